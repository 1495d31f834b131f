"""Values in time, from a table with a column t."""

import re

import numpy as np

from vemcore.readers.table_text import (
    AXES,
    NUMBER,
    Rows,
    bare,
    header_of,
    numbers_in,
    rows_below,
    split_rows,
    value_columns,
)
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, shown

_NAMES = ("time", "t", "date", "datetime", "timestamp")
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_DATE = re.compile(rf"\d+[-/]\d+|\d+\.\d\d?\.\d+|\d+:\d\d|(\d+[-/. ]*)?({_MONTH})", re.IGNORECASE)
_MOST_TITLE_LINES = 1000


def time_column(header: list[str]) -> int | None:
    """Beside t or time, a capital T is a temperature."""
    named = [number for number, name in enumerate(header) if bare(name) in _NAMES]
    return min(named, key=lambda number: (header[number][0] != "t", _NAMES.index(bare(header[number]))), default=None)


def refuse_dates(header: list[str], rows: Rows, column: int) -> None:
    for line, fields in rows:
        if column < len(fields) and _DATE.match(fields[column]):
            raise VemError(
                f"line {line}: {header[column]} is {shown(fields[column])}, which is a date or a time of day. Give "
                "numbers: the time since the start of the run, in the unit of time of the problem's other data"
            )


class TimeTable:
    """Its values are the same everywhere in space."""

    def __init__(self, name: str, lines: list[str], separator: str, place: int, header: list[str]) -> None:
        """`place` is that of the header, among the rows that are not empty."""
        self._name, self._header, self._separator = name, header, separator
        self._rows = rows_below(split_rows(lines, separator), place)

    @classmethod
    def found_in(cls, name: str, lines: list[str]) -> "TimeTable | None":
        """The header is the last row above the numbers that names the time, as a title may do that too."""
        without_numbers = None
        for separator in ("\t", ";", "|", ",", " "):
            found = None
            for number, (_, fields) in enumerate(split_rows(lines[:_MOST_TITLE_LINES], separator)):
                names = header_of(fields)
                if (
                    time_column(names) is not None
                    and sum(map(bool, names)) > 1
                    and not any(map(NUMBER.fullmatch, names))
                ):
                    found = separator, number, names
                elif found and sum(bool(NUMBER.fullmatch(field) or _DATE.match(field)) for field in fields) > 1:
                    return cls(name, lines, *found)
            without_numbers = without_numbers or found
        return without_numbers and cls(name, lines, *without_numbers)  # for reading it to name the fault

    @property
    def fills_its_columns(self) -> bool:
        return len(self._header) == len(self._rows[0][1])

    def read(self, wanted: str | list[str] | None, count: int) -> tuple[Floats, Floats]:
        """The times in their order, and the values (times, columns). Two rows of one time are a jump."""
        header, rows, column = self._header, self._rows, time_column(self._header)
        assert column is not None
        refuse_dates(header, rows, column)
        columns = [column, *value_columns(header, rows, [column], wanted, count)]
        if places := [
            name for name in header if bare(name) in (*AXES[0], *AXES[1]) and header.index(name) not in columns
        ]:
            raise VemError(f"the table has a column {places[0]}, but values in space need both x and y")
        table, lines = (
            numbers_in(rows, header, columns, self._separator, self._name),
            np.array([line for line, _ in rows]),
        )
        is_new = np.append(True, np.diff(table, axis=0).any(axis=1))
        table, lines = table[is_new], lines[is_new]
        order = np.argsort(table[:, 0], kind="stable")
        _refuse_repeats(table[order, 0], lines[order], is_in_order=bool((np.diff(order) > 0).all()))
        return table[order, 0], table[order, 1:]


def _refuse_repeats(times: Floats, lines: Floats, is_in_order: bool) -> None:
    """All but those that can only be a jump. The others may be of several wells, say."""
    repeats = np.flatnonzero(np.diff(times) == 0)
    is_unclear = (repeats == 0) | (repeats == len(times) - 2) | np.isin(repeats + 1, repeats) | (not is_in_order)
    if is_unclear.any():
        first = repeats[is_unclear][0]
        raise VemError(
            f"lines {lines[first]} and {lines[first + 1]} give t = {times[first]:.12g} different values. A time may "
            "have two rows only for a jump, between other times and in a table whose times rise"
        )
