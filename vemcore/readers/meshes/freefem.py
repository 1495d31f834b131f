"""FreeFEM's .msh: three counts, and then the vertices, the triangles and the edges, each with a label."""

from pathlib import Path

from vemcore.readers.meshes.contents import Contents, file_by_tag, three_dimensional
from vemcore.readers.meshes.cursor import Cursor, read_text


def read(path: Path) -> Contents:
    cursor, contents = Cursor(read_text(path, comment="#")), Contents(first=1)
    n_vertices, n_triangles, n_edges = (cursor.count(what) for what in ("vertices", "triangles", "edges"))
    start = cursor.position
    if len(cursor.line().split()) == 4:
        raise three_dimensional("three coordinates, as FreeFEM's mesh3 does")
    cursor.position = start
    contents.vertices = cursor.table(n_vertices, 3, "f8", "vertices")[:, :2]
    triangles, edges = cursor.table(n_triangles, 4, "i8", "triangles"), cursor.table(n_edges, 3, "i8", "edges")
    if cursor.word():
        raise cursor.error("this FreeFEM file holds more than its first line announces")
    contents.add_cells(triangles[:, :3], triangles[:, 3])
    file_by_tag(contents.boundaries, edges[:, :2], edges[:, 2])
    return contents
