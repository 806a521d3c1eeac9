"""Lines for the terminal."""

import sys


def show(*lines: str) -> None:
    for text in lines:
        print(_one_line(text, sys.stdout.encoding))


def tell(text: str) -> None:
    print(_one_line(f"ruvcore: {text}", sys.stderr.encoding), file=sys.stderr)


def _one_line(text: str, encoding: str) -> str:
    """Make text safe to print. It may hold control codes, or letters that the terminal lacks."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable.encode(encoding, "backslashreplace").decode(encoding)
