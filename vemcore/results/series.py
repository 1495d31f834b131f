"""A run on disk, written as it goes. `NAME.pvd` lists the times for ParaView, and the folder `NAME` holds

    0000.vtu, 0001.vtu, ...      the solution at each of them
    last.npz                     the latest, from which a run can go on
    probes.csv                   a row for each step

Each file is whole at all times, so a run that is stopped keeps all that it has written.
"""

import csv
import io
from copy import copy
from pathlib import Path

from vemcore.output.pvd import read_collection, write_collection
from vemcore.results.solution import Solution
from vemcore.support.errors import VemError, located
from vemcore.support.files import PathLike, decode, read_bytes, write_text


class Series:
    """A run that starts after t = 0 adds to the series that is there; any other replaces it."""

    def __init__(self, path: PathLike, columns: list[str], start: float) -> None:
        self._path, self._columns = Path(path), columns
        if self._path.suffix.lower() != ".pvd":
            raise VemError(f"{path}: the name of a series must end in .pvd")
        self._folder = self._path.with_suffix("")
        self._table = self._folder / "probes.csv"
        earlier = read_collection(self._path) if start > 0 and self._path.exists() else {}
        self._files = {time: file for time, file in earlier.items() if time <= start}
        goes_on = start > 0 and len(columns) > 1 and self._table.exists()
        self._head: str | None = self._rows_before(start) if goes_on else _line(columns)
        self._is_begun = False

    def add(self, row: list[float] | None, solution: Solution | None) -> None:
        if not self._is_begun:  # a place that cannot be written to shows before the first step
            write_collection(self._path, self._files)
            if row:
                write_text(self._table, str(self._head))
            self._is_begun, self._head = True, None
        if row:
            self._append(row)
        if solution:
            self._write(copy(solution))  # a copy, so that the polynomials of every time are not kept

    def _append(self, row: list[float]) -> None:
        try:
            with self._table.open("a", encoding="utf-8", newline="") as file:
                file.write(_line(row))
        except OSError as error:
            raise VemError(f"{self._table}: cannot write the file: {error.strerror}") from None

    def _write(self, solution: Solution) -> None:
        assert solution.time is not None
        file = self._files.setdefault(solution.time, f"{self._folder.name}/{len(self._files):04}.vtu")
        solution.save(self._path.parent / file)
        write_collection(self._path, self._files)
        solution.save(self._folder / "last.npz")

    def _rows_before(self, start: float) -> str:
        with located(self._table):
            try:
                header, *rows = filter(None, csv.reader(decode(read_bytes(self._table, 2**32)).splitlines()))
                # A run that was killed may have left a part of its last row.
                kept = [row for row in rows if len(row) == len(header) and float(row[0]) < start]
            except (ValueError, csv.Error):
                header = []
            if header != self._columns:
                raise VemError("this is not a table of the same probes, so the run cannot add to it; move it away")
        return "".join(map(_line, [header, *kept]))


def _line(values: list[str] | list[float]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(values)
    return text.getvalue()
