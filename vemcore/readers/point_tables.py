"""Values at scattered points, from a table as a spreadsheet or a person saves it."""

import csv
import re
from pathlib import Path

import numpy as np

from vemcore.support.arrays import Floats, point_text
from vemcore.support.errors import VemError, choose, find_name, shown, warn
from vemcore.support.files import decode, read_bytes

MAX_BYTES = 2**27
_Rows = list[tuple[int, list[str]]]  # each with its line

_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eEdD][-+−]?\d+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # and no error of a spreadsheet, such as #N/A
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")
_MISSING = re.compile(r"|na|n/a|n\.a\.|nan|null|none|nd|n\.d\.|missing|-+|\?|\.|#.*", re.IGNORECASE)
_LABEL = re.compile(
    r"(.*[ _.-])?(id|no\.?|nr\.?|#)|(f|o|object|well|point|node|station)_?id|index|row|well|station|site", re.I
)
_AXES = (("x", "points:0", "points_0", "easting"), ("y", "points:1", "points_1", "northing"))
_THIRD_AXIS = ("z", "points:2", "points_2")
_ONE_MARK = "save the table with one decimal mark, and none between thousands"


class PointTable:
    """Without a header, its columns are x, y and the values."""

    def __init__(self, path: Path) -> None:
        lines = decode(read_bytes(path, MAX_BYTES)).split("\n")
        self._name, self._separator = path.name, _separator(lines)
        self._header, self._rows = _header_and_rows(_split(lines, self._separator))

    @property
    def has_z(self) -> bool:
        return any(_bare(name) in _THIRD_AXIS for name in self._header)

    def read(self, wanted: str | list[str] | None, is_vector: bool, dimension: int) -> tuple[Floats, Floats]:
        """Distinct points (points, dimension) and their values (points, columns)."""
        header, rows = self._header, self._rows
        named = [*_AXES, _THIRD_AXIS][:dimension]
        axes = [next(number for number, name in enumerate(header) if _bare(name) in names) for names in named]
        others = {name: number for number, name in enumerate(header) if name and number not in axes}
        columns = axes + [others[name] for name in _chosen(others, wanted, rows, dimension if is_vector else 1)]
        if twice := [header[column] for column in columns if header.count(header[column]) > 1]:
            raise VemError(f"two columns are called {twice[0]!r}")
        table = _numbers(rows, header, columns, self._separator, self._name)
        return _distinct(table, [line for line, _ in rows], dimension)


def _separator(lines: list[str]) -> str:
    """By the rows of numbers, as a title may hold any mark. A comma beside another mark is a decimal one."""
    last = [line for line in lines if re.search(r"\d", line) and not line.lstrip().startswith("#")][-20:] or lines[:1]
    bare = [re.sub(r'"[^"]*"', "0", line) for line in last]
    for mark in ("\t", ";", "|", ","):
        is_decimal_comma = mark == "," and any(re.search(r"\d +[-+\d]", line) for line in bare)
        if 2 * sum(line.strip().count(mark) >= 2 for line in bare) > len(bare) and not is_decimal_comma:
            return mark
    return " "


def _split(lines: list[str], separator: str) -> _Rows:
    reader = csv.reader(
        [line.strip() if separator == " " else line for line in lines], delimiter=separator, skipinitialspace=True
    )
    try:
        rows = [(reader.line_num, [field.strip().strip("'") for field in row]) for row in reader]
    except csv.Error as error:
        raise VemError(f"line {reader.line_num}: this is not a table ({error})") from None
    return [(line, fields) for line, fields in rows if any(fields)]


def _header_and_rows(rows: _Rows) -> tuple[list[str], _Rows]:
    """Whatever stands above the header is a title."""
    for number, (_, fields) in enumerate(rows):
        names = [fields[0].lstrip("#% "), *fields[1:]] if fields[0] not in ("#", "%") else fields[1:]
        if all(set(map(_bare, names)) & set(axis) for axis in _AXES):
            below = [row for row in rows[number + 1 :] if row[1] != fields and not _COMMENT.match(row[1][0])]
            is_units = bool(below) and not any(_NUMBER.fullmatch(field) or "#" in field for field in below[0][1])
            if not (below := below[is_units:]):
                raise VemError("the table has no rows")
            return names, below
    rows = [row for row in rows if not _COMMENT.match(row[1][0])]
    if not rows or len(first := list(filter(None, rows[0][1]))) < 3 or not all(map(_NUMBER.fullmatch, first)):
        raise VemError("expected a header with the columns x and y and the values" if rows else "the table is empty")
    return ["x", "y", *(str(column) for column in range(3, len(first) + 1))], rows


def _bare(name: str) -> str:
    return _UNIT.sub("", name).lower()


def _chosen(others: dict[str, int], wanted: str | list[str] | None, rows: _Rows, count: int) -> list[str]:
    if wanted is None:
        columns = {name: [fields[at] for _, fields in rows if at < len(fields)] for name, at in others.items()}
        numeric = list(others) if len(others) == count else [name for name in others if _is_numeric(columns[name])]
        if len(numeric) > count:
            numeric = [name for name in numeric if _bare(name) not in _THIRD_AXIS]
        # Row numbers are never taken for the values unasked.
        if len(numeric) != count or any(_LABEL.fullmatch(name) for name in numeric) or _counts_rows(numeric, columns):
            raise VemError(
                f"say which column is meant, as `array`; beside the coordinates there is {', '.join(others) or 'none'}"
            )
        return numeric
    without_units = {_UNIT.sub("", name): name for name in others}
    names = [wanted] if isinstance(wanted, str) else wanted
    return [find_name(name, others) or without_units[choose("column", name, without_units)] for name in names]


def _is_numeric(column: list[str]) -> bool:
    """By all of its rows, as any may lack its reading. A column that is wholly empty is not."""
    given = [word for word in column if not _MISSING.fullmatch(word)]
    return any(column) and 4 * sum(bool(_NUMBER.fullmatch(word)) for word in given) >= len(given)


def _counts_rows(chosen: list[str], columns: dict[str, list[str]]) -> bool:
    """Whether a column that goes 1, 2, 3, ... would be taken, although z or an empty column may be what is meant."""
    has_rival = any(_bare(name) in _THIRD_AXIS or not any(columns[name]) for name in columns if name not in chosen)
    numbers = [columns[name] for name in chosen if all(word.isdecimal() and len(word) < 19 for word in columns[name])]
    return has_rival and any(len(words) > 2 and (np.diff(list(map(int, words))) == 1).all() for words in numbers)


def _numbers(rows: _Rows, header: list[str], columns: list[int], separator: str, name: str) -> Floats:
    words = []
    for line, fields in rows:
        if any(fields[len(header) :]):
            raise VemError(f"line {line}: the row has more fields than the {len(header)} columns")
        for column in columns:
            words.append(word := fields[column] if column < len(fields) else "")
            if not _NUMBER.fullmatch(word) or word.count(".") + word.count(",") > 1:
                hint = "; leave out the marks between thousands" if _NUMBER.fullmatch(re.sub("[ ']", "", word)) else ""
                raise VemError(
                    f"line {line}: {header[column]} is {shown(word) if word else 'empty'}, not a number{hint}"
                )
    _check_commas(words, len(columns), rows, separator, name)
    if separator != ",":
        _check_points(words, len(columns), rows, name)
    spelled = str.maketrans(",−dD", ".-ee")
    table = np.array([word.translate(spelled) for word in words], dtype=float).reshape(len(rows), -1)
    if len(huge := np.flatnonzero(~np.isfinite(table).all(axis=1))):
        raise VemError(f"line {rows[huge[0]][0]}: a number is too large")
    return table


def _check_commas(words: list[str], width: int, rows: _Rows, separator: str, name: str) -> None:
    """`words` are the numbers that are read, `width` from each row."""
    if not (with_comma := [number for number, word in enumerate(words) if "," in word]):
        return
    first = with_comma[0]
    warning = f"line {rows[first // width][0]}: the comma in {words[first]!r} may mark decimals or thousands"
    is_grouped = all(_GROUPED.fullmatch(words[number]) for number in with_comma)
    if any("." in word for word in words) or (is_grouped and separator != ";"):
        raise VemError(f"{warning}; {_ONE_MARK}")
    if is_grouped and not _has_decimal_comma(rows):
        # 950 and 1,250 are likelier to be near each other than a thousand times apart.
        if any(re.fullmatch(r"[-+−]?\d{2,3}", word) for word in words[first % width :: width]):
            raise VemError(f"{warning}; {_ONE_MARK}")
        warn(f"{name}: {warning}. It is read as a decimal comma, since semicolons part the columns")


def _check_points(words: list[str], width: int, rows: _Rows, name: str) -> None:
    """Where the decimal mark is a comma, 950 may stand beside 1.250."""
    with_point = [number for number, word in enumerate(words) if "." in word]
    if with_point and all(_GROUPED.fullmatch(words[number].replace(".", ",")) for number in with_point):
        first = with_point[0]
        if any(re.fullmatch(r"[-+−]?\d{3}", word) for word in words[first % width :: width]):
            warn(
                f"{name}: line {rows[first // width][0]}: the point in {words[first]!r} is read as a decimal one. "
                f"If it marks thousands, {_ONE_MARK}"
            )


def _has_decimal_comma(rows: _Rows) -> bool:
    """In any column."""
    words = (word for _, fields in rows for word in fields if "," in word)
    return any(_NUMBER.fullmatch(word) and not _GROUPED.fullmatch(word) for word in words)


def _distinct(table: Floats, lines: list[int], dimension: int) -> tuple[Floats, Floats]:
    _, first, same = np.unique(table[:, :dimension] + 0.0, axis=0, return_index=True, return_inverse=True)
    if len(clash := np.flatnonzero((table != table[first[same]]).any(axis=1))):
        earlier, later = lines[first[same[clash[0]]]], lines[clash[0]]
        place = point_text(table[clash[0], :dimension])
        raise VemError(f"lines {earlier} and {later} give the point {place} different values")
    return table[first, :dimension], table[first, dimension:]
