"""Mesh families, all but one on the unit square. Each gives vertices and counter-clockwise cells for a resolution n."""

import numpy as np

from vemcore.mesh.structure.polygons import Polygons, area_and_centroid
from vemcore.support.arrays import Floats, Ints

Tiling = tuple[Floats, Polygons]


def squares(n: int) -> Tiling:
    return _grid_points(n), Polygons.from_table(grid_quads(n, n))


def triangles(n: int) -> Tiling:
    """Squares, each split along "/"."""
    return _grid_points(n), Polygons.from_table(grid_quads(n, n)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def l_shape(n: int) -> Tiling:
    """(−1, 1)² less the quadrant x > 0, y < 0, in 3n² squares."""
    points, quads = 2 * _grid_points(2 * n) - 1, grid_quads(2 * n, 2 * n)
    x, y = points[quads].mean(axis=1).T
    return without_unused(points, Polygons.from_table(quads[(x < 0) | (y > 0)]))


def hexagons(n: int) -> Tiling:
    """The paper's M1: rows of hexagons, cut at the sides of the square."""
    # Coordinates are whole multiples of (1/2n, 1/3n).
    row, column = np.nonzero(np.add.outer(np.arange(n + 1), np.arange(2 * n + 1)) % 2 == 0)
    x = column[:, None] + np.array([0, 1, 1, 0, -1, -1])
    y = 3 * row[:, None] + np.array([-2, -1, 1, 2, 1, -1])
    # Sides of the square run through centres. A vertex past one moves onto it, and stays only at a corner.
    is_tip = x == column[:, None]
    on_side = ((column == 0) | (column == 2 * n))[:, None]
    keep = (x >= 0) & (x <= 2 * n) & ~(is_tip & ((y < 0) | (y > 3 * n)) & ~on_side)
    keys = (np.clip(y, 0, 3 * n) * (2 * n + 1) + x)[keep]
    y, x = np.divmod(np.arange((3 * n + 1) * (2 * n + 1)), 2 * n + 1)
    return without_unused(np.column_stack([x / (2 * n), y / (3 * n)]), Polygons.from_sizes(keys, keep.sum(axis=1)))


def remapped(n: int) -> Tiling:
    """The paper's M2: the dual of a smoothly distorted triangulation."""
    grid, primal = triangles(n)
    on_boundary = ((grid == 0) | (grid == 1)).any(axis=1)
    nodes = grid + np.where(on_boundary, 0, 0.1 * np.sin(2 * np.pi * grid).prod(axis=1))[:, None]
    table = primal.indices.reshape(-1, 3)
    pairs = np.column_stack([primal.indices, primal.ends])
    middles = grid[pairs].mean(axis=1)
    pairs = pairs[((middles == 0) | (middles == 1)).any(axis=1)]
    rim = np.flatnonzero(on_boundary)

    def dual_vertices(at: Floats) -> Floats:
        return np.concatenate([at[table].mean(axis=1), at[pairs].mean(axis=1), at[rim]])

    cell = np.concatenate([table.ravel(), pairs.ravel(), rim])
    copies = np.repeat([3, 2, 1], [len(table), len(pairs), len(rim)])
    # The order round a cell is found before the distortion, where every cell is convex.
    return dual_vertices(nodes), _convex_cells(dual_vertices(grid), cell, np.repeat(np.arange(len(copies)), copies))


def kershaw(n: int) -> Tiling:
    """The paper's M3: strongly skewed quadrilaterals."""
    grid, cells = squares(n)
    s, t = grid.T
    w = 10 / 67
    middle = np.interp(s, [0, 1 / 8, 1 / 4, 3 / 4, 7 / 8, 1], [1 - w, 1 - w, w, 1 - w, w, w])
    return np.column_stack([s, np.where(t <= 0.5, 2 * t * middle, 1 - 2 * (1 - t) * (1 - middle))]), cells


def octagons(n: int) -> Tiling:
    """The paper's M4: squares whose inner mid-side nodes are pushed aside."""
    points, width = _grid_points(2 * n), 2 * n + 1
    row, column = np.divmod(np.arange(width**2), width)
    points[((row + column) % 2 == 1) & ((points > 0) & (points < 1)).all(axis=1)] += 1 / (4 * n)
    lower_left = np.add.outer(2 * width * np.arange(n), 2 * np.arange(n)).reshape(-1, 1)
    ring = np.array([0, 1, 2, 2, 2, 1, 0, 0]) + width * np.array([0, 0, 0, 1, 2, 2, 2, 1])
    return without_unused(points, Polygons.from_table(lower_left + ring))


def voronoi(n: int, seed: int = 0, size: tuple[float, float] = (1, 1)) -> Tiling:
    """The Voronoi cells of n² random sites, evened out by three steps of Lloyd's algorithm.

    They are slow to make, so a lesser `size` fills only that corner of the square, with sites as dense.
    """
    count = max(round(n * n * size[0] * size[1]), 1)
    sites = np.random.default_rng(seed).random((count, 2)) * size
    sites = sites[np.lexsort((sites[:, 0], np.floor(sites[:, 1] * n)))]  # neighbours get near numbers
    for _ in range(3):
        points, polygons = _voronoi_in_box(sites, np.array(size), 4 / n)
        for cells, corners in polygons.groups():
            sites[cells] = area_and_centroid(points[polygons.indices[corners]])[1]
    return _voronoi_in_box(sites, np.array(size), 4 / n)


def _voronoi_in_box(sites: Floats, size: Floats, margin: float) -> Tiling:
    """Mirror images of the sites within `margin` of a side make that side a cell edge."""
    from scipy.spatial import Voronoi

    images = []
    for axis, side in ((0, 0), (0, size[0]), (1, 0), (1, size[1])):
        image = sites[np.abs(sites[:, axis] - side) < margin]
        image[:, axis] = 2 * side - image[:, axis]
        images.append(image)
    far = np.array([[-9, -9], [10, -9], [10, 10], [-9, 10]])  # these close every cell
    diagram = Voronoi(np.concatenate([sites, *images, far]))
    regions = [diagram.regions[region] for region in diagram.point_region[: len(sites)]]
    vertex = np.concatenate(regions)
    if (np.abs(diagram.vertices[vertex] - size / 2) > size / 2 + 1e-9).any():
        return _voronoi_in_box(sites, size, 2 * margin)
    # Qhull's numbering is scattered; number the vertices as the cells reach them.
    _, first, vertex_of = np.unique(vertex, return_index=True, return_inverse=True)
    points = diagram.vertices[vertex[np.sort(first)]]
    points = np.where(np.abs(points - size / 2) > size / 2 - 1e-10, np.round(points / size) * size, points) + 0.0
    cell = np.repeat(np.arange(len(sites)), [len(region) for region in regions])
    return points, _convex_cells(points, cell, np.argsort(np.argsort(first))[vertex_of])


def grid_quads(columns: int, rows: int) -> Ints:
    """The quadrilaterals of a grid whose nodes are numbered row by row."""
    lower_left = np.add.outer((columns + 1) * np.arange(rows), np.arange(columns)).reshape(-1, 1)
    return lower_left + np.array([0, 1, columns + 2, columns + 1])


def _grid_points(n: int) -> Floats:
    ticks = np.arange(n + 1) / n
    return np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)


def _convex_cells(points: Floats, cell: Ints, vertex: Ints) -> Polygons:
    """Convex cells from (cell, vertex) pairs in any order."""
    polygons = Polygons.from_sizes(vertex[np.argsort(cell, kind="stable")], np.bincount(cell))
    for _, corners in polygons.groups():
        table = polygons.indices[corners]
        spokes = points[table] - points[table].mean(axis=1, keepdims=True)
        order = np.arctan2(spokes[..., 1], spokes[..., 0]).argsort(axis=1)
        polygons.indices[corners] = np.take_along_axis(table, order, axis=1)
    return polygons


def without_unused(points: Floats, polygons: Polygons) -> Tiling:
    used = np.bincount(polygons.indices, minlength=len(points)) > 0
    return points[used], Polygons((np.cumsum(used) - 1)[polygons.indices], polygons.offsets)
