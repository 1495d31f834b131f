"""The value of an expression where its formula is 0/0 or the like, as sin(r)/r is at r = 0, from values around.

It may also be 0/0 in a whole region, as v²/|v| is where a velocity v is zero. Then the limit is taken in v.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vemcore.expressions.graph import Expr, apply, evaluate, in_order, substitute, variable
from vemcore.support.arrays import Floats

_RADII = 10.0 ** -np.arange(2, 9)  # of rings round the point, over the cell's size
_ANGLES = 0.3 + np.pi / 2 * np.arange(4)  # opposite pairs, off the axes and diagonals that a fault may run along
# In 3D, the same pairs tilted up and down in turn, which makes a regular tetrahedron, and their opposites.
_TILTED = np.array([np.cos(_ANGLES), np.sin(_ANGLES), 0.5**0.5 * (-1) ** np.arange(4)])
_DIRECTIONS = {2: _TILTED[:2], 3: np.hstack([_TILTED, -_TILTED])}
_AGREEMENT = 1e-3
_NUDGES = np.array([1e-3, 1e-6, 1e-60])
_MAY_VANISH = ("where", "as_number", "minimum", "maximum", "sign", "floor", "ceil")  # in a region, as data may too


def limit_at(expr: Expr, variables: Mapping[str, Any], sizes: Floats) -> Floats:
    """(points,) from variables (points,) and their cells' sizes. NaN where the values around grow, or do not settle."""
    limits = _in_position(expr, variables, sizes)
    return np.where(np.isnan(limits), _in_data(expr, variables), limits) if np.isnan(limits).any() else limits


def _in_data(expr: Expr, variables: Mapping[str, Any]) -> Floats:
    """Each piecewise part that is zero is nudged, ever less, in each of several directions."""
    parts = [item for item in in_order([expr]) if item.op in _MAY_VANISH or (item.op == "call" and len(item.args) == 1)]
    nudged = {
        part: apply("where", apply("equal", part, 0), variable(f"nudge {n}"), part) for n, part in enumerate(parts)
    }
    directions = np.random.default_rng(0).uniform(0.5, 1.5, (len(parts), 4)) * [1, -1, 1, -1]
    directions[1::2, 2:] *= -1
    at = {name: value[:, None, None] for name, value in variables.items()}
    at |= {f"nudge {n}": _NUDGES[:, None] * own for n, own in enumerate(directions)}
    # (points, nudges, directions)
    values = np.broadcast_to(evaluate([substitute(expr, nudged)], at)[0], (len(at["x"]), len(_NUDGES), 4))
    with np.errstate(all="ignore"):
        limits = values[:, -1, 0]
        far, near, last = np.moveaxis(np.abs(values - limits[:, None, None]), 1, 0)
        slack = 1e-9 * np.abs(limits)[:, None]
        # The expression may be undefined for a part that is negative.
        agrees = ((near <= 0.1 * far + slack) & (last <= 1e-6 * far + slack)) | np.isnan(values).all(axis=1)
    return np.where(np.isfinite(limits) & agrees.all(axis=1), np.where(np.abs(limits) < 1e-45, 0, limits), np.nan)


def _in_position(expr: Expr, variables: Mapping[str, Any], sizes: Floats) -> Floats:
    at = {name: value[:, None, None] for name, value in variables.items()}
    radii = sizes[:, None, None] * _RADII[:, None]
    at |= {name: at[name] + radii * part for name, part in zip("xyz", _DIRECTIONS[2 + ("z" in at)], strict=False)}
    values = np.broadcast_to(evaluate([expr], at)[0], at["x"].shape)  # (points, rings, angles)
    # On the boundary, the expression may be undefined outside the domain.
    is_finite = np.isfinite(values)
    values = np.where(is_finite, values, 0)
    with np.errstate(all="ignore"):
        means = values.sum(axis=2) / is_finite.sum(axis=2)
        changes = np.abs(np.diff(means, axis=1))
        # The rings close in on the limit until rounding takes over, and the changes stop falling.
        falling = np.logical_and.accumulate(changes[:, 1:] < changes[:, :-1], axis=1)
    points, last = np.arange(len(means)), falling.sum(axis=1)
    largest = np.abs(values).max(axis=2)
    is_settled = changes[points, last] <= _AGREEMENT * largest[:, 0]
    is_bounded = largest[points, last + 1] <= 2 * largest[:, 0]
    return np.where(is_settled & is_bounded, means[points, last + 1], np.nan)
