"""Legacy VTK to version 5.1, text and binary: unstructured grids and polydata."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from vemcore.mesh.polygons import Polygons
from vemcore.readers.meshes import vtk_cells
from vemcore.readers.meshes.contents import Contents, counted_lists
from vemcore.readers.meshes.cursor import Cursor, read_file
from vemcore.support.arrays import Floats, Ints
from vemcore.support.files import decode

_TYPES = {
    **{"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{f"vtktype{name}{8 * size}": f"{name[0]}{size}" for name in ("int", "uint") for size in (1, 2, 4, 8)},
    "vtkidtype": "i4",
}
# In the order in which polydata numbers its cells.
_POLYDATA = {
    "vertices": vtk_cells.VERTICES,
    "lines": vtk_cells.POLYLINE,
    "polygons": vtk_cells.POLYGON,
    "triangle_strips": vtk_cells.STRIP,
}
_COMPONENTS = {"vectors": 3, "normals": 3, "tensors": 9, "tensors6": 6, "global_ids": 1, "pedigree_ids": 1}


def read(path: Path) -> Contents:
    data = read_file(path)
    binary = re.match(rb"[^\n]*\n[^\n]*\n\s*BINARY", data, re.IGNORECASE)
    cursor = Cursor(data, ">") if binary else Cursor(decode(data))
    start = re.compile(rb"^\s*(?:ASCII|BINARY)\s+DATASET\s+(\w+)", re.I | re.M).search(cursor.data, 0, 2000)
    if start is None:
        raise cursor.error("expected a legacy VTK header, with ASCII or BINARY and then DATASET")
    cursor.position = start.end()
    if start[1].upper() not in (b"UNSTRUCTURED_GRID", b"POLYDATA"):
        raise cursor.error(f"the dataset is {start[1].decode()}; save it as UNSTRUCTURED_GRID or POLYDATA")

    points, types = np.empty((0, 3)), np.empty(0, dtype=int)
    lists: dict[str, Polygons] = {}
    cell_data: dict[str, Floats] = {}
    while keyword := cursor.word().lower():
        if keyword == "points":
            points = _array(cursor, 3 * cursor.count("points"), "points").reshape(-1, 3)
        elif keyword == "cells" or keyword in _POLYDATA:
            lists[keyword] = _cell_list(cursor)
        elif keyword == "cell_types":
            types = _block(cursor, cursor.count("cell types"), "i4", "cell types")
        elif keyword == "field":
            _field(cursor)
        elif keyword in ("cell_data", "point_data"):
            arrays = _attributes(cursor, cursor.count("values"))
            if keyword == "cell_data":
                cell_data |= {name: values for name, values in arrays.items() if vtk_cells.is_naming(name)}
        else:
            raise cursor.error(f"unexpected {keyword[:40]!r}: a count is wrong, or the file is truncated")
    blocks = [(lists[name], np.full(len(lists[name]), code)) for name, code in _POLYDATA.items() if name in lists]
    contents = Contents()
    vtk_cells.add_piece(contents, points, [(lists["cells"], types)] if "cells" in lists else blocks, cell_data)
    return contents


def _block(cursor: Cursor, count: int, dtype: str, what: str) -> Floats:
    if cursor.byte_order:
        cursor.rest_of_line()
    values = cursor.numbers(count, dtype, what)
    if cursor.peek().lower() == "metadata":  # it ends at a blank line
        cursor.line()
        while cursor.rest_of_line():
            pass
    return values


def _dtype(cursor: Cursor) -> str:
    if (name := cursor.word().lower()) not in _TYPES:
        raise cursor.error(f"the data type {name[:40]!r} is not supported") if name else cursor.truncated("arrays")
    return _TYPES[name]


def _array(cursor: Cursor, count: int, what: str) -> Floats:
    """A type's name, and then the values."""
    if cursor.peek().lower() == "string" and not cursor.byte_order:
        cursor.line()
        for _ in range(min(count, len(cursor.data))):
            cursor.rest_of_line()
        return np.empty(0)
    return _block(cursor, count, _dtype(cursor), what)


def _cell_list(cursor: Cursor) -> Polygons:
    count, size = cursor.count("cells"), cursor.count("cells")
    if cursor.peek().lower() != "offsets":
        return counted_lists(_block(cursor, size, "i4", "cells"), count)
    cursor.word()
    offsets: Ints = _array(cursor, count, "offsets")
    cursor.word()
    return vtk_cells.from_offsets(_array(cursor, size, "cells"), offsets if count else np.zeros(1))


def _field(cursor: Cursor) -> dict[str, Floats]:
    cursor.word()
    arrays = {}
    for _ in range(cursor.count("arrays")):
        if (name := unquote(cursor.word())) != "NULL_ARRAY":
            components = cursor.count("components")
            values = _array(cursor, components * cursor.count("values"), "values")
            if components == 1 and len(values):
                arrays[name] = values
    return arrays


def _attributes(cursor: Cursor, count: int) -> dict[str, Floats]:
    """The one-component arrays of a data section."""
    arrays: dict[str, Floats] = {}
    while cursor.peek().lower() not in ("", "cell_data", "point_data"):
        keyword = cursor.word().lower()
        if keyword == "field":
            arrays |= _field(cursor)
            continue
        name = unquote(cursor.word())
        if keyword == "scalars":
            dtype, components = _dtype(cursor), cursor.count("components", cursor.rest_of_line() or "1")
            if cursor.peek().lower() == "lookup_table":
                cursor.line()
            cursor.position -= 1  # back to the end of the line, where a binary block starts
            values = _block(cursor, count * components, dtype, "values")
            if components == 1:
                arrays[name] = values
        elif keyword in ("color_scalars", "lookup_table"):
            size = cursor.count("colours") * (count if keyword == "color_scalars" else 4)
            _block(cursor, size, "u1" if cursor.byte_order else "f4", "colours")
        elif keyword in _COMPONENTS or keyword == "texture_coordinates":
            _array(cursor, count * (_COMPONENTS.get(keyword) or cursor.count("components")), "values")
        else:
            raise cursor.error(f"unexpected {keyword[:40]!r}: a count is wrong, or the file is truncated")
    return arrays
