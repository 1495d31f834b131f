"""Array types, and small operations that NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]


def cross(a: Floats, b: Floats) -> Floats:
    """The cross product of plane vectors that lie along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def length(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def offsets_of(sizes: Ints) -> Ints:
    """Where each run starts, and where the last ends, if runs of these sizes lie end to end."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def slices(count: int, step: int) -> list[slice]:
    step = max(step, 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def point_text(point: Any) -> str:
    return f"({point[0]:.9g}, {point[1]:.9g})"
