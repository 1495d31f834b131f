"""A table as a problem's data: values at points, in time, or both."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from vemcore.problem.data.arguments import DataFile
from vemcore.problem.data.building import from_points
from vemcore.problem.data.field import Field
from vemcore.problem.data.moving_field import MovingField
from vemcore.problem.data.timeline import Timeline, TimeSeries
from vemcore.readers.point_tables import PointTable
from vemcore.readers.time_tables import TimeTable
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, located
from vemcore.support.files import decode, read_bytes

MAX_BYTES = 2**27
_HINT = "Add rows, or give `outside: nearest` to take the nearest row's value there"


def open_table(path: Path, file: DataFile, is_vector: bool) -> Field | TimeSeries:
    with located(path):
        lines = (file.text or decode(read_bytes(path, MAX_BYTES))).split("\n")
        try:
            table = PointTable(path.name, lines)
        except VemError:
            if (in_time := TimeTable.found_in(path.name, lines)) is None:
                raise
            return _series(path, file, in_time, is_vector)
        # numpy.savetxt marks its header as a comment.
        if not table.has_header and (in_time := TimeTable.found_in(path.name, lines)) and in_time.fills_its_columns:
            return _series(path, file, in_time, is_vector)
    return _in_either_dimension(path, file, table, is_vector)


def _timeline(path: Path, file: DataFile, times: Floats) -> Timeline:
    return Timeline(f"the table {path.name}", times, file.holds, file.extends, _HINT)


def _series(path: Path, file: DataFile, table: TimeTable, is_vector: bool) -> TimeSeries:
    if is_vector:  # of two components, or else of three
        with suppress(VemError):
            times, values = table.read(file.array, 3)
            return TimeSeries(_timeline(path, file, times), values)
    times, values = table.read(file.array, 2 if is_vector else 1)
    return TimeSeries(_timeline(path, file, times), values)


def _in_either_dimension(path: Path, file: DataFile, table: PointTable, is_vector: bool) -> Field:
    """A column z is a coordinate on a 3D mesh alone, and the mesh is not yet known."""

    @cache
    def field(dimension: int) -> Field:
        with located(path):
            return _field(path, file, table, is_vector, dimension)

    if not table.has_z:
        return field(2)
    try:
        return replace(field(2), in_3d=partial(field, 3))
    except VemError:
        with suppress(VemError):
            return field(3)
        raise


def _field(path: Path, file: DataFile, table: PointTable, is_vector: bool, dimension: int) -> Field:
    """A table that can be read as steady is steady: its t may be a temperature, or the time of each sample."""
    name = f"the table {path.name}"
    try:
        points, values = table.read(file.array, is_vector, dimension)
    except VemError:
        if not table.has_time:
            raise
    else:
        return replace(from_points(name, points, values), extends=file.extends)
    by_time = table.read_in_time(file.array, is_vector, dimension)
    snapshots = [replace(snapshot, extends=file.extends) for snapshot in _snapshots(name, by_time)]
    return MovingField.of(_timeline(path, file, np.array(list(by_time))), snapshots)


def _snapshots(name: str, by_time: dict[float, tuple[Floats, Floats]]) -> list[Field]:
    """Times that have the same points share their triangles."""
    points, values = zip(*by_time.values(), strict=True)
    if all(np.array_equal(own, points[0]) for own in points):
        with located(f"at t = {next(iter(by_time)):.12g}"):
            whole = from_points(name, points[0], np.hstack(values))
        return [replace(whole, coefficients=own) for own in np.split(whole.coefficients, len(values), axis=1)]
    snapshots = []
    for time, own in by_time.items():
        with located(f"at t = {time:.12g}"):
            snapshots.append(from_points(name, *own))
    return snapshots
