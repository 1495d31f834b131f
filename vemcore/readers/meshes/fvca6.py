"""The FVCA6 benchmark's .msh: after free text, sections with a title and a count. Three of them give the mesh."""

import re
from pathlib import Path

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.readers.meshes.contents import Contents, counted_lists
from vemcore.readers.meshes.cursor import Cursor, read_text
from vemcore.support.errors import VemError

_TITLES = {
    "Vertices": rb"vertices+",
    "Volumes->faces": rb"(?:control[ \t]*)?volumes?[ \t]*->[ \t]*faces*",
    "Faces->Vertices": rb"faces?[ \t]*->[ \t]*vertices+",
}


def read(path: Path) -> Contents:
    cursor, contents = Cursor(read_text(path, comment="#")), Contents(first=1)
    contents.vertices = cursor.table(_open_section(cursor, "Vertices"), 3, "f8", "vertices")
    if not cursor.peek()[:1].isalpha() and cursor.word():
        raise cursor.error("there are more vertices than the file announces")
    cells, faces = _lists(cursor, "Volumes->faces", "cell"), _lists(cursor, "Faces->Vertices", "face")
    if len(wrong := np.flatnonzero((cells.indices < 1) | (cells.indices > len(faces)))):
        raise VemError(
            f"cell {cells.cell_at(wrong[0])} has the face {cells.indices[wrong[0]]}, which is out of range: "
            f"the faces are numbered 1 to {len(faces)}"
        )
    contents.add_cells(Polyhedra(faces.take(cells.indices - 1), cells.offsets))
    return contents


def _open_section(cursor: Cursor, title: str) -> int:
    """Go to its first entry, and give their count."""
    found = re.search(rb"(?im)^[ \t]*" + _TITLES[title] + rb"[ \t:]*(?=\s*\d)", cursor.data)
    if found is None:
        raise VemError(f"this FVCA6 file has no section {title!r}; is it truncated?")
    cursor.position = found.end()
    return cursor.count(f"entries of {title}")


def _lists(cursor: Cursor, title: str, noun: str) -> Polygons:
    count = _open_section(cursor, title)
    return counted_lists(cursor.integers_to_heading(f"{noun}s"), count, noun)
