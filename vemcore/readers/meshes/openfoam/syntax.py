"""OpenFOAM's files: dictionaries, and lists of numbers in text or binary."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.readers.meshes.contents import counted_lists
from vemcore.readers.meshes.cursor import Cursor, read_file, to_numbers
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, shown
from vemcore.support.files import decode

# How many numbers a value of each type has.
WIDTHS = {"scalar": 1, "vector": 3, "sphericalTensor": 1, "symmTensor": 6, "tensor": 9, "label": 1, "bool": 1}
_COMMENT = rb"//[^\n]*+|/\*.*?\*/"
_TOKEN = re.compile(
    rb'(?:\s++|%s)*+("(?:[^"\\]|\\.)*+"|#\{.*?#\}|[(){}\[\];]|[^\s(){}\[\];"]++|"|\Z)' % _COMMENT, re.DOTALL
)
_END_OF_ROWS = re.compile(rb"\)\s*+\)")
_BRACKETS = {"(": ")", "[": "]"}
_MOST_DEPTH = 50


class Truncated(VemError):
    """The file ends inside a list or a dictionary."""


class FoamFile:
    """Read it from the top down. A dictionary is a dict, and any other entry is the list of its items."""

    def __init__(self, path: Path) -> None:
        data = read_file(path)
        self._is_binary = bool(re.search(rb"FoamFile\s*\{[^}]*format\s+binary", data[:5000]))
        self._cursor = Cursor(data if self._is_binary else _without_comments(decode(data).encode()))
        self._types, self._depth = {"label": "i4", "scalar": "f8", "bool": "u1"}, 0
        if (first := self._token()) != "FoamFile":
            raise self._truncated() if first.startswith("/*") or not first else self._error("FoamFile", first)
        self._expect("{")
        header = self.dictionary(closing="}")
        self.kind = "".join(map(str, header.get("class", [])))
        if self._is_binary:
            machine = "".join(map(str, header.get("arch", [])))
            self._cursor.byte_order = ">" if "MSB" in machine else "<"
            self._types |= {"label": "i8"} if "label=64" in machine else {}
            self._types |= {"scalar": "f4"} if "scalar=32" in machine else {}

    def numbers(self, kind: str) -> Floats:
        """(values, width): a list of values of that type."""
        count, width, cursor = self._count(), WIDTHS[kind], self._cursor
        dtype = self._types.get(kind, self._types["scalar"])
        if count == 0 and self._peek() != "(":
            return np.empty((0, width))
        if (opening := self._token()) == "{":  # all are the same
            value = to_numbers(np.ravel(self._items("}")).tolist(), int if kind == "label" else float, lambda _: "?")
            return np.broadcast_to(value, (count, len(value)))
        if opening != "(":
            raise self._error("(", opening)
        if self._is_binary:
            if count * width * np.dtype(dtype).itemsize > len(cursor.data) - cursor.position:
                raise self._truncated()
            values = cursor.numbers(count * width, dtype, "numbers")
            self._expect(")")
        else:
            values = self._text_list(int if kind in ("label", "bool") else float, has_rows=kind.lower().endswith("or"))
        if len(values) != count * width:
            raise cursor.error(f"the list that ends here does not hold the {count} values that it announces")
        return values.reshape(count, width)

    def faces(self) -> Polygons:
        if self.kind == "faceCompactList":
            offsets, indices = self.numbers("label")[:, 0], self.numbers("label")[:, 0]
            if len(offsets) == 0 or offsets[0] != 0 or offsets[-1] != len(indices) or (np.diff(offsets) < 0).any():
                raise VemError("the offsets of the faces do not fit their vertices")
            return Polygons(indices, offsets)
        count = self._count()
        self._expect("(")
        if not self._is_binary:
            return counted_lists(self._text_list(int, has_rows=True), count, "face")
        faces = [self.numbers("label")[:, 0] for _ in range(count)]
        return Polygons.from_sizes(np.concatenate([np.empty(0), *faces]), np.array(list(map(len, faces))))

    def named_dictionaries(self) -> dict[str, Any]:
        """A list of patches or zones."""
        count = self._count() if self._peek() != "(" else None
        if count == 0 and self._peek() != "(":
            return {}
        self._expect("(")
        return self.dictionary(closing=")")

    def dictionary(self, closing: str = "") -> dict[str, Any]:
        """By default, the rest of the file."""
        found: dict[str, Any] = {}
        while (key := self._token()) != closing:
            if not key:
                raise self._truncated()
            if key.startswith("#"):  # a directive, such as #include
                self._cursor.rest_of_line()
            elif self._peek() == "{":
                found[key.strip('"')] = self._item()
            elif key != ";":
                found[key] = self._items(";")
        return found

    def _items(self, closing: str) -> list[Any]:
        items = []
        while self._peek() != closing:
            items.append(self._item())
        self._token()
        return items

    def _item(self) -> Any:
        token = self._token()
        if not token or token == '"':
            raise self._truncated()
        if (typed := re.fullmatch(r"List<(\w+)>", token)) and typed[1] in WIDTHS:
            return self.numbers(typed[1])
        if token not in ("{", *_BRACKETS):
            return token
        self._depth += 1
        if self._depth > _MOST_DEPTH:
            raise self._cursor.error("brackets are nested too deeply")
        inner = self.dictionary("}") if token == "{" else self._items(_BRACKETS[token])
        self._depth -= 1
        return inner

    def _text_list(self, kind: type, has_rows: bool) -> Floats:
        """All numbers up to the end of the list that is open."""
        cursor, start = self._cursor, self._cursor.position
        if has_rows and self._peek() != ")":
            found = _END_OF_ROWS.search(cursor.data, start)
            end = found.end() - 1 if found else -1
        else:
            end = cursor.data.find(b")", start)
        if end < 0:
            cursor.position = len(cursor.data)
            raise self._truncated()
        text, cursor.position = cursor.data[start:end].translate(bytes.maketrans(b"()", b"  ")), end + 1

        def line_of(word: int) -> int:
            return cursor.data.count(b"\n", 0, start + list(re.finditer(rb"\S+", text))[word].start()) + 1

        return to_numbers(text.split(), kind, line_of)

    def _count(self) -> int:
        if not (token := self._token()).isdecimal():
            raise self._error("the length of a list", token)
        return int(token)

    def _expect(self, wanted: str) -> None:
        if (token := self._token()) != wanted:
            raise self._error(wanted, token)

    def _token(self) -> str:
        """The next one, or "" at the end."""
        found = _TOKEN.match(self._cursor.data, self._cursor.position)
        assert found is not None
        self._cursor.position = found.end()
        return found[1].decode(errors="replace")

    def _peek(self) -> str:
        position, token = self._cursor.position, self._token()
        self._cursor.position = position
        return token

    def _error(self, wanted: str, token: str) -> VemError:
        return self._cursor.error(f"expected {wanted}, not {shown(token)}") if token else self._truncated()

    def _truncated(self) -> Truncated:
        cause = "the file ends inside an entry: it is truncated, or a bracket or a semicolon is missing"
        return Truncated(str(self._cursor.error(cause)))


def _without_comments(text: bytes) -> bytes:
    """With its lines in their places."""

    def kept(found: re.Match[bytes]) -> bytes:
        return found[0] if found[0].startswith(b'"') else b" " + b"\n" * found[0].count(b"\n")

    return re.sub(rb'"[^"\n]*"|%s' % _COMMENT, kept, text, flags=re.DOTALL)
