"""The points at which a user asks for a solution."""

from typing import Any

import numpy as np

from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, shown


def as_points(points: Any) -> Floats:
    try:
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise VemError(f"points must be an (m, 2) array of numbers, not {shown(points)}") from None
    if array.shape[-1:] != (2,):
        raise VemError(f"points must have the shape (m, 2), not {array.shape}")
    if not np.isfinite(array).all():
        raise VemError("points must be finite")
    return array
