"""The FVCA5 benchmark's .typ1 (cells by their number of sides) and .typ2 (polygons)."""

from pathlib import Path

from vemcore.readers.meshes.contents import Contents, counted_lists
from vemcore.readers.meshes.cursor import Cursor, read_text

_SIDES = {"tri": 3, "qua": 4, "pen": 5, "hex": 6, "hep": 7, "oct": 8}


def read(path: Path) -> Contents:
    cursor, contents = Cursor(read_text(path, comment="#")), Contents(first=1)
    if not cursor.line().lower().startswith("vert"):
        raise cursor.error("an FVCA file starts with the heading 'vertices'")
    contents.vertices = cursor.table(cursor.count("vertices"), 2, "f8", "vertices")
    while heading := cursor.line().lower():
        if "edge" in heading:  # edges follow from the cells, but a short list shows a truncated file
            count = cursor.count("edges")
            if len(cursor.integers_to_heading("edges")) < 2 * count:
                raise cursor.truncated("edges")
        elif heading.startswith("cent"):
            break
        elif heading[:3] in _SIDES:
            contents.add_cells(cursor.table(cursor.count("cells"), _SIDES[heading[:3]], "i8", "cells"))
        elif heading.startswith(("cell", "control", "polygon", "volume")):
            count = cursor.count("cells")
            contents.add_cells(counted_lists(cursor.integers_to_heading("cells"), count))
        else:
            raise cursor.error(f"expected a heading such as 'cells' or 'triangles', not {heading[:40]!r}")
    return contents
