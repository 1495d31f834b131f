"""Polynomials on cells, ordered by degree: 1, ξ, η, ξ², ξη, η², ..."""

from functools import cache
from typing import NamedTuple

import numpy as np

from vemcore.spaces.quadrature import CellRule
from vemcore.support.arrays import Floats, Ints, cross, inverse_cholesky

# Odd numbers, so that no cell of a regular mesh lies on the edge of either choice.
_ROUND = 1.0137  # a cell's length over its width
_FORWARD = np.array([1, 0.0137])


def dimension(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


def monomials(xi: Floats, eta: Floats, degree: int) -> Floats:
    """(cells, basis, points) from coordinates (cells, points)."""
    table = np.empty((dimension(degree), *xi.shape))
    table[0] = 1
    for lower in range(degree):
        start, end = dimension(lower - 1), dimension(lower)
        np.multiply(table[start:end], xi, out=table[end : end + lower + 1])
        np.multiply(table[end - 1], eta, out=table[end + lower + 1])
    return table.transpose(1, 0, 2)


@cache
def _monomial_derivatives(degree: int) -> Floats:
    """(2, lower basis, basis): column a holds ∂/∂ξ and ∂/∂η of monomial a."""
    table = np.zeros((2, dimension(degree - 1), dimension(degree)))
    for total in range(1, degree + 1):
        j = np.arange(total)
        table[0, dimension(total - 2) + j, dimension(total - 1) + j] = total - j
        table[1, dimension(total - 2) + j, dimension(total - 1) + j + 1] = j + 1
    return table


class Frames(NamedTuple):
    """Each cell's own coordinates (ξ, η): centred, uncorrelated, and of unit variance."""

    origin: Floats  # (cells, 2), a vertex
    centre: Floats  # (cells, 2), from the origin
    axes: Floats  # (cells, 2, 2): ∂(ξ, η)/∂(x, y)

    @classmethod
    def of(cls, rule: CellRule) -> "Frames":
        """Along the principal axes, but never by a choice that rounding makes, as a cell's moments depend on it.

        A round cell has no such axes, and is only stretched. An upright cell's first axis always points up.
        """
        origin, centre, axes = cls.principal(rule)
        scales = np.linalg.norm(axes, axis=2, keepdims=True)
        is_round = scales[:, 1, 0] < _ROUND * scales[:, 0, 0]
        axes[axes[:, 0] @ _FORWARD < 0] *= -1
        axes[is_round] = (axes / scales)[is_round].mT @ axes[is_round]
        return cls(origin, centre, axes)

    @classmethod
    def principal(cls, rule: CellRule) -> "Frames":
        centre = np.vecdot(rule.offsets, rule.weights)
        x, y = rule.offsets - centre[..., None]
        wx, wy = rule.weights * x, rule.weights * y
        angle = np.arctan2(2 * np.vecdot(wx, y), np.vecdot(wx, x) - np.vecdot(wy, y)) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        rotation = np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)
        # The spread across a thin cell is lost in the covariance, so it is measured after turning.
        turned = rotation @ np.stack([x, y], axis=1)
        spread = np.sqrt((turned * turned) @ rule.weights[:, :, None])
        return cls(rule.origin, centre.T, rotation / spread)

    def part(self, rows: slice | Ints) -> "Frames":
        return Frames(*(array[rows] for array in self))

    @property
    def to_unit_cell(self) -> Floats:
        """(cells, 2, 2): L⁻¹, which gives each cell the inertia of a unit square."""
        return self.axes / 12**0.5

    @property
    def spans(self) -> Floats:
        """(cells, 2, 2): Lᵀ. Its rows are the sides of a parallelogram that has the cell's inertia."""
        cofactors = self.axes[:, ::-1, ::-1] * [[1, -1], [-1, 1]]
        return cofactors * (12**0.5 / cross(self.axes[:, 0], self.axes[:, 1]))[:, None, None]

    def widths(self, directions: Floats) -> Floats:
        """(cells, count): each cell's width |Lᵀn| along unit vectors (2, cells, count)."""
        return np.sqrt(((self.spans @ directions.transpose(1, 0, 2)) ** 2).sum(axis=1))

    def monomials(self, offsets: Floats, degree: int) -> Floats:
        """(cells, basis, points) at offsets (2, cells, points) from the origin."""
        local = np.empty(offsets.shape)
        centred = offsets - self.centre.T[:, :, None]
        np.matmul(self.axes, centred.transpose(1, 0, 2), out=local.transpose(1, 0, 2))
        return monomials(local[0], local[1], degree)


class Basis:
    """Polynomials q of degree ≤ k with (1/|E|) ∫ q_a q_b = δ_ab. The first of them span each lower degree."""

    def __init__(self, rule: CellRule, k: int, frames: Frames | None = None) -> None:
        self.k, self.frames = k, frames or Frames.of(rule)
        self.values = self.frames.monomials(rule.offsets, k)  # (cells, basis, points)
        count, low = len(rule.area), dimension(k - 1)
        slopes = _monomial_derivatives(k)
        # (cells, 2·lower basis, basis): column a holds ∂q_a/∂x and then ∂q_a/∂y
        self.gradient = (self.frames.axes.mT.reshape(-1, 2) @ slopes.reshape(2, -1)).reshape(count, 2 * low, -1)
        self.in_monomials: Floats | None = None  # (cells, basis, basis); row a holds q_a
        # 1, ξ, η are orthonormal as they are. At high degree one pass leaves too much rounding.
        for _ in range(0 if k == 1 else 1 if k <= 3 else 2):
            gram = (self.values * rule.weights[:, None]) @ self.values.mT
            change = inverse_cholesky(gram)
            old_in_new = change[:, :low, :low] @ gram[:, :low, :low]
            self.values = change @ self.values
            turned = (self.gradient @ change.mT).reshape(count, 2, low, -1)
            self.gradient = (old_in_new[:, None] @ turned).reshape(count, 2 * low, -1)
            self.in_monomials = change if self.in_monomials is None else change @ self.in_monomials

    def at(self, offsets: Floats, rows: slice | Ints = slice(None)) -> Floats:
        """(cells, basis, points) at offsets (2, cells, points) from the first vertex of all cells, or of `rows`."""
        table = self.frames.part(rows).monomials(offsets, self.k)
        return table if self.in_monomials is None else self.in_monomials[rows] @ table

    def to_monomials(self, coefficients: Floats) -> Floats:
        """Polynomials (cells, count, basis), of degree k or less, in the monomials of the frames."""
        size = coefficients.shape[-1]
        return coefficients if self.in_monomials is None else coefficients @ self.in_monomials[:, :size, :size]
