"""Every other format that meshio reads, guarded against its exits, its endless loops and what it leaves out."""

import io
import warnings
from contextlib import redirect_stderr
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import meshio
import numpy as np
from meshio._mesh import topological_dimension

from vemcore.mesh.mending.inputs import as_coordinates
from vemcore.readers.meshes import meshio_repairs
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.cursor import on_disk, read_file
from vemcore.readers.meshes.refused import FROM_FLUENT
from vemcore.support.arrays import Ints
from vemcore.support.errors import VemError, warn
from vemcore.support.files import decode

_TITLES = {
    "avsucd": "AVS-UCD",
    "dolfin-xml": "DOLFIN XML",
    "mdpa": "Kratos MDPA",
}
_TEXTS = ("abaqus", "avsucd", "dolfin-xml", "nastran", "netgen", "permas", "su2", "tecplot", "wkt", "mdpa")
# These readers take an open file, and some would wait for ever at its end.
_OPEN_AS_TEXT, _OPEN_AS_BYTES = ("nastran", "netgen", "permas", "su2", "tecplot", "avsucd"), ("ansys", "mdpa", "ply")
_ADVICE = "if it is whole, save as 4.1 from Gmsh, or as .vtu"
_OF_FLUENT = "this is a Fluent mesh that gives its cells by lists of faces, which vemcore does not read"
_CORNERS = {"line": 2, "triangle": 3, "quad": 4, "tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
# Its readers give these types, and then fail for want of their dimension. It has no public way to add them.
topological_dimension.update(dict.fromkeys(("tetra4", "pyramid13", "wedge15"), 3))


class _Impatient:
    """A file that refuses to be read at its end again and again."""

    _reads_at_end = 0

    def _counted(self, content: Any) -> Any:
        self._reads_at_end += not content
        if self._reads_at_end > 100:
            raise EOFError("it ends too soon")
        return content

    def read(self, size: int | None = -1) -> Any:
        return self._counted(super().read(size))  # type: ignore[misc]

    def readline(self, size: Any = -1) -> Any:
        return self._counted(super().readline(size))  # type: ignore[misc]


class _Bytes(_Impatient, io.BufferedReader):
    pass


class _Text(_Impatient, io.TextIOWrapper):
    pass


def read(path: Path, name: str) -> Contents:
    """`name` is meshio's for the format."""
    title, data = _TITLES.get(name, name.upper() if len(name) < 5 else name.capitalize()), read_file(path)
    repair = meshio_repairs.for_format(name, path)
    with TemporaryDirectory() as folder, on_disk(path) as source:
        if name in _TEXTS or (name in ("ply", "stl") and _is_plain_text(data)):
            source = Path(folder) / "mesh.txt"
            source.write_text(repair.text(decode(data).strip() + "\n"), encoding="utf-8")
        try:
            with redirect_stderr(io.StringIO()) as said, warnings.catch_warnings(action="ignore"):
                found = _read_by_meshio(source, name)
            repair.mesh(found)
            contents = _contents(found)
        except VemError:
            raise
        except (Exception, SystemExit) as error:
            cause = " ".join(f"{type(error).__name__} {error}".split())[:200]
            if name == "ansys":
                raise VemError(f"{_OF_FLUENT}, or it is truncated ({cause}); {FROM_FLUENT}") from None
            raise VemError(
                f"this is not {title} as meshio reads it, or it is truncated or damaged ({cause}); {_ADVICE}"
            ) from None
    if contents.n_cells == 0 and name == "ansys":
        raise VemError(f"{_OF_FLUENT}; {FROM_FLUENT}")
    if contents.n_cells == 0:
        raise VemError(f"this is a file of {title}, but it has no cells; {_ADVICE}")
    if words := " ".join(said.getvalue().replace("Warning:", "").split()):
        warn(f"{path}: meshio says: {words[:300]}")
    return contents


def _is_plain_text(data: bytes) -> bool:
    start = decode(data[:1000]).lower()
    return "format ascii" in start or "facet normal" in start


def _read_by_meshio(path: Path, name: str) -> meshio.Mesh:
    reader = getattr(meshio, name.removesuffix("-xml")).read  # `meshio.read` exits the process where one fails
    if name not in _OPEN_AS_TEXT + _OPEN_AS_BYTES:
        return reader(str(path))
    with _Text(path.open("rb"), encoding="utf-8") if name in _OPEN_AS_TEXT else _Bytes(io.FileIO(path)) as file:
        if name == "netgen":  # whose `read` would open the file itself
            from meshio.netgen._netgen import read_buffer

            return read_buffer(file)
        return reader(file)


def _contents(found: meshio.Mesh) -> Contents:
    contents = Contents()
    contents.vertices = as_coordinates(found.points)
    for name, values in found.point_data.items():
        contents.add_point_data(name, np.arange(len(contents.vertices)), np.asarray(values))
    dimension = max([2, *(block.dim for block in found.cells if len(block.data))])
    for number, block in enumerate(found.cells):
        if block.dim >= dimension - 1 and len(block.data):
            _add_block(contents, found, number, dimension)
    for name, vertices in found.point_sets.items():
        contents.name_boundary_by_vertices(name, np.asarray(vertices, dtype=int))
    return contents


def _add_block(contents: Contents, found: meshio.Mesh, number: int, dimension: int) -> None:
    block = found.cells[number]
    nodes = np.asarray(block.data, dtype=np.int64)
    corners = next((count for kind, count in _CORNERS.items() if kind in block.type.lower()), nodes.shape[1])
    contents.curved |= 2 < corners < nodes.shape[1]
    groups, members = contents.add_elements(nodes[:, :corners], block.dim, dimension)
    for name, by_block in found.cell_sets.items():
        if not name.startswith("gmsh:") and by_block[number] is not None and len(by_block[number]):
            groups[name].append(members[np.asarray(by_block[number], dtype=int)])
    tag_names = {int(pair[0]): name for name, pair in found.field_data.items() if _is_tag_name(pair, block.dim)}
    for name, by_block in found.cell_data.items():
        contents.add_cell_array(name, groups, members, np.asarray(by_block[number]), tag_names)


def _is_tag_name(pair: Ints, dimension: int) -> bool:
    """meshio lists a name as its tag and its dimension."""
    return np.shape(pair) == (2,) and pair[1] == dimension
