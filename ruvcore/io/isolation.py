"""Running a parser in a subprocess, which is stopped if it takes too much memory or time.

A parser can abort, or expand a small file in a way that no limit foresaw. The parent watches the
child process, because only Linux enforces a memory limit that a process sets for itself.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import psutil

from ruvcore.errors import InputError

T = TypeVar("T")

_CHILD = Path(__file__).with_name("child.py")
#: Uploads are parsed in subprocesses: one for every two cores, and at least two.
_slots = threading.BoundedSemaphore(max(2, (os.cpu_count() or 1) // 2))


class CapsError(InputError):
    """The child was stopped, or ran out of memory."""


class NoChildError(RuntimeError):
    """No process could be started, as where Python is embedded in another program."""


@dataclass(frozen=True)
class Caps:
    """Bytes of resident memory, and seconds of processor time."""

    memory: int
    seconds: float

    @classmethod
    def of(cls, file_size: int, growth: int) -> "Caps":
        """Return the caps for a file that may need ``growth`` times its size in memory."""
        ceiling = min(10_000_000_000, psutil.virtual_memory().total * 3 // 4)
        return cls(min(500_000_000 + growth * file_size, ceiling), 10 + 3 * file_size / 1e6)


def isolated(caps: Caps, advice: str, function: Callable[..., T], *args: Any, **options: Any) -> T:
    """Call a top-level function in a subprocess. If that is stopped, ``advice`` ends the error."""
    limit = {
        "memory": f"the limit of {caps.memory / 1e6:,.0f} MB of memory for a file of this size",
        "time": f"the limit of {caps.seconds:,.0f} seconds for a file of this size",
    }
    with _slots, _start() as process, ThreadPoolExecutor(1) as pool:
        child = None
        try:
            child = _send(process, caps, (function, args, options))
            assert process.stdout is not None
            answer = pool.submit(pickle.load, process.stdout)
            if exceeded := _watch(child, caps, answer):
                raise CapsError(f"Reading it takes more than {limit[exceeded]}. {advice}")
        finally:
            _stop(process, child)
    try:
        result, error = answer.result()
    except (EOFError, pickle.UnpicklingError):
        result, error = None, MemoryError()
    if isinstance(error, MemoryError):
        raise CapsError(
            f"The reader gave up, probably because it needed more than {limit['memory']}. {advice}"
        )
    if error is not None:
        raise error
    return result  # type: ignore[no-any-return]


def _start() -> "subprocess.Popen[bytes]":
    if not sys.executable or getattr(sys, "frozen", False) or not _CHILD.is_file():
        raise NoChildError("There is no Python to read the file with.")
    try:
        return subprocess.Popen(
            [sys.executable, "-P", str(_CHILD)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise NoChildError(f"No process could be started to read the file: {error}") from error


def _send(process: "subprocess.Popen[bytes]", caps: Caps, call: object) -> psutil.Process | None:
    """Send the call, and wait until the child has imported what it needs.

    Return the child, or None if it has ended already.
    """
    assert process.stdin is not None
    assert process.stdout is not None
    package = str(_CHILD.parents[1] / "__init__.py")
    try:
        with process.stdin as requests:
            pickle.dump((list(map(str, sys.path)), package, caps.memory, caps.seconds), requests)
            pickle.dump(call, requests, pickle.HIGHEST_PROTOCOL)
        return psutil.Process(pickle.load(process.stdout))
    except psutil.NoSuchProcess:
        return None
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        raise NoChildError("The process that was to read the file did not start.") from error


def _watch(child: psutil.Process | None, caps: Caps, answer: "Future[Any]") -> str | None:
    """Wait for the answer. Return "memory" or "time" if the child exceeds that cap first."""
    # On a busy machine, the clock may run up to 20 times as fast as the child's processor time.
    deadline = time.monotonic() + 20 * caps.seconds
    if child is not None:
        with contextlib.suppress(psutil.Error):  # it has ended
            before = sum(child.cpu_times()[:2])
            while not wait([answer], timeout=0.01).done:
                if child.memory_info().rss > caps.memory:
                    return "memory"
                spent = sum(child.cpu_times()[:2]) - before
                if spent > caps.seconds or time.monotonic() > deadline:
                    return "time"
    return None if wait([answer], max(0, deadline - time.monotonic())).done else "time"


def _stop(process: "subprocess.Popen[bytes]", child: psutil.Process | None) -> None:
    """End the child, and any that it started in turn."""
    if child is not None:
        with contextlib.suppress(psutil.Error):
            for member in [*child.children(recursive=True), child]:
                with contextlib.suppress(psutil.Error):
                    member.kill()
    process.kill()
