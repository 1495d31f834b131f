"""The .node and .ele of Triangle, of TetGen and of RF, whose cells are lists of faces.

Markers in .edge, .poly or .face name the boundary, and an attribute the regions.
"""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.readers.meshes.contents import Contents, file_by_tag, is_whole, renumber
from vemcore.readers.meshes.cursor import Cursor, beside, numbered_lines, read_text, to_numbers
from vemcore.readers.meshes.packed import without_packing
from vemcore.readers.meshes.rows import Rows
from vemcore.readers.meshes.solids import from_corners
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, located

Lines = Iterator[tuple[int, list[str]]]

# By the number of corners: a cell's name, that of several, and its nodes at second order.
_SIMPLICES = {3: ("triangle", "triangles", 6), 4: ("tetrahedron", "tetrahedra", 10)}


def read(path: Path) -> Contents:
    node, ele, edge, poly, face = (
        beside(without_packing(path).with_suffix(end)) for end in (".node", ".ele", ".edge", ".poly", ".face")
    )
    contents = Contents()
    with located(node.name):
        header, table = _block(_lines(node), "vertices", 3, last=True)
        dimension = 3 if header[1:2] == [3] else 2
        if table.shape[1] <= dimension and len(table):
            raise VemError("each of these vertices needs a number and three coordinates")
        labels, contents.vertices = _whole(table[:, 0]), table[:, 1 : 1 + dimension]
    with located(ele.name):
        cursor = Cursor(text := read_text(ele, comment="#"))
        count, nodes, *_ = [*cursor.line().split(), "", ""]
        if dimension == 3 and nodes == "0":
            contents.add_cells(_listed_faces(cursor, cursor.count("cells", count), labels))
            return contents
        corners = 3 if nodes in ("3", "6") else dimension + 1  # triangles may have a z
        _add_simplices(contents, numbered_lines(text), corners, labels)
    if corners == 3:
        _name_edges(contents, edge, poly, labels)
    elif face.is_file():
        with located(face.name):
            _name_faces(contents, _lines(face), labels)
    return contents


def _add_simplices(contents: Contents, lines: Lines, corners: int, labels: Ints) -> None:
    noun, plural, of_second_order = _SIMPLICES[corners]
    header, table = _block(lines, plural, 1 + corners, last=True)
    nodes = header[1] if len(header) > 1 else corners
    if nodes not in (corners, of_second_order):
        raise VemError(f"a {noun} has {corners} or {of_second_order} nodes, not {nodes}")
    contents.curved = nodes > corners
    attribute = table[:, -1] if table.shape[1] > 1 + nodes else None
    tags = attribute if attribute is not None and is_whole(attribute) else None
    cells = renumber(labels, _whole(table[:, 1 : 1 + corners]), f"a {noun}")
    contents.add_cells(cells if corners == 3 else from_corners(cells), tags)


def _listed_faces(cursor: Cursor, count: int, labels: Ints) -> Polyhedra:
    """RF: for each cell a label and its number of faces, and for each face a label, its size and its vertices."""
    numbers = cursor.integers_to_heading("cells")
    if word := cursor.word():
        raise cursor.error(f"expected a whole number, not {word[:40]!r}")
    flat, position = numbers.tolist(), 0
    counts_at: dict[str, list[int]] = {"cell": [], "face": []}

    def next_count(kind: str) -> int:
        nonlocal position
        counts_at[kind].append(position + 1)
        position += 2
        if position > len(flat) or not 0 <= flat[position - 1] <= len(flat) - position:
            cell = len(counts_at["cell"]) - 1
            raise VemError(f"cell {cell} of {count} is cut short: the file is truncated, or a count is wrong")
        return flat[position - 1]

    for _ in range(count):
        for _ in range(next_count("cell")):
            size = next_count("face")
            position += size
    if position < len(flat):
        raise VemError(f"there are more cells than the {count} that the file announces")
    of_cells, of_faces = (np.array(places, dtype=int) for places in counts_at.values())
    vertices = np.delete(numbers, np.concatenate([of_cells - 1, of_cells, of_faces - 1, of_faces]))
    sides = Polygons.from_sizes(renumber(labels, vertices, "a face"), numbers[of_faces])
    return Polyhedra.from_sizes(sides, numbers[of_cells])


def _name_faces(contents: Contents, lines: Lines, labels: Ints) -> None:
    """A row has a label, three corners, at second order perhaps three more nodes, a marker, and perhaps two cells."""
    header, table = _block(lines, "faces", 4, last=True)
    if header[1:2] != [0] and table.shape[1] > 4:
        markers = table[:, 7 if contents.curved and table.shape[1] > 7 else 4]
        contents.add_faces(renumber(labels, _whole(table[:, 1:4]), "a face"), _whole(markers))


def _name_edges(contents: Contents, edge: Path, poly: Path, labels: Ints) -> None:
    for file in (edge, poly):
        if file.is_file():
            with located(file.name):
                lines = _lines(file)
                # A .poly with vertices of its own is Triangle's input, which is numbered differently.
                if file is poly and len(_block(lines, "vertices", 3)[1]):
                    break
                table = _whole(_block(lines, "edges", 3)[1])
                if table.shape[1] > 3:
                    file_by_tag(contents.boundaries, renumber(labels, table[:, 1:3], "an edge"), table[:, 3])
            break


def _lines(path: Path) -> Lines:
    return numbered_lines(read_text(path, comment="#"))


def _block(lines: Lines, what: str, least_columns: int, last: bool = False) -> tuple[list[int], Floats]:
    """A line that starts with a count, and that many rows."""
    number, words = next(lines, (1, ["-1"]))
    header = to_numbers(words, int, lambda _: number).tolist()
    rows = Rows(float)
    for line in islice(lines, max(header[0], 0)):
        rows.add(*line)
    if len(rows) != header[0]:
        raise VemError(f"line {number}: the file is truncated: only {len(rows)} {what} follow")
    if last and (extra := next(lines, None)):
        raise VemError(f"line {extra[0]}: there are more {what} than the {header[0]} that the file announces")
    table = rows.table() if len(rows) else np.empty((0, least_columns))
    if table.shape[1] < least_columns:
        raise VemError(f"line {number}: each of these {what} needs at least {least_columns} numbers")
    return header, table


def _whole(values: Floats) -> Ints:
    if not is_whole(values):
        raise VemError("a vertex number is not a whole number")
    return values.astype(np.int64)
