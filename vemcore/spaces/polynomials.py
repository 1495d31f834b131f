"""Polynomials on cells, ordered by degree."""

from typing import NamedTuple

import numpy as np

from vemcore.spaces.quadrature import CellRule
from vemcore.support.arrays import Floats, Ints, cross, cross_in_3d, dot, inverse_cholesky, squared_lengths, transformed
from vemcore.support.caching import cached_property
from vemcore.support.monomials import monomial_derivatives, monomials, n_monomials

# Odd numbers, so that no cell of a regular mesh lies on the edge of either choice.
_ROUND = 1.0137  # a cell's length over its width
_FORWARD = np.array([1, 0.0137])


class Frames(NamedTuple):
    """Each cell's own coordinates ξ: centred, uncorrelated, and of unit variance."""

    origin: Floats  # (cells, axes), a vertex
    centre: Floats  # (cells, axes), from the origin
    axes: Floats  # (cells, axes, axes): ∂ξ/∂x

    @classmethod
    def of(cls, rule: CellRule) -> "Frames":
        """Never by a choice that rounding makes, as a cell's moments depend on it.

        A polygon's are along its principal axes, of which the first points up if it is upright. A round one has no
        such axes, and is only stretched.
        """
        if len(rule.offsets) == 3:
            return cls._in_turn(rule)
        origin, centre, axes = cls.principal(rule)
        scales = np.linalg.norm(axes, axis=2, keepdims=True)
        is_round = scales[:, 1, 0] < _ROUND * scales[:, 0, 0]
        axes[axes[:, 0] @ _FORWARD < 0] *= -1
        axes[is_round] = (axes / scales)[is_round].mT @ axes[is_round]
        return cls(origin, centre, axes)

    @classmethod
    def principal(cls, rule: CellRule) -> "Frames":
        centre = np.vecdot(rule.offsets, rule.weights)
        x, y = centred = rule.offsets - centre[..., None]
        wx, wy = rule.weights * x, rule.weights * y
        angle = np.arctan2(2 * np.vecdot(wx, y), np.vecdot(wx, x) - np.vecdot(wy, y)) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        rotation = np.stack([cos, sin, -sin, cos], axis=1).reshape(-1, 2, 2)
        # The spread across a thin cell is lost in the covariance, so it is measured after turning.
        spread = np.sqrt(np.vecdot(transformed(rotation, centred) ** 2, rule.weights))
        return cls(rule.origin, centre.T, rotation / spread.T[:, :, None])

    @classmethod
    def _in_turn(cls, rule: CellRule) -> "Frames":
        """x, y and z made orthonormal one after another, which loses less of a thin cell than its covariance would."""
        centre, axes = np.vecdot(rule.offsets, rule.weights), np.tile(np.eye(3)[:, None], (1, len(rule.volume), 1))
        local = rule.offsets - centre[..., None]
        for i in range(3):
            for j in [*range(i)] * 2:  # a second pass takes out what rounding left of the first
                share = np.vecdot(rule.weights * local[j], local[i])[:, None]
                local[i] -= share * local[j]
                axes[i] -= share * axes[j]
            spread = np.sqrt(np.vecdot(rule.weights * local[i], local[i]))[:, None]
            local[i] /= spread
            axes[i] /= spread
        return cls(rule.origin, centre.T, np.ascontiguousarray(axes.swapaxes(0, 1)))

    @classmethod
    def blank(cls, count: int, axes: int) -> "Frames":
        return cls(np.empty((count, axes)), np.empty((count, axes)), np.empty((count, axes, axes)))

    def fill(self, rows: Ints, frames: "Frames") -> None:
        for whole, part in zip(self, frames, strict=True):
            whole[rows] = part

    def part(self, rows: slice | Ints) -> "Frames":
        return Frames(*(array[rows] for array in self))

    @property
    def to_unit_cell(self) -> Floats:
        """(cells, axes, axes): L⁻¹, which gives each cell the inertia of a unit square or cube."""
        return self.axes / 12**0.5

    def coordinates(self, offsets: Floats) -> Floats:
        """ξ at offsets from the origin, both (axes, cells, points)."""
        return transformed(self.axes, offsets - self.centre.T[:, :, None])

    def monomials(self, offsets: Floats, degree: int) -> Floats:
        """(cells, basis, points)."""
        return monomials(self.coordinates(offsets), degree).swapaxes(0, 1)


class Basis:
    """Polynomials q of degree ≤ k with (1/|E|) ∫ q_a q_b = δ_ab. The first of them span each lower degree."""

    def __init__(self, rule: CellRule, k: int, frames: Frames | None = None) -> None:
        self.k, self.frames = k, frames or Frames.of(rule)
        self.values = self.frames.monomials(rule.offsets, k)  # (cells, basis, points)
        (count, axes), slopes = rule.origin.shape, monomial_derivatives(k, rule.origin.shape[1])
        n_lower = n_monomials(k - 1, axes)
        # (cells, axes·lower basis, basis): column a holds ∂q_a/∂x and then the other derivatives
        self.gradient = (self.frames.axes.mT.reshape(-1, axes) @ slopes.reshape(axes, -1)).reshape(
            count, axes * n_lower, -1
        )
        self.in_monomials: Floats | None = None  # (cells, basis, basis); row a holds q_a
        # 1 and ξ are orthonormal as they are. At high degree one pass leaves too much rounding.
        for _ in range(0 if k == 1 else 1 if k <= 3 else 2):
            gram = (self.values * rule.weights[:, None]) @ self.values.mT
            change = inverse_cholesky(gram)
            old_in_new = change[:, :n_lower, :n_lower] @ gram[:, :n_lower, :n_lower]
            self.values = change @ self.values
            turned = (self.gradient @ change.mT).reshape(count, axes, n_lower, -1)
            self.gradient = (old_in_new[:, None] @ turned).reshape(count, axes * n_lower, -1)
            self.in_monomials = change if self.in_monomials is None else change @ self.in_monomials

    @cached_property
    def spans(self) -> Floats:
        """(cells, axes, axes): Lᵀ. Its rows are the sides of a slanted box that has the cell's inertia."""
        axes = self.frames.axes
        if axes.shape[1] == 2:
            cofactors = axes[:, ::-1, ::-1] * [[1, -1], [-1, 1]]
            return cofactors * (12**0.5 / cross(axes[:, 0], axes[:, 1]))[:, None, None]
        cofactors = cross_in_3d(axes.T[:, [1, 2, 0]], axes.T[:, [2, 0, 1]]).T
        return cofactors * (12**0.5 / dot(axes[:, 0], cofactors[:, 0]))[:, None, None]

    def widths(self, directions: Floats) -> Floats:
        """(cells, count): each cell's width |Lᵀn| along unit vectors (axes, cells, count)."""
        return np.sqrt(squared_lengths(transformed(self.spans, directions)))

    def at(self, offsets: Floats, rows: slice | Ints = slice(None)) -> Floats:
        """(cells, basis, points) at offsets (axes, cells, points) from the origin of all cells, or of `rows`."""
        table = self.frames.part(rows).monomials(offsets, self.k)
        return table if self.in_monomials is None else self.in_monomials[rows] @ table

    def to_monomials(self, coefficients: Floats) -> Floats:
        """Polynomials (cells, count, basis), of degree k or less, in the monomials of the frames."""
        size = coefficients.shape[-1]
        return coefficients if self.in_monomials is None else coefficients @ self.in_monomials[:, :size, :size]
