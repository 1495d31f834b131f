"""A smooth curve that edges of a plane mesh follow."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vemcore.expressions.calculus import gradient
from vemcore.expressions.graph import Expr, evaluate
from vemcore.expressions.parser import IN_THE_PLANE, parse
from vemcore.support.arrays import Floats, dot, length

_NEWTON_STEPS = 30
_AS_NAME = re.compile(r"curve\((\d+)\): (.* == .*)")


@dataclass(frozen=True)
class Curve:
    equation: str  # such as "x ** 2 + y ** 2 == 1"
    n_edges: int  # that follow it across a whole cell

    @property
    def as_name(self) -> str:
        """A file holds a curve as a named set of edges."""
        return f"curve({self.n_edges}): {self.equation}"

    @classmethod
    def from_name(cls, name: str) -> "Curve | None":
        match = _AS_NAME.fullmatch(name)
        if match and parse(match[2], IN_THE_PLANE).op == "equal":
            return cls(match[2], int(match[1]))
        return None

    @cached_property
    def gap(self) -> Expr:
        """The left side less the right."""
        left, right = parse(self.equation, IN_THE_PLANE).args
        return left - right

    def normals(self, points: Floats) -> Floats:
        """Unit vectors at points (..., 2), which lead to where the gap is positive."""
        _, slope = value_and_slope(self.gap, points)
        return slope / np.maximum(length(slope), 1e-300)[..., None]

    def distances(self, points: Floats) -> Floats:
        """From the curve, for points (..., 2) that are near it."""
        return np.abs(signed_distances(self.gap, points))

    @np.errstate(all="ignore")
    def steps_to(self, points: Floats, directions: Floats) -> Floats:
        """How far each point must go in its direction to reach the curve; NaN if Newton's method fails."""
        steps, change = np.zeros((2, *points.shape[:-1]))
        enough = 4 * np.spacing(np.abs(points).max(initial=0)) / length(directions)
        for _ in range(_NEWTON_STEPS):
            value, slope = value_and_slope(self.gap, points + (steps + change)[..., None] * directions)
            # A step to where the formula has no value, as past the end of a square root, is halved.
            is_defined = np.isfinite(value)
            steps += np.where(is_defined, change, 0)
            change = np.where(is_defined, np.where(value == 0, 0, -value / dot(slope, directions)), change / 2)
            if not (np.abs(change) > enough).any():
                break
        return np.where(np.abs(change) <= 1e6 * enough, steps + change, np.nan)

    def nearest(self, points: Floats) -> Floats:
        normals = self.normals(points)
        return points + self.steps_to(points, normals)[..., None] * normals


def values_at(expr: Expr, points: Floats) -> Floats:
    """At points (..., 2)."""
    return np.broadcast_to(evaluate([expr], {"x": points[..., 0], "y": points[..., 1]})[0], points.shape[:-1])


def value_and_slope(expr: Expr, points: Floats) -> tuple[Floats, Floats]:
    parts = evaluate([expr, *gradient(expr, 2)], {"x": points[..., 0], "y": points[..., 1]})
    value, *slope = (np.broadcast_to(part, points.shape[:-1]) for part in parts)
    return value, np.stack(slope, axis=-1)


@np.errstate(all="ignore")
def signed_distances(gap: Expr, points: Floats) -> Floats:
    """To first order, from where the gap is zero."""
    value, slope = value_and_slope(gap, points)
    return np.where(value == 0, 0, value / length(slope))
