"""MFEM's own .mesh, version 1. Attributes, and the names of their sets, become names."""

import re
from pathlib import Path

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.readers.meshes.contents import Contents, file_by_tag
from vemcore.readers.meshes.cursor import Cursor, read_text, to_numbers
from vemcore.readers.meshes.solids import from_corners
from vemcore.support.arrays import Floats, Ints

_CORNERS = {1: {1: 2}, 2: {2: 3, 3: 4}, 3: {4: 4, 5: 8, 6: 6, 7: 5}}  # by dimension, of each geometry
_CONTINUOUS = re.compile(r"(?i)linear|quadratic|cubic|h1(@\w)?_[23]d_p\d+")


def read(path: Path) -> Contents:
    cursor, contents, dimension = Cursor(read_text(path, comment="#")), Contents(), 2
    cursor.line()
    while (section := cursor.word().lower()) not in ("", "mfem_serial_mesh_end", "mfem_mesh_end"):
        if section == "dimension":
            if (dimension := cursor.count("dimensions")) not in (2, 3):
                raise cursor.error("the dimension is not 2 or 3")
        elif section == "elements":
            cells, attributes = _elements(cursor, "elements", dimension)
            contents.add_cells(from_corners(cells) if dimension == 3 else cells, attributes)
        elif section == "boundary":
            faces, attributes = _elements(cursor, "boundary elements", dimension - 1)
            members = contents.add_faces(faces) if dimension == 3 else faces.indices.reshape(-1, 2)
            file_by_tag(contents.boundaries, members, attributes)
        elif section == "vertices":
            contents.vertices = _vertices(cursor, contents)
        elif section.endswith("attribute_sets"):
            _name_sets(cursor, contents.boundaries if section.startswith("bdr") else contents.regions)
        elif section in ("vertex_parents", "coarse_elements"):  # how it was refined
            cursor.integers_to_heading(section)
        else:
            raise cursor.error(f"expected a section of an MFEM mesh, not {section[:40]!r}")
    if len(contents.vertices) == 0:
        raise cursor.truncated("vertices")
    return contents


def _elements(cursor: Cursor, what: str, dimension: int) -> tuple[Polygons, Ints]:
    """Each is an attribute, a geometry and its vertices."""
    count, numbers = cursor.count(what), cursor.integers_to_heading(what)
    starts, position, flat = [], 0, numbers.tolist()
    while position + 1 < len(flat):
        if flat[position + 1] not in _CORNERS[dimension]:
            raise cursor.error(f"one of the {what} has the geometry {flat[position + 1]}, which is not {dimension}D")
        starts.append(position)
        position += 2 + _CORNERS[dimension][flat[position + 1]]
    if (len(starts), position) != (count, len(flat)):
        raise cursor.truncated(what)
    heads = np.array(starts, dtype=int)
    return Polygons.from_sizes(np.delete(numbers, [heads, heads + 1]), np.diff([*starts, position]) - 2), numbers[heads]


def _vertices(cursor: Cursor, contents: Contents) -> Floats:
    count = cursor.count("vertices")
    if cursor.peek().lower() != "nodes":
        return cursor.table(count, cursor.count("axes"), "f8", "vertices")
    # A curved mesh is a finite element function, whose first dofs are those of the vertices.
    _, _, collection, axes, ordering = (cursor.line().partition(":")[2].strip() for _ in range(5))
    if not _CONTINUOUS.fullmatch(collection):
        raise cursor.error(f"the nodes are of the space {collection[:40]!r}, as of a periodic mesh, which is not read")
    words, n_axes = cursor.data[cursor.position :].split(), cursor.count("axes", axes)
    if n_axes == 0 or len(words) % n_axes or len(words) < n_axes * count:
        raise cursor.truncated("nodes")
    values, cursor.position = to_numbers(words, float, lambda index: f"of node {index + 1}"), len(cursor.data)
    contents.curved = len(values) > n_axes * count
    return (values.reshape(-1, n_axes) if ordering == "1" else values.reshape(n_axes, -1).T)[:count]


def _name_sets(cursor: Cursor, groups: dict[str, list[Ints]]) -> None:
    for _ in range(cursor.count("sets")):
        name, _, numbers = cursor.line().rpartition('"')
        if members := [part for number in numbers.split()[1:] for part in groups.get(number, [])]:
            groups[name.lstrip('"')] += members
