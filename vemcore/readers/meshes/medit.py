"""Medit's .mesh and .meshb. References of edges and cells become names."""

from pathlib import Path

from vemcore.readers.meshes.contents import Contents, file_by_tag, three_dimensional
from vemcore.readers.meshes.cursor import Cursor, read_file, read_text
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
            corners, nodes = _ELEMENTS[keyword]
            table = cursor.table(cursor.count(keyword), nodes + 1, "i8", keyword)
            contents.curved |= 2 < corners < nodes
            if corners == 2:
                file_by_tag(contents.boundaries, table[:, :2], table[:, -1])
            else:
                contents.add_cells(table[:, :corners], table[:, -1])
        elif keyword.startswith(_VOLUMES):
            if cursor.count(keyword):
                raise three_dimensional(keyword)
        elif keyword.startswith(("triangles", "quadrilaterals", "polygons")) and "ordering" not in keyword:
            raise cursor.error(f"the section {keyword[:40]!r} is not supported")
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
    # meshio's public reader picks text or binary by the letter case of the suffix.
    from meshio.medit._medit import read_binary_buffer

    read_file(path)
    try:
        with path.open("rb") as file:
            found = read_binary_buffer(file)
    except Exception as error:
        raise VemError(f"this is not a binary Medit file, or it is truncated ({error!r})") from None
    contents = Contents()
    contents.vertices = found.points
    for block, tags in zip(found.cells, found.cell_data["medit:ref"], strict=True):
        if block.dim == 3:
            raise three_dimensional(f"{block.type} cells")
        if block.dim == 1:
            file_by_tag(contents.boundaries, block.data, tags)
        elif block.dim == 2:
            contents.add_cells(block.data, tags)
    return contents
