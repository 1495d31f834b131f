"""What can be found out about a source before it is integrated."""

from functools import reduce
from operator import add

import numpy as np

from vemcore.expressions.calculus import magnitude
from vemcore.expressions.callables import is_plainly_zero
from vemcore.expressions.graph import (
    Expr,
    apply,
    constant,
    depends_on_position,
    depends_on_time,
    depends_on_u,
    in_order,
    substitute,
)
from vemcore.expressions.intervals import Interval, enclose
from vemcore.problem.coefficients import ProblemOnMesh, named
from vemcore.problem.data.moving_field import MovingField
from vemcore.problem.data.nodes import component_at, fields_in
from vemcore.support.arrays import Bools, Floats, Ints, slices

BOXES_AT_ONCE = 2**13
_HAIR = 1e-7  # of a shape's size. Bounds stay this far inside it, as f may jump on its side.


def _without_moving_fields(formula: Expr) -> Expr:
    """A search of their values at every stage would take far longer than the run, so any number stands for each."""
    moving = [
        item for item in in_order([formula]) if (found := component_at(item)) and isinstance(found[0], MovingField)
    ]
    return substitute(formula, dict.fromkeys(moving, constant(0.37))) if moving else formula


class Source:
    def __init__(self, data: ProblemOnMesh) -> None:
        self._data, self._formula = data, _without_moving_fields(data.equation.source)
        self._term_size = magnitude(self._formula)
        self.is_derived = data.equation.source_is_derived
        self.name = data.equation.source_name
        self.has_data = bool(fields_in([self._formula]))
        self.varies = depends_on_position(self._formula)

    @classmethod
    def of(cls, data: ProblemOnMesh, coefficient: Expr) -> "Source":
        """Any other coefficient, read as if it were the source."""
        return cls(data.with_equation(data.equation.with_source(coefficient, "coefficient")))

    def is_meant_to_be_zero(self) -> bool:
        """Whether f may be zero at every point with nothing amiss."""
        source = self._data.equation.source
        may_be = self.is_derived or depends_on_time([source]) or depends_on_u([source]) or self.has_data
        return may_be or is_plainly_zero(self._formula)

    def values(self, cells: Ints, points: Floats) -> Floats:
        """f (cells, points) at points (axes, cells, points), and zero where it is not finite."""
        return self._sampled([self._formula], cells, points)[0]

    def values_and_sizes(self, cells: Ints, points: Floats) -> list[Floats]:
        """The same, and the size of f's terms, which may cancel."""
        return self._sampled([self._formula, self._term_size], cells, points)

    def bounds(self, cells: Ints, corners: Floats) -> Interval:
        """Bounds on f between the corners (axes, corners, cells) of a shape in each cell."""
        return Interval(*(np.broadcast_to(end, len(cells)) for end in self._enclosed(self._formula, cells, corners)[0]))

    def gentle_cells(self) -> tuple[Interval, Bools]:
        """Bounds on f in each cell of the mesh, and whether its formula shows it to be smooth there."""
        mesh, (low, high) = self._data.mesh, self._data.mesh.geometry.boxes
        ends, is_gentle = np.empty((2, mesh.n_cells)), np.empty(mesh.n_cells, dtype=bool)
        for rows in slices(mesh.n_cells, BOXES_AT_ONCE):
            cells = np.arange(mesh.n_cells)[rows]
            formula = self._data.sides.settled(self._formula)
            bounds, is_gentle[rows] = enclose(formula, self._boxes(cells, low[:, rows], high[:, rows]))
            ends[0, rows], ends[1, rows] = bounds
        return Interval(*ends), is_gentle & np.isfinite(ends).all(axis=0)

    def exact_slopes(self, cells: Ints, rules: list[Floats], corners: Floats) -> tuple[Floats, Floats]:
        """(cells,): the steepest that each of the rules finds the exact solution, and that it can be in the shapes."""
        slope = reduce(add, (apply("absolute", part) for part in self._data.equation.exact_gradient))
        seen = np.min([self._sampled([slope], cells, points)[0].max(axis=1) for points in rules], axis=0)
        return seen, self._enclosed(slope, cells, corners)[0].size

    def _enclosed(self, expr: Expr, cells: Ints, corners: Floats) -> tuple[Interval, Bools]:
        inset = corners + _HAIR * (corners.mean(axis=1, keepdims=True) - corners)
        boxes = self._boxes(cells, corners.min(axis=1), corners.max(axis=1))
        return enclose(self._data.sides.settled(expr), boxes, named(inset))

    def _boxes(self, cells: Ints, low: Floats, high: Floats) -> dict[str, Interval]:
        hair = _HAIR * (high - low)
        boxes = {name: Interval(*[np.ravel(value)] * 2) for name, value in self._data.variables(cells, {}).items()}
        return boxes | {name: Interval(*ends) for name, *ends in zip("xyz", low + hair, high - hair, strict=False)}

    def _sampled(self, exprs: list[Expr], cells: Ints, points: Floats) -> list[Floats]:
        values = self._data.evaluate(exprs, self._data.variables(cells, named(points)))
        return [np.broadcast_to(np.where(np.isfinite(part), part, 0), points.shape[1:]) for part in values]
