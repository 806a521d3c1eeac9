"""Write and read zips of study folders.

A zip is read in memory and never unpacked, so a file name inside it cannot reach the disk.
"""

import io
import shutil
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from ruvcore.errors import InputError, counted
from ruvcore.io import limits
from ruvcore.io.files import CHUNK, Content, expanded, stem_of

MANIFEST = "study.toml"
MOST_FILES = 1000
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


def zipped(folder: str, files: Mapping[str, bytes]) -> bytes:
    """Return a zip of one folder. The same files always give the same bytes."""
    limits.check_bytes(sum(map(len, files.values())), limits.MOST_FILE_BYTES, "The saved study")
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(f"{folder}/{name}")
            entry.external_attr = 0o100644 << 16
            packed = name.endswith(".parquet")
            archive.writestr(entry, content, zipfile.ZIP_STORED if packed else zipfile.ZIP_DEFLATED)
    return out.getvalue()


def holds_study(path: Path) -> bool:
    """Return whether a file is a zip with a manifest, and not a workbook or a zipped table."""
    try:
        with zipfile.ZipFile(expanded(path)) as archive:
            return any(name.endswith(MANIFEST) for name in archive.namelist())
    except _DAMAGED:
        return False


class StudyZip:
    """The one study folder in a zip."""

    def __init__(self, content: Content) -> None:
        self._content = content
        self._name = name = content.name
        try:
            with content.open() as stream, zipfile.ZipFile(stream) as archive:
                entries = archive.infolist()
        except _DAMAGED as error:
            raise InputError(
                f"{name!r} is not a study folder or a whole zip of one. Save or copy it again."
            ) from error
        if len(entries) > MOST_FILES:
            raise InputError(
                f"{name!r} holds {counted(len(entries), 'file')}, and a study at most "
                f"{MOST_FILES:,}. Zip the study's folder alone."
            )
        # zipfile stops reading an entry at its declared size, so these sizes can be trusted.
        size = sum(entry.file_size for entry in entries)
        limits.check_bytes(size, limits.MOST_UNPACKED_BYTES, f"Unpacked, {name!r}")
        limits.check_unpacked(size, content.file_size)
        self._entries = {self._path(entry): entry for entry in entries if not entry.is_dir()}
        roots = [path.parent for path in self._entries if path.name == MANIFEST]
        if len(roots) != 1:
            raise InputError(
                f"{name!r} holds {counted(len(roots), f'{MANIFEST} file')}, and a study has one. "
                "Use a zip that ruvcore saved, or zip one study folder."
            )
        self._root = roots[0]
        self.folder_name = self._root.name or stem_of(name)

    def read(self, name: str) -> bytes | None:
        """Return a file of the study's folder, or None if there is no such file."""
        entry = self._entries.get(self._root / name)
        if entry is None:
            return None
        # With other compression methods, zipfile cannot limit how much one read unpacks.
        plain = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if entry.flag_bits & 1 or not plain:
            raise InputError(
                f"{self._name!r} has a password or an unusual compression. Make a plain zip of it."
            )
        out = io.BytesIO()
        try:
            with self._content.open() as stream, zipfile.ZipFile(stream).open(entry) as member:
                shutil.copyfileobj(member, out, CHUNK)
        except _DAMAGED as error:
            raise InputError(
                f"{name!r} in {self._name!r} is damaged. Save or copy the zip again."
            ) from error
        return out.getvalue()

    def _path(self, entry: zipfile.ZipInfo) -> PurePosixPath:
        path = PurePosixPath(entry.filename.replace("\\", "/"))
        if path.is_absolute() or ".." in path.parts:
            raise InputError(
                f"{self._name!r} holds {entry.filename!r:.80}, which is outside its folder. Zip "
                "the study's folder alone."
            )
        return path
