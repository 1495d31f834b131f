"""Each face of a mesh of polyhedra as a polygon in a plane of its own, cut into patches."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.edges import Edges
from vemcore.mesh.structure.patches import CellGroup, cell_groups
from vemcore.mesh.structure.polygons import Polygons, area_and_centroid, rounding
from vemcore.mesh.structure.topology import Topology
from vemcore.support.arrays import Floats, Ints, cross, cross_in_3d, length, offsets_of

# A face's first axis is one of these, laid into its plane. They are odd, so that rounding never makes the choice.
_GUIDE, _OTHER_GUIDE, _STEEP = np.array([1, 0.0, 0]), np.array([0, 1.0, 0]), 0.8137


class Patches(NamedTuple):
    """Convex quadrilaterals that fill the faces. A triangle has its last corner twice."""

    corners: Ints  # (patches, 4), among the `flat`
    vertices: Ints  # (patches, 4), among the `nodes`
    offsets: Ints  # (faces + 1,): where those of each face start
    nodes: Floats  # (nodes, 3): the vertices, and then the middles of some warped faces
    flat: Floats  # (corners, 2): where each face's corners, and then those middles, are in its plane


class PlaneFaces:
    """A corner is a position in `polygons.indices`, and has the coordinates `flat` along its face's two `axes`.

    A warped face is seen along its mean normal. `warped.py` has its surface.
    """

    def __init__(self, points: Floats, polygons: Polygons) -> None:
        self._points, self.polygons, count = points, polygons, len(polygons)
        self.origins = points[polygons.indices[polygons.offsets[:-1]]]  # (faces, 3)
        self.normals, self.centroids, self.axes = np.empty((count, 3)), np.empty((count, 3)), np.empty((count, 2, 3))
        self.areas, self.warps = np.empty((2, count))  # a warp is how far the vertices are from the plane
        self.flat = np.empty((len(polygons.indices), 2))
        for faces, corners in polygons.groups():
            spokes = points[polygons.indices[corners]] - self.origins[faces, None]
            self.normals[faces] = normals = unit_normals(spokes)
            self.axes[faces] = axes = _axes_across(normals)
            self.flat[corners] = flat = spokes @ axes.mT
            self.areas[faces], centroids = area_and_centroid(flat)
            self.centroids[faces] = self.origins[faces] + np.vecmat(centroids, axes)
            self.warps[faces] = np.abs(np.matvec(spokes, normals)).max(axis=1)

    @cached_property
    def topology(self) -> Topology:
        """The faces as the cells of a plane mesh, in which each corner is a vertex, and the side that leaves it."""
        cells = Polygons(np.arange(len(self.flat)), self.polygons.offsets)
        return Topology(
            cells, Edges(np.sort(np.column_stack([cells.indices, cells.ends])), cells.indices, cells.indices)
        )

    @cached_property
    def groups(self) -> list[CellGroup]:
        """Of that mesh."""
        corners = Polygons(np.arange(len(self.flat)), self.polygons.offsets)
        return cell_groups(self.flat, corners, corners.indices, rounding(self._points))

    @cached_property
    def patches(self) -> Patches:
        faces, quads = [], []
        for group in self.groups:
            corners = np.concatenate([group.quads, group.triangles[:, :, [0, 1, 2, 2]]], axis=1)
            a, b, c, d = np.moveaxis(self.flat[corners], 2, 0)
            areas = np.abs(cross(c - a, d - b))
            has_area = areas >= 1e-15 * areas.max(axis=1, keepdims=True)
            faces.append(np.repeat(group.cells, has_area.sum(axis=1)))
            quads.append(corners[has_area])
        face = np.concatenate(faces)
        corners = np.concatenate(quads)[np.argsort(face, kind="stable")]
        return Patches(corners, self.polygons.indices[corners], offsets_of(np.bincount(face)), self._points, self.flat)

    def corner_points(self, corners: Ints) -> Floats:
        return self._points[self.polygons.indices[corners]]

    def far_corners(self, faces: Ints) -> Floats:
        """(faces, 4, 3): the two ends of each face, and its farthest vertex on either side of the line between them."""
        chosen = self.polygons.take(faces)
        result = np.empty((len(faces), 4, 3))
        for rows, corners in chosen.groups():
            ring, each = self._points[chosen.indices[corners]], np.arange(len(rows))
            start = ring[each, length(ring - self.centroids[faces[rows], None]).argmax(axis=1)]
            end = ring[each, length(ring - start[:, None]).argmax(axis=1)]
            aside = np.matvec(ring - start[:, None], np.cross(self.normals[faces[rows]], end - start))
            result[rows] = np.stack([start, ring[each, aside.argmin(axis=1)], end, ring[each, aside.argmax(axis=1)]], 1)
        return result


def unit_normals(spokes: Floats) -> Floats:
    """(faces, 3), by the right hand, of polygons (faces, size, 3) whose first vertex is the origin."""
    doubled = cross_in_3d(spokes.T[:, 1:-1], spokes.T[:, 2:]).sum(axis=1).T
    return doubled / np.maximum(length(doubled), 1e-300)[:, None]


def _axes_across(normals: Floats) -> Floats:
    guides = np.where(np.abs(normals @ _GUIDE)[:, None] < _STEEP, _GUIDE, _OTHER_GUIDE)
    first = guides - normals * np.vecdot(normals, guides)[:, None]
    first /= length(first)[:, None]
    return np.stack([first, cross_in_3d(normals.T, first.T).T], axis=1)
