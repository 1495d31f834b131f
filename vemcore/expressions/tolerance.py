"""Comparisons on the boundary, where real meshes miss their own sides by a little."""

from functools import partial, reduce
from typing import Any

import numpy as np

from vemcore.expressions.calculus import gradient
from vemcore.expressions.graph import AXES, COMPARISONS, Expr, apply, in_order, substitute, variable
from vemcore.support.arrays import Floats, length

_both, _either = partial(apply, "logical_and"), partial(apply, "logical_or")
_BULGE = 0.3  # of a face's diameter: the farthest that a curve through its corners can be, and still be followed by it


def tolerant(root: Expr, dimension: int, n_corners: int, is_value: bool = False) -> Expr:
    """`root` with each comparison rewritten in terms of `tolerance_variables`.

    In a key, a == b holds if all corners of the face are within the tolerance of where a = b. Then a <= b holds
    too. a < b must also hold after rounding the point, so y > 0 fails at y = 3e-10 but y < 1e-9 holds.
    On a refined mesh the corners are those of the uncut face: its pieces stay on a polygonal circle, and on their own
    side of a point that they close in on.

    In a value, a == b holds at a point that is itself within the tolerance, and all over a face that follows the curve.
    There a < b fails, as it would on the curve.
    """

    def at(place: str, expr: Expr) -> Expr:
        return substitute(expr, {axis: variable(f"{place} {axis.value}") for axis in AXES})

    def rewritten(comparison: Expr) -> Expr:
        left, right = comparison.args
        gap = right - left if comparison.op.startswith("greater") else left - right
        slope = reduce(partial(apply, "hypot"), gradient(gap, dimension))
        slope = apply("where", apply("less", slope, np.inf), slope, 0)

        def within(distance: Expr) -> Expr:
            return apply("less_equal", apply("absolute", gap), distance * slope)

        near = within(variable("tolerance"))
        equal = reduce(_both, (at(f"corner {number}", near) for number in range(n_corners)))
        below = apply("less", gap, 0)
        strictly_below = _both(below, _either(at("rounded", below), at("uncut", below)))
        if is_value:
            is_curved = apply("logical_not", at("centre", near))
            follows = _both(_both(equal, is_curved), at("centre", within(variable("diameter") * _BULGE)))
            equal = _either(near, follows)
            strictly_below = _both(_both(below, at("rounded", below)), apply("logical_not", follows))
        if comparison.op in ("less", "greater"):
            return strictly_below
        if comparison.op in ("less_equal", "greater_equal"):
            return _either(below, equal)
        return equal if comparison.op == "equal" else apply("logical_not", equal)

    # A comparison of a user's function cannot be seen into, and is left as it is.
    comparisons = [item for item in in_order([root]) if item.op in COMPARISONS]
    plain = [item for item in comparisons if all(part.op != "call" for part in in_order([item]))]
    return substitute(root, {item: rewritten(item) for item in plain})


def tolerance_variables(points: Floats, corners: Floats, tolerance: Floats, resolution: float) -> dict[str, Floats]:
    """For points (faces, points, axes) on faces that were cut from ones with these corners (faces, corners, axes)."""
    digits, centres = -int(np.floor(np.log10(resolution))), corners.mean(axis=1, keepdims=True)
    places: dict[str, Any] = {
        "": points,
        "rounded ": np.round(points, digits),
        "uncut ": np.round(centres, digits),
        "centre ": centres,
    }
    places |= {f"corner {number} ": corners[:, [number]] for number in range(corners.shape[1])}
    variables = {"tolerance": tolerance[:, None], "diameter": 2 * length(corners - centres).max(axis=1, keepdims=True)}
    for prefix, own in places.items():
        variables |= {prefix + name: part for name, part in zip("xyz", np.moveaxis(own, -1, 0), strict=False)}
    return variables
