"""The error and the warning that ruvcore raises, and help with wording them."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the fix.

    Examples
    --------
    >>> import ruvcore
    >>> try:
    ...     ruvcore.Recipe(k=-1)
    ... except ruvcore.InputError as error:
    ...     print(error)
    k must be a whole number of at least 0; got -1.
    """


class RuvWarning(UserWarning):
    """There is a result, but something about it deserves a look, such as a k that was lowered.

    Examples
    --------
    To stop a script at any such warning:

    >>> import warnings, ruvcore
    >>> warnings.simplefilter("error", ruvcore.RuvWarning)
    """


def warn_of(notes: Iterable[str], depth: int = 1) -> None:
    """Warn of each note, pointing ``depth`` calls above the caller."""
    for note in notes:
        warnings.warn(note, RuvWarning, stacklevel=2 + depth)


def listing(names: Iterable[object], most: int = 5) -> str:
    """Quote the first few names for a message: ``'a', 'b' and 3 more``."""
    quoted = [repr(name if len(name) <= 120 else f"{name[:119]}…") for name in map(str, names)]
    rest = len(quoted) - most
    return ", ".join(quoted[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: ``1 gene``, ``1,260 genes``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
