"""Pieces of cells, which can be cut finer and finer: quadrilaterals, or in 3D hexahedra."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.patches import CellGroup, bilinear_maps
from vemcore.mesh.structure.polyhedral.hexahedra import CUBE, corner_shares
from vemcore.spaces.quadrature import Batch, in_hexahedra, mapped
from vemcore.support.arrays import Bools, Floats, Ints

_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


class PieceRule(NamedTuple):
    points: Floats  # (axes, pieces, points)
    weights: Floats  # (pieces, points), adding up to each piece's volume
    test_functions: Floats  # (points, axes + 2): 1, each of s and |s|², with s from −½ to ½ across the piece

    def moments(self, values: Floats) -> Floats:
        """(pieces, axes + 2): the integrals of values (pieces, points) times each test function."""
        return (self.weights * values) @ self.test_functions


class Pieces(NamedTuple):
    """A triangle has its last corner twice. A hexahedron is two quadrilaterals, of which a cone's first is a point."""

    cells: Ints  # (pieces,)
    corners: Floats  # (pieces, 4, 2) or (pieces, 8, 3)

    @classmethod
    def of(cls, nodes: Floats, group: Batch) -> "Pieces":
        """The patches or cones of the cells' own rule."""
        if isinstance(group, CellGroup):
            patches = np.concatenate([group.quads, group.triangles[:, :, [0, 1, 2, 2]]], axis=1)
        else:
            patches = group.hexahedra
        return cls(np.repeat(group.cells, patches.shape[1]), nodes[patches.reshape(-1, patches.shape[2])])

    @classmethod
    def boxes(cls, cells: Ints, low: Floats, high: Floats) -> "Pieces":
        """From the lowest and the highest coordinates (axes, cells)."""
        return cls(cells, np.where(_SQUARE if len(low) == 2 else CUBE, high.T[:, None], low.T[:, None]))

    def part(self, rows: slice | Bools | Ints) -> "Pieces":
        return Pieces(self.cells[rows], self.corners[rows])

    def inside(self, cells: Ints) -> "Pieces | None":
        """Those of these cells, if there are any."""
        own = self.part(np.isin(self.cells, cells)) if len(self.cells) else self
        return own if len(own.cells) else None

    def or_else(self, others: "Pieces | None") -> "Pieces":
        """With the others, in the cells that have none of these."""
        if others is None:
            return self
        return Pieces(*map(np.concatenate, zip(self, others.part(~np.isin(others.cells, self.cells)), strict=True)))

    def split(self) -> "Pieces":
        """Each piece cut from its middle to the middle of each side."""
        if self.corners.shape[2] == 3:
            shares = corner_shares((CUBE[:, None] + CUBE).reshape(-1, 3).T / 2)
            return Pieces(np.repeat(self.cells, 8), (shares.T @ self.corners).reshape(-1, 8, 3))
        is_triangle = (self.corners[:, 2] == self.corners[:, 3]).all(axis=1)
        cells, parts = [], []
        for (own_cells, corners), size in ((self.part(is_triangle), 3), (self.part(~is_triangle), 4)):
            corners = corners[:, :size]
            ahead = (corners + np.roll(corners, -1, axis=1)) / 2
            middle = np.broadcast_to(corners.mean(axis=1, keepdims=True), corners.shape)
            parts.append(np.stack([corners, ahead, middle, np.roll(ahead, 1, axis=1)], axis=2).reshape(-1, 4, 2))
            cells.append(np.repeat(own_cells, size))
        return Pieces(np.concatenate(cells), np.concatenate(parts))

    def rule(self, nodes: Floats, weights: Floats) -> PieceRule:
        """The product of a rule on [0, 1] with itself, on each piece."""
        corners, rule = self.corners.transpose(2, 0, 1), (nodes, weights)
        spokes = corners - corners[:, :, :1]
        if len(corners) == 2:
            maps = bilinear_maps(rule, rule)
            (offsets, weights), s = mapped(spokes, maps), _SQUARE.T @ maps[0] - 0.5
        else:
            offsets, weights, places = in_hexahedra(spokes, rule)
            s = places - 0.5
        return PieceRule(offsets + corners[:, :, :1], weights, np.column_stack([s[0] ** 0, *s, (s**2).sum(axis=0)]))
