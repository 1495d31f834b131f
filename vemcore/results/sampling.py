"""Sample each cell's polynomial on lattices in the triangles or tetrahedra that fill the cell."""

from collections.abc import Iterator

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.polyhedral.sections import Section
from vemcore.results.piecewise import Piecewise
from vemcore.spaces.batches import batches
from vemcore.support.arrays import Floats, Ints

# The edges and the faces of VTK's Lagrange triangle and tetrahedron, in its order.
_EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
_FACES = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]]


def lattice(order: int, axes: int = 2) -> Ints:
    """(nodes, axes + 1) barycentric indices that add up to `order`, as VTK's Lagrange cells list them:
    the corners, the inner nodes of each edge and of each face, then the same again for the lattice within."""
    corners, steps = np.eye(axes + 1, dtype=int), np.arange(1, order)[:, None]
    if order <= 0:
        return 0 * corners[: int(order == 0)]
    edges = [(order - steps) * corners[start] + steps * corners[end] for start, end in _EDGES[: 3 * (axes - 1)]]
    faces = [(lattice(order - 3) + 1) @ corners[face] for face in _FACES] if axes == 3 else []
    return np.concatenate([order * corners, *edges, *faces, lattice(order - axes - 1, axes) + 1])


def lattice_triangles(order: int) -> Ints:
    """(order², 3): the small triangles between the nodes of `lattice(order)`."""
    number = np.full((order + 2, order + 2), -1)
    _, i, j = lattice(order).T
    number[i, j] = np.arange(len(i))
    upright = np.column_stack([number[i, j], number[i + 1, j], number[i, j + 1]])
    inverted = np.column_stack([number[i + 1, j], number[i + 1, j + 1], number[i, j + 1]])
    triangles = np.concatenate([upright, inverted])
    return triangles[(triangles >= 0).all(axis=1)]


def samples(mesh: Mesh, piecewise: Piecewise, order: int) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Batches of simplices: their cells, and (simplices, nodes, components) the points and (Πu_h, Gu_h)."""
    barycentric = lattice(order, mesh.dimension) / order
    for batch in batches(mesh, piecewise.k, 2 * order):
        simplices = batch.simplices()
        points = batch.in_simplices(mesh.geometry.nodes, barycentric)  # (cells, simplices, nodes, axes)
        values = piecewise.at(batch.cells, points.reshape(len(points), -1, mesh.dimension)).mT
        is_real = simplices[..., -1] != simplices[..., -2]  # and no padding
        cells = np.repeat(batch.cells, is_real.sum(axis=1))
        yield cells, points[is_real], values.reshape(*points.shape[:3], -1)[is_real]


def pointwise_extremes(mesh: Mesh, piecewise: Piecewise) -> tuple[float, float]:
    values = (batch[2][..., 0] for batch in samples(mesh, piecewise, 2 * piecewise.k - 1))
    ranges = np.array([(part.min(), part.max()) for part in values])
    return float(ranges.min()), float(ranges.max())


def fine_triangles(mesh: Mesh, piecewise: Piecewise, most: int, section: Section | None) -> tuple[Floats, Ints, Floats]:
    """Points as they are drawn, about `most` triangles or fewer, and Πu_h.

    Cells share no points, so that jumps between them show.
    """

    def order_for(count: int) -> int:
        return int(np.clip((most / count) ** 0.5, 1, 3 * piecewise.k - 2))

    if section:
        cells, corners = section.triangles()
        order = order_for(len(cells))
        in_3d = lattice(order) / order @ corners
        points, values = section.flat(in_3d), piecewise.at(cells, in_3d).mT
    else:
        order = order_for(len(mesh.topology.cell_vertices.indices) - 2 * mesh.n_cells)
        _, points, values = map(np.concatenate, zip(*samples(mesh, piecewise, order), strict=True))
    triangles = lattice_triangles(order) + points.shape[1] * np.arange(len(points))[:, None, None]
    return points.reshape(-1, 2), triangles.reshape(-1, 3), values[..., 0].ravel()
