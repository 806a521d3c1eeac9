"""Opening a path, bytes or an open file, unpacking it, and telling its format from its content."""

import bz2
import copy
import gzip
import hashlib
import io
import lzma
import os
import re
import unicodedata
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

from ruvcore.errors import InputError, listing
from ruvcore.io import limits
from ruvcore.io.failures import damaged
from ruvcore.io.parsed import Source
from ruvcore.io.reading import Reading

File: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]

CHUNK = 1 << 20
_STREAMS: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "xls": rb"\xd0\xcf\x11\xe0",
    "parquet": rb"PAR1[\x00-\x08\x15]",
    "h5ad": rb"\x89HDF\r\n",
    "r": rb"RD[XAB][23]\r?\n|[XB]\n[\x00\x02\x03]|A\r?\n[23]\r?\n\d{6}",
}
_REFUSED = {
    rb"\x80[\x02-\x05]": "a Python pickle, which is never opened, as that could run any program",
    rb"%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "packed with zstd, 7-Zip or RAR, which are not read",
    rb"%%MatrixMarket": "a Matrix Market file, which has no gene or sample ids",
    rb"(?i)\s*<(!doctype|html|\?xml)": "a web page or XML, perhaps from a download that failed",
    rb"version https://git-lfs": "a Git LFS pointer to the data, not the data",
}
_ENDINGS = (
    r"(?i)(\.(gz|bz2|xz|zip|csv|tsv|txt|tab|sf|gct|xls[xm]?|parquet|h5ad|rds|rda|rdata|rcc)|"
    r"[._]?ReadsPerGene\.out|\.(genes|isoforms)\.results|\.rna_seq\.augmented_star_gene_counts)+$"
)


@dataclass(frozen=True)
class Content:
    """Bytes that can be read from the start any number of times."""

    name: str
    size: int
    open: Callable[[], IO[bytes]]
    #: The size of the file that was given, before any unpacking. The limits on growth go by it.
    file_size: int

    @classmethod
    def of(cls, file: File, name: str | None) -> "Content":
        """Wrap a file. A path stays on the disk, and an open file is read whole, from its start."""
        own = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
        known = name or (os.fspath(own) if isinstance(own, str | os.PathLike) else "file")
        base = re.split(r"[/\\]", known)[-1][:200]
        if isinstance(file, str | os.PathLike):
            path = expanded(file)
            if not (os.path.isfile(path) and os.access(path, os.R_OK)):  # noqa: PTH113 (never raises)
                raise InputError(
                    f"{str(path)[:200]!r} is no file that can be read. Check the path."
                )
            size = path.stat().st_size
            content = cls(base, size, lambda: path.open("rb"), size)
        else:
            data = file if isinstance(file, bytes | bytearray) else _read_whole(file, base)
            content = cls(base, len(data), partial(io.BytesIO, bytes(data)), len(data))
        limits.check_bytes(content.size, limits.MOST_FILE_BYTES, f"The file {base!r}")
        return content

    def read(self, size: int = -1) -> bytes:
        """Return all the bytes, or the first ``size``."""
        with self.open() as stream:
            return stream.read(size)

    def source(self) -> Source:
        """Return the file's name and digest."""
        digest = hashlib.sha256()
        with self.open() as stream:
            while chunk := stream.read(CHUNK):
                digest.update(chunk)
        return Source(self.name, digest.hexdigest())


def identify(path_or_file: File, *, name: str | None = None) -> Source:
    """Return the name and digest of a file."""
    return Content.of(path_or_file, name).source()


def expanded(path: str | os.PathLike[str]) -> Path:
    """Expand ``~`` to the home folder. A name such as ``~$book.xlsx`` stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises if there is no such user)


def stem_of(name: str) -> str:
    """Return a file's name without the endings of formats, such as .csv.gz."""
    return re.sub(_ENDINGS, "", name) or name


def is_text_or_workbook(content: Content) -> bool:
    """Return True for a text file or a workbook that is not inside a zip or compressed."""
    try:
        kind = _kind(content.read(512))
        return kind in ("text", "xls") or (kind == "zip" and zip_members(content) is None)
    except InputError:
        return False


def unpack(content: Content, reading: Reading) -> tuple[str, Content]:
    """Unpack a file. Return its format (text, excel, parquet, h5ad or r), and its content."""
    for _ in range(4):
        reading.stem, kind = stem_of(content.name), _kind(content.read(512))
        if kind in _STREAMS:
            with damaged(f"{kind} file"):
                content = _measure(replace(content, open=partial(_decompress, kind, content)))
        elif kind == "zip" and (members := zip_members(content)) is not None:
            content = extract(members[_choose_member(members, reading)])
        else:
            return "excel" if kind in ("xls", "zip") else kind, content
    raise InputError("The file is packed many times over. Unpack it first.")


def zip_members(content: Content) -> dict[str, Content] | None:
    """Return a zip's files by path, without hidden ones. Return None for a workbook or no zip.

    Their sizes are only what the zip declares, so pass each through ``extract`` before reading it.
    """
    if not re.match(_SIGNATURES["zip"], content.read(4)):
        return None
    with damaged("zip or Excel file"):
        archive = zipfile.ZipFile(io.BytesIO(content.read()))
        entries = {_mend_path(entry.filename): entry for entry in archive.infolist()}
    limits.check_unpacked(sum(entry.file_size for entry in entries.values()), content.file_size)
    if "xl/workbook.xml" in entries:
        return None
    if {"[Content_Types].xml", "mimetype"} & set(entries):
        raise InputError("This office document is no .xlsx workbook. Save it as .xlsx or CSV.")
    return {
        path: Content(
            path.rpartition("/")[2],
            entry.file_size,
            partial(_open_entry, archive, entry),
            content.file_size,
        )
        for path, entry in entries.items()
        if not re.search(r"(^|/)(__MACOSX|\.[^/.])|/$", path)
    }


def extract(member: Content) -> Content:
    """Unpack a file of a zip, and check that it has the size that the zip declares."""
    with damaged("zip"):
        if (content := _measure(member)).size != member.size:
            raise zipfile.BadZipFile(f"{member.name!r} is not of the size that the zip gives")
    return content


def _mend_path(path: str) -> str:
    """Return the path of a file in a zip as its owner sees it.

    Windows' tools may write backslashes. macOS writes UTF-8 without saying so, which zipfile then
    decodes as code page 437, and it stores an accent apart from its letter.
    """
    with suppress(UnicodeError):
        path = path.encode("cp437").decode("utf-8")
    return unicodedata.normalize("NFC", path).replace("\\", "/")


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Any:
    """Open a file of a zip as a stream, which may turn out longer than the zip declares.

    zipfile unpacks bzip2 and LZMA without a limit on each read, so it only fetches their bytes.
    """
    if entry.flag_bits & 1:
        raise InputError("The zip has a password. Zip it again without one.")
    plain: Any = copy.copy(entry)
    if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        plain.file_size = 1 << 62
        return archive.open(plain)
    plain.compress_type, plain.file_size, plain.CRC = zipfile.ZIP_STORED, entry.compress_size, None
    if entry.compress_type == zipfile.ZIP_BZIP2:
        return bz2.open(archive.open(plain))
    if entry.compress_type != zipfile.ZIP_LZMA:
        raise InputError("The zip has an unusual compression. Unpack it, and give the table.")
    # An .lzma file has the same five bytes of settings and then the size. That is -1 if the data
    # have an end mark, which the second bit of the flags says.
    packed, size = archive.read(plain), -1 if entry.flag_bits & 2 else entry.file_size
    alone = packed[4:9] + size.to_bytes(8, "little", signed=True) + packed[9:]
    return lzma.open(io.BytesIO(alone), format=lzma.FORMAT_ALONE)


def _read_whole(file: Any, name: str) -> bytes:
    if not hasattr(file, "read"):
        raise InputError(f"Give a path, bytes or an open file; got a {type(file).__name__}.")
    with damaged("open file"):
        if isinstance(file, io.BytesIO):
            return file.getvalue()
        if hasattr(file, "seekable") and file.seekable():
            size = file.seek(0, os.SEEK_END)
            limits.check_bytes(size, limits.MOST_FILE_BYTES, f"The file {name!r}")
            file.seek(0)
        parts, size = [], 0
        while size <= limits.MOST_FILE_BYTES and (part := file.read(CHUNK)):
            parts.append(part.encode() if isinstance(part, str) else part)
            size += len(parts[-1])
        return b"".join(parts)


def _kind(start: bytes) -> str:
    if not start:
        raise InputError("The file is empty. Check that it was saved or downloaded in full.")
    for pattern, what in _REFUSED.items():
        if re.match(pattern, start):
            raise InputError(f"This is {what}. Give the table as CSV, Excel or Parquet.")
    return next((kind for kind, sign in _SIGNATURES.items() if re.match(sign, start)), "text")


def _decompress(kind: str, content: Content) -> Any:
    return _STREAMS[kind](io.BytesIO(content.read()))


def _measure(packed: Content) -> Content:
    """Unpack once to learn the true size. Up to 64 MB are kept, and more are unpacked each time."""
    kept, size, most = [], 0, 64 * CHUNK
    with packed.open() as stream:
        while chunk := stream.read(CHUNK):
            size += len(chunk)
            limits.check_unpacked(size, packed.file_size)
            if size <= most:
                kept.append(chunk)
    opener = partial(io.BytesIO, b"".join(kept)) if size <= most else packed.open
    return replace(packed, size=size, open=opener)


def _choose_member(members: dict[str, Content], reading: Reading) -> str:
    """Return the path to read from a zip: the one that the user named, or else the largest."""
    if not members:
        raise InputError("The zip holds no file. Give the table itself.")
    chosen, wanted = max(members, key=lambda path: members[path].size), None
    if not reading.structure.members:  # the user's choice is about the outermost zip
        wanted = reading.options.member
        chosen = _mend_path(wanted or chosen)
        reading.structure.members, reading.structure.member = list(members), chosen
    if chosen not in members:
        raise InputError(f"The zip has no file {chosen!r}. Choose among {listing(members, 20)}.")
    if others := listing(name for name in members if name != chosen):
        reading.note(f"Read {chosen!r} from the zip, which also holds {others}.", warn=not wanted)
    return chosen
