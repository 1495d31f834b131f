"""From the lists and arrays that a user gives to checked arrays."""

from collections.abc import Mapping, Sized
from itertools import chain
from typing import Any

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of
from vemcore.support.errors import VemError, shown

MAX_CELLS = 20_000_000
MAX_CELL_VERTICES = 1000  # of a polygon, be it a cell or a face
MAX_CELL_FACES = 5000


def as_polygons(cells: Any, n_vertices: int, first: int = 0) -> Polygons:
    """Cells whose vertices count from 0, from cells whose vertices count from `first`."""
    indices, sizes = _flat(cells, "cells must be a sequence of sequences of vertex numbers")
    _check_count(len(sizes))
    if len(wrong := np.flatnonzero((sizes < 3) | (sizes > MAX_CELL_VERTICES))):
        raise VemError(f"cell {wrong[0]} has {sizes[wrong[0]]} vertices; a cell needs 3 to {MAX_CELL_VERTICES}")
    if len(wrong := _out_of_range(indices - first, n_vertices)):
        cell = np.searchsorted(np.cumsum(sizes), wrong[0], side="right")
        raise _no_such_vertex(f"cell {cell}", indices[wrong[0]], n_vertices, first)
    return Polygons.from_sizes(indices - first, sizes)


def are_polyhedra(cells: Any) -> bool:
    """Whether the first cell is a list of lists."""
    try:
        face = next(iter(next(iter(cells))))
    except (TypeError, StopIteration):
        return isinstance(cells, Polyhedra)
    return isinstance(face, Sized) and not isinstance(face, str) and getattr(face, "ndim", 1) > 0


def as_polyhedra(cells: Any, n_vertices: int, first: int = 0) -> Polyhedra:
    """As `as_polygons`, for cells that are lists of faces."""
    complaint = "in 3D, each cell must be a sequence of faces, and each face a sequence of vertex numbers"
    faces: Any
    if isinstance(cells, Polyhedra):
        faces, n_faces = cells.sides, cells.sizes
    elif isinstance(cells, np.ndarray) and cells.ndim == 3:
        faces, n_faces = cells.reshape(-1, cells.shape[2]), np.full(len(cells), cells.shape[1])
    else:
        try:
            faces, n_faces = list(chain.from_iterable(cells)), np.array(list(map(len, cells)), dtype=int)
        except TypeError:
            raise VemError(complaint) from None
    indices, sizes = _flat(faces, complaint)
    _check_count(len(n_faces))
    if len(wrong := np.flatnonzero((n_faces == 0) | (n_faces > MAX_CELL_FACES))):
        raise VemError(f"cell {wrong[0]} has {n_faces[wrong[0]]} faces; a cell needs 4 to {MAX_CELL_FACES}")
    given = Polyhedra.from_sizes(Polygons(indices, offsets_of(sizes)), n_faces)
    if len(wrong := np.flatnonzero((sizes < 3) | (sizes > MAX_CELL_VERTICES))):
        raise VemError(
            f"cell {given.cell_of_side[wrong[0]]} has a face of {sizes[wrong[0]]} vertices; "
            f"a face needs 3 to {MAX_CELL_VERTICES}"
        )
    if len(wrong := _out_of_range(indices - first, n_vertices)):
        cell = given.cell_of_side[given.sides.cell_at(wrong[0])]
        raise _no_such_vertex(f"cell {cell}", indices[wrong[0]], n_vertices, first)
    return Polyhedra(Polygons.from_sizes(indices - first, sizes), given.offsets)


def as_named_faces(named: Mapping[str, Any] | None, n_vertices: int, first: int = 0) -> dict[str, Polygons]:
    """Named lists of faces, each given by its vertex numbers."""
    result = {}
    for name, faces in (named or {}).items():
        complaint = f"boundary {name!r} must be a sequence of faces, each of 3 or more vertex numbers"
        indices, sizes = _flat(faces, complaint)
        if (sizes < 3).any():
            raise VemError(complaint)
        if len(wrong := _out_of_range(indices - first, n_vertices)):
            raise _no_such_vertex(f"boundary {name!r}", indices[wrong[0]], n_vertices, first)
        if len(sizes):
            result[str(name)] = Polygons.from_sizes(indices - first, sizes)
    return result


def _flat(lists: Any, complaint: str) -> tuple[Floats, Ints]:
    """The numbers of all the lists, and how many each has."""
    if isinstance(lists, Polygons):
        numbers, sizes = lists.indices, lists.sizes
    elif isinstance(lists, np.ndarray) and lists.ndim == 2:
        numbers, sizes = lists.ravel(), np.full(len(lists), lists.shape[1])
    else:
        try:
            rows = list(lists)
            sizes = np.array([len(row) for row in rows], dtype=int)
            are_arrays = rows and all(isinstance(row, np.ndarray) and row.dtype != object for row in rows)
            numbers = np.concatenate(rows) if are_arrays else np.array(list(chain.from_iterable(rows)))
        except (TypeError, ValueError):
            raise VemError(complaint) from None
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf":
        raise VemError(complaint)
    return numbers, sizes


def _check_count(n_cells: int) -> None:
    if n_cells == 0:
        raise VemError("the mesh has no cells")
    if n_cells > MAX_CELLS:
        raise VemError(f"the mesh has {n_cells:,} cells; the limit is {MAX_CELLS:,}")


def _no_such_vertex(holder: str, index: float, n_vertices: int, first: int) -> VemError:
    return VemError(
        f"{holder} has the vertex index {index}, which is out of range: "
        f"the {n_vertices} vertices are numbered {first} to {first + n_vertices - 1}"
    )


def as_coordinates(vertices: Any) -> Floats:
    try:
        points = np.array(vertices, dtype=float)
    except (TypeError, ValueError):
        raise VemError("vertices must be an (n, 2) or (n, 3) array of numbers") from None
    if points.size == 0:
        raise VemError("the mesh has no vertices and so no cells")
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise VemError(f"vertices must have the shape (n, 2) or (n, 3), not {points.shape}")
    return points


def in_plane(points: Floats, polygons: Polygons) -> Floats:
    """x and y of the vertices, if those that cells use are finite and share one z."""
    used = _used_and_finite(points, polygons, 1e100)
    if points.shape[1] == 3:
        spread = np.ptp(points[used], axis=0)
        if spread[2] > 1e-9 * spread[:2].max() + 4 * np.spacing(np.abs(points[used, 2]).max()):
            z = points[polygons.indices, 2]
            corner = np.abs(z - z[0]).argmax()
            raise VemError(
                f"the cells are polygons of a surface in 3D space: z is {z[0]:g} in cell 0 and {z[corner]:g} in cell "
                f"{polygons.cell_at(corner)}; vemcore needs polygons in a plane of constant z, or volume cells "
                "(in Python, each a list of its faces)"
            )
    return np.where(used[:, None], points[:, :2], points[polygons.indices[0], :2])


def in_3d(points: Floats, cells: Polyhedra) -> Floats:
    """The vertices, if those that cells use are finite. The others are moved to one of those."""
    if points.shape[1] != 3:
        raise VemError(f"3D cells need vertices of the shape (n, 3), not {points.shape}")
    corners = Polygons(cells.sides.indices, cells.sides.offsets[cells.offsets])
    used = _used_and_finite(points, corners, 1e60)  # the square of an area must not overflow
    return np.where(used[:, None], points, points[corners.indices[0]])


def _used_and_finite(points: Floats, cells: Polygons, limit: float) -> Bools:
    used = np.zeros(len(points), dtype=bool)
    used[cells.indices] = True
    if len(wrong := np.flatnonzero(used & ~(np.abs(points) < limit).all(axis=1))):
        cell, past = cells.cell_at(np.argmax(cells.indices == wrong[0])), f"{limit:g}".replace("+", "")
        raise VemError(
            f"vertex {wrong[0]} of cell {cell} is NaN, not finite or past {past}: {points[wrong[0]].tolist()}"
        )
    return used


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
