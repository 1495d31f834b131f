"""Sample each cell's polynomial on lattices in the triangles that fill the cell."""

from collections.abc import Iterator

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.results.piecewise import Piecewise
from vemcore.spaces.batches import batches
from vemcore.support.arrays import Floats, Ints


def lattice(order: int) -> Ints:
    """(nodes, 3) barycentric indices that add up to `order`, as VTK's Lagrange triangle lists them:
    the corners, the inner nodes of each side, then the same again for the lattice within."""
    if order <= 0:
        return np.zeros((int(order == 0), 3), dtype=int)
    steps = np.arange(1, order)
    side = np.column_stack([order - steps, steps, 0 * steps])
    sides = [np.roll(side, shift, axis=1) for shift in range(3)]
    return np.concatenate([order * np.eye(3, dtype=int), *sides, lattice(order - 3) + 1])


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
    """Batches of triangles: their cells, points (triangles, nodes, 2) and (Πu_h, Gu_h) (triangles, nodes, 3)."""
    barycentric = lattice(order) / order
    for batch in batches(mesh, piecewise.k, 2 * order):
        triangles = batch.simplices()
        points = barycentric @ mesh.vertices[triangles]  # (cells, triangles, nodes, 2)
        values = piecewise.at(batch.cells, points.reshape(len(points), -1, 2)).mT
        shape = (-1, len(barycentric))
        yield np.repeat(batch.cells, triangles.shape[1]), points.reshape(*shape, 2), values.reshape(*shape, 3)


def pointwise_extremes(mesh: Mesh, piecewise: Piecewise) -> tuple[float, float]:
    values = (batch[2][..., 0] for batch in samples(mesh, piecewise, 2 * piecewise.k - 1))
    ranges = np.array([(part.min(), part.max()) for part in values])
    return float(ranges.min()), float(ranges.max())


def fine_triangles(mesh: Mesh, piecewise: Piecewise, most: int) -> tuple[Floats, Ints, Floats]:
    """Points, about `most` triangles or fewer, and Πu_h. Cells share no points, so that jumps between them show."""
    coarse = len(mesh.topology.cell_vertices.indices) - 2 * mesh.n_cells
    order = int(np.clip((most / coarse) ** 0.5, 1, 3 * piecewise.k - 2))
    _, points, values = map(np.concatenate, zip(*samples(mesh, piecewise, order), strict=True))
    triangles = lattice_triangles(order) + points.shape[1] * np.arange(len(points))[:, None, None]
    return points.reshape(-1, 2), triangles.reshape(-1, 3), values[..., 0].ravel()
