"""A parser for R's serialisation format, versions 2 and 3. Code is stepped over, and never run.

The rdata package is not used, because it gives up on a whole file for one unevaluated argument,
which every fitted DESeqDataSet has, and it expands compact vectors without a limit.
"""

import codecs
import io
import re
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from types import MappingProxyType
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ruvcore.errors import InputError, listing
from ruvcore.io import limits
from ruvcore.io.files import Content
from ruvcore.io.tables.grid import as_text

_NA_INTEGER = -(2**31)
_VECTORS = ("REAL", "INT", "LGL", "STR")
#: The classes of numbers that ``RValue.array`` turns into text, along with their subclasses.
_CODED_CLASSES = {"factor", "Date", "POSIXct"}
#: The classes of numbers that are known to mean just what is stored.
_PLAIN_CLASSES = {
    *("numeric", "double", "integer", "matrix", "array", "table", "xtabs", "AsIs", "noquote"),
    *("difftime", "labelled", "haven_labelled", "vctrs_vctr", "otu_table"),
}


class RValue:
    """An R object. For an S4 object, ``attributes`` holds the slots.

    A vector can be given as a ``length`` and a function to ``make`` it when it is first used. A
    vector of the type "UNREADABLE" holds the reason why it cannot be read.
    """

    __slots__ = ("_length", "_make", "_value", "attributes", "type")

    def __init__(
        self,
        kind: str,
        value: Any = None,
        *,
        make: Callable[[], Any] | None = None,
        length: int | None = None,
    ) -> None:
        self.type, self._value, self._make, self._length = kind, value, make, length
        self.attributes: Mapping[str, RValue] = _NO_ATTRIBUTES

    def __len__(self) -> int:
        if self._length is not None:
            return self._length
        return len(self._value) if self.type in (*_VECTORS, "VEC") else 0

    def __bool__(self) -> bool:
        return self.type != "NULL"

    @property
    def value(self) -> Any:
        """The contents as they are stored, whatever the class says that they mean."""
        if self._make is not None:
            self._value, self._make = self._make(), None
        return self._value

    @property
    def classes(self) -> list[str]:
        """The class attribute."""
        return self.slot("class").value if self.slot("class").type == "STR" else []

    @property
    def holds_numbers(self) -> bool:
        """Whether this is a vector of numbers, and not of factor codes or dates."""
        return self.type in ("REAL", "INT") and _CODED_CLASSES.isdisjoint(self.classes)

    @property
    def has_unknown_class(self) -> bool:
        """Whether this holds numbers whose class may give them another meaning."""
        return self.holds_numbers and not {*_PLAIN_CLASSES, "integer64"}.issuperset(self.classes)

    def slot(self, *path: str) -> "RValue":
        """Return an attribute, or an attribute's attribute. Return NULL if there is none."""
        found = self
        for name in path:
            found = found.attributes.get(name, NULL)
        return NULL if found.type == "SYMBOL" else found  # an S4 slot's NULL is stored as a symbol

    def elements(self) -> list["RValue"]:
        """Return the elements of a list."""
        return self.value if self.type == "VEC" else []

    def members(self) -> list[tuple[str, "RValue"]]:
        """Return what a list, a saved workspace or an environment holds, with the names."""
        if self.type in ("LIST", "ENV"):
            return list(self.value)
        names = self.slot("names").text() or [""] * len(self.elements())
        return list(zip(names, self.elements(), strict=False))

    def array(self) -> Any:
        """Return a vector as floats, or as objects for text, dates, factors and 64-bit integers.

        The array is empty for anything that is not a vector.
        """
        classes = self.classes
        if self.type == "UNREADABLE":
            raise InputError(self.value)
        if self.has_unknown_class:
            raise InputError(
                f"The values have the R class {listing(classes)}, which ruvcore does not know. In "
                "R, convert them to plain numbers or write the table with write.csv."
            )
        if "Rle" in classes:  # Bioconductor's runs of repeated values
            lengths = self.slot("lengths").array().astype(np.int64)
            limits.check_shape(int(lengths.sum()), 1)
            return np.repeat(self.slot("values").array(), lengths)
        if "POSIXlt" in classes:  # a list of the parts of local times
            sec, minute, hour, day, month, year = (part.array() for part in self.elements()[:6])
            days = pd.DataFrame({"year": year + 1900, "month": month + 1, "day": day})
            seconds = pd.to_timedelta(3600 * hour + 60 * minute + sec, unit="s")
            return _times_as_text(pd.DatetimeIndex(pd.to_datetime(days, errors="coerce")) + seconds)
        if self.type not in ("REAL", "INT", "LGL"):
            return np.array(self.value if self.type == "STR" else [], dtype=object)
        if "integer64" in classes:  # bit64 keeps an integer in the bits of a double
            whole = self.value.view(self.value.dtype.byteorder + "i8")
            # The smallest is NA. A file saved as ASCII has a plain NaN for any that it lost.
            lost = (whole == -(2**63)) | (whole == np.float64("nan").view("i8"))
            return np.where(lost, None, whole.astype(object))
        numbers = self.value.astype(float)
        # R's NA among doubles is a NaN that makes arithmetic warn, so it is replaced too.
        numbers[np.isnan(numbers) if self.type == "REAL" else self.value == _NA_INTEGER] = np.nan
        if "factor" in classes or self.type == "LGL":
            levels = self.slot("levels").text() if "factor" in classes else ["FALSE", "TRUE"]
            codes = np.nan_to_num(numbers - ("factor" in classes), nan=-1).astype(int)
            return np.array([*levels, None], dtype=object)[codes]
        if "Date" in classes:
            return _times_as_text(pd.DatetimeIndex(np.floor(numbers).astype("datetime64[D]")))
        if "POSIXct" in classes:  # as in R, a time that names no zone is shown in the local one
            zone = "".join(self.slot("tzone").text()[:1])
            times = pd.DatetimeIndex(np.floor(numbers).astype("datetime64[s]"), tz="UTC")
            return _times_as_text(times.tz_convert(ZoneInfo(zone) if zone else "tzlocal()"))
        return numbers

    def text(self) -> list[str]:
        """Return a vector as text, with blanks for missing values."""
        limits.check_shape(len(self), 1, text=True)
        return as_text(self.array())


#: All objects without attributes share this, since a file can have millions of objects.
_NO_ATTRIBUTES: Mapping[str, RValue] = MappingProxyType({})
NULL = RValue("NULL")


def _times_as_text(times: pd.DatetimeIndex) -> Any:
    """Write times as R does, which is as dates alone if they are all at midnight."""
    local = times.tz_localize(None)
    dates_only = ((local == local.normalize()) | local.isna()).all()
    return np.asarray(local.strftime("%Y-%m-%d" if dates_only else "%Y-%m-%dT%H:%M:%S"), object)


def _numbers_as_text(numbers: RValue, penalty: int) -> list[str | None]:
    """Do what R's as.character does, which R puts off until the text is needed.

    Integers are written in full. Other numbers take an exponent if that is shorter by more than
    ``penalty`` characters.
    """

    def written(number: float) -> str:
        rounded = float(f"{number:.15g}")
        fixed = np.format_float_positional(rounded, trim="-")
        short = np.format_float_scientific(rounded, trim="-")
        return short if numbers.type != "INT" and len(fixed) - len(short) > penalty else fixed

    return [None if np.isnan(number) else written(number) for number in numbers.array()]


class _BinaryStream:
    """The numbers and strings of a file that R saved as bytes, which is the default."""

    def __init__(self, data: bytes, start: int) -> None:
        self._data, self._at, self._order = data, start, "<" if data[start] else ">"
        self._integer = struct.Struct(f"{self._order}i").unpack_from

    def integer(self) -> int:
        return int(self._integer(self._data, self._take(4))[0])

    def numbers(self, kind: str, n: int) -> Any:
        """Return a view of the file's own bytes, so that what is never used costs nothing."""
        dtype = np.dtype(self._order + kind)
        return np.frombuffer(self._data, dtype, n, self._take(n * dtype.itemsize))

    def string(self, n: int) -> bytes:
        return self._data[self._take(n) : self._at]

    def _take(self, n: int) -> int:
        start, self._at = self._at, self._at + n
        if n < 0 or self._at > len(self._data):
            raise EOFError("it ends in the middle of an object")
        return start


class _TextStream:
    """The same for a file saved with ``ascii = TRUE``, which has one value on each line."""

    def __init__(self, data: bytes, start: int) -> None:
        self._lines, self._size = io.BytesIO(data), len(data)
        self._lines.seek(start)

    def integer(self) -> int:
        line = self._line()
        return _NA_INTEGER if line == b"NA" else int(line)

    def numbers(self, kind: str, n: int) -> Any:
        if not 0 <= n <= self._size // 2:
            raise EOFError("it ends in the middle of an object")
        read = {"i4": self.integer, "f8": self._real}.get(kind, lambda: int(self._line(), 16))
        return np.fromiter((read() for _ in range(n)), kind, n)

    def string(self, n: int) -> bytes:
        escaped = self._line().replace(b"\\\\", b"\\134").replace(b"\\?", b"?")
        return codecs.decode(escaped, "unicode_escape").encode("latin1")[:n]

    def _real(self) -> float:
        line = self._line().decode()
        return np.nan if line == "NA" else float.fromhex(line) if "x" in line else float(line)

    def _line(self) -> bytes:
        if not (line := self._lines.readline()):
            raise EOFError("it ends in the middle of an object")
        return line.rstrip(b"\r\n")


# The low byte of an object's first word is its type. The rest are flags.
_SYMBOL, _PAIR, _CALL, _ENVIRONMENT, _CHARACTERS, _BYTECODE = 1, 2, 6, 4, 9, 21
_POINTER, _WEAK, _S4, _ALTREP, _REFERENCE = 22, 23, 25, 238, 255
#: Pair lists, functions, unevaluated arguments, calls and ``...``: a head and a tail each.
_CELLS = {_PAIR, 3, 5, _CALL, 17}
_PRIMITIVES = {7, 8}
#: NULL, R's own environments, and the marks of a missing or unbound value.
_CONSTANTS = {241, 242, 250, 251, 252, 253, 254}
#: Packages, namespaces and outside objects, which are saved by name.
_NAMED = {247, 248, 249}
#: Each vector of numbers: its name, how a number is stored, and how many make an element.
_NUMBERS = {
    10: ("LGL", "i4", 1),
    13: ("INT", "i4", 1),
    14: ("REAL", "f8", 1),
    15: ("COMPLEX", "f8", 2),
    24: ("RAW", "u1", 1),
}
_STRINGS, _LISTS = 16, {19, 20}
# Bytecode marks its calls in its own way.
_SHARED, _SHARED_AGAIN, _WITH_ATTRIBUTES = 244, 243, {239, 240}
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1 = 1 << 9, 1 << 10, 1 << 14


def parse(content: Content) -> RValue:
    """Return the file's one object. For a workspace, that is a pair list of the saved objects."""
    # R stores a number in 8 bytes, so this bounds the cells before any are parsed.
    most = min(limits.MOST_UNPACKED_BYTES, limits.MOST_CELLS * 8 + limits.MOST_LINE_BYTES)
    limits.check_bytes(content.size, most, "Unpacked, the R file")
    try:
        return _Parser(content).item()
    except RecursionError:
        raise _too_much("lists within lists than the limit of some 300") from None


class _Parser:
    """Reads the objects of one file in order. See "Serialization Formats" in R Internals."""

    def __init__(self, content: Content) -> None:
        data = content.read()
        if (header := re.match(rb"(?:RD[XAB][23]\r?\n)?([XAB])\r?\n", data)) is None:
            raise ValueError("its header is not R's")
        self._stream = (_TextStream if header[1] == b"A" else _BinaryStream)(data, header.end())
        self._integer = self._stream.integer
        self._size, self._file_size = content.size, content.file_size
        self._seen: list[RValue] = []
        self._n_objects = self._n_strings = 0
        version, _written_by, _needs = (self._integer() for _ in range(3))
        if version == 3:
            self._stream.string(self._integer())  # the writer's encoding
        elif version != 2:
            raise InputError(f"This R file is of version {version}. Save it with version = 3.")

    def item(self, flags: int | None = None) -> RValue:
        """Read the next object. ``flags`` is its first word, if that has been read."""
        flags = self._integer() if flags is None else flags
        kind, self._n_objects = flags & 255, self._n_objects + 1
        if self._n_objects > limits.MOST_IDS:
            raise _too_much(f"objects than the limit of {limits.MOST_IDS:,}")
        if kind in _CONSTANTS:
            return NULL
        if kind == _REFERENCE:
            return self._seen[(flags >> 8 or self._integer()) - 1]
        if kind in _CELLS:
            return self._pairs(flags)
        if kind == _SYMBOL:
            return self._remembered(RValue("SYMBOL", self._string(self._integer())))
        if kind in _NAMED:
            self._integer()
            return self._remembered(RValue("PACKAGE", self._strings()))
        if kind == _ENVIRONMENT:
            return self._environment()
        value = self._compact() if kind == _ALTREP else self._contents(kind, flags)
        if flags & _HAS_ATTRIBUTES or kind == _ALTREP:
            value.attributes = dict(self.item().members())
        return value

    def _contents(self, kind: int, flags: int) -> RValue:
        if kind in _NUMBERS:
            name, stored, parts = _NUMBERS[kind]
            return RValue(name, self._stream.numbers(stored, parts * self._length()))
        if kind == _STRINGS:
            return RValue("STR", self._strings())
        if kind in _LISTS:
            return RValue("VEC", [self.item() for _ in range(self._length())])
        value = RValue("S4" if kind == _S4 else "CODE")
        if kind in (_POINTER, _WEAK):
            self._remembered(value)
            for _ in range(2 if kind == _POINTER else 0):
                self.item()
        elif kind == _BYTECODE:
            self._integer()
            self._skip_bytecode()
        elif kind == _CHARACTERS or kind in _PRIMITIVES:
            self._string(flags)
        elif kind != _S4:
            raise ValueError(f"it has an object of the unknown type {kind}")
        return value

    def _pairs(self, flags: int) -> RValue:
        """Read a chain of cells. This is a loop, because a workspace may hold thousands."""
        chain = RValue("LIST" if flags & 255 == _PAIR else "CODE", [])
        while flags & 255 in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item() if flags & _HAS_TAG else NULL
            chain.value.append((tag.value if tag.type == "SYMBOL" else "", self.item()))
            flags = self._integer()
        if (tail := self.item(flags)) is not NULL:
            chain.value.append(("", tail))
        return chain

    def _environment(self) -> RValue:
        scope = self._remembered(RValue("ENV", []))
        self._integer()  # whether it is locked
        _enclosure, frame, hashed = self.item(), self.item(), self.item()
        chains = [chain for chain in (frame, *hashed.elements()) if chain.type == "LIST"]
        scope.value.extend(pair for chain in chains for pair in chain.value)
        scope.attributes = dict(self.item().members())
        return scope

    def _compact(self) -> RValue:
        """Read a vector that R keeps as a rule, such as 1:n. It is made only if it is used.

        One that would be too large is marked as unreadable, so that the rest can still be read.
        """
        name, state = self.item().members()[0][1].value, self.item()
        try:
            if name in ("compact_intseq", "compact_realseq"):
                n, first, step = map(float, state.value)
                kind, length = "INT" if name == "compact_intseq" else "REAL", int(n)
                limits.check_unpacked(self._size + 8 * abs(length), self._file_size)
                self._size += 8 * abs(length)
                return RValue(kind, make=lambda: first + step * np.arange(length), length=length)
            inner = state.members()[0][1] if name.startswith(("wrap_", "deferred_string")) else NULL
            if name == "deferred_string":
                self._count_strings(len(inner))
                make = partial(_numbers_as_text, inner, int(state.members()[1][1].value[0]))
                return RValue("STR", make=make, length=len(inner))
            if inner:
                return RValue(inner.type, make=lambda: inner.value, length=len(inner))
            raise InputError(
                f"A column is kept in a package's own form, {name!r}. In R, write the table with "
                "write.csv."
            )
        except InputError as error:
            return RValue("UNREADABLE", str(error))

    def _skip_bytecode(self) -> None:
        self.item()
        for _ in range(self._integer()):
            if (kind := self._integer()) == _BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_call(kind)

    def _skip_call(self, kind: int) -> None:
        while kind in (_SHARED, _PAIR, _CALL, *_WITH_ATTRIBUTES):
            if kind == _SHARED:
                _place, kind = self._integer(), self._integer()
            if kind in _WITH_ATTRIBUTES:
                self.item()
            self.item()
            self._skip_call(self._integer())
            kind = self._integer()
        if kind == _SHARED_AGAIN:
            self._integer()
        else:
            self.item()

    def _strings(self) -> list[str | None]:
        self._count_strings(n := self._length())
        return [self._string(self._integer()) for _ in range(n)]

    def _string(self, flags: int) -> str | None:
        if (n := self._integer()) == -1:
            return None
        stored = self._stream.string(n)
        if not flags & _LATIN1:
            with suppress(UnicodeDecodeError):  # R on Windows may have used its own code page
                return stored.decode()
        return stored.decode("cp1252", errors="replace")

    def _length(self) -> int:
        n = self._integer()
        return n if n != -1 else self._integer() << 32 | self._integer() & 0xFFFFFFFF

    def _remembered(self, value: RValue) -> RValue:
        self._seen.append(value)
        return value

    def _count_strings(self, n: int) -> None:
        if self._n_strings + abs(n) > limits.MOST_TEXT_CELLS:
            raise _too_much(f"text than the limit of {limits.MOST_TEXT_CELLS:,} cells")
        self._n_strings += abs(n)


def _too_much(what: str) -> InputError:
    return InputError(f"This R file holds more {what}. In R, save the table alone, with saveRDS.")
