"""Fit a plane mesh to an outline: split it along one, or clip it to one."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.making.cutting.following import following_curves
from vemcore.mesh.making.cutting.meeting_curves import with_curves_exact_near, without_what_is_followed
from vemcore.mesh.making.cutting.overlay import ON_OUTLINE, overlaid
from vemcore.mesh.making.cutting.refinement import with_few_vertices
from vemcore.mesh.making.cutting.slivers import without_slivers
from vemcore.mesh.making.outlines.conditions import Condition
from vemcore.mesh.making.outlines.features import Features
from vemcore.mesh.making.outlines.given import read_shape
from vemcore.mesh.making.outlines.outline import (
    Geometry,
    Outline,
    clearance,
    joined,
    outline_of,
    parts_of,
    points_inside,
    same_place,
)
from vemcore.mesh.structure.locate import as_shapely
from vemcore.mesh.structure.parts import Parts
from vemcore.support.arrays import Bools, Ints, point_text
from vemcore.support.errors import VemError, shown
from vemcore.support.graphs import components

_TYPED = 5e-7  # of the mesh's extent: the error of a coordinate with six digits
_APART = 40  # times that error: the outline's own parts must not be taken to touch
_MARGIN = 0.0137  # of the mesh's extent: an inequality is closed off this far outside it


def split_along(old: Parts, given: Any, name: str | None, n_edges: int) -> Parts:
    shape, low, high = read_shape(given, n_edges), old.points.min(axis=0), old.points.max(axis=0)
    margin = _MARGIN * (high - low)
    outline = shape.outline([*(low - margin), *(high + margin)]) if isinstance(shape, Condition) else shape.outline()
    whole = Draft.of(old)
    mesh, outline = without_what_is_followed(whole, outline)
    if len(outline.segments):
        # A line that was typed along the boundary, or along a region's edge, would leave a sliver that cannot merge.
        typed = clearance(outline.segments, _APART * _TYPED * (high - low).max()) / _APART
        mesh = overlaid(with_curves_exact_near(mesh, outline), outline._replace(error=max(outline.error, typed)))
    if len(faces := mesh.labelled[ON_OUTLINE]) == 0:
        raise VemError(f"{shown(given)} does not meet the mesh, which is from {point_text(low)} to {point_text(high)}")
    # Where a curve only grazes the boundary, the boundary stays as it is.
    is_inner = ~mesh.topology.is_outer
    grazing: dict[Hashable, Ints] = {
        label: own[is_inner[own]] for label, own in mesh.curves.items() if label not in old.topology.curves
    }
    mesh = replace(mesh, labelled={**mesh.labelled, **grazing}).labelling({name: faces} if name else {})
    enclosed = {name: outline.inside} if name and outline.inside is not None else {}
    return _finished(whole, mesh, {**outline.regions, **enclosed})


def clipped(old: Parts, domain: Condition | Features) -> Parts:
    """The boundary is named `outer`, and `hole-1` and so on from the largest hole."""
    whole = Draft.of(old)
    rim = shapely.linestrings(old.points[old.topology.boundary_vertices])
    covered = shapely.simplify(shapely.build_area(shapely.multilinestrings(rim)), 0)
    outline = domain.outline(covered.bounds) if isinstance(domain, Condition) else domain.outline()
    assert outline.inside is not None
    is_covered = shapely.covers(covered, outline.inside)
    inside = outline.inside if is_covered else joined(parts_of(shapely.intersection(outline.inside, covered), 2))
    if inside.is_empty:
        low, high = np.reshape(covered.bounds, (2, 2))
        raise VemError(f"it is empty: no part of it lies in the box from {point_text(low)} to {point_text(high)}")

    lines = shapely.linestrings(outline.segments)
    labelled: dict[Hashable, Geometry] = {label: lines[own] for label, own in outline.labelled.items()}
    outline = outline_of(lines, {**labelled, **_named_rings(inside)}, outline.regions, inside, outline.error)
    mesh = overlaid(whole, outline)
    mesh = mesh.keeping(_cells_in(mesh, [inside])[0])
    if abs(mesh.areas.sum() - inside.area) > 10 * (same_place(old.points) + outline.error) * inside.length:
        raise VemError("the outline cannot be followed: some of its parts are too close together")
    is_straight = ~mesh.has_label(*mesh.curves)  # a curve that grazes a side of the box does not take its name
    sides = {name: mesh.labelled[name] for name in whole.labelled if name not in outline.labelled}
    mesh = replace(mesh, labelled={**mesh.labelled, **{name: own[is_straight[own]] for name, own in sides.items()}})
    rings = [label for label in outline.labelled if label not in labelled]
    bare = np.flatnonzero(mesh.topology.is_outer & ~mesh.has_label(*rings))
    return _finished(whole, _with_origins(mesh.labelling({"outer": bare}), outline), outline.regions)


def _named_rings(inside: Geometry) -> dict[str, Geometry]:
    polygons = parts_of(inside, 2)
    holes = [ring for polygon in polygons for ring in polygon.interiors]
    # Holes of one size go from left to right, and then upwards.
    holes.sort(key=lambda ring: tuple(float(f"{own:.4g}") for own in (-shapely.Polygon(ring).area, *ring.bounds[:2])))
    named = {"outer": shapely.get_exterior_ring(polygons)} | ({"holes": holes} if holes else {})
    return named | {f"hole-{number}": ring for number, ring in enumerate(holes, 1)}


def _with_origins(mesh: Draft, outline: Outline) -> Draft:
    """A boundary face counts as cut from its side of the polygon, so `==` picks a polygonal circle."""
    from scipy.spatial import KDTree

    faces, used = mesh.topology.boundary_faces, np.unique(mesh.topology.boundary_vertices)
    middles = shapely.points(mesh.points[mesh.topology.face_vertices[faces]].mean(axis=1))
    sides = shapely.STRtree(shapely.linestrings(outline.segments)).query_nearest(middles, all_matches=False)[1]
    gaps, nearest = KDTree(mesh.points[used]).query(outline.segments[sides])
    is_whole = (gaps <= 1e-9 * np.ptp(mesh.points, axis=0).max()).all(axis=1) & mesh.has_label(ON_OUTLINE)[faces]
    origins = np.full_like(mesh.origins, -1)
    origins[faces[is_whole]] = used[nearest[is_whole]]
    return replace(mesh, origins=origins)


def _finished(whole: Draft, mesh: Draft, regions: Mapping[str, Geometry]) -> Parts:
    mesh = without_slivers(mesh, whole)
    is_in = _cells_in(mesh, list(regions.values()))
    mesh = following_curves(mesh, np.ones(len(mesh.polygons), dtype=bool))
    # The parents become the cells themselves, which lets the new regions pass through the last cuts.
    first = mesh.finished()
    found = {name: np.flatnonzero(own) for name, own in zip(regions, is_in, strict=True) if own.any()}
    merged: dict[str, Ints] = {name: np.union1d(first.regions.get(name, own), own) for name, own in found.items()}
    return with_few_vertices(Draft.of(first._replace(regions={**first.regions, **merged}))).finished()


def _cells_in(mesh: Draft, shapes: list[Geometry]) -> list[Bools]:
    """For shapes that the outline bounds. Cells that it does not part go together, as a thin one could be misjudged."""
    if not shapes:
        return []
    is_open = ~mesh.topology.is_outer & ~mesh.has_label(ON_OUTLINE)
    groups = components(len(mesh.polygons), *mesh.topology.face_cells[is_open].T)
    by_depth = np.argsort(-mesh.depths)
    thickest = by_depth[np.unique(groups[by_depth], return_index=True)[1]]
    points = points_inside(as_shapely(mesh.points, mesh.polygons.take(thickest)))
    return [shapely.contains_xy(shape, *points.T)[groups] for shape in shapes]
