"""The data that a problem names by a file: a table, a mesh with arrays, or a saved solution or history."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from vemcore.loading.solutions import read_history, read_solution
from vemcore.problem.data.arguments import DataFile
from vemcore.problem.data.building import from_named
from vemcore.problem.data.field import Field
from vemcore.problem.data.moving_field import MovingField
from vemcore.problem.data.timeline import TimeSeries
from vemcore.readers.meshes import read_unmended
from vemcore.readers.meshes.openfoam.case import field_named_by
from vemcore.results.history import History
from vemcore.results.solution import Solution
from vemcore.support.errors import VemError, choose, located

TABLES = (".csv", ".tsv", ".txt")
_COMPONENTS = ("velocity_x", "velocity_y", "velocity_z")


def open_data(key: str, file: DataFile) -> Field | TimeSeries | Solution | History:
    """For the argument `key` of a problem."""
    path = Path(file.path).expanduser()
    if file.text or path.suffix.lower() in TABLES:
        from vemcore.loading.tables import open_table

        return open_table(path, file, is_vector=key == "advection")
    if isinstance(file.array, list):
        raise VemError(f"{path}: only the columns of a table can be listed; give each component its own `array`")
    if path.suffix.lower() == ".pvd":
        raise VemError(f"{path}: a run is data for another once it is saved as .npz, by history.save or --history")
    kind = _kind_of_archive(path) if path.suffix.lower() == ".npz" else "mesh"
    if kind == "mesh":
        field = from_named(read_unmended(path), file.array or field_named_by(path), path.name)
        return replace(field, extends=file.extends)

    result = read_history(path) if kind == "history" else read_solution(path)
    with located(path):
        dimension = (result[0] if isinstance(result, History) else result).mesh.dimension
        known = ["u", "velocity", *_COMPONENTS[:dimension]]
        array = choose("array of a solution", file.array or ("velocity" if key == "advection" else "u"), known)
        if array == "u" and key == "initial" and not file.extends:
            return result
        field = result.as_field() if array == "u" else result.velocity()
    field = _as_named(field, f"the {kind} {path.name}", file)
    return field[_COMPONENTS.index(array)] if array in _COMPONENTS else field


def _as_named(field: Field, name: str, file: DataFile) -> Field:
    if not isinstance(field, MovingField):
        return replace(field, name=name, extends=file.extends)
    timeline = replace(field.timeline, name=name, holds=file.holds, extends=file.extends)
    return MovingField.of(timeline, [_as_named(snapshot, name, file) for snapshot in field.snapshots])


def _kind_of_archive(path: Path) -> str:
    """A file that is neither a mesh nor a history counts as a solution, whose reader has the better word for it."""
    try:
        with path.open("rb") as file, np.load(file) as archive:
            kind = str(archive["format"]).removeprefix("vemcore ")
    except Exception:
        return "solution"
    return kind if kind in ("mesh", "history") else "solution"
