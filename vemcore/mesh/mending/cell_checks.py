"""Mend or refuse each cell on its own."""

import numpy as np
import shapely

from vemcore.mesh.structure.polygons import Polygons, area_and_centroid, rounding, sides, turning_angles
from vemcore.support.arrays import Floats, Ints, length, point_text
from vemcore.support.errors import VemError


def closing_copies(points: Floats, polygons: Polygons) -> Ints:
    """For each vertex itself, or the first of its only cell if it closes that cell there, up to rounding."""
    target = np.arange(len(points))
    first, last = polygons.indices[polygons.offsets[:-1]], polygons.indices[polygons.offsets[1:] - 1]
    closes = (length(points[first] - points[last]) <= rounding(points)) & (np.bincount(polygons.indices)[last] == 1)
    target[last[closes]] = first[closes]
    return target


def drop_repeated_vertices(points: Floats, polygons: Polygons, target: Ints) -> Polygons:
    """With each vertex replaced by its target, and without the sides that then start and end at one vertex."""
    polygons = Polygons(target[polygons.indices], polygons.offsets)
    result = polygons.keep_corners(polygons.indices != polygons.ends)
    if len(flat := np.flatnonzero(result.sizes < 3)):
        place = point_text(points[polygons.indices[polygons.offsets[flat[0]]]])
        raise VemError(f"cell {flat[0]} at {place} has zero area: it has fewer than 3 distinct vertices")
    return result


def orient(points: Floats, polygons: Polygons) -> tuple[Polygons, Floats]:
    """The cells counter-clockwise, and the thickness 2·area/perimeter of each.

    Refuses a cell that crosses itself or has no area.
    """
    indices = polygons.indices.copy()
    thickness = np.empty(len(polygons))
    for cells, corners in polygons.groups():
        outline = points[indices[corners]]
        area, _ = area_and_centroid(outline)
        thickness[cells] = 2 * np.abs(area) / np.maximum(length(sides(outline)).sum(axis=1), 1e-300)
        _refuse_degenerate(cells, outline, area, thickness[cells])
        clockwise = corners[area < 0]
        indices[clockwise] = indices[clockwise[:, ::-1]]
    return Polygons(indices, polygons.offsets), thickness


def _refuse_degenerate(cells: Ints, outline: Floats, area: Floats, thickness: Floats) -> None:
    flat = thickness <= np.spacing(np.abs(outline).max(axis=(1, 2)))
    # A polygon that always turns one way, and goes round once, is simple.
    angles = turning_angles(outline) * np.sign(area)[:, None]
    plain = ((angles >= 0) & (angles < 3.14)).all(axis=1) & np.isclose(angles.sum(axis=1), 2 * np.pi) & ~flat
    doubtful = np.flatnonzero(~plain)
    crossed = ~shapely.is_simple(shapely.linearrings(outline[doubtful]))
    for index in doubtful[crossed | flat[doubtful]]:
        centred = outline[index] - outline[index].mean(axis=0)
        collinear = np.linalg.svd(centred, compute_uv=False)[1] <= len(centred) * rounding(outline[index])
        cause = "has zero area" if collinear else "crosses or touches itself"
        raise VemError(f"cell {cells[index]} at {point_text(outline[index, 0])} {cause}")


def first_listing(polygons: Polygons) -> Ints:
    """For each counter-clockwise cell, the first cell with the same cycle of vertices."""
    first = np.arange(len(polygons))
    # Equal cells have equal hashes, so few cells need the full comparison.
    mixed = (polygons.indices.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    hashes = np.add.reduceat(mixed ^ (mixed >> np.uint64(29)), polygons.offsets[:-1])
    _, group, count = np.unique(hashes, return_inverse=True, return_counts=True)
    suspects = np.flatnonzero(count[group] > 1)
    for size in np.unique(polygons.sizes[suspects]):
        cells = suspects[polygons.sizes[suspects] == size]
        cycles = polygons.indices[polygons.offsets[cells, None] + np.arange(size)]
        from_lowest = (cycles.argmin(axis=1)[:, None] + np.arange(size)) % size
        cycles = np.take_along_axis(cycles, from_lowest, axis=1)
        _, earliest, same = np.unique(cycles, axis=0, return_index=True, return_inverse=True)
        first[cells] = cells[earliest[same.ravel()]]
    return first
