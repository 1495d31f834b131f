"""Quadrature on edges and on cells."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from vemcore.arrays import Floats
from vemcore.mesh.patches import CellGroup


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Points and weights on [0, 1], exact to degree 2·count − 1."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


@cache
def lobatto(count: int) -> tuple[Floats, Floats]:
    """Points, both ends among them, and weights on [0, 1], exact to degree 2·count − 3."""
    highest = legendre.Legendre.basis(count - 1)
    points = np.concatenate([[-1], np.sort(highest.deriv().roots()), [1]])
    points = (points - points[::-1]) / 2
    return (points + 1) / 2, 1 / (count * (count - 1) * highest(points) ** 2)


def _gauss_for_triangles(count: int) -> tuple[Floats, Floats]:
    """A rule on [0, 1] that is exact for (1 − t) times a polynomial of degree 2·count − 1 (Radau's)."""
    last_two = legendre.Legendre.basis(count + 1) - legendre.Legendre.basis(count)
    points = np.sort(last_two.roots().real)[:-1]
    return (points + 1) / 2, (1 + points) / (2 * (count + 1) ** 2 * legendre.Legendre.basis(count)(points) ** 2)


@cache
def _patch_maps(count: int, n_quads: int, n_triangles: int) -> Floats:
    """From the patches' corners to position, weighted ∂/∂s and ∂/∂t: (3, corners, points).

    Each patch is the bilinear image of the unit square; a triangle has the side t = 1 shrunk to a point.
    """
    from scipy.linalg import block_diag

    def maps(rule_in_t: tuple[Floats, Floats]) -> Floats:
        (s, s_weights), (t, t_weights) = gauss(count), rule_in_t
        s, t, weights = np.tile(s, count), np.repeat(t, count), np.outer(t_weights, s_weights).ravel()
        position = [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]
        return np.array([position, weights * [t - 1, 1 - t, t, -t], [s - 1, -s, s, 1 - s]])

    quad, collapsed = maps(gauss(count)), maps(_gauss_for_triangles(count))
    triangle = np.add.reduceat(collapsed, [0, 1, 2], axis=1)
    return np.array([block_diag(*[quad[i]] * n_quads, *[triangle[i]] * n_triangles) for i in range(3)])


class CellRule(NamedTuple):
    """Points inside each cell, measured from its first vertex so that a far offset costs no digits."""

    origin: Floats  # (cells, 2)
    offsets: Floats  # (2, cells, points)
    weights: Floats  # (cells, points), adding up to 1
    area: Floats  # (cells,)

    @property
    def points(self) -> Floats:
        return self.offsets + self.origin.T[:, :, None]


def points_per_cell(group: CellGroup, degree: int) -> int:
    return (group.quads.shape[1] + group.triangles.shape[1]) * ((degree + 1) // 2 + 1) ** 2


def cell_rule(vertices: Floats, group: CellGroup, degree: int) -> CellRule:
    """A rule that is exact for polynomials of `degree`; on triangles and parallelograms, of the next odd one."""
    count = len(group.cells)
    patches = np.concatenate([group.quads.reshape(count, -1), group.triangles.reshape(count, -1)], axis=1)
    origin = vertices[patches[:, 0]]
    corners = np.stack([vertices[:, axis][patches] - origin[:, axis, None] for axis in (0, 1)])
    maps = _patch_maps((degree + 1) // 2 + 1, group.quads.shape[1], group.triangles.shape[1])
    offsets, (x_s, y_s), (x_t, y_t) = (corners @ part for part in maps)
    weights = x_s * y_t - x_t * y_s
    area = weights.sum(axis=1)
    weights /= area[:, None]
    # A flat patch lies on the cell's edge, where coefficients may jump: move its points inside.
    if weights.min() < 1e-14:
        rows, columns = np.nonzero(np.abs(weights) < 1e-14)
        offsets[:, rows, columns] = offsets[:, rows, weights.argmax(axis=1)[rows]]
    return CellRule(origin, offsets, weights, area)
