"""VTK's cell types, for its XML and legacy formats."""

from collections.abc import Mapping

import numpy as np

from vemcore.mesh.polygons import Polygons
from vemcore.readers.meshes.contents import Contents, three_dimensional
from vemcore.support.arrays import Floats, Ints, offsets_of
from vemcore.support.errors import VemError

VERTICES, POLYLINE, STRIP, POLYGON, _PIXEL, _QUADRATIC_POLYGON = 2, 4, 6, 7, 8, 36
_POINTS = (0, 1, VERTICES)
_LINES = (3, POLYLINE, 21, 35, 68, 75)
_CURVED_CORNERS = {22: 3, 34: 3, 69: 3, 76: 3, 23: 4, 28: 4, 30: 4, 70: 4, 77: 4}
_SURFACES = (5, STRIP, POLYGON, _PIXEL, 9, _QUADRATIC_POLYGON, *_CURVED_CORNERS)
_VOLUMES = (*range(10, 17), *range(24, 28), 29, 31, 32, 33, 37, 41, 42, *range(71, 75), *range(78, 82))
_DUPLICATE = 1  # the bit of vtkGhostType for a cell that another piece owns


def from_offsets(connectivity: Ints, offsets: Ints) -> Polygons:
    if len(offsets) == 0 or offsets[0] != 0 or offsets[-1] != len(connectivity) or (np.diff(offsets) < 0).any():
        raise VemError("the cells' offsets do not fit their connectivity: the file is truncated or damaged")
    return Polygons(connectivity.astype(np.int64), offsets.astype(np.int64))


def add_piece(
    contents: Contents,
    points: Floats,
    blocks: list[tuple[Polygons, Ints]],
    data: Mapping[str, Floats],
    point_data: Mapping[str, Floats],
) -> None:
    """Add points, and blocks of cells with their types. `data` has the cell arrays, over all blocks."""
    if not blocks:
        return
    indices = np.concatenate([cells.indices for cells, _ in blocks])
    sizes = np.concatenate([cells.sizes for cells, _ in blocks])
    types = np.concatenate([types for _, types in blocks])
    if len(types) != len(sizes) or any(len(values) != len(sizes) for values in data.values()):
        raise VemError("the cells and their types or data differ in number: the file is truncated or damaged")
    if len(odd := np.flatnonzero(~np.isin(types, _POINTS + _LINES + _SURFACES))):
        what = f"cell {odd[0]} of VTK type {types[odd[0]]}"
        raise three_dimensional(what) if types[odd[0]] in _VOLUMES else VemError(f"{what} is not supported")
    cells = Polygons.from_sizes(indices, sizes)
    if len(wrong := np.flatnonzero((indices < 0) | (indices >= len(points)))):
        raise VemError(
            f"cell {cells.cell_at(wrong[0])} has the vertex index {indices[wrong[0]]}, which is out of range"
        )
    cells = Polygons(indices + len(contents.vertices), cells.offsets)
    contents.piece_starts.append(len(contents.vertices))
    for name, values in point_data.items():
        contents.add_point_data(name, len(contents.vertices) + np.arange(len(points)), values)
    contents.vertices = np.concatenate([contents.vertices, points]) if len(contents.vertices) else points
    contents.curved |= bool(np.isin(types, [*_CURVED_CORNERS, _QUADRATIC_POLYGON]).any())

    ghosts = np.nan_to_num(data.get("vtkGhostType", 1.0 * (data.get("vtkGhostLevels", np.zeros(len(types))) > 0)))
    types = np.where(ghosts.ravel().astype(int) & _DUPLICATE, _POINTS[0], types)
    (polygons, polygon_source), (pairs, pair_source) = _surfaces(cells, types), _segments(cells, types)
    numbers = contents.add_cells(polygons)
    for name, values in data.items():
        contents.add_cell_array(name, contents.regions, numbers, values[polygon_source])
        contents.add_cell_array(name, contents.boundaries, pairs, values[pair_source])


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
    rank[is_pixel] = np.array([0, 1, 3, 2])[rank[is_pixel]]
    indices = cells.indices[np.repeat(cells.offsets[source] + _ranks(copies), sizes) + rank]
    return Polygons.from_sizes(indices, sizes), source


def _segments(cells: Polygons, types: Ints) -> tuple[Ints, Ints]:
    links = np.maximum(cells.sizes - 1, 0)
    copies = np.where(types == POLYLINE, links, np.isin(types, _LINES) & (links > 0))
    source = np.repeat(np.arange(len(types)), copies)
    return cells.indices[(cells.offsets[source] + _ranks(copies))[:, None] + np.arange(2)], source
