"""Triangle's .node and .ele. Markers in .edge or .poly name the boundary, and an attribute the regions."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from vemcore.readers.meshes.contents import Contents, file_by_tag, is_whole, renumber, three_dimensional
from vemcore.readers.meshes.cursor import beside, numbered_lines, read_text, to_numbers
from vemcore.readers.meshes.rows import Rows
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, located

Lines = Iterator[tuple[int, list[str]]]


def read(path: Path) -> Contents:
    node, ele, edge, poly = (beside(path.with_suffix(suffix)) for suffix in (".node", ".ele", ".edge", ".poly"))
    contents = Contents()
    with located(node.name):
        header, table = _block(_lines(node), "vertices", 3, last=True)
        labels, contents.vertices = _whole(table[:, 0]), table[:, 1:3]
        if header[1:2] == [3]:
            raise three_dimensional("three coordinates, as TetGen writes")
    with located(ele.name):
        header, table = _block(_lines(ele), "triangles", 4, last=True)
        nodes = header[1] if len(header) > 1 else 3
        if nodes not in (3, 6):
            raise VemError(f"a triangle has 3 or 6 nodes, not {nodes}")
        contents.curved = nodes == 6
        attribute = table[:, -1] if table.shape[1] > 1 + nodes else None
        tags = attribute if attribute is not None and is_whole(attribute) else None
        contents.add_cells(renumber(labels, _whole(table[:, 1:4]), "a triangle"), tags)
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
    return contents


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
