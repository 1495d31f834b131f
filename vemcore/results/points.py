"""The points at which a user asks for a solution."""

from typing import Any

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.support.arrays import Floats, Ints, point_text
from vemcore.support.errors import VemError, shown


def cells_at(mesh: Mesh, points: Floats) -> Ints:
    """The cell of each point (points, axes), none of which may be outside."""
    cells = mesh.geometry.cells_at(points)
    if (cells < 0).any():
        raise VemError(f"point {cells.argmin()}, {point_text(points[cells.argmin()])}, is outside the mesh")
    return cells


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
