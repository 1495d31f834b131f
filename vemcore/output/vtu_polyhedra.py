"""Polyhedra as a .vtu.

meshio would sort them by their number of vertices, and cannot put polygons beside them.
"""

import base64
import zlib
from collections.abc import Mapping
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from vemcore.output.vtu import cell_arrays
from vemcore.support.arrays import Floats, Ints, offsets_of
from vemcore.support.files import PathLike, atomic

Lists = tuple[Ints, Ints]  # their entries end to end, and the offsets at which each starts and the last ends

_POLYGON, _POLYHEDRON = 7, 42
_TYPE_NAMES = {"f": "Float64", "i": "Int64", "u": "UInt8"}
_BLOCK = 2**20  # bytes that are compressed together


def write_polyhedra(
    path: PathLike,
    points: Floats,
    cell_vertices: Lists,
    sides: Lists,
    side_offsets: Ints,
    polygons: Lists,
    members: Mapping[str, Ints],
    cell_data: Mapping[str, Floats],
    point_data: Mapping[str, Floats],
) -> None:
    """Polyhedra in their order, then polygons. Each named set of those becomes a cell array of 0 and 1.

    Polyhedron c has the outward `sides` from `side_offsets[c]` to `side_offsets[c + 1]`.
    """
    n_polyhedra, n_polygons = len(side_offsets) - 1, len(polygons[1]) - 1
    count, (streams, stream_ends) = n_polyhedra + n_polygons, _face_streams(sides, side_offsets)
    cells = {
        "connectivity": np.concatenate([cell_vertices[0], polygons[0]]),
        "offsets": np.concatenate([cell_vertices[1][1:], len(cell_vertices[0]) + polygons[1][1:]]),
        "types": np.repeat(np.array([_POLYHEDRON, _POLYGON], dtype=np.uint8), [n_polyhedra, n_polygons]),
        "faces": streams,
        "faceoffsets": np.pad(stream_ends, (0, n_polygons), constant_values=-1),
    }
    of_cells = cell_arrays(members, {name: values.astype(float) for name, values in cell_data.items()}, count)
    at_points = {name: values.astype(float) for name, values in point_data.items()}

    root = Element("VTKFile", type="UnstructuredGrid", version="1.0", byte_order="LittleEndian", header_type="UInt64")
    root.set("compressor", "vtkZLibDataCompressor")
    grid = SubElement(root, "UnstructuredGrid")
    piece = SubElement(grid, "Piece", NumberOfPoints=str(len(points)), NumberOfCells=str(count))
    sections = {"Points": {"Points": points}, "Cells": cells, "PointData": at_points, "CellData": of_cells}
    for section, arrays in sections.items():
        SubElement(piece, section).extend([_data_array(name, values) for name, values in arrays.items()])
    indent(root)
    with atomic(path) as scratch:
        ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)


def _face_streams(sides: Lists, side_offsets: Ints) -> tuple[Ints, Ints]:
    """For each cell its number of faces, and then each face's size and vertices; and where each cell's part ends.

    This is the older of VTK's two layouts, which all its versions read.
    """
    vertices, offsets = sides
    counted = np.insert(vertices, offsets[:-1], np.diff(offsets))
    starts = offsets_of(np.diff(offsets) + 1)[side_offsets]
    return np.insert(counted, starts[:-1], np.diff(side_offsets)), np.cumsum(np.diff(starts) + 1)


def _data_array(name: str, values: Floats) -> Element:
    kind = _TYPE_NAMES[values.dtype.kind]
    raw = values.astype(np.dtype(kind.lower()).newbyteorder("<"), copy=False).tobytes()
    blocks = [zlib.compress(raw[start : start + _BLOCK], 1) for start in range(0, len(raw), _BLOCK)]
    header = np.array([len(blocks), _BLOCK, len(raw) % _BLOCK, *map(len, blocks)], dtype="<u8")
    array = Element("DataArray", type=kind, Name=name, NumberOfComponents=str(values[0].size), format="binary")
    array.text = (base64.b64encode(header.tobytes()) + base64.b64encode(b"".join(blocks))).decode()
    return array
