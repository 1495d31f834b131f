"""Nested dissection from the mesh's geometry: an order of the unknowns that keeps the LU factors sparse.

METIS's order has about 15% less fill, but takes as long to find as it saves. Minimum degree is 2 to 3 times slower on
large meshes. The cuts are left ragged, as smoothing them helps on some meshes and harms on others.
"""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.support.arrays import Ints, rounded_up

_MOST_LEVELS = 64
LEAF_DOFS = 16  # at least, on average


class Dissection(NamedTuple):
    """A binary tree of parts of the mesh. The dofs inside two halves come before those that the halves share."""

    levels: int  # the height of the root
    leaf: Ints  # (cells,): the smallest part that each is in
    position: Ints  # (dofs,): the unknown that each becomes
    height: Ints  # (unknowns,): of the smallest part that holds all of its cells


def leaves_of(leaf: Ints, cells: Ints) -> Ints:
    """Of blocks with one cell (count,) or two (count, 2). With the lower leaf, a cut shares one layer of cells."""
    return leaf[cells] if cells.ndim == 1 else leaf[cells].min(axis=1)


def dissect(mesh: Mesh, n_dofs: int, dofs_of_cells: list[tuple[Ints, Ints]]) -> Dissection:
    levels = max(int(np.log2(min(mesh.n_cells / 2, n_dofs / LEAF_DOFS))), 0)
    leaf = _leaves(mesh, levels)
    first, last = np.full(n_dofs, leaf.max()), np.zeros(n_dofs, dtype=leaf.dtype)  # of the leaves that use each dof
    for cells, dofs in dofs_of_cells:
        leaves = np.repeat(leaves_of(leaf, cells), dofs.shape[1])
        np.minimum.at(first, dofs.ravel(), leaves)
        np.maximum.at(last, dofs.ravel(), leaves)

    # A leaf's bits are its path from the root. So a dof belongs to the node at which its two paths part,
    # whose height is the number of bits from there on.
    height = np.frexp(first ^ last)[1].astype(np.int64)
    last_leaf_below = first | (2**height - 1)
    # A node comes once all leaves below it are done, and after the lower nodes that end there too.
    order = np.argsort(last_leaf_below * _MOST_LEVELS + height, kind="stable")
    position = np.empty(n_dofs, dtype=np.int64)
    position[order] = np.arange(n_dofs)
    return Dissection(levels, leaf, position, height[order].astype(np.int8))


def _leaves(mesh: Mesh, levels: int) -> Ints:
    """Halve the cells again and again, all parts of a level at once. Gives each cell's final part."""
    low, high = mesh.geometry.boxes
    centres, widths = (low + high) / 2, high - low
    per_leaf = rounded_up(mesh.n_cells, 2**levels)
    # Some cells are taken twice, to make the parts equal.
    cells = np.linspace(0, mesh.n_cells, per_leaf * 2**levels, endpoint=False).astype(np.int64)
    keys = np.array([np.roll(1e-6 ** np.arange(len(low)), axis) for axis in range(len(low))])[::-1]
    for level in range(levels):
        parts = cells.reshape(2**level, -1)
        places, across = centres.take(parts, axis=1), widths.take(parts, axis=1) @ np.ones(parts.shape[1])
        # A cut at constant x meets about Σ width / extent cells.
        with np.errstate(divide="ignore"):
            last_best = (across / places.std(axis=2))[::-1].argmin(axis=0)
        # A trace of the other coordinates breaks the ties within a row of cells.
        key = np.einsum("pa,apc->pc", keys[last_best], places)
        cells = np.take_along_axis(parts, np.argpartition(key, parts.shape[1] // 2), axis=1).ravel()
    leaf = np.empty(mesh.n_cells, dtype=np.int64)
    leaf[cells] = np.arange(len(cells)) // per_leaf
    return leaf
