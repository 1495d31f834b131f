"""Values at scattered points, from a table. With a column t, it has such points for each of some times."""

import re

import numpy as np

from vemcore.readers.table_text import (
    AXES,
    COMMENT,
    NUMBER,
    THIRD_AXIS,
    Rows,
    bare,
    header_of,
    numbers_in,
    rows_below,
    split_rows,
    value_columns,
)
from vemcore.readers.time_tables import refuse_dates, time_column
from vemcore.support.arrays import Floats, Ints, point_text
from vemcore.support.errors import VemError


class PointTable:
    """Without a header, its columns are x, y and the values."""

    def __init__(self, name: str, lines: list[str]) -> None:
        self._name, self._separator = name, _separator(lines)
        self._header, self._rows = _header_and_rows(split_rows(lines, self._separator))

    @property
    def has_header(self) -> bool:
        return self._header[2:] != [str(column) for column in range(3, len(self._header) + 1)]

    @property
    def has_z(self) -> bool:
        return any(bare(name) in THIRD_AXIS for name in self._header)

    @property
    def has_time(self) -> bool:
        return time_column(self._header) is not None

    def read(self, wanted: str | list[str] | None, is_vector: bool, dimension: int) -> tuple[Floats, Floats]:
        """Distinct points (points, dimension) and their values (points, columns)."""
        table = self._numbers(self._axes(dimension), wanted, dimension if is_vector else 1)
        return _distinct(table, np.array([line for line, _ in self._rows]), dimension)

    def read_in_time(
        self, wanted: str | list[str] | None, is_vector: bool, dimension: int
    ) -> dict[float, tuple[Floats, Floats]]:
        """The same for each time, in their order."""
        column, lines = time_column(self._header), np.array([line for line, _ in self._rows])
        assert column is not None
        refuse_dates(self._header, self._rows, column)
        table = self._numbers([column, *self._axes(dimension)], wanted, dimension if is_vector else 1)
        order = np.argsort(table[:, 0], kind="stable")
        times, starts = np.unique(table[order, 0], return_index=True)
        groups = zip(times.tolist(), np.split(order, starts[1:]), strict=True)
        return {time: _distinct(table[rows, 1:], lines[rows], dimension) for time, rows in groups}

    def _axes(self, dimension: int) -> list[int]:
        named = [*AXES, THIRD_AXIS][:dimension]
        return [next(number for number, name in enumerate(self._header) if bare(name) in names) for names in named]

    def _numbers(self, keys: list[int], wanted: str | list[str] | None, count: int) -> Floats:
        columns = keys + value_columns(self._header, self._rows, keys, wanted, count)
        return numbers_in(self._rows, self._header, columns, self._separator, self._name)


def _separator(lines: list[str]) -> str:
    """By the rows of numbers, as a title may hold any mark. A comma beside another mark is a decimal one."""
    last = [line for line in lines if re.search(r"\d", line) and not line.lstrip().startswith("#")][-20:] or lines[:1]
    bare = [re.sub(r'"[^"]*"', "0", line) for line in last]
    for mark in ("\t", ";", "|", ","):
        is_decimal_comma = mark == "," and any(re.search(r"\d +[-+\d]", line) for line in bare)
        if 2 * sum(line.strip().count(mark) >= 2 for line in bare) > len(bare) and not is_decimal_comma:
            return mark
    return " "


def _header_and_rows(rows: Rows) -> tuple[list[str], Rows]:
    """Whatever stands above the header is a title."""
    for number, (_, fields) in enumerate(rows):
        names = header_of(fields)
        if all(set(map(bare, names)) & set(axis) for axis in AXES):
            return names, rows_below(rows, number)
    rows = [row for row in rows if not COMMENT.match(row[1][0])]
    if not rows or len(first := list(filter(None, rows[0][1]))) < 3 or not all(map(NUMBER.fullmatch, first)):
        raise VemError(
            "expected a header with the columns x and y, or t, and the values" if rows else "the table is empty"
        )
    return ["x", "y", *(str(column) for column in range(3, len(first) + 1))], rows


def _distinct(table: Floats, lines: Ints, dimension: int) -> tuple[Floats, Floats]:
    _, first, same = np.unique(table[:, :dimension] + 0.0, axis=0, return_index=True, return_inverse=True)
    if len(clash := np.flatnonzero((table != table[first[same]]).any(axis=1))):
        earlier, later = lines[first[same[clash[0]]]], lines[clash[0]]
        place = point_text(table[clash[0], :dimension])
        raise VemError(f"lines {earlier} and {later} give the point {place} different values")
    return table[first, :dimension], table[first, dimension:]
