"""Legacy VTK to version 5.1, text and binary: unstructured grids and polydata."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.readers.meshes import vtk_cells, vtk_polyhedra
from vemcore.readers.meshes.contents import Contents, counted_lists, shapes_the_mesh
from vemcore.readers.meshes.cursor import Cursor, read_file
from vemcore.support.arrays import Floats, Ints, rounded_up
from vemcore.support.files import decode

_TEXTS = ("string", "utf8_string", "variant")
_TYPES = {
    **{"float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "short": "i2", "int": "i4", "long": "i8"},
    **{"unsigned_char": "u1", "unsigned_short": "u2", "unsigned_int": "u4", "unsigned_long": "u8"},
    **{f"vtktype{name}{8 * size}": f"{name[0]}{size}" for name in ("int", "uint") for size in (1, 2, 4, 8)},
    "vtkidtype": "i4",
    **{name: name for name in ("bit", *_TEXTS)},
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
    data_of: dict[str, dict[str, Floats]] = {"cell_data": {}, "point_data": {}}
    while keyword := cursor.word().lower():
        if keyword == "points":
            points = _array(cursor, cursor.count("points"), "points", 3).reshape(-1, 3)
        elif keyword == "cells" or keyword in _POLYDATA:
            lists[keyword] = _cell_list(cursor)
        elif keyword == "cell_types":
            types = _block(cursor, cursor.count("cell types"), "i4", "cell types")
        elif keyword == "field":
            _field(cursor)
        elif keyword in ("cell_data", "point_data"):
            count = cursor.count("values")
            arrays = _attributes(cursor, count).items()
            data_of[keyword] |= {name: own for name, own in arrays if len(own) == count or shapes_the_mesh(name)}
        else:
            raise cursor.error(f"unexpected {keyword[:40]!r}: a count is wrong, or the file is truncated")
    blocks = [(lists[name], np.full(len(lists[name]), code)) for name, code in _POLYDATA.items() if name in lists]
    polyhedra = None
    if (cells := lists.get("cells")) is not None:
        if len(types) == len(cells) and (is_polyhedron := types == vtk_cells.POLYHEDRON).any():
            # A polyhedron has its faces where other cells have their points.
            in_stream = np.repeat(is_polyhedron, cells.sizes)
            cells, polyhedra = cells.keep_corners(~in_stream), vtk_polyhedra.from_streams(cells.keep_corners(in_stream))
        blocks = [(cells, types)]
    return vtk_cells.contents_of([vtk_cells.Piece(points, blocks, polyhedra, *data_of.values())])


def _block(cursor: Cursor, count: int, dtype: str, what: str, components: int = 1) -> Floats:
    """`count` values in all; none for text. It starts on the next line."""
    if cursor.byte_order or dtype in _TEXTS:
        cursor.rest_of_line()
    if dtype in _TEXTS:
        values = _skip_texts(cursor, count, is_binary=bool(cursor.byte_order) and dtype != "variant")
    elif dtype == "bit" and cursor.byte_order:
        values = np.unpackbits(cursor.records(rounded_up(count, 8), np.dtype("u1"), what))[:count]
    else:
        values = cursor.numbers(count, "u1" if dtype == "bit" else dtype, what)
    if cursor.peek().lower() == "metadata":  # it ends at a blank line, but a component with no name is one too
        cursor.line()
        while line := cursor.rest_of_line():
            for _ in range(min(components, len(cursor.data)) if line.upper() == "COMPONENT_NAMES" else 0):
                cursor.rest_of_line()
    return values


def _skip_texts(cursor: Cursor, count: int, is_binary: bool) -> Floats:
    for _ in range(min(count, len(cursor.data))):
        if not is_binary:
            cursor.rest_of_line()
            continue
        # The top two bits say how many bytes hold the length.
        first = int(cursor.records(1, np.dtype("u1"), "texts")[0])
        rest = cursor.records((8 >> (first >> 6)) - 1, np.dtype("u1"), "texts").tobytes()
        cursor.records(int.from_bytes(bytes([first & 63]) + rest), np.dtype("u1"), "texts")
    return np.empty(0)


def _dtype(cursor: Cursor) -> str:
    if (name := cursor.word().lower()) not in _TYPES:
        raise cursor.error(f"the data type {name[:40]!r} is not supported") if name else cursor.truncated("arrays")
    return _TYPES[name]


def _array(cursor: Cursor, count: int, what: str, components: int = 1) -> Floats:
    """A type's name, and then `count` values of each component."""
    return _block(cursor, count * components, _dtype(cursor), what, components)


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
            values = _array(cursor, cursor.count("values"), "values", components)
            if len(values):
                arrays[name] = values.reshape(-1, components)
    return arrays


def _attributes(cursor: Cursor, count: int) -> dict[str, Floats]:
    """The arrays of numbers of a data section."""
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
            values = _block(cursor, count * components, dtype, "values", components)
            if len(values):
                arrays[name] = values.reshape(count, -1)
        elif keyword in ("color_scalars", "lookup_table"):
            size = cursor.count("colours") * (count if keyword == "color_scalars" else 4)
            _block(cursor, size, "u1" if cursor.byte_order else "f4", "colours")
        elif keyword in _COMPONENTS or keyword == "texture_coordinates":
            if len(values := _array(cursor, count, "values", _COMPONENTS.get(keyword) or cursor.count("components"))):
                arrays[name] = values.reshape(count, -1)
        else:
            raise cursor.error(f"unexpected {keyword[:40]!r}: a count is wrong, or the file is truncated")
    return arrays
