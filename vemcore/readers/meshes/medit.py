"""Medit's .mesh and .meshb. References of edges and cells become names."""

from pathlib import Path

import numpy as np

from vemcore.readers.meshes.contents import Contents, file_by_tag, three_dimensional
from vemcore.readers.meshes.cursor import Cursor, read_file, read_text
from vemcore.support.arrays import Ints
from vemcore.support.errors import VemError

# The corners and the nodes of each kind of element.
_ELEMENTS = {
    "edges": (2, 2),
    "edgesp2": (2, 3),
    "triangles": (3, 3),
    "trianglesp2": (3, 6),
    "quadrilaterals": (4, 4),
    "quadrangles": (4, 4),
    "quadrilateralsq2": (4, 9),
}
_VOLUMES = ("tetrahedra", "hexahedra", "prisms", "pyramids", "pentahedra")
_SURFACES = ("triangles", "quadrilaterals", "polygons")
_END = 54


def read(path: Path) -> Contents:
    cursor, contents, dimension = Cursor(read_text(path, comment="#")), Contents(first=1), 0
    if cursor.word().lower() != "meshversionformatted":
        raise cursor.error("a Medit file starts with MeshVersionFormatted")
    cursor.word()
    while (keyword := cursor.word().lower()) not in ("", "end"):
        if keyword == "dimension":
            dimension = cursor.count("dimensions")
        elif keyword == "vertices":
            if dimension not in (2, 3):
                raise cursor.error("Dimension 2 or 3 must come before Vertices")
            table = cursor.table(cursor.count(keyword), dimension + 1, "f8", keyword)
            contents.vertices = table[:, :-1]
        elif keyword in _ELEMENTS:
            _add(contents, keyword, cursor.table(cursor.count(keyword), _ELEMENTS[keyword][1] + 1, "i8", keyword))
        elif keyword.startswith(_VOLUMES + _SURFACES) and "ordering" not in keyword:
            _refuse_other_cells(cursor, keyword, cursor.count(keyword))
        elif keyword[0].isalpha():
            if any(known.startswith(keyword) for known in _ELEMENTS):
                raise cursor.truncated("sections")
            while (word := cursor.peek()) and not word[0].isalpha():  # a section that holds no cells
                cursor.word()
                if word[0] == '"' and word.count('"') == 1:
                    cursor.rest_of_line()
        else:
            raise cursor.error(f"expected a keyword, not {keyword[:40]!r}: the count above is too small")
    return contents


def read_binary(path: Path) -> Contents:
    """meshio would drop the cells of second order. Each section has a code, and the place of the next."""
    from meshio.medit._medit_internal import medit_codes

    data, contents = read_file(path), Contents(first=1)
    cursor = Cursor(data, "<" if data[:1] == b"\1" else ">")
    mark, version = cursor.numbers(2, "i4", "header").tolist() if len(data) >= 8 else (0, 0)
    if mark != 1 or version not in range(1, 5):
        raise VemError("this is not a binary Medit file")
    whole, real, place = f"i{4 + 4 * (version > 3)}", f"f{4 + 4 * (version > 1)}", f"i{4 + 4 * (version > 2)}"
    dimension = 0
    while (code := cursor.numbers(1, "i4", "sections").item()) != _END:
        keyword = medit_codes.get(code, ["Gmf"])[0].removeprefix("Gmf").lower()
        following = cursor.numbers(1, place, "sections").item()
        count = cursor.numbers(1, "i4" if keyword == "dimension" else whole, "sections").item()
        if keyword == "dimension":
            dimension = count
        elif keyword == "vertices" and dimension in (2, 3):
            row = np.dtype([("at", cursor.byte_order + real, dimension), ("reference", cursor.byte_order + whole)])
            contents.vertices = cursor.records(count, row, keyword)["at"]
        elif keyword in _ELEMENTS:
            _add(contents, keyword, cursor.table(count, _ELEMENTS[keyword][1] + 1, whole, keyword))
        else:
            _refuse_other_cells(cursor, keyword, count)
            if not cursor.position <= following <= len(data):
                raise cursor.truncated("sections")
            cursor.position = following
    return contents


def _add(contents: Contents, keyword: str, table: Ints) -> None:
    corners, nodes = _ELEMENTS[keyword]
    contents.curved |= 2 < corners < nodes and len(table) > 0
    if corners == 2:
        file_by_tag(contents.boundaries, table[:, :2], table[:, -1])
    else:
        contents.add_cells(table[:, :corners], table[:, -1])


def _refuse_other_cells(cursor: Cursor, keyword: str, count: int) -> None:
    if count and keyword.startswith(_VOLUMES):
        raise three_dimensional(keyword)
    if count and keyword.startswith(_SURFACES) and "ordering" not in keyword:
        raise cursor.error(f"the section {keyword[:40]!r} is not supported")
