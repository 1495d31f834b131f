"""Mesh families on the unit cube. Each gives vertices, and cells whose faces point outwards, for a resolution n."""

from itertools import chain, permutations

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.mesh.structure.polyhedral.polyhedra import TETRAHEDRON, Polyhedra
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Floats, Ints, length

Filling = tuple[Floats, Polyhedra]

_CUBE = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]  # corner x + 2y + 4z


def cubes(n: int) -> Filling:
    points, corners = _grid(n)
    return points, Polyhedra.from_table(corners, _CUBE)


def tetrahedra(n: int) -> Filling:
    """Six to a cube, round the diagonal from its lowest corner."""
    points, corners = _grid(n)
    paths = [[0, first, first + second, 7] for first, second, _ in permutations((1, 2, 4))]
    is_right_handed = np.linalg.det(points[corners[0, paths]][:, 1:]) > 0
    paths = np.where(is_right_handed[:, None], paths, np.take(paths, [0, 2, 1, 3], axis=1)).tolist()
    return points, Polyhedra.from_table(corners[:, paths].reshape(-1, 4), TETRAHEDRON)


def extruded(points: Floats, polygons: Polygons, n: int) -> Filling:
    """n layers of prisms on counter-clockwise polygons."""
    count, cells = len(points), np.arange(len(polygons))
    walls = np.column_stack([polygons.indices, polygons.ends, polygons.ends + count, polygons.indices + count])
    indices = np.concatenate([polygons.reversed(cells >= 0).indices, polygons.indices + count, walls.ravel()])
    sides = Polygons.from_sizes(indices, np.concatenate([polygons.sizes, polygons.sizes, np.full(len(walls), 4)]))
    layer = sides.take(np.argsort(np.concatenate([cells, cells, polygons.cell_of_corner]), kind="stable"))
    sides = Polygons.from_sizes(np.add.outer(count * np.arange(n), layer.indices).ravel(), np.tile(layer.sizes, n))
    vertices = np.column_stack([np.tile(points, (n + 1, 1)), np.repeat(np.arange(n + 1) / n, count)])
    return vertices, Polyhedra.from_sizes(sides, np.tile(polygons.sizes + 2, n))


def voronoi(n: int, seed: int = 0) -> Filling:
    """The Voronoi cells of n³ random sites, evened out by three steps of Lloyd's algorithm."""
    sites = np.random.default_rng(seed).random((n**3, 3))
    sites = sites[np.lexsort((sites[:, 0], *np.floor(sites[:, 1:].T * n)))]  # neighbours get near numbers
    for _ in range(3):
        points, cells = _voronoi_in_cube(sites)
        sites = PolyhedralGeometry(points, PolyhedralTopology.of(cells)).cells.centroids
    return _voronoi_in_cube(sites)


def _voronoi_in_cube(sites: Floats, margin: float = 2) -> Filling:
    """Mirror images of the sites within `margin` spacings of a side make that side a face."""
    from scipy.spatial import Voronoi

    images = []
    for axis, side in np.ndindex(3, 2):
        image = sites[np.abs(sites[:, axis] - side) < margin / len(sites) ** (1 / 3)]
        image[:, axis] = 2 * side - image[:, axis]
        images.append(image)
    far = 19 * np.array(list(np.ndindex(2, 2, 2))) - 9  # these close every cell
    diagram = Voronoi(np.concatenate([sites, *images, far]))
    ridge, end = np.nonzero(diagram.ridge_points < len(sites))
    order = np.argsort(diagram.ridge_points[ridge, end], kind="stable")
    ridge, end = ridge[order], end[order]
    rings = [diagram.ridge_vertices[number] for number in ridge]
    vertex = np.fromiter(chain.from_iterable(rings), dtype=np.int64)
    if np.abs(diagram.vertices[vertex] - 0.5).max() > 0.5 + 1e-9:
        return _voronoi_in_cube(sites, 2 * margin)
    # Qhull's numbering is scattered; number the vertices as the cells reach them.
    _, first, vertex_of = np.unique(vertex, return_index=True, return_inverse=True)
    points = diagram.vertices[vertex[np.sort(first)]]
    points = np.where(np.abs(points - 0.5) > 0.5 - 1e-10, np.round(points), points) + 0.0
    sides = Polygons.from_sizes(np.argsort(np.argsort(first))[vertex_of], np.array(list(map(len, rings))))
    cells, neighbours = diagram.ridge_points[ridge, end], diagram.ridge_points[ridge, 1 - end]
    _order_round(points, sides, diagram.points[neighbours] - sites[cells])
    return points, Polyhedra.from_sizes(sides, np.bincount(cells))


def _order_round(points: Floats, convex: Polygons, normals: Floats) -> None:
    """Put the vertices of each polygon counter-clockwise about its normal."""
    for rows, corners in convex.groups():
        table = convex.indices[corners]
        spokes = points[table] - points[table].mean(axis=1, keepdims=True)
        first = spokes[np.arange(len(rows)), length(spokes).argmax(axis=1)]
        second = np.cross(normals[rows] / length(normals[rows])[:, None], first)
        order = np.arctan2(np.matvec(spokes, second), np.matvec(spokes, first)).argsort(axis=1)
        convex.indices[corners] = np.take_along_axis(table, order, axis=1)


def _grid(n: int) -> tuple[Floats, Ints]:
    """Its points, with x running fastest, and the corners (cubes, 8) of each cube."""
    numbers = np.arange((n + 1) ** 3).reshape(n + 1, n + 1, n + 1)
    points = np.indices(numbers.shape)[::-1].reshape(3, -1).T / n
    return np.ascontiguousarray(points), np.add.outer(numbers[:-1, :-1, :-1].ravel(), numbers[:2, :2, :2].ravel())
