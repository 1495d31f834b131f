"""Nested dissection from the mesh's geometry: an order of the unknowns that keeps the LU factors sparse."""

import numpy as np

from vemcore.arrays import Ints
from vemcore.mesh.mesh import Mesh


def dissection_order(mesh: Mesh, n_dofs: int, dofs_of_cells: list[tuple[Ints, Ints]]) -> Ints:
    """The position of each dof: those inside two halves come before those that the halves share."""
    leaf = _halve(mesh)
    lowest, highest = np.full(n_dofs, leaf.max()), np.zeros(n_dofs, dtype=leaf.dtype)
    for cells, dofs in dofs_of_cells:
        leaves = np.repeat(leaf[cells], dofs.shape[1])
        np.minimum.at(lowest, dofs.ravel(), leaves)
        np.maximum.at(highest, dofs.ravel(), leaves)
    # A leaf's bits are its path from the root, so the first bit that differs is the cut that a dof lies on.
    height = np.frexp(lowest ^ highest)[1].astype(np.int64)
    position = np.empty(n_dofs, dtype=np.int32)
    position[np.argsort((lowest | (1 << height) - 1) << 6 | height, kind="stable")] = np.arange(n_dofs)
    return position


def _halve(mesh: Mesh) -> Ints:
    """Halve the cells again and again, all parts of a level at once. Gives each cell's final part."""
    polygons = mesh._polygons
    corners = mesh.vertices[polygons.indices].T
    low, high = (limit.reduceat(corners, polygons.offsets[:-1], axis=1) for limit in (np.minimum, np.maximum))
    centres, widths = (low + high) / 2, high - low
    levels = max(int(np.log2(mesh.n_cells)) - 1, 0)
    per_leaf = -(-mesh.n_cells // 2**levels)
    # Some cells are taken twice, to make the parts equal.
    cells = np.linspace(0, mesh.n_cells, per_leaf << levels, endpoint=False).astype(np.int64)
    for level in range(levels):
        parts = cells.reshape(2**level, -1)
        x, y = centres[0][parts], centres[1][parts]
        # A cut at constant x meets about Σ width / extent cells: take the cheaper cut.
        along_x = widths[0][parts].sum(axis=1) * y.std(axis=1) < widths[1][parts].sum(axis=1) * x.std(axis=1)
        order = np.argpartition(np.where(along_x[:, None], x + 1e-6 * y, y + 1e-6 * x), parts.shape[1] // 2)
        cells = np.take_along_axis(parts, order, axis=1).ravel()
    leaf = np.empty(mesh.n_cells, dtype=np.int64)
    leaf[cells] = np.arange(len(cells)) // per_leaf
    return leaf
