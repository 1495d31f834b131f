"""Medit's .mesh and .meshb. References of faces and cells become names."""

from pathlib import Path

import numpy as np

from vemcore.readers.meshes.contents import Contents, file_by_tag
from vemcore.readers.meshes.cursor import Cursor, read_file, read_text
from vemcore.support.arrays import Ints
from vemcore.support.errors import VemError

# The dimension, the corners and the nodes of each kind of element.
_ELEMENTS = {
    "edges": (1, 2, 2),
    "edgesp2": (1, 2, 3),
    "triangles": (2, 3, 3),
    "trianglesp2": (2, 3, 6),
    "quadrilaterals": (2, 4, 4),
    "quadrangles": (2, 4, 4),
    "quadrilateralsq2": (2, 4, 9),
    "tetrahedra": (3, 4, 4),
    "tetrahedrap2": (3, 4, 10),
    "pyramids": (3, 5, 5),
    "prisms": (3, 6, 6),
    "pentahedra": (3, 6, 6),
    "hexahedra": (3, 8, 8),
    "hexahedraq2": (3, 8, 27),
}
_CELLS = ("triangles", "quadrilaterals", "polygons", "tetrahedra", "hexahedra", "prisms", "pyramids", "polyhedra")
_END = 54


def read(path: Path) -> Contents:
    cursor, contents, dimension = Cursor(read_text(path, comment="#")), Contents(first=1), 0
    if cursor.word().lower() != "meshversionformatted":
        raise cursor.error("a Medit file starts with MeshVersionFormatted")
    cursor.word()
    sections = []
    while (keyword := cursor.word().lower()) not in ("", "end"):
        if keyword == "dimension":
            dimension = cursor.count("dimensions")
        elif keyword == "vertices":
            if dimension not in (2, 3):
                raise cursor.error("Dimension 2 or 3 must come before Vertices")
            table = cursor.table(cursor.count(keyword), dimension + 1, "f8", keyword)
            contents.vertices = table[:, :-1]
        elif keyword in _ELEMENTS:
            sections.append((keyword, cursor.table(cursor.count(keyword), _ELEMENTS[keyword][2] + 1, "i8", keyword)))
        elif keyword.startswith(_CELLS) and "ordering" not in keyword:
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
    return _filled(contents, sections)


def read_binary(path: Path) -> Contents:
    """meshio would drop the cells of second order. Each section has a code, and the place of the next."""
    from meshio.medit._medit_internal import medit_codes

    data, contents = read_file(path), Contents(first=1)
    cursor = Cursor(data, "<" if data[:1] == b"\1" else ">")
    mark, version = cursor.numbers(2, "i4", "header").tolist() if len(data) >= 8 else (0, 0)
    if mark != 1 or version not in range(1, 5):
        raise VemError("this is not a binary Medit file")
    whole, real, place = f"i{4 + 4 * (version > 3)}", f"f{4 + 4 * (version > 1)}", f"i{4 + 4 * (version > 2)}"
    dimension, sections = 0, []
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
            sections.append((keyword, cursor.table(count, _ELEMENTS[keyword][2] + 1, whole, keyword)))
        else:
            _refuse_other_cells(cursor, keyword, count)
            if not cursor.position <= following <= len(data):
                raise cursor.truncated("sections")
            cursor.position = following
    return _filled(contents, sections)


def _filled(contents: Contents, sections: list[tuple[str, Ints]]) -> Contents:
    """Only all sections together tell whether triangles are cells or faces."""
    of_mesh = max([2, *(_ELEMENTS[keyword][0] for keyword, table in sections if len(table))])
    for keyword, table in sections:
        dimension, corners, nodes = _ELEMENTS[keyword]
        if dimension >= of_mesh - 1 and len(table):
            contents.curved |= 2 < corners < nodes
            file_by_tag(*contents.add_elements(table[:, :corners], dimension, of_mesh), table[:, -1])
    return contents


def _refuse_other_cells(cursor: Cursor, keyword: str, count: int) -> None:
    if count and keyword.startswith(_CELLS) and "ordering" not in keyword:
        raise cursor.error(f"the section {keyword[:40]!r} is not supported")
