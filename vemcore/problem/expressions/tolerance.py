"""Comparisons on the boundary, where real meshes miss their own sides by a little."""

import numpy as np

from vemcore.problem.expressions.calculus import gradient
from vemcore.problem.expressions.graph import COMPARISONS, Expr, X, Y, apply, in_order, substitute, variable
from vemcore.support.arrays import Floats


def tolerant(root: Expr) -> Expr:
    """`root` with each comparison rewritten in terms of `tolerance_variables`.

    a == b holds if both ends of the edge are within the tolerance of the curve a = b. Then a <= b holds
    too. a < b must also hold after rounding the point, so y > 0 fails at y = 3e-10 but y < 1e-9 holds.
    On a refined mesh the ends are those of the uncut edge: its pieces stay on a polygonal circle, and on their own
    side of a point that they close in on.
    """

    def at(place: str, expr: Expr) -> Expr:
        return substitute(expr, {X: variable(f"{place} x"), Y: variable(f"{place} y")})

    def rewritten(comparison: Expr) -> Expr:
        left, right = comparison.args
        gap = right - left if comparison.op.startswith("greater") else left - right
        slope = apply("hypot", *gradient(gap))
        slope = apply("where", apply("less", slope, np.inf), slope, 0)
        near = apply("less_equal", apply("absolute", gap), variable("tolerance") * slope)
        equal = apply("logical_and", at("start", near), at("end", near))
        below = apply("less", gap, 0)
        if comparison.op in ("less", "greater"):
            return apply("logical_and", below, apply("logical_or", at("rounded", below), at("uncut", below)))
        if comparison.op in ("less_equal", "greater_equal"):
            return apply("logical_or", below, equal)
        return equal if comparison.op == "equal" else apply("logical_not", equal)

    # A comparison of a user's function cannot be seen into, and is left as it is.
    comparisons = [item for item in in_order([root]) if item.op in COMPARISONS]
    plain = [item for item in comparisons if all(part.op != "call" for part in in_order([item]))]
    return substitute(root, {item: rewritten(item) for item in plain})


def tolerance_variables(
    middles: Floats, starts: Floats, ends: Floats, tolerance: Floats, resolution: float
) -> dict[str, Floats]:
    """For edges with `middles` (..., 2), cut from edges from `starts` to `ends`. For a point, all three are equal."""
    rounded, uncut = (np.round(at, -int(np.floor(np.log10(resolution)))) for at in (middles, (starts + ends) / 2))
    variables = {"tolerance": tolerance}
    for prefix, points in {"": middles, "start ": starts, "end ": ends, "rounded ": rounded, "uncut ": uncut}.items():
        variables |= {prefix + "x": points[..., 0], prefix + "y": points[..., 1]}
    return variables
