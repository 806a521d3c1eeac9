"""A bounded cache that threads can share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar, cast

T = TypeVar("T")


class Memo:
    """A least-recently-used cache, limited in its number of entries and their total ``nbytes``.

    Threads that ask for the same missing key wait for one computation; other keys are not held up.
    """

    def __init__(self, *, entries: int, nbytes: float = float("inf")) -> None:
        self._entries = entries
        self._budget = nbytes
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._making: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle starts empty."""
        return partial(Memo, entries=self._entries, nbytes=self._budget), ()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the value for ``key``. If it is not in the cache, call ``make`` and store it."""
        with self._lock:
            making = self._making.setdefault(key, threading.Lock())
        try:
            with making:
                with self._lock:
                    if key in self._values:
                        self._values.move_to_end(key)
                        return cast(T, self._values[key])
                value = make()
                with self._lock:
                    self._values[key] = value
                    self._trim()
                return value
        finally:
            with self._lock:
                self._making.pop(key, None)

    def _trim(self) -> None:
        while len(self._values) > 1 and (
            len(self._values) > self._entries
            or sum(getattr(value, "nbytes", 0) for value in self._values.values()) > self._budget
        ):
            self._values.popitem(last=False)
