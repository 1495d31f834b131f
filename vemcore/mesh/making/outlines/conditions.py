"""The outline of an equation, such as x^2 + y^2 == 1, or of an inequality."""

from collections.abc import Sequence

import numpy as np
import shapely

from vemcore.expressions.branches import equations_in
from vemcore.expressions.graph import Expr, apply, evaluate, in_order, substitute, variable
from vemcore.expressions.parser import IN_THE_PLANE, parse
from vemcore.mesh.making.outlines.outline import (
    Geometry,
    Outline,
    faces_between,
    joined,
    outline_of,
    same_place,
    segments_of,
)
from vemcore.mesh.making.outlines.tracing import traced
from vemcore.mesh.structure.curves import Curve, signed_distances, values_at
from vemcore.support.arrays import Bools, Floats, length, point_text
from vemcore.support.errors import VemError, shown

_ROUGH = 0.02  # of a segment's length: a curve that is so far from it has not been resolved
_ON_CURVE = 1e3  # times the distance at which things touch


class Condition:
    def __init__(self, text: str, n_edges: int) -> None:
        self._formula = parse(text, IN_THE_PLANE)
        if not self._formula.is_condition:
            raise VemError(f"{shown(text)} is a number, not an equation or an inequality such as 'x^2 + y^2 < 1'")
        self._equalities = [item for item in in_order([self._formula]) if item.op == "equal"]
        self.has_area = not self._equalities
        self._curves = [Curve(equation, n_edges) for equation in equations_in(text)]

    def outline(self, bounds: Sequence[float]) -> Outline:
        """Within the bounds (xmin, ymin, xmax, ymax). They are a part of the outline of an inequality."""
        traces = _each_once({curve: traced(curve.gap, bounds) for curve in self._curves})
        lines, reach = [line for own in traces.values() for line in own], same_place(np.reshape(bounds, (2, 2)))
        inside = None
        if not self.has_area:
            segments = segments_of(shapely.union_all(lines))
            lines = shapely.linestrings(segments[self._holds_along(segments, _ON_CURVE * reach)])
        else:
            box = shapely.box(*bounds)
            faces, points = faces_between([*lines, box.boundary])
            inside = joined(faces[values_at(self._formula, points) & shapely.contains_xy(box, *points.T)])
            lines = [inside.boundary]

        followed, error = {}, 0.0
        for curve, own in traces.items():
            segments = segments_of(own)
            # A formula can also change its sign by a jump. There is then nothing smooth to follow.
            segments = segments[(curve.distances(segments) <= _ON_CURVE * reach).all(axis=1)]
            if len(segments):
                followed[curve] = shapely.linestrings(segments)
                error = max(error, _error_of(curve, segments))
        return outline_of(lines, followed, inside=inside, error=error)

    def _holds_along(self, segments: Floats, reach: float) -> Bools:
        """(segments,). An end of each may have been made where two lines cross, and lie a little off both."""
        ends = segments.reshape(-1, 2)
        slack = np.repeat(1e-3 * length(segments[:, 1] - segments[:, 0]), 2)
        variables: dict[Expr, Expr] = {}
        values = {"x": segments[:, :, 0].mean(axis=1), "y": segments[:, :, 1].mean(axis=1)}
        for number, item in enumerate(self._equalities):
            distances = np.abs(signed_distances(item.args[0] - item.args[1], ends))
            values[f"holds {number}"] = (distances <= np.maximum(slack, reach)).reshape(-1, 2).all(axis=1)
            variables[item] = apply("greater", variable(f"holds {number}"), 0)
        return np.broadcast_to(evaluate([substitute(self._formula, variables)], values)[0], len(segments))


def _error_of(curve: Curve, segments: Floats) -> float:
    """How far a trace is from its curve, but for a few places such as a cusp."""
    distances = np.nan_to_num(curve.distances(segments.mean(axis=1)))
    if (is_rough := distances > _ROUGH * length(segments[:, 1] - segments[:, 0])).mean() > 0.1 and is_rough.sum() > 100:
        raise VemError(
            f"the curve {shown(curve.equation)} is too long and winding to be traced, as near "
            f"{point_text(segments[is_rough.argmax(), 0])}; give a Shapely geometry"
        )
    return float(np.quantile(distances, 0.99))


def _each_once(traces: dict[Curve, Geometry]) -> dict[Curve, Geometry]:
    """Two comparisons may have one curve, as y < x^2 and x^2 < y do. Two traces of it would cross all along."""
    kept: dict[Curve, Geometry] = {}
    for curve, lines in traces.items():
        points = shapely.get_coordinates(lines)
        if len(points) and not any(_are_one(curve, other, points, kept[other]) for other in kept):
            kept[curve] = lines
    return kept


def _are_one(curve: Curve, other: Curve, points: Floats, other_lines: Geometry) -> bool:
    reach = _ON_CURVE * same_place(points)
    distances = other.distances(points), curve.distances(shapely.get_coordinates(other_lines))
    return all((own <= reach).all() for own in distances)
