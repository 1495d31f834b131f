"""Find where an expression changes its sign, by marching squares on a grid that is fine only near there.

Contouring libraries need the whole grid, and interpolate where this finds each root to the last digit.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from vemcore.expressions.graph import Expr
from vemcore.expressions.intervals import Interval, enclose
from vemcore.mesh.making.outlines.outline import Geometry
from vemcore.mesh.structure.curves import values_at
from vemcore.support.arrays import Bools, Floats, Ints

_FIRST_LEVEL, _LAST_LEVEL = 7, 30  # the grid has 2^level squares along each side
_ENOUGH_SQUARES = 2**13
_MOST_SQUARES = 2**16
_FINE_LEVEL = 12  # that a long curve is still traced at
_MARGINS = np.array([-0.00137, 0.00271])  # odd numbers keep the grid off a user's lines
_CORNERS = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_HALVINGS = 54
_STRAIGHT = 2e-7  # of a line's extent: vertices that stray by less are left out


def traced(gap: Expr, bounds: Sequence[float]) -> Geometry:
    """An array of lines between where the gap is negative and where it is not. They end just beyond the bounds."""
    low, high = np.reshape(bounds, (2, 2))
    low, high = low + _MARGINS[0] * (high - low), high + _MARGINS[1] * (high - low)
    level, squares = _FIRST_LEVEL, np.indices((2**_FIRST_LEVEL,) * 2).reshape(2, -1).T
    while True:
        step = (high - low) / 2**level
        squares = squares[_may_hold_a_root(gap, low + (squares[:, None] + _CORNERS) * step)]
        enough = _MOST_SQUARES if level < _FINE_LEVEL else _ENOUGH_SQUARES
        if not 0 < len(squares) < enough or level == _LAST_LEVEL or (step < 1e-11 * np.abs([low, high]).max()).any():
            break
        level, squares = level + 1, (2 * squares[:, None] + _CORNERS).reshape(-1, 2)

    corners = squares[:, None] + _CORNERS
    is_negative = values_at(gap, low + corners * step) < 0
    is_crossed = is_negative != np.roll(is_negative, -1, axis=1)
    if not is_crossed.any():
        return np.empty(0, dtype=object)
    ends = np.stack([corners[is_crossed], np.roll(corners, -1, axis=1)[is_crossed]])  # (2, sides, 2)
    roots = _roots(gap, np.where(is_negative[is_crossed][:, None], ends, ends[::-1]), low, step)
    # A square has two crossed sides, or four, which are joined in turn.
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(roots.reshape(-1, 2, 2))))
    extents = np.ptp(shapely.bounds(lines).reshape(-1, 2, 2), axis=1).max(axis=1)
    return shapely.simplify(lines, _STRAIGHT * extents, preserve_topology=False)


def _may_hold_a_root(gap: Expr, corners: Floats) -> Bools:
    """For squares (squares, 4, 2). Where the formula gives no bounds, the values at the corners must do."""
    box = {name: Interval(corners[:, 0, axis], corners[:, 2, axis]) for axis, name in enumerate("xy")}
    bounds, values = enclose(gap, box)[0], values_at(gap, corners)
    with np.errstate(all="ignore"):
        is_near = np.abs(values).min(axis=1) < 2 * np.ptp(values, axis=1)
    changes_sign = (values < 0).any(axis=1) & ~(values < 0).all(axis=1)
    is_known = np.isfinite(bounds.low) & np.isfinite(bounds.high)
    return changes_sign | np.where(is_known, (bounds.low < 0) & (bounds.high >= 0), is_near)


def _roots(gap: Expr, ends: Ints, low: Floats, step: Floats) -> Floats:
    """By bisection on sides (2, sides, 2) of the grid, each from its negative end. Two squares share each side."""
    keys = ends.sum(axis=0) @ [1 << 32, 1]
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    negative, other = low + ends[:, firsts] * step
    for _ in range(_HALVINGS):
        middle = (negative + other) / 2
        is_negative = (values_at(gap, middle) < 0)[:, None]
        negative, other = np.where(is_negative, middle, negative), np.where(is_negative, other, middle)
    return other[which]
