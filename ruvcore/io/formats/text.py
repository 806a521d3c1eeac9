"""Delimited text: its encoding, its separator and its quotes."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from ruvcore.errors import InputError
from ruvcore.io import limits
from ruvcore.io.files import CHUNK, Content
from ruvcore.io.reading import ENCODINGS, SEPARATORS, Reading
from ruvcore.io.tables.cells import ESCAPED_SEPARATOR, NUMBER, Rows, cell_kinds

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: The name of the error handler that reads bytes which do not fit an encoding as Windows-1252.
_WESTERN = "ruvcore.western"


def text_rows(content: Content, reading: Reading, *, numbers: bool) -> Rows:
    """Return a text file's rows. Expecting mostly ``numbers`` helps to find the separator."""
    reading.structure.format = "text"
    codec, n_lines = _find_encoding(content, reading)
    separator = reading.options.separator or _find_separator(_lines(content, codec), numbers)
    reading.structure.separator = separator
    reading.note(f"The file is text, separated by {SEPARATORS[separator]}.")
    return Rows(
        lambda: records(_lines(content, codec), separator),
        separator,
        n_lines,
        open_utf8=content.open if codec == ("utf-8", "strict") else None,
        reading=reading,
    )


def whole_text(content: Content, reading: Reading) -> str:
    """Decode a small file."""
    limits.check_bytes(content.size, limits.MOST_LINE_BYTES, "The list")
    return "".join(_lines(content, _find_encoding(content, reading)[0]))


def records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, str]]:
    """Yield the lines that are not blank, with their numbers, and with their quotes resolved."""
    numbered = enumerate(lines, 1)
    opened = re.compile(rf'(^|{re.escape(separator)}) *"([^"]|"")*+$')
    for number, line in numbered:
        if '"' in line and not line.startswith("# "):
            spanned = 0
            while line.count('"') % 2 and opened.search(line):
                more, spanned = next(numbered, None), spanned + 1
                if more is None or spanned > 50:  # no real cell has so many lines
                    raise InputError(_unclosed(number))
                line += more[1]
            line = _unquoted(line.rstrip("\r\n"), separator, number)
        elif separator == " ":
            line = " ".join(line.split())
        else:
            line = line.rstrip("\r\n")
        if line.lstrip(f"{separator} \t\u00a0\x1a"):
            yield number, line


def _unquoted(line: str, separator: str, number: int) -> str:
    """Remove a line's quotes. For speed, the numbers after the last quote are not parsed."""
    line = line.strip() if separator == " " else line
    end = line.find(separator, line.rfind('"'))
    start, rest = (line, "") if end < 0 else (line[:end], line[end:])
    try:
        cells = next(csv.reader([start], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(_unclosed(number)) from error
    if "\n" in start or "\r" in start:
        width = len(cells) + rest.count(separator)
        broken = [cell for cell in cells if "\n" in cell or "\r" in cell]
        if width > 3 and any(cell.count(separator) >= width - 1 for cell in broken):
            raise InputError(_unclosed(number))  # the quotes have swallowed whole rows
    if separator == " ":
        rest = "".join(f" {cell}" for cell in rest.split())
    return separator.join([cell.replace(separator, ESCAPED_SEPARATOR) for cell in cells]) + rest


def _unclosed(number: int) -> str:
    return f'Row {number:,} opens a quotation mark (") that it does not close. Remove or close it.'


def _lines(content: Content, codec: tuple[str, str]) -> Iterator[str]:
    """Yield the lines. ``codec`` is an encoding, and the handler of bytes that do not fit it."""
    with io.TextIOWrapper(content.open(), codec[0], codec[1], newline="") as stream:
        line = stream.readline(limits.MOST_LINE_BYTES + 1).lstrip("\ufeff")
        while line:
            limits.check_bytes(len(line), limits.MOST_LINE_BYTES, "A single line")
            yield line
            line = stream.readline(limits.MOST_LINE_BYTES + 1)


def _find_encoding(content: Content, reading: Reading) -> tuple[tuple[str, str], int]:
    """Return the codec in which the whole file can be read, and how many lines the file has."""
    start = content.read(CHUNK)
    marked = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if marked is None and 4 * start.count(0) > len(start):
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if marked:
        reading.note(f"The encoding is {marked[:6].upper()}.")
    elif reading.options.encoding:
        _decode_examples(start, reading)  # so that the user can still compare the others
    known = reading.options.encoding or marked
    codec = known or "utf-8", "strict"
    try:
        return codec, _count_lines(content, codec)
    except UnicodeError as error:
        if known:
            raise InputError(
                f"The file is not {known} text. Choose another encoding, or save it as UTF-8."
            ) from error
        codec = _guess_encoding(getattr(error, "object", start), reading)
        return codec, _count_lines(content, codec)


def _decode_examples(data: bytes, reading: Reading) -> list[bytes]:
    """Return the words that are not ASCII, and record how three of them read in each encoding."""
    words = [word for word in re.split(rb"[\x00-\x2f;]", data) if not word.isascii()][:500]
    if examples := b", ".join(word[:40] for word in list(dict.fromkeys(words))[:3]):
        reading.structure.decoded = {name: examples.decode(name, "replace") for name in ENCODINGS}
    return words


def _guess_encoding(data: bytes, reading: Reading) -> tuple[str, str]:
    """Guess the encoding of text that is not UTF-8, and ask the user to check an example."""
    words, guess = _decode_examples(data, reading), "cp1252"
    # Western text has an accent here and there. Runs of such bytes mean another script.
    if any(re.search(rb"[\x80-\xff]{4}", word) for word in words):
        from charset_normalizer import from_bytes

        scripts = ["cp1251", "cp1253", "cp932", "gb18030", "big5", "cp949"]
        if best := from_bytes(b" ".join(words), cp_isolation=scripts).best():
            guess = best.encoding
    reading.ask(
        f"The file is not UTF-8, so its encoding was guessed to be {ENCODINGS[guess]}. That "
        f"gives the text {reading.structure.decoded.get(guess, '')!r}. If this looks wrong, save "
        "the file as UTF-8, or choose another encoding, such as cp932 for Japanese or gb18030 for "
        "Chinese.",
        "encoding",
    )
    return "utf-8" if guess == "cp1252" else guess, _WESTERN


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Decode only the bytes that do not fit, as a file may have been edited in two encodings."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN, _as_western)


def _count_lines(content: Content, codec: tuple[str, str]) -> int:
    """Count the lines, which also checks that all of the file is text in this encoding."""
    decoder, lines = codecs.getincrementaldecoder(codec[0])(codec[1]), 1
    with content.open() as stream:
        while chunk := stream.read(CHUNK):
            text = decoder.decode(chunk)
            if "\0" in text:
                raise InputError(
                    "This is not text, nor any other format that can be read. Give the table as "
                    "CSV, Excel or Parquet."
                )
            lines += text.count("\n")
            if "\r" in text:
                lines += text.count("\r") - text.count("\r\n")
            if lines > limits.MOST_IDS:
                raise InputError(
                    f"The file has more than the limit of {limits.MOST_IDS:,} rows. Give a table "
                    "with one row for each gene or sample."
                )
    decoder.decode(b"", final=True)
    return lines


def _find_separator(lines: Iterator[str], numbers: bool) -> str:
    """Return the separator that cuts the most lines alike, and into numbers if expected."""
    first = list(islice(filter(str.strip, lines), 60))
    geo_line = re.compile(r'\s*"?!S(?:eries|ample)_\w+ *"? *([\t;,])')
    if geo := next(filter(None, map(geo_line.match, first)), None):
        return geo[1]
    if first and re.match(r"\^[A-Za-z]+( *=[^;,]*)?\s*$", first[0]):  # a GEO SOFT file
        return "\t"
    first = [line for line in first if not line.startswith("#")] or first
    bare = [re.sub(r'"[^"]*"', "q", line).strip(" \r\n") for line in first]
    scores = {separator: _score(bare, separator, numbers) for separator in SEPARATORS}
    alike, share = scores.pop(" ")
    best = max(scores, key=lambda separator: sum(scores[separator]))
    # Spaces occur inside the cells of any table, so they need more than a good score.
    if alike > 0.5 and (scores[best][0] <= 0.25 or share > scores[best][1] + 0.25):
        return " "
    return best


def _score(lines: list[str], separator: str, numbers: bool) -> tuple[float, float]:
    """Return how evenly a separator cuts the lines, and the share of numbers among the cells."""
    if separator == " ":
        lines = [re.sub(" {2,}", " ", line) for line in lines]
    if not (counts := Counter(line.count(separator) for line in lines if separator in line)):
        return 0.0, 0.0
    alike = (max(counts.values()) + counts.total()) / (2 * len(lines))
    ends = [line[-400:].split(separator) for line in lines] if numbers else []
    cells = [cell.strip() for end in ends for cell in end if cell.strip()]
    return alike, float((cell_kinds([cells], len(cells)) == NUMBER).mean()) if cells else 0.0
