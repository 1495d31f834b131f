"""Data that depend on u, as the data of a linear problem that agrees with them at an iterate w.

In a cell and on a face alike they make a rate R(u) = a(u) u − g(u): that is γu − f, or the Robin data. Newton's method
puts its tangent R′(w) u − (R′(w) w − R(w)) in its place.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from vemcore.expressions.calculus import derivative
from vemcore.expressions.graph import Expr, U, depends_on_u
from vemcore.support.arrays import Floats, Ints

_WINDOW, _CHORD = 0.05, 1e-6  # of the size of u

Evaluator = Callable[[list[Expr], Floats], list[Floats]]  # from expressions and u at some points to their values there


class Iterate(Protocol):
    def in_cells(self, cells: Ints, points: Floats) -> Floats:
        """(cells, points): Πw at points (axes, cells, points)."""

    def for_diffusion(self, cells: Ints, points: Floats) -> Floats:
        """The same, as K sees it."""

    def on_faces(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, points): the trace ŵ."""


class RangeOfU(NamedTuple):
    """The values of u at which the coefficients are read.

    Beyond `lowest` and `highest`, a coefficient has a pole or no value, as √u has none below zero. There K stays as it
    is, and a rate goes on in a straight line. Beyond the bounds of `keep_within`, all coefficients stay as they are.
    """

    typical: float = 1.0  # where there is no iterate, as in the search for rough data
    size: float = 1.0  # about the greatest |u|
    lowest: float = -np.inf
    highest: float = np.inf
    lower_bound: float = -np.inf
    upper_bound: float = np.inf
    diffusion_share: float = 1.0  # of the distance from the typical u that K sees. Less makes an easier problem.

    @property
    def ends(self) -> tuple[float, float]:
        return max(self.lowest, self.lower_bound), min(self.highest, self.upper_bound)

    def cut_off(self, u: Floats) -> Floats:
        return np.clip(u, *self.ends)

    def for_diffusion(self, u: Floats) -> Floats:
        return self.cut_off(u + (1 - self.diffusion_share) * (self.typical - u))

    def within_bounds(self, u: Floats) -> Floats:
        """Only a bound that comes before the end of the coefficients counts."""
        below = self.lower_bound if self.lower_bound > self.lowest else -np.inf
        return np.clip(u, below, self.upper_bound if self.upper_bound < self.highest else np.inf)


class Tangent(NamedTuple):
    """R(u) ≈ coefficient · u − value. At the iterate, g is the `supply`."""

    coefficient: Floats
    value: Floats
    supply: Floats


def tangent(coefficient: Expr, value: Expr, w: Floats, of_u: RangeOfU, evaluate: Evaluator) -> Tangent:
    """Of R(u) = coefficient · u − value. Near an end of the range the slope may be infinite, so R is a chord there."""
    bounded, chord = of_u.within_bounds(w), _CHORD * of_u.size
    seen = of_u.cut_off(np.clip(w, of_u.lowest + chord, of_u.highest - chord))
    a, g, a_slope, g_slope = evaluate([coefficient, value, _slope(coefficient), _slope(value)], seen)
    rate, slope = a * seen - g, a + a_slope * seen - g_slope
    if (is_near_end := (bounded < of_u.lowest + chord) | (bounded > of_u.highest - chord)).any():
        ends = np.where(is_near_end, np.where(bounded < seen, of_u.lowest, of_u.highest), seen)
        ends = of_u.cut_off(ends)
        (at_ends,) = evaluate([coefficient * U - value], ends)
        slope = np.where(ends != seen, (rate - at_ends) / np.where(ends != seen, seen - ends, 1), slope)
    # Outside the range, a rate that falls with u would feed on an undershoot, as logistic growth does.
    beyond = np.maximum(a, 0) if depends_on_u([coefficient]) else a
    inside = of_u.cut_off(w)
    past_end = np.maximum(slope, 0)
    rate = rate + slope * (inside - seen) + past_end * (bounded - inside) + beyond * (w - bounded)
    slope = np.where(w == bounded, np.where(w == inside, slope, past_end), beyond)
    return Tangent(slope, slope * w - rate, g if depends_on_u([coefficient]) else a * w - rate)


def secant(coefficient: Expr, value: Expr, w: Floats, of_u: RangeOfU, evaluate: Evaluator) -> Floats:
    """The slope of R over a window round w. Unlike the tangent's, it has no jumps and no peaks as w changes."""
    lowest, highest = of_u.ends
    reach = min(_WINDOW * of_u.size, (highest - lowest) / 2)
    middle, rate = np.minimum(np.maximum(w, lowest + reach), highest - reach), coefficient * U - value
    below, above = (evaluate([rate], of_u.cut_off(middle + step))[0] for step in (-reach, reach))
    return (above - below) / (2 * reach)


@lru_cache(maxsize=64)
def _slope(expr: Expr) -> Expr:
    return derivative(expr, U)
