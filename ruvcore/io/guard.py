"""Deciding which files are read in a subprocess: on a server, all packed or binary uploads."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar, cast

from ruvcore.io.files import Content, File, is_text_or_workbook
from ruvcore.io.isolation import Caps, CapsError, isolated
from ruvcore.io.reading import ReadError

Reader = TypeVar("Reader", bound=Callable[..., Any])

_serving: Callable[[], bool] = bool
_trusted = ContextVar("trusted", default=False)


def apply_when(serving: Callable[[], bool]) -> None:
    """Guard the readers whenever ``serving()`` is true."""
    global _serving
    _serving = serving


@contextmanager
def trusted() -> Iterator[None]:
    """Read files in this process for the length of the block, because they are the server's own."""
    token = _trusted.set(True)
    try:
        yield
    finally:
        _trusted.reset(token)


def guarded(reader: Reader) -> Reader:
    """Guard a reader of tables. Text cannot grow, and workbooks always get their own subprocess."""
    return always_guarded(reader, unless=is_text_or_workbook)


def always_guarded(reader: Reader, unless: Callable[[Content], bool] | None = None) -> Reader:
    """Guard a top-level function that takes a file and its ``name``, and has a picklable result."""

    @wraps(reader)
    def read(path_or_file: File, **options: Any) -> Any:
        if _trusted.get() or not _serving():
            return reader(path_or_file, **options)
        content = Content.of(path_or_file, options.get("name"))
        data, options = content.read(), options | {"name": content.name}
        if unless and unless(content):
            return reader(data, **options)
        advice = "Save the table alone, as plain CSV, or read the file with 'ruvcore run'."
        try:
            # The subprocess is not a server, so there ``read`` goes straight to the reader. A
            # packed sparse matrix can honestly grow 400 times.
            return isolated(Caps.of(content.size, growth=400), advice, read, data, **options)
        except CapsError as error:
            raise ReadError(f"{content.name}: {error}") from None

    return cast(Reader, read)
