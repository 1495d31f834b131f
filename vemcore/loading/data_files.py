"""The data that a problem names by a file: a table of points, a mesh with arrays, or a saved solution."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from vemcore.loading.solutions import read_solution
from vemcore.problem.data.arguments import DataFile
from vemcore.problem.data.building import from_named, from_points
from vemcore.problem.data.field import Field
from vemcore.readers.meshes import read_unmended
from vemcore.readers.meshes.openfoam.case import field_named_by
from vemcore.results.solution import Solution
from vemcore.support.errors import VemError, choose, located

TABLES = (".csv", ".tsv", ".txt")
_COMPONENTS = ("velocity_x", "velocity_y", "velocity_z")


def open_data(key: str, file: DataFile) -> Field | Solution:
    """For the argument `key` of a problem."""
    path = Path(file.path).expanduser()
    if path.suffix.lower() in TABLES:
        return _from_table(path, file, is_vector=key == "advection")
    if isinstance(file.array, list):
        raise VemError(f"{path}: only the columns of a table can be listed; give each component its own `array`")
    if path.suffix.lower() == ".npz" and _holds_solution(path):
        solution, default = read_solution(path), "velocity" if key == "advection" else "u"
        with located(path):
            array = choose(
                "array of a solution", file.array or default, ["u", "velocity", *_COMPONENTS[: solution.mesh.dimension]]
            )
            if array != "u":
                field = solution.velocity()[_COMPONENTS.index(array)] if array in _COMPONENTS else solution.velocity()
            elif key == "initial" and not file.extends:
                return solution
            else:
                field = solution.as_field()
        field = replace(field, name=f"the solution {path.name}")
    else:
        field = from_named(read_unmended(path), file.array or field_named_by(path), path.name)
    return replace(field, extends=file.extends)


def _from_table(path: Path, file: DataFile, is_vector: bool) -> Field:
    """A column z is a coordinate on a 3D mesh alone, and the mesh is not yet known."""
    from vemcore.readers.point_tables import PointTable

    with located(path):
        table = PointTable(path)

    @cache
    def field(dimension: int) -> Field:
        with located(path):
            found = from_points(f"the table {path.name}", *table.read(file.array, is_vector, dimension))
        return replace(found, extends=file.extends)

    if not table.has_z:
        return field(2)
    try:
        return replace(field(2), in_3d=partial(field, 3))
    except VemError:
        with suppress(VemError):
            return field(3)
        raise


def _holds_solution(path: Path) -> bool:
    """Or is something else than a mesh, of which `load_solution` has the better word."""
    try:
        with path.open("rb") as file, np.load(file) as archive:
            return str(archive["format"]) != "vemcore mesh"
    except Exception:
        return True
