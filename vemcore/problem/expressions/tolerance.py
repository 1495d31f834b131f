"""Comparisons on the boundary, where real meshes miss their own sides by a little."""

from functools import partial, reduce
from typing import Any

import numpy as np

from vemcore.problem.expressions.calculus import gradient
from vemcore.problem.expressions.graph import AXES, COMPARISONS, Expr, apply, in_order, substitute, variable
from vemcore.support.arrays import Floats


def tolerant(root: Expr, dimension: int, n_corners: int) -> Expr:
    """`root` with each comparison rewritten in terms of `tolerance_variables`.

    a == b holds if all corners of the face are within the tolerance of where a = b. Then a <= b holds
    too. a < b must also hold after rounding the point, so y > 0 fails at y = 3e-10 but y < 1e-9 holds.
    On a refined mesh the corners are those of the uncut face: its pieces stay on a polygonal circle, and on their own
    side of a point that they close in on.
    """

    def at(place: str, expr: Expr) -> Expr:
        return substitute(expr, {axis: variable(f"{place} {axis.value}") for axis in AXES})

    def rewritten(comparison: Expr) -> Expr:
        left, right = comparison.args
        gap = right - left if comparison.op.startswith("greater") else left - right
        slope = reduce(partial(apply, "hypot"), gradient(gap, dimension))
        slope = apply("where", apply("less", slope, np.inf), slope, 0)
        near = apply("less_equal", apply("absolute", gap), variable("tolerance") * slope)
        equal = reduce(partial(apply, "logical_and"), (at(f"corner {number}", near) for number in range(n_corners)))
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
    middles: Floats, corners: list[Floats], tolerance: Floats, resolution: float
) -> dict[str, Floats]:
    """For faces with `middles` (..., axes), cut from faces with these corners. For a point, all are equal."""
    digits = -int(np.floor(np.log10(resolution)))
    places: dict[str, Any] = {
        "": middles,
        "rounded ": np.round(middles, digits),
        "uncut ": np.round(np.mean(corners, axis=0), digits),
    }
    places |= {f"corner {number} ": corner for number, corner in enumerate(corners)}
    variables = {"tolerance": tolerance}
    for prefix, points in places.items():
        variables |= {prefix + name: part for name, part in zip("xyz", np.moveaxis(points, -1, 0), strict=False)}
    return variables
