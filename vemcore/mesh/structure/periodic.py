"""Pair the faces of two parts of the boundary, of which the second is the first moved by a translation."""

import numpy as np

from vemcore.mesh.structure.geometry import Geometry
from vemcore.mesh.structure.polygons import rounding
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.support.arrays import Bools, Floats, Ints, length, padded_runs, point_text
from vemcore.support.errors import VemError

_MISFIT = 2e-6  # of the domain's extent, which a file with six digits leaves
_OF_FACE = 0.25  # of a face's radius: the most that its shape may differ from its partner's

AnyGeometry = Geometry | PolyhedralGeometry


class Unmatched(VemError):
    """A face of a periodic part has no partner."""


def misfit_allowed(points: Floats) -> float:
    return _MISFIT * float(np.ptp(points, axis=0).max()) + rounding(points)


def translation(geometry: AnyGeometry, first: Ints, second: Ints) -> Floats:
    """From the centroid of the first faces to that of the second, however each part is cut into faces."""
    start, end = (np.average(_centres(geometry, own), 0, geometry.flat_sizes(own)) for own in (first, second))
    return end - start


def paired_faces(geometry: AnyGeometry, first: Ints, second: Ints) -> Ints:
    """(pairs, 2): each of the first faces, and its partner among the second."""
    from scipy.spatial import KDTree

    if isinstance(geometry, PolyhedralGeometry):
        _refuse_warped(geometry, np.concatenate([first, second]))
    shift = translation(geometry, first, second)
    starts, ends = _centres(geometry, first) + shift, _centres(geometry, second)
    distances, nearest = KDTree(ends).query(starts)
    is_mutual = KDTree(starts).query(ends)[1][nearest] == np.arange(len(first))
    pairs = np.column_stack([first, second[nearest]])
    fits = is_mutual & (distances <= misfit_allowed(geometry.points)) & _have_one_shape(geometry, pairs)
    if len(lonely := np.concatenate([first[~fits], np.setdiff1d(second, pairs[fits, 1])])):
        noun, place = geometry.face_noun, point_text(_centres(geometry, lonely[:1])[0])
        raise Unmatched(
            f"the {noun} at {place} has no partner on the other part, which lies {point_text(shift.round(12) + 0)} "
            f"away. The two parts have {len(first):,} and {len(second):,} {noun}s, and these must match one to one"
        )
    _refuse_facing_alike(geometry, pairs)
    return pairs


def _centres(geometry: AnyGeometry, faces: Ints) -> Floats:
    if isinstance(geometry, PolyhedralGeometry):
        return geometry.face_centroids[faces]
    return geometry.points[geometry.topology.face_vertices[faces]].mean(axis=1)


def _have_one_shape(geometry: AnyGeometry, pairs: Ints) -> Bools:
    """(pairs,): whether the two faces have their vertices at the same offsets from their centres."""
    sizes, offsets = [], []
    for faces in pairs.T:
        outlines = geometry.topology.outlines_of(faces)
        corners = outlines.indices[padded_runs(outlines.offsets, np.arange(len(faces))[:, None])[0]]
        sizes.append(outlines.sizes)
        offsets.append(geometry.points[corners] - _centres(geometry, faces)[:, None])
    gaps = length(offsets[0][:, :, None] - offsets[1][:, None]).min(axis=2).max(axis=1)
    allowed = np.minimum(misfit_allowed(geometry.points), _OF_FACE * length(offsets[0]).max(axis=1))
    return (sizes[0] == sizes[1]) & (gaps <= allowed + rounding(geometry.points))


def _refuse_warped(geometry: PolyhedralGeometry, faces: Ints) -> None:
    if len(warped := faces[geometry.topology.is_warped[faces]]):
        place = point_text(geometry.face_centroids[warped[0]])
        raise VemError(f"the face at {place} is warped, but periodic faces must be plane")


def _refuse_facing_alike(geometry: AnyGeometry, pairs: Ints) -> None:
    """What leaves through one part must be able to enter through the other."""
    normals = np.empty((geometry.topology.n_faces, geometry.points.shape[1]))
    normals[geometry.topology.boundary_faces] = geometry.of_boundary(np.empty(0, dtype=int)).normals
    if np.vecdot(normals[pairs[:, 0]], normals[pairs[:, 1]]) @ geometry.flat_sizes(pairs[:, 0]) > 0:
        raise VemError("the two parts face the same way, but the domain must lie on opposite sides of them")
