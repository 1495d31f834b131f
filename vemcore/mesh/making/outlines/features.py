"""The outline of Shapely geometries, each of which may have a name."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
import shapely

from vemcore.mesh.making.outlines.outline import Geometry, Outline, faces_between, joined, outline_of, parts_of
from vemcore.support.arrays import point_text
from vemcore.support.errors import VemError, located, warn

MAX_POINTS = 200_000
_MAX_COORDINATE = 1e100
_OVERLAP = 1e-9  # of the whole area; less is rounding


class Feature(NamedTuple):
    geometry: Geometry
    name: str | None = None
    place: str | None = None  # in its file, for a message


class Features:
    def __init__(self, features: Sequence[Feature]) -> None:
        _check_counts(features, [int(shapely.get_num_coordinates(feature.geometry)) for feature in features])
        self._areas: list[Feature] = []
        self._lines: list[Feature] = []
        for feature in features:
            with located(feature.place) if feature.place else nullcontext():
                flat = _checked(shapely.force_2d(feature.geometry))
            if len(polygons := parts_of(flat, 2)):
                self._areas.append(feature._replace(geometry=polygons))
            if len(lines := parts_of(flat, 1)):
                self._lines.append(feature._replace(geometry=lines))
        if not self._areas and not self._lines:
            raise VemError("it is empty: it has no polygon and no line")
        self.has_area = bool(self._areas)
        self.bounds = shapely.total_bounds(np.concatenate([own.geometry for own in self._areas or self._lines]))

    def outline(self) -> Outline:
        """A named polygon becomes a region, and a named line a name of faces. Overlaps go to the first polygon."""
        polygons = [polygon for feature in self._areas for polygon in feature.geometry]
        lines = [line for feature in self._lines for line in feature.geometry]
        named_lines: dict[str, list[Geometry]] = {}
        for feature in self._lines:
            if feature.name:
                named_lines.setdefault(feature.name, []).extend(feature.geometry)
        if not polygons:
            return outline_of(lines, named_lines)

        faces, points = faces_between(shapely.boundary(polygons))
        names = [feature.name for feature in self._areas for _ in feature.geometry]
        face, polygon = shapely.STRtree(polygons).query(shapely.points(points), "intersects")
        owners = np.full(len(faces), len(polygons))
        np.minimum.at(owners, face, polygon)
        is_lost = np.array([names[own] != names[owner] for own, owner in zip(polygon, owners[face], strict=True)])
        if (overlaps := shapely.area(faces[face]) * is_lost).sum() > _OVERLAP * shapely.area(faces).sum():
            worst = overlaps.argmax()
            warn(
                f"features overlap by an area of {overlaps.sum():.3g}, most of all {names[owners[face[worst]]]!r} and "
                f"{names[polygon[worst]]!r} near {point_text(points[face[worst]])}; each overlap goes to the first"
            )
        parts = {
            name: joined(faces[np.isin(owners, [number for number, own in enumerate(names) if own == name])])
            for name in dict.fromkeys(names)
        }
        regions = {name: part for name, part in parts.items() if name}
        borders = [part.boundary for part in parts.values()]
        return outline_of([*borders, *lines], named_lines, regions, joined(faces[owners < len(polygons)]))

    def warn_of_degrees(self) -> None:
        """A box of longitudes and latitudes is small, and far from where both are zero."""
        low, high = self.bounds.reshape(2, 2)
        distance = np.maximum(np.maximum(low, -high), 0).max()
        if (np.abs([low, high]) <= [360, 90]).all() and distance > max(5, (high - low).max() / 4):
            warn(
                f"the coordinates, from {point_text(low)} to {point_text(high)}, look like degrees of longitude and "
                "latitude. They are taken as plane ones; for true lengths and areas, project them first"
            )


def _check_counts(features: Sequence[Feature], counts: Sequence[int]) -> None:
    if sum(counts) > MAX_POINTS:
        most = features[counts.index(max(counts))].place
        raise VemError(
            f"it has {sum(counts):,} points"
            + (f", {max(counts):,} of them in {most}" if most else "")
            + f"; the limit is {MAX_POINTS:,}. Simplify it first, as by shapely.simplify"
        )


def _checked(geometry: Geometry) -> Geometry:
    points = shapely.get_coordinates(geometry)
    if len(wrong := np.flatnonzero(~(np.abs(points) < _MAX_COORDINATE).all(axis=1))):
        raise VemError(f"point {wrong[0]}, {point_text(points[wrong[0]])}, is not finite or is too large")
    for polygon in (own := parts_of(geometry, 2))[~shapely.is_valid(own)]:
        cause, _, place = shapely.is_valid_reason(polygon).rstrip("]").partition("[")
        fault = "crosses or touches itself" if "intersection" in cause else f"is not valid ({cause.lower()})"
        raise VemError(f"the outline {fault} at {point_text(map(float, place.split()))}")
    return geometry
