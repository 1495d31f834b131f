"""The points at which a user asks for a solution."""

from typing import Any

import numpy as np

from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, shown


def as_points(points: Any, dimension: int | None = None) -> Floats:
    """Of either dimension, unless one is given."""
    wanted = f"(m, {dimension})" if dimension else "(m, 2) or (m, 3)"
    try:
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise VemError(f"points must be an {wanted} array of numbers, not {shown(points)}") from None
    if array.shape[-1:] not in ([(dimension,)] if dimension else [(2,), (3,)]):
        raise VemError(f"points must have the shape {wanted}, not {array.shape}")
    if not np.isfinite(array).all():
        raise VemError("points must be finite")
    return array
