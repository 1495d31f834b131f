"""VTK's cell types, for its XML and legacy formats."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.solids import from_corners
from vemcore.support.arrays import Floats, Ints, offsets_of
from vemcore.support.errors import VemError

VERTICES, POLYLINE, STRIP, POLYGON, _PIXEL, _VOXEL, _QUADRATIC_POLYGON, POLYHEDRON = 2, 4, 6, 7, 8, 11, 36, 42
_POINTS = (0, 1, VERTICES)
_LINES = (3, POLYLINE, 21, 35, 68, 75)
_CURVED_CORNERS = {22: 3, 34: 3, 69: 3, 76: 3, 23: 4, 28: 4, 30: 4, 70: 4, 77: 4}
_SURFACES = (5, STRIP, POLYGON, _PIXEL, 9, _QUADRATIC_POLYGON, *_CURVED_CORNERS)
_SOLID_CORNERS = {10: 4, _VOXEL: 8, 12: 8, 13: 6, 14: 5, 15: 10, 16: 12}
_CURVED_SOLID_CORNERS = {
    **dict.fromkeys((24, 71, 78), 4),
    **dict.fromkeys((27, 37, 74, 81), 5),
    **dict.fromkeys((26, 31, 32, 73, 80), 6),
    **dict.fromkeys((25, 29, 33, 72, 79), 8),
}
_VOLUMES = (POLYHEDRON, *_SOLID_CORNERS, *_CURVED_SOLID_CORNERS)
_IN_RINGS = np.array([0, 1, 3, 2, 4, 5, 7, 6])  # the corners of a pixel or a voxel, which are listed row by row
_DUPLICATE = 1  # the bit of vtkGhostType for a cell that another piece owns


class Piece(NamedTuple):
    points: Floats
    blocks: list[tuple[Polygons, Ints]]  # cells and their types
    polyhedra: Polyhedra | None  # the faces of each cell, if any has the type POLYHEDRON
    cell_data: Mapping[str, Floats]  # over all blocks
    point_data: Mapping[str, Floats]


def from_offsets(connectivity: Ints, offsets: Ints) -> Polygons:
    if len(offsets) == 0 or offsets[0] != 0 or offsets[-1] != len(connectivity) or (np.diff(offsets) < 0).any():
        raise VemError("the cells' offsets do not fit their connectivity: the file is truncated or damaged")
    return Polygons(connectivity.astype(np.int64), offsets.astype(np.int64))


def contents_of(pieces: list[Piece]) -> Contents:
    """If there are volume cells, surface cells are their faces. If not, they are the cells, and lines their edges."""
    contents = Contents()
    is_solid = any(np.isin(types, _VOLUMES).any() for piece in pieces for _, types in piece.blocks)
    for piece in pieces:
        if piece.blocks:
            _add_piece(contents, piece, is_solid)
    return contents


def _add_piece(contents: Contents, piece: Piece, is_solid: bool) -> None:
    (cells, types), points, data, start = _checked_cells(piece), piece.points, piece.cell_data, len(contents.vertices)
    contents.piece_starts.append(start)
    for name, values in piece.point_data.items():
        contents.add_point_data(name, start + np.arange(len(points)), values)
    contents.vertices = np.concatenate([contents.vertices, points]) if start else points
    contents.curved |= bool(np.isin(types, [*_CURVED_CORNERS, _QUADRATIC_POLYGON, *_CURVED_SOLID_CORNERS]).any())

    ghosts = np.nan_to_num(data.get("vtkGhostType", 1.0 * (data.get("vtkGhostLevels", np.zeros(len(types))) > 0)))
    types = np.where(ghosts.ravel().astype(int) & _DUPLICATE, _POINTS[0], types)
    shifted = Polygons(cells.indices + start, cells.offsets)
    if is_solid:
        (solids, cell_source), (polygons, face_source) = (
            _solids(cells, types, piece.polyhedra),
            _surfaces(shifted, types),
        )
        numbers = contents.add_cells(
            Polyhedra(Polygons(solids.sides.indices + start, solids.sides.offsets), solids.offsets)
        )
        faces = contents.add_faces(polygons)
    else:
        (polygons, cell_source), (faces, face_source) = _surfaces(shifted, types), _segments(shifted, types)
        numbers = contents.add_cells(polygons)
    for name, values in data.items():
        contents.add_cell_array(name, contents.regions, numbers, values[cell_source])
        contents.add_cell_array(name, contents.boundaries, faces, values[face_source])


def _checked_cells(piece: Piece) -> tuple[Polygons, Ints]:
    """Those of all its blocks, and their types."""
    cells = Polygons.joined([cells for cells, _ in piece.blocks])
    types, vertex_lists = np.concatenate([types for _, types in piece.blocks]), [cells]
    if piece.polyhedra is not None:
        sides = piece.polyhedra.sides
        vertex_lists.append(Polygons(sides.indices, sides.offsets[piece.polyhedra.offsets]))
    if any(count != len(types) for count in [*map(len, vertex_lists), *map(len, piece.cell_data.values())]):
        raise VemError("the cells and their types or data differ in number: the file is truncated or damaged")
    if len(odd := np.flatnonzero(~np.isin(types, _POINTS + _LINES + _SURFACES + _VOLUMES))):
        raise VemError(f"cell {odd[0]} of VTK type {types[odd[0]]} is not supported")
    for lists in vertex_lists:
        if len(wrong := np.flatnonzero((lists.indices < 0) | (lists.indices >= len(piece.points)))):
            raise VemError(
                f"cell {lists.cell_at(wrong[0])} has the vertex index {lists.indices[wrong[0]]}, which is out of range"
            )
    return cells, types


def _solids(cells: Polygons, types: Ints, polyhedra: Polyhedra | None) -> tuple[Polyhedra, Ints]:
    """The volume cells, and the VTK cell that each came from."""
    corners = np.zeros(len(types), dtype=np.int64)
    for code, count in (_SOLID_CORNERS | _CURVED_SOLID_CORNERS).items():
        corners[types == code] = count
    fits = np.where(np.isin(types, list(_SOLID_CORNERS)), cells.sizes == corners, cells.sizes >= corners)
    if len(odd := np.flatnonzero(~fits)):
        raise VemError(f"cell {odd[0]} has {cells.sizes[odd[0]]} points, which does not fit VTK type {types[odd[0]]}")
    source = np.flatnonzero(corners)
    sizes = corners[source]
    rank, is_voxel = _ranks(sizes), np.repeat(types[source] == _VOXEL, sizes)
    rank[is_voxel] = _IN_RINGS[rank[is_voxel]]
    solids = from_corners(Polygons.from_sizes(cells.indices[np.repeat(cells.offsets[source], sizes) + rank], sizes))
    if polyhedra is None:
        return solids, source
    general = np.flatnonzero(types == POLYHEDRON)
    source = np.concatenate([source, general])
    return Polyhedra.joined([solids, polyhedra.take(general)]).take(np.argsort(source)), np.sort(source)


def _ranks(counts: Ints) -> Ints:
    """0, 1, ... up to each count in turn."""
    return np.arange(counts.sum()) - np.repeat(offsets_of(counts)[:-1], counts)


def _surfaces(cells: Polygons, types: Ints) -> tuple[Polygons, Ints]:
    """The polygons, and the VTK cell that each came from."""
    corners = np.where(types == _QUADRATIC_POLYGON, cells.sizes // 2, cells.sizes)
    for code, count in {**_CURVED_CORNERS, STRIP: 3}.items():
        corners[types == code] = np.minimum(corners[types == code], count)
    copies = np.where(types == STRIP, np.maximum(cells.sizes - 2, 0), np.isin(types, _SURFACES))
    source = np.repeat(np.arange(len(types)), copies)
    sizes = corners[source]
    rank = _ranks(sizes)
    is_pixel = np.repeat((types[source] == _PIXEL) & (sizes == 4), sizes)
    rank[is_pixel] = _IN_RINGS[rank[is_pixel]]
    indices = cells.indices[np.repeat(cells.offsets[source] + _ranks(copies), sizes) + rank]
    return Polygons.from_sizes(indices, sizes), source


def _segments(cells: Polygons, types: Ints) -> tuple[Ints, Ints]:
    links = np.maximum(cells.sizes - 1, 0)
    copies = np.where(types == POLYLINE, links, np.isin(types, _LINES) & (links > 0))
    source = np.repeat(np.arange(len(types)), copies)
    return cells.indices[(cells.offsets[source] + _ranks(copies))[:, None] + np.arange(2)], source
