"""The program that ``isolation`` starts. It reads one call, makes it, and writes the outcome."""

import contextlib
import importlib.util
import os
import pickle
import sys
import traceback


def main() -> None:
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get into the answer
    sys.path[:], package, memory, seconds = pickle.load(requests)
    # The package's __init__ imports every estimator, which takes longer than most readings.
    spec = importlib.util.spec_from_file_location("ruvcore", package)
    assert spec is not None
    sys.modules["ruvcore"] = importlib.util.module_from_spec(spec)
    from ruvcore.errors import InputError

    function, arguments, options = pickle.load(requests)
    _set_backstops(memory, seconds)
    # On Windows a venv's python.exe only starts the interpreter, so the parent cannot know this.
    pickle.dump(os.getpid(), answers)
    answers.flush()
    outcome: tuple[object, Exception | None]
    try:
        outcome = function(*arguments, **options), None
    except Exception as error:
        if not isinstance(error, InputError):
            error.add_note(traceback.format_exc())  # a traceback is not pickled
        outcome = None, error
    pickle.dump(outcome, answers, pickle.HIGHEST_PROTOCOL)
    answers.flush()
    os._exit(0)


def _set_backstops(memory: int, seconds: float) -> None:
    """Set limits that hold even if the parent stalls or dies.

    They are loose, since they count memory that is only reserved, and the time of the imports.
    """
    if sys.platform != "win32":
        import resource

        for kind, most in (
            (resource.RLIMIT_DATA, 2 * memory + 4_000_000_000),
            (resource.RLIMIT_CPU, int(2 * seconds) + 60),
            (resource.RLIMIT_CORE, 0),
        ):
            with contextlib.suppress(ValueError, OSError):  # already lower, or not enforced here
                resource.setrlimit(kind, (most, most))


if __name__ == "__main__":
    main()
