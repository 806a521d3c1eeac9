"""The ``ruvcore`` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ruvcore._version import __version__
from ruvcore.cli import app, inspect, run
from ruvcore.cli.terminal import tell
from ruvcore.errors import InputError

_STUDY = "a study folder, a saved study (.zip), or the name of a demo"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    own, flags = _split(list(sys.argv[1:] if arguments is None else arguments))
    options = _parser().parse_args(own)
    try:
        if options.command == "app":
            app.serve(options.study, flags)
        elif options.command == "run":
            run.run(options)
        else:
            inspect.describe(options.file)
    except MemoryError:
        tell("error: The computer ran out of memory. Use fewer genes or samples.")
        return 1
    except (InputError, OSError) as error:
        tell(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        tell(f"error: {message}. See '{self.prog} --help'.")
        sys.exit(2)


def _parser() -> _Parser:
    parser = _Parser(prog="ruvcore", description="Remove unwanted variation from expression data.")
    parser.add_argument("--version", action="version", version=f"ruvcore {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    serve = commands.add_parser(
        "app",
        help="start the dashboard",
        epilog="Other options, such as --server.port 8600, go to Streamlit.",
    )
    serve.add_argument("study", nargs="?", type=os.path.expanduser, metavar="STUDY", help=_STUDY)
    about = "correct a study, and write the matrix and the report"
    run.add_options(commands.add_parser("run", help=about), _STUDY)
    look = commands.add_parser("inspect", help="print what the reader makes of a table")
    look.add_argument("file", metavar="FILE", help="an expression table")
    return parser


def _split(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Separate our arguments from Streamlit's, which are the options of ``app`` with a dot."""
    if arguments[:1] != ["app"]:
        return arguments, []
    own, flags, rest = [], [], iter(arguments)
    for argument in rest:
        if argument.startswith("--") and "." in argument.partition("=")[0]:
            flags += [argument] if "=" in argument else [argument, next(rest, "")]
        else:
            own.append(argument)
    return own, flags
