"""Quadrature on edges, on cells, and on pieces of cells."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from vemcore.mesh.patches import CellGroup, Rule, bilinear_maps
from vemcore.support.arrays import Bools, Floats, Ints


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Points and weights on [0, 1], exact to degree 2·count − 1."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def composite_gauss(count: int, panels: int) -> Rule:
    """Gauss's rule on each of `panels` equal parts of [0, 1]."""
    points, weights = gauss(count)
    return np.add.outer(np.arange(panels), points).ravel() / panels, np.tile(weights, panels) / panels


@cache
def lobatto(count: int) -> tuple[Floats, Floats]:
    """Points, both ends among them, and weights on [0, 1], exact to degree 2·count − 3."""
    highest = legendre.Legendre.basis(count - 1)
    points = np.concatenate([[-1], np.sort(highest.deriv().roots()), [1]])
    points = (points - points[::-1]) / 2
    return (points + 1) / 2, 1 / (count * (count - 1) * highest(points) ** 2)


@cache
def inset_lobatto(count: int) -> Rule:
    """Lobatto's points drawn a thousandth away from the ends, with the weights that are exact for those."""
    points = 0.998 * (2 * lobatto(count)[0] - 1)
    return (points + 1) / 2, np.linalg.solve(legendre.legvander(points, count - 1).T, np.eye(count)[0])


def _gauss_for_triangles(count: int) -> tuple[Floats, Floats]:
    """A rule on [0, 1] that is exact for (1 − t) times a polynomial of degree 2·count − 1 (Radau's)."""
    last_two = legendre.Legendre.basis(count + 1) - legendre.Legendre.basis(count)
    points = np.sort(last_two.roots().real)[:-1]
    return (points + 1) / 2, (1 + points) / (2 * (count + 1) ** 2 * legendre.Legendre.basis(count)(points) ** 2)


@cache
def _patch_maps(count: int, corners: int) -> Floats:
    """The maps of a quadrilateral, or of a triangle as one whose side t = 1 has shrunk to a point."""
    if corners == 4:
        return bilinear_maps(gauss(count), gauss(count))
    return np.add.reduceat(bilinear_maps(gauss(count), _gauss_for_triangles(count)), [0, 1, 2], axis=1)


def _mapped(corners: Floats, maps: Floats) -> tuple[Floats, Floats]:
    """Points (2, patches, points) and weights (patches, points) on patches (2, patches, corners)."""
    points, (x_s, y_s), (x_t, y_t) = (corners @ part for part in maps)
    return points, x_s * y_t - x_t * y_s


class CellRule(NamedTuple):
    """Points inside each cell, measured from its first vertex so that a far offset costs no digits."""

    origin: Floats  # (cells, 2)
    offsets: Floats  # (2, cells, points)
    weights: Floats  # (cells, points), adding up to 1
    area: Floats  # (cells,)

    @property
    def points(self) -> Floats:
        return self.offsets + self.origin.T[:, :, None]


def points_per_side(degree: int) -> int:
    """Of the Gauss rule on a patch or a face that is exact for `degree`, with one to spare for the patch's map."""
    return (degree + 1) // 2 + 1


def points_per_cell(group: CellGroup, degree: int) -> int:
    return (group.quads.shape[1] + group.triangles.shape[1]) * points_per_side(degree) ** 2


def cell_rule(vertices: Floats, group: CellGroup, degree: int) -> CellRule:
    """A rule that is exact for polynomials of `degree`; on triangles and parallelograms, of the next odd one."""
    count, kinds = len(group.cells), [patches for patches in (group.quads, group.triangles) if patches.size]
    origin = vertices[kinds[0][:, 0, 0]]
    all_offsets, all_weights = [], []
    for patches in kinds:
        corners = np.stack([vertices[:, axis][patches] - origin[:, axis, None, None] for axis in (0, 1)])
        size = patches.shape[2]
        offsets, weights = _mapped(corners.reshape(2, -1, size), _patch_maps(points_per_side(degree), size))
        all_offsets.append(offsets.reshape(2, count, -1))
        all_weights.append(weights.reshape(count, -1))
    offsets, weights = np.concatenate(all_offsets, axis=2), np.concatenate(all_weights, axis=1)
    area = weights.sum(axis=1)
    weights /= area[:, None]
    # A flat patch lies on the cell's edge, where coefficients may jump: move its points inside.
    if weights.min() < 1e-14:
        rows, columns = np.nonzero(np.abs(weights) < 1e-14)
        offsets[:, rows, columns] = offsets[:, rows, weights.argmax(axis=1)[rows]]
    return CellRule(origin, offsets, weights, area)


class PieceRule(NamedTuple):
    points: Floats  # (2, pieces, points)
    weights: Floats  # (pieces, points), adding up to each piece's area
    test_functions: Floats  # (points, 4): 1, s, t and s² + t², with s and t from −½ to ½ across the piece

    def moments(self, values: Floats) -> Floats:
        """(pieces, 4): the integrals of values (pieces, points) times each test function."""
        return (self.weights * values) @ self.test_functions


class Pieces(NamedTuple):
    """Quadrilaterals within cells. A triangle has its last corner twice."""

    cells: Ints  # (pieces,)
    corners: Floats  # (pieces, 4, 2)

    @classmethod
    def of(cls, vertices: Floats, group: CellGroup) -> "Pieces":
        """The patches of the cells' own rule."""
        patches = np.concatenate([group.quads, group.triangles[:, :, [0, 1, 2, 2]]], axis=1)
        return cls(np.repeat(group.cells, patches.shape[1]), vertices[patches.reshape(-1, 4)])

    def part(self, rows: slice | Bools | Ints) -> "Pieces":
        return Pieces(self.cells[rows], self.corners[rows])

    def split(self) -> "Pieces":
        """Each piece cut from its middle to the middle of each side."""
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
        corners, maps = self.corners.transpose(2, 0, 1), bilinear_maps((nodes, weights), (nodes, weights))
        offsets, weights = _mapped(corners - corners[:, :, :1], maps)
        s, t = np.array([[-0.5, 0.5, 0.5, -0.5], [-0.5, -0.5, 0.5, 0.5]]) @ maps[0]
        return PieceRule(offsets + corners[:, :, :1], weights, np.column_stack([np.ones_like(s), s, t, s**2 + t**2]))
