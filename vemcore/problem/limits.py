"""The value of an expression where its formula is 0/0 or the like, as sin(r)/r is at r = 0, from values around."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vemcore.problem.expressions.graph import Expr, evaluate
from vemcore.support.arrays import Floats

_RADII = 10.0 ** -np.arange(2, 9)  # of rings round the point, over the cell's size
_ANGLES = 0.3 + np.pi / 2 * np.arange(4)  # opposite pairs, off the axes and diagonals that a fault may run along
# In 3D, the same pairs tilted up and down in turn, which makes a regular tetrahedron, and their opposites.
_TILTED = np.array([np.cos(_ANGLES), np.sin(_ANGLES), 0.5**0.5 * (-1) ** np.arange(4)])
_DIRECTIONS = {2: _TILTED[:2], 3: np.hstack([_TILTED, -_TILTED])}
_AGREEMENT = 1e-3


def limit_at(expr: Expr, variables: Mapping[str, Any], sizes: Floats) -> Floats:
    """(points,) from variables (points,) and their cells' sizes. NaN where the values around grow, or do not settle."""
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
