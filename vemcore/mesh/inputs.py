"""From the lists and arrays that a user gives to checked arrays."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from vemcore.mesh.polygons import Polygons
from vemcore.support.arrays import Bools, Floats, Ints
from vemcore.support.errors import VemError, shown

MAX_CELLS = 20_000_000
MAX_CELL_VERTICES = 1000


def as_polygons(cells: Any, n_vertices: int, first: int = 0) -> Polygons:
    """Cells whose vertices count from 0, from cells whose vertices count from `first`."""
    if isinstance(cells, Polygons):
        indices, sizes = cells.indices, cells.sizes
    elif isinstance(cells, np.ndarray) and cells.ndim == 2:
        indices, sizes = cells.ravel(), np.full(len(cells), cells.shape[1])
    else:
        try:
            rows = list(cells)
            sizes = np.array([len(row) for row in rows], dtype=int)
            indices = np.array(list(chain.from_iterable(rows)))
        except (TypeError, ValueError):
            raise VemError("cells must be a sequence of sequences of vertex numbers") from None
    if len(sizes) == 0:
        raise VemError("the mesh has no cells")
    if len(sizes) > MAX_CELLS:
        raise VemError(f"the mesh has {len(sizes):,} cells; the limit is {MAX_CELLS:,}")
    if indices.ndim != 1 or indices.dtype.kind not in "iuf":
        raise VemError("cells must be a sequence of sequences of vertex numbers")
    if len(wrong := np.flatnonzero((sizes < 3) | (sizes > MAX_CELL_VERTICES))):
        raise VemError(f"cell {wrong[0]} has {sizes[wrong[0]]} vertices; a cell needs 3 to {MAX_CELL_VERTICES}")
    if len(wrong := _out_of_range(indices - first, n_vertices)):
        cell = np.searchsorted(np.cumsum(sizes), wrong[0], side="right")
        raise VemError(
            f"cell {cell} has the vertex index {indices[wrong[0]]}, which is out of range: "
            f"the {n_vertices} vertices are numbered {first} to {first + n_vertices - 1}"
        )
    return Polygons.from_sizes(indices - first, sizes)


def as_coordinates(vertices: Any) -> Floats:
    try:
        points = np.array(vertices, dtype=float)
    except (TypeError, ValueError):
        raise VemError("vertices must be an (n, 2) array of numbers") from None
    if points.size == 0:
        raise VemError("the mesh has no vertices and so no cells")
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise VemError(f"vertices must have the shape (n, 2) or (n, 3), not {points.shape}")
    return points


def in_plane(points: Floats, polygons: Polygons) -> Floats:
    """x and y of the vertices, if those that cells use are finite and share one z."""
    used = np.zeros(len(points), dtype=bool)
    used[polygons.indices] = True
    if len(wrong := np.flatnonzero(used & ~(np.abs(points) < 1e100).all(axis=1))):
        cell = polygons.cell_at(np.argmax(polygons.indices == wrong[0]))
        raise VemError(
            f"vertex {wrong[0]} of cell {cell} is NaN, not finite or past 1e100: {points[wrong[0]].tolist()}"
        )
    if points.shape[1] == 3:
        spread = np.ptp(points[used], axis=0)
        if spread[2] > 1e-9 * spread[:2].max() + 4 * np.spacing(np.abs(points[used, 2]).max()):
            z = points[polygons.indices, 2]
            corner = np.abs(z - z[0]).argmax()
            raise VemError(
                f"the mesh is 3D: z is {z[0]:g} in cell 0 and {z[corner]:g} in cell "
                f"{polygons.cell_at(corner)}; vemcore needs a mesh in a plane of constant z"
            )
    return np.where(used[:, None], points[:, :2], points[polygons.indices[0], :2])


def as_named(what: str, named: Mapping[str, Any] | None, count: int, shape: tuple[int, ...]) -> dict[str, Ints]:
    """Named sets of cell numbers or vertex pairs, each number below `count`."""
    result = {}
    for name, members in (named or {}).items():
        try:
            numbers = np.asarray(members)
            if numbers.dtype == bool and numbers.shape == (count,):
                numbers = np.flatnonzero(numbers)
            numbers = numbers.astype(float).reshape(shape)
        except (TypeError, ValueError):
            raise VemError(f"{what} {name!r} cannot be read from {shown(members)}") from None
        if len(wrong := _out_of_range(numbers.ravel(), count)):
            raise VemError(f"{what} {name!r} has the index {numbers.flat[wrong[0]]:g}, which is out of range")
        result[str(name)] = numbers.astype(np.int64)
    return result


def as_data(what: str, named: Mapping[str, Any] | None, count: int, items: str) -> dict[str, Floats]:
    """Named arrays with a value, a vector or a matrix for each of `count` items."""
    result = {}
    for name, given in (named or {}).items():
        try:
            values = result[str(name)] = np.array(given, dtype=float)
        except (TypeError, ValueError):
            raise VemError(f"{what} {name!r} is not an array of numbers") from None
        if values.shape[:1] != (count,):
            raise VemError(f"{what} {name!r} has the shape {values.shape}, but there are {count} {items}")
    return result


def as_cell_mask(what: str, cells: Any, count: int) -> Bools:
    """From a mask or from cell numbers."""
    try:
        given = np.asarray(sorted(cells) if isinstance(cells, set) else cells)
    except ValueError:
        given = np.asarray(None)
    if given.dtype == bool:
        if given.shape != (count,):
            raise VemError(f"{what} is a mask of shape {given.shape}, but the mesh has {count} cells")
        return given
    if given.size and (given.dtype.kind not in "iu" or given.ndim > 1):
        raise VemError(f"{what} must be cell numbers, or a true or false for each cell, not {shown(cells)}")
    if len(wrong := _out_of_range(given.ravel(), count)):
        raise VemError(f"{what} has the cell {given.flat[wrong[0]]}, but the cells are numbered 0 to {count - 1}")
    if given.size == count > 2 and given.max() <= 1:
        raise VemError(f"{what} has a 0 or 1 for each cell: give true and false for a mask, or else cell numbers")
    return np.bincount(given.ravel().astype(int), minlength=count) > 0


def _out_of_range(numbers: Floats, count: int) -> Ints:
    valid = (numbers >= 0) & (numbers < count)
    if numbers.dtype.kind == "f":
        valid &= numbers == np.floor(numbers)
    return np.flatnonzero(~valid)
