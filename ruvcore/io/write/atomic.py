"""Writing files completely or not at all, and replacing the user's files only when allowed."""

import contextlib
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from ruvcore.errors import InputError, listing
from ruvcore.io.files import expanded


def write_file(path: str | os.PathLike[str], content: bytes, *, overwrite: bool) -> None:
    """Write one file, as ``write_files`` does."""
    path = expanded(path)
    write_files(path.parent, {path.name: content}, overwrite=overwrite)


def write_files(folder: Path, files: Mapping[str, bytes], *, overwrite: bool) -> None:
    """Write all of the files or none. One that is replaced keeps its permissions.

    They are written under other names first, so that a full disk leaves nothing half done.
    """
    folder = expanded(folder)
    try:
        check_free(folder, files, overwrite=overwrite)
        staging = _new_folder(_nearest(folder), ".ruvcore-")
        try:
            for name, content in files.items():
                # The folder is not private, so a file gets its permissions before its content.
                with (staging / name).open("wb") as file:
                    _copy_permissions(folder / name, staging / name)
                    file.write(content)
            folder.mkdir(parents=True, exist_ok=True)
            _move_in(staging, folder, list(files))
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"Nothing can be written to {str(folder)!r}: {error.strerror}. Choose another place."
        ) from error


def check_free(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Refuse if writing these files would replace something that it may not."""
    folder = expanded(folder)
    if not (parent := _nearest(folder)).is_dir():
        raise InputError(f"{str(parent)!r} is a file, not a folder. Choose another place.")
    taken = [name for name in names if os.path.lexists(folder / name)]
    if folders := [name for name in taken if (folder / name).is_dir()]:
        raise InputError(f"{str(folder / folders[0])!r} is a folder. Choose another name.")
    if taken and not overwrite:
        raise InputError(
            f"{str(folder)!r} already holds {listing(taken)}. Choose another place, or allow "
            "replacing with --overwrite (in Python, overwrite=True)."
        )


def file_stem(title: str) -> str:
    """Turn a title into the start of a file name that every system accepts."""
    return "-".join(re.findall(r"[^\W_]+", title.lower()))[:50].strip("-") or "study"


def _nearest(folder: Path) -> Path:
    """Return the folder, or the closest of its parents that exists."""
    return next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))


def _new_folder(parent: Path, prefix: str) -> Path:
    """Make a folder on the same disk as the target, so that a file can move there in one step.

    ``tempfile.mkdtemp`` is avoided because of Windows. There it retries almost for ever in a folder
    that may not be written to, and only its owner could read the files that were made inside it.
    """
    folder = parent / f"{prefix}{secrets.token_hex(8)}"
    folder.mkdir()
    return folder


def _copy_permissions(old: Path, new: Path) -> None:
    if not old.exists():
        return
    if sys.platform != "win32":
        status = old.stat()
        for owner in ((-1, status.st_gid), (status.st_uid, -1)):
            with contextlib.suppress(OSError):  # only some users may
                os.chown(new, *owner)
    with contextlib.suppress(OSError):  # and only some disks
        shutil.copymode(old, new)


def _move_in(staging: Path, folder: Path, names: list[str]) -> None:
    """Move the files in. If one fails, as when it is locked, put back what the others replaced."""
    earlier, moved = _new_folder(folder, "ruvcore-replaced-"), []
    try:
        for name in names:
            if name != names[-1] and os.path.lexists(folder / name):
                _keep(folder / name, earlier / name)
            (staging / name).replace(folder / name)
            moved.append(name)
    except BaseException as error:
        _put_back(earlier, folder, moved)
        shutil.rmtree(earlier, ignore_errors=True)
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"Nothing was written, as {str(folder / name)!r} cannot be replaced: "
            f"{error.strerror or error}. Close any program that has it open, or choose another "
            "place."
        ) from error
    shutil.rmtree(earlier, ignore_errors=True)


def _keep(file: Path, copy: Path) -> None:
    """Keep a file under a second name, or as a copy if the disk has no hard links."""
    try:
        os.link(file, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(file, copy, follow_symlinks=False)


def _put_back(earlier: Path, folder: Path, names: list[str]) -> None:
    """Undo the moves of these files. If that fails too, say where the earlier files are."""
    stuck = []
    for name in names:
        try:
            if os.path.lexists(earlier / name):
                (earlier / name).replace(folder / name)
            else:
                (folder / name).unlink()
        except OSError:
            stuck.append(name)
    if stuck:
        raise InputError(
            f"Writing to {str(folder)!r} failed, and {listing(stuck)} could not be put back as "
            f"before. The earlier files are in {str(earlier)!r}."
        )
