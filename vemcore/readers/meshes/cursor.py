"""Step through a file's words, lines and numbers, in text or binary, naming the line of any fault."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from vemcore.readers.meshes.packed import unpacked, without_packing
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, shown
from vemcore.support.files import decode, read_bytes

MAX_BYTES = 2**32
_WORD = re.compile(rb"\S+")
_NEXT_HEADING = re.compile(rb"\n[ \t]*[A-Za-z$]")


def beside(path: Path) -> Path:
    """`path`, or the file whose name differs from it only in letter case or by being compressed."""
    if path.exists() or not path.parent.is_dir():
        return path
    others = sorted(path.parent.iterdir())
    return next((other for other in others if without_packing(other).name.lower() == path.name.lower()), path)


@contextmanager
def on_disk(path: Path) -> Iterator[Path]:
    """For a library that opens the file itself: `path`, or an unpacked copy of it."""
    if without_packing(path) == path:
        yield path
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder) / without_packing(path).name
        copy.write_bytes(read_file(path))
        yield copy


def read_unpacked(path: Path) -> bytes:
    return unpacked(read_bytes(path, MAX_BYTES), MAX_BYTES // 4)


def read_file(path: Path) -> bytes:
    data = read_unpacked(path)
    if not decode(data[:1000]).strip() and not decode(data).strip():
        raise VemError("the file is empty, so it has no cells")
    return data


def read_text(path: Path, comment: str = "") -> str:
    text = decode(read_file(path))
    return re.sub(f"{comment}.*", "", text) if comment else text


def numbered_lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any."""
    return ((number, words) for number, line in enumerate(text.split("\n"), 1) if (words := line.split()))


def to_numbers(words: Sequence[Any], kind: type, line_of: Any) -> Floats:
    """Words as an array of `kind`, float or int. `line_of(i)` is the line of word i."""
    try:
        return np.fromiter(map(kind, words), dtype=kind, count=len(words))
    except (ValueError, OverflowError):
        pass
    values: Floats = np.empty(len(words), dtype=kind)
    for index, word in enumerate(words):
        text = word.decode(errors="replace") if isinstance(word, bytes) else word
        try:
            values[index] = value = float(text.lower().replace("d", "e").replace("−", "-"))  # Fortran's 1.0D-3
            if kind is int and not value.is_integer():
                raise ValueError
        except (ValueError, OverflowError):
            expected = "a whole number" if kind is int else "a number"
            hint = "; the decimal mark must be a point" if re.fullmatch(r"-?\d+,\d\S*", text) else ""
            raise VemError(f"line {line_of(index)}: expected {expected}, not {shown(text)}{hint}") from None
    return values


class Cursor:
    def __init__(self, data: bytes | str, byte_order: str = "") -> None:
        self.data = data.encode() if isinstance(data, str) else data
        self.byte_order = byte_order  # "<" or ">" if the numbers are binary
        self.position = 0

    def error(self, message: str) -> VemError:
        return VemError(f"{'byte ' + str(self.position) if self.byte_order else f'line {self._line()}'}: {message}")

    def truncated(self, what: str) -> VemError:
        return self.error(f"the file ends before its {what} do: it is truncated, or a count is wrong")

    def peek(self) -> str:
        found = _WORD.search(self.data, self.position)
        return found[0].decode(errors="replace") if found else ""

    def word(self) -> str:
        """The next word, or "" at the end."""
        found = _WORD.search(self.data, self.position)
        self.position = found.end() if found else len(self.data)
        return found[0].decode(errors="replace") if found else ""

    def rest_of_line(self) -> str:
        start, end = self.position, self.data.find(b"\n", self.position)
        self.position = len(self.data) if end < 0 else end + 1
        return self.data[start : self.position].decode(errors="replace").strip()

    def line(self) -> str:
        """The next line that is not blank, or "" at the end."""
        found = _WORD.search(self.data, self.position)
        self.position = found.start() if found else len(self.data)
        return self.rest_of_line()

    def count(self, what: str, word: str | None = None) -> int:
        """The number of `what`, written as text: the next word, or the one given."""
        word = self.word() if word is None else word
        if not word:
            raise self.truncated(what)
        value = int(to_numbers([word], int, lambda _: self._line())[0])
        if value < 0:
            raise self.error(f"the number of {what} is negative")
        return value

    def numbers(self, count: int, dtype: str, what: str) -> Floats:
        """`count` numbers, as float64 or int64. `dtype` is their type in a binary file."""
        kind = float if dtype.startswith("f") else int
        if self.byte_order:
            return self.records(count, np.dtype(self.byte_order + dtype), what).astype(kind)
        if not 0 <= count <= len(self.data) - self.position:
            raise self.truncated(what)
        values = np.empty(count, dtype=kind)
        for start in range(0, count, 2**16):
            values[start : start + 2**16] = self._text_numbers(min(2**16, count - start), kind, what)
        return values

    def table(self, rows: int, columns: int, dtype: str, what: str) -> Floats:
        return self.numbers(int(rows) * int(columns), dtype, what).reshape(rows, columns)

    def whole(self, values: Floats) -> Ints:
        """Vertex numbers or tags that were read beside coordinates."""
        if not ((np.abs(values) < 2**53) & (values == np.floor(values))).all():
            raise self.error("a label or tag above is not a whole number: a row is too short or too long")
        return values.astype(np.int64)

    def records(self, count: int, dtype: np.dtype, what: str) -> np.ndarray:
        if not 0 <= int(count) * dtype.itemsize <= len(self.data) - self.position:
            raise self.truncated(what)
        values = np.frombuffer(self.data, dtype, count, self.position)
        self.position += values.nbytes
        return values

    def integers_to_heading(self, what: str) -> Ints:
        """All the numbers up to the next line that starts with a word."""
        heading = _NEXT_HEADING.search(self.data, max(self.position - 1, 0))
        block = np.frombuffer(self.data[self.position : heading.start() if heading else None], np.uint8) > 32
        return self.numbers(int(np.count_nonzero(block[1:] > block[:-1]) + block[:1].sum()), "i8", what)

    def _text_numbers(self, count: int, kind: type, what: str) -> Floats:
        start, size = self.position, 32 * count
        while len(words := (window := self.data[start : start + size]).split(None, count)) <= count:
            if start + size >= len(self.data):
                break
            size *= 2
        if len(words) < count:
            self.position = len(self.data)
            raise self.truncated(what)
        used = window[: len(window) - len(words.pop())] if len(words) > count else window
        self.position = start + len(used.rstrip())
        return to_numbers(words, kind, lambda index: self._line(start + list(_WORD.finditer(used))[index].end()))

    def _line(self, position: int | None = None) -> int:
        return self.data.count(b"\n", 0, max((self.position if position is None else position) - 1, 0)) + 1
