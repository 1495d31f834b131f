"""FreeFEM's .msh: three counts, and then the vertices, the simplices and their faces, each with a label."""

from pathlib import Path

from vemcore.readers.meshes.contents import Contents, file_by_tag
from vemcore.readers.meshes.cursor import Cursor, read_text

_NOUNS = {2: ("triangles", "edges"), 3: ("tetrahedra", "triangles")}


def read(path: Path) -> Contents:
    cursor, contents = Cursor(read_text(path, comment="#")), Contents(first=1)
    n_vertices, n_cells, n_faces = (cursor.count(what) for what in ("vertices", "cells", "faces"))
    start = cursor.position
    dimension = 3 if len(cursor.line().split()) == 4 else 2
    cursor.position = start
    contents.vertices = cursor.table(n_vertices, dimension + 1, "f8", "vertices")[:, :-1]
    for own, count, what in zip((dimension, dimension - 1), (n_cells, n_faces), _NOUNS[dimension], strict=True):
        table = cursor.table(count, own + 2, "i8", what)
        file_by_tag(*contents.add_elements(table[:, :-1], own, dimension), table[:, -1])
    if cursor.word():
        raise cursor.error("this FreeFEM file holds more than its first line announces")
    return contents
