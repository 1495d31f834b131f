"""The lines along which a mesh is to be cut."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from vemcore.mesh.structure.polygons import rounding
from vemcore.support.arrays import Floats, Ints, dot, length
from vemcore.support.graphs import first_linked

Geometry = Any  # one of Shapely's, or an array of them
_SAME_PLACE = 1e-11  # of the extent
_BANDS = np.array([[0, 0.37], [0.59, 1]])  # of a polygon's height


class Outline(NamedTuple):
    segments: Floats  # (segments, 2 ends, 2); they meet only at their ends
    labelled: Mapping[Hashable, Ints]  # the segments of each name and each curve
    regions: Mapping[str, Geometry]
    inside: Geometry | None  # all that it encloses
    error: float = 0  # the farthest that a segment may be from where it is meant to be


def outline_of(
    lines: Geometry,
    labelled_lines: Mapping[Any, Geometry],
    regions: Mapping[str, Geometry] = {},
    inside: Geometry | None = None,
    error: float = 0,
) -> Outline:
    """A segment of the `lines` takes the label of each of the `labelled_lines` that it is a part of."""
    segments = _joined_where_they_touch(segments_of(shapely.union_all(lines)))
    if len(segments) == 0 or not labelled_lines:
        return Outline(segments, {}, regions, inside, error)
    of_labels = [segments_of(own) for own in labelled_lines.values()]
    owners = np.repeat(np.arange(len(of_labels)), [len(own) for own in of_labels])
    tree, middles = shapely.STRtree(shapely.linestrings(np.concatenate(of_labels))), segments.mean(axis=1)
    reach = np.minimum(same_place(segments), length(segments[:, 1] - segments[:, 0]) / 10)
    found, near = tree.query(shapely.points(middles), "dwithin", np.maximum(reach, rounding(segments)))
    labelled = {label: np.unique(found[owners[near] == number]) for number, label in enumerate(labelled_lines)}
    return Outline(segments, labelled, regions, inside, error)


def _joined_where_they_touch(segments: Floats) -> Floats:
    """Shapely joins lines that cross, but leaves a gap where rounding keeps a point off a line."""
    if len(segments) == 0:
        return segments
    reach = same_place(segments)
    places, ends = np.unique(segments.reshape(-1, 2) @ [1, 1j], return_inverse=True)
    points = np.column_stack([places.real, places.imag])
    tree = shapely.STRtree(shapely.points(points))
    target = first_linked(len(points), *tree.query(tree.geometries, "dwithin", reach))
    segment, point = tree.query(shapely.linestrings(points[target[ends]].reshape(-1, 2, 2)), "dwithin", reach)
    point = target[point]
    order = np.lexsort(
        (dot(points[point] - segments[segment, 0], segments[segment, 1] - segments[segment, 0]), segment)
    )
    pairs = np.column_stack([point[order[:-1]], point[order[1:]]])[np.diff(segment[order]) == 0]
    return points[np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)]


def clearance(segments: Floats, most: float) -> float:
    """The least distance between two segments that do not meet, or `most` if that is less."""
    lines = shapely.linestrings(segments)
    distances = shapely.distance(*lines[shapely.STRtree(lines).query(lines, "dwithin", most)])
    return distances[distances > 0].min(initial=most)


def same_place(points: Floats) -> float:
    """The distance below which two things among these points (..., 2) are taken to touch."""
    return _SAME_PLACE * np.ptp(points.reshape(-1, 2), axis=0).max() + 4 * rounding(points)


def segments_of(lines: Geometry) -> Floats:
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    is_segment = (line[:-1] == line[1:]) & (points[:-1] != points[1:]).any(axis=1)
    return np.stack([points[:-1], points[1:]], axis=1)[is_segment]


def faces_between(lines: Sequence[Geometry]) -> tuple[Geometry, Floats]:
    """The polygons into which the lines divide the plane, and a point (polygons, 2) inside each."""
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    return faces, points_inside(faces)


def points_inside(polygons: Geometry) -> Floats:
    """(polygons, 2). Shapely's point is at half height, where there may be just a neck. So try other heights too."""
    left, bottom, right, top = shapely.bounds(polygons).T
    levels = bottom + _BANDS[..., None] * (top - bottom)
    bands = shapely.intersection(polygons, shapely.box(left, levels[:, 0], right, levels[:, 1]))
    probes = shapely.point_on_surface(np.vstack([polygons, bands]))
    depths = np.nan_to_num(shapely.distance(shapely.boundary(polygons), probes), nan=-1)
    return shapely.get_coordinates(probes[depths.argmax(axis=0), np.arange(len(polygons))])


def parts_of(geometry: Geometry, dimension: int) -> Geometry:
    """Its polygons, lines or points, as an array."""
    parts = shapely.get_parts(geometry)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def joined(faces: Geometry) -> Geometry:
    """The union of some of `faces_between`. It keeps their vertices, so it still fits the others exactly."""
    return shapely.multipolygons(parts_of(shapely.union_all(faces), 2)) if len(faces) else shapely.MultiPolygon()
