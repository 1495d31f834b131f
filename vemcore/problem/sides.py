"""A comparison whose curve the mesh follows has one value in each cell beside that curve.

The edges stray from the curve by a little. Read point by point, a coefficient would jump in the strips between them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vemcore.expressions.callables import written_out
from vemcore.expressions.graph import Expr, X, Y, apply, in_order, node, substitute, variable
from vemcore.expressions.intervals import Interval
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.curves import signed_distances, value_and_slope
from vemcore.mesh.structure.polygons import rounding
from vemcore.support.arrays import Floats, Ints, cross, length

CELL = "number of the cell"  # a variable
_BELOW, _ABOVE = ("less", "less_equal"), ("greater", "greater_equal")
_ON_CURVE = 1e-7  # of an edge's length


@dataclass(frozen=True, eq=False)
class _Signs:
    """Of a gap: −1 or 1 in the cells beside its curve, and 0 in the others. It is called as a user's function is."""

    of_cell: Ints

    def __call__(self, cells: Floats) -> Ints:
        return self.of_cell[cells.astype(int)]

    def bounds(self, variables: Mapping[str, Interval]) -> tuple[Ints, Ints]:
        signs = self(variables[CELL].low)
        return signs, signs


class Sides:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh, self._settled, self._signs = mesh, dict[Expr, Expr](), dict[Expr, Expr | None]()

    def settled(self, expr: Expr) -> Expr:
        """The expression with each such comparison read from the cell, where the cell decides it."""
        if not self._mesh.topology.curves:
            return expr
        if expr not in self._settled:
            formula = written_out(expr)
            changes = {item: new for item in in_order([formula]) if (new := self._by_cell(item))}
            self._settled[expr] = substitute(formula, changes) if changes else expr
        return self._settled[expr]

    def _by_cell(self, item: Expr) -> Expr | None:
        if item.op not in (*_BELOW, *_ABOVE, "sign"):
            return None
        gap = item.args[0] if item.op == "sign" else item.args[0] - item.args[1]
        if gap not in self._signs:
            self._signs[gap] = self._signs_of(gap)
        if (signs := self._signs[gap]) is None:
            return None
        if item.op == "sign":
            return apply("where", apply("equal", signs, 0), item, signs)
        undecided = apply("logical_and", apply("equal", signs, 0), item)
        return apply("logical_or", apply(item.op.removesuffix("_equal"), signs, 0), undecided)

    @cached_property
    def _curved(self) -> tuple[Ints, Floats]:
        """The faces that stray from their curves, and a point of the curve beside each."""
        geometry, faces, points = self._mesh.plane("a curve"), [], []
        for curve, own in geometry.topology.curves.items():
            middles = geometry.points[geometry.topology.face_vertices[own]].mean(axis=1)
            if curve.distances(middles).max() > rounding(geometry.points):
                faces.append(own)
                points.append(curve.nearest(middles))
        return np.concatenate([np.empty(0, dtype=int), *faces]), np.concatenate([np.empty((0, 2)), *points])

    def _signs_of(self, gap: Expr) -> Expr | None:
        """A cell is decided if its faces on the curve and its vertices off it all agree."""
        items, (faces, on_curve) = in_order([gap]), self._curved
        if any(item.op == "call" for item in items) or not {own for own in items if own.op == "variable"} <= {X, Y}:
            return None
        geometry = self._mesh.plane("a curve")
        topology, points = geometry.topology, geometry.points
        start, end = points[topology.face_vertices[faces].T]
        tolerance = _ON_CURVE * length(end - start) + rounding(points)
        if not (follows := np.abs(signed_distances(gap, on_curve)) <= tolerance).any():
            return None
        faces, polygons = faces[follows], topology.cell_vertices
        is_on_curve = np.bincount(topology.face_vertices[faces].ravel(), minlength=len(points)) > 0
        on_left = np.sign(cross((end - start)[follows], value_and_slope(gap, on_curve[follows])[1]))
        distances = np.nan_to_num(signed_distances(gap, points))
        at_vertices = np.where(is_on_curve | (np.abs(distances) <= tolerance.max()), 0, np.sign(distances))

        voters = np.concatenate([polygons.cell_of_corner, *topology.face_cells[faces].T]) + 1  # 0 is the outside
        votes = np.concatenate([at_vertices[polygons.indices], on_left, -on_left])
        above, below = (np.bincount(voters, own, len(polygons) + 1)[1:] > 0 for own in (votes > 0, votes < 0))
        touches = np.logical_or.reduceat(is_on_curve[polygons.indices], polygons.offsets[:-1])
        return node("call", (variable(CELL),), _Signs(touches * (1.0 * above - below)))
