"""Parse ``study.toml``, and check its keys."""

import re
import tomllib
from typing import Any

from ruvcore.errors import InputError, listing
from ruvcore.io.files import Content
from ruvcore.saving.archive import MANIFEST
from ruvcore.saving.archive_tables import VERSION
from ruvcore.saving.recipe_file import check_version
from ruvcore.study.setup import COLUMN_LISTS

MOST_BYTES = 4 * 2**20
#: The most dots and opening brackets. The parser's memory grows with the square of a key's parts.
MOST_NESTING = 100
_FILES = ("expression", "samples", "genes", "controls", "recipe")
#: The keys that are passed to ``Setup`` as they are.
ROLE_KEYS = ("label", "subject", "replicates", "controls_from", *COLUMN_LISTS)
#: A recipe file holds these choices, so a manifest that names one may not repeat them.
_CHOICES = ("controls", "scale", "start", *ROLE_KEYS)
_KINDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(["title", "description", "credit", "scale", *_FILES], (str,)),
    **dict.fromkeys(["label", "subject", "controls_from"], (str,)),
    **dict.fromkeys(["replicates", *COLUMN_LISTS], (str, list)),
    **dict.fromkeys(["start", "saved"], (dict,)),
    "simulated": (bool,),
    "notes": (list,),
    "version": (int,),
}
#: TOML's four kinds of string, closed or not, and its comments.
_TEXT = re.compile(
    r'"{3}(?:[^"\\]++|\\[\s\S]|"(?!""))*+"{0,5}|'
    r"'{3}(?:[^']++|'(?!''))*+'{0,5}|"
    r'"(?:[^"\\\n]++|\\.)*+"?|'
    r"'[^'\n]*+'?|#.*"
)


def parse_manifest(file: Content) -> dict[str, Any]:
    if file.size > MOST_BYTES:
        raise InputError(
            f"{MANIFEST} is over the limit of {MOST_BYTES >> 20} MB. It should only name the files."
        )
    content = file.read()
    # Windows PowerShell and Notepad can save text as UTF-16.
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        text = content.decode(encoding)
        nested = sum(map(_TEXT.sub("", text).count, ".[{")) > MOST_NESTING
        manifest = {} if nested else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{MANIFEST} is not valid UTF-8 TOML: {error}. Correct it.") from error
    if nested:
        raise InputError(
            f"{MANIFEST} has more than the limit of {MOST_NESTING} dots and brackets outside "
            "quotes. Put text in quotes, and nest no keys."
        )
    check_version(MANIFEST, manifest.get("version", 1), VERSION)
    for key, value in manifest.items():
        if key not in _KINDS:
            raise InputError(f"{MANIFEST} has the unknown key {key!r}. Use {listing(_KINDS, 30)}.")
        if not isinstance(value, _KINDS[key]):
            raise InputError(f"In {MANIFEST}, {key} cannot be {value!r:.60}. Correct it.")
    if "recipe" in manifest and (twice := [key for key in _CHOICES if key in manifest]):
        raise InputError(
            f"{MANIFEST} names a recipe, which already settles {listing(twice)}. Remove either."
        )
    return manifest
