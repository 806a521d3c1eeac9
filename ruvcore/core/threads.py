"""Limits on the threads of BLAS, the library that multiplies matrices.

A limit applies to the whole process, so all the code that sets one is in this module.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import scipy.linalg  # noqa: F401 (loads both BLAS libraries, so that they can be found)
from threadpoolctl import ThreadpoolController

_scipy_in_use = threading.Lock()


@contextmanager
def scipy_on_one_thread() -> Iterator[None]:
    """Limit SciPy's BLAS to one thread inside the block.

    Its threads keep spinning after their work is done. They then take the cores from NumPy's
    threads, which doubles the time that a slider takes to respond.
    """
    with _scipy_in_use, _blas(of_scipy=True).limit(limits=1):
        yield


class BlasLimiter:
    """Limits NumPy's BLAS to one thread while two or more threads are inside ``with limiter:``.

    On busy cores, a matrix product that is split over threads waits for the slowest of them.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads_inside = 0
        self._limit = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if self._threads_inside == 1:
                self._limit.enter_context(_blas(of_scipy=False).limit(limits=1))
            self._threads_inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._threads_inside -= 1
            if self._threads_inside == 1:
                self._limit.close()


@cache
def _blas(*, of_scipy: bool) -> Any:
    """Return a controller for the copy of BLAS in SciPy's wheels, or for all the other copies."""
    pools = ThreadpoolController().select(user_api="blas")
    paths = [pool["filepath"] for pool in pools.info()]
    in_scipy = {path for path in paths if {"scipy", "scipy.libs"} & set(Path(path).parts[-3:-1])}
    return pools.select(filepath=[path for path in paths if (path in in_scipy) == of_scipy])
