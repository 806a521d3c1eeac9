"""Turning a library's failure on a file into a message for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from ruvcore.errors import InputError


@contextmanager
def damaged(kind: str) -> Iterator[None]:
    """Turn whatever a library raises in the block into an InputError about this ``kind`` of file.

    A MemoryError does not mean that the file is damaged, so it is passed on.
    """
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        raise InputError(
            f"This {kind} could not be read ({str(error)[:120] or type(error).__name__}). If it "
            "opens in the program that made it, export the table from there as CSV. If not, it "
            "is damaged: save or download it again."
        ) from error
