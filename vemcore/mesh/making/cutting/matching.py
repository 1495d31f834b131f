"""Give two periodic sides of a plane mesh the same vertices. Each gains those that only the other has."""

import numpy as np

from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.making.cutting.refinement import with_few_vertices
from vemcore.mesh.structure.geometry import Geometry
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.periodic import misfit_allowed, translation
from vemcore.mesh.structure.polygons import rounding
from vemcore.support.arrays import Floats, Ints, dot, length, point_text
from vemcore.support.errors import VemError

# Two vertices count as partners within the lesser of these shares: of the domain's extent, and of their edges.
_OF_EXTENT, _OF_EDGE = 1e-9, 1e-3


def with_matching_vertices(mesh: Parts, geometry: Geometry, first: Ints, second: Ints) -> Parts:
    """The cells keep their numbers and their shapes."""
    shift = translation(geometry, first, second)
    missing = _missing(geometry, first, second, shift), _missing(geometry, second, first, -shift)
    faces, positions = map(np.concatenate, zip(*missing, strict=True))
    return with_few_vertices(Draft.of(mesh).with_vertices_on(faces, positions)[0]).finished()


def _missing(geometry: Geometry, sources: Ints, targets: Ints, shift: Floats) -> tuple[Ints, Floats]:
    """The target faces that lack a vertex of the source faces, and its position from 0 to 1 along each."""
    from scipy.spatial import KDTree

    from vemcore.mesh.structure.locate import segments_near

    points, ends = geometry.points, geometry.topology.face_vertices
    ours, theirs = np.unique(ends[sources]), np.unique(ends[targets])
    moved, reach = points[ours] + shift, np.full(len(targets), misfit_allowed(points))
    found, on_target = segments_near(moved, points[ends[targets]], reach)
    if len(astray := np.setdiff1d(np.arange(len(ours)), found)):
        raise VemError(
            f"the two parts are not one curve moved by a translation: the vertex {point_text(points[ours[astray[0]]])} "
            f"would move to {point_text(moved[astray[0]])}, which is not on the other part"
        )

    tolerance = np.full(len(points), _OF_EXTENT * np.ptp(points, axis=0).max())
    both = np.concatenate([sources, targets])
    np.minimum.at(tolerance, ends[both], _OF_EDGE * geometry.flat_sizes(both)[:, None])
    nearest = theirs[KDTree(points[theirs]).query(moved)[1]]
    start, end = points[ends[targets[on_target]].T]
    along = (end - start) / length(end - start).clip(min=1e-300)[:, None]
    gaps = np.abs(dot(moved - points[nearest], along))
    is_missing = gaps > np.minimum(tolerance[ours], tolerance[nearest]) + rounding(points)
    positions = dot(moved - start, along) / length(end - start).clip(min=1e-300)
    return targets[on_target[is_missing]], positions[is_missing]
