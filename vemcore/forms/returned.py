"""Check what a method returns, so that a slip in a user's own is named where it is made."""

from typing import Any

import numpy as np

from vemcore.forms.method import Method
from vemcore.forms.sums import Term
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, shown


def checked_array(method: Method, function: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """What this function of the method returned, as an array of this shape that the caller may change."""
    is_fresh = isinstance(value, Term)
    for part in value.blocks if is_fresh else [value]:
        check_shape(method, function, part, shape)
    array = value.evaluated() if is_fresh else np.array(value, dtype=float)
    if array.shape != shape:
        array = np.broadcast_to(array, shape).copy()
    if not method.is_built_in and not np.isfinite(array).all():
        raise VemError(f"`{function}` of {method.label} returned values that are not finite")
    return array


def check_shape(method: Method, function: str, value: Any, shape: tuple[int, ...]) -> None:
    """A plain 0 stands for zeros."""
    if isinstance(value, int | float) and value == 0:
        return
    if not hasattr(value, "__array__"):
        raise VemError(f"`{function}` of {method.label} must return an array of the shape {shape}, not {shown(value)}")
    if np.shape(value) != shape:
        raise VemError(f"`{function}` of {method.label} returned the shape {np.shape(value)}, where {shape} is needed")
