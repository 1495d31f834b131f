"""The surface of a face whose vertices are not in one plane, and the measures of the cells that have such a face.

A convex quadrilateral is bilinear. Any other face is a fan of triangles about the mean of its vertices, if that point
sees the whole face. If it does not, the face is cut into ears, and the middle of the largest is raised or lowered.
Each of the three surfaces encloses the same volume as the fan, which is what finite volume codes take.
"""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.patches import Rule, bilinear_maps
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.faces import Patches, PlaneFaces
from vemcore.mesh.structure.polyhedral.shapes import SKEW, Shapes, triangulate
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Bools, Floats, Ints, cross, cross_in_3d, offsets_of, runs

_LEAST_TURN = 1e-6  # at a corner of a convex quadrilateral, over its area
TWO_POINTS = (0.5 + np.array([-1, 1]) / 12**0.5, np.full(2, 0.5))  # Gauss's rule


def convex_quadrilaterals(faces: PlaneFaces, among: Ints) -> Ints:
    """Those of these faces that are convex quadrilaterals, as seen along their normals."""
    quads = among[faces.polygons.sizes[among] == 4]
    outline = faces.flat[faces.polygons.offsets[quads, None] + np.arange(4)]
    sides = np.roll(outline, -1, axis=1) - outline
    return quads[cross(sides, np.roll(sides, -1, axis=1)).min(axis=1) > _LEAST_TURN * faces.areas[quads]]


def with_warped_faces(faces: PlaneFaces, warped: Ints, bilinear: Ints) -> Patches:
    """The patches of all faces. Each of the `warped` that is not `bilinear` is triangles, and gets a middle node."""
    plane, polygons, others = faces.patches, faces.polygons, np.setdiff1d(warped, bilinear)
    corners, numbers = runs(polygons.offsets, others), np.arange(len(others))
    outlines = Polygons.from_sizes(np.arange(len(corners)), polygons.sizes[others])
    triangles, parents, middles = _triangles(faces.corner_points(corners), outlines)
    triangles = np.concatenate([corners, len(plane.flat) + numbers])[triangles]

    plane_faces = np.repeat(np.arange(len(polygons)), np.diff(plane.offsets))
    is_kept = ~np.isin(plane_faces, warped)
    face_of_patch = np.concatenate([plane_faces[is_kept], bilinear, others[parents]])
    parts = plane.corners[is_kept], polygons.offsets[bilinear, None] + np.arange(4), triangles[:, [0, 1, 2, 2]]
    quads = np.concatenate(parts)[np.argsort(face_of_patch, kind="stable")]
    return Patches(
        corners=quads,
        vertices=np.concatenate([polygons.indices, len(plane.nodes) + numbers])[quads],
        offsets=offsets_of(np.bincount(face_of_patch)),
        nodes=np.concatenate([plane.nodes, middles]),
        flat=np.concatenate([plane.flat, np.matvec(faces.axes[others], middles - faces.origins[others])]),
    )


def _triangles(points: Floats, outlines: Polygons) -> tuple[Ints, Ints, Floats]:
    """As `triangulate`, and each polygon's middle node. A polygon's triangles at that node come first."""
    shapes = Shapes.of(points, outlines)
    (triangles, parents), middles = triangulate(points, outlines, shapes), shapes.means.copy()
    if len(ears := np.flatnonzero(~shapes.is_star[parents] & (outlines.sizes[parents] > 3))) == 0:
        return triangles, parents, middles
    a, b, c = (points[triangles[ears]] - shapes.means[parents[ears], None]).swapaxes(0, 1)
    doubled = np.cross(b - a, c - a)
    areas = np.vecdot(doubled, shapes.normals[parents[ears]]) / 2
    above_fan = np.bincount(parents[ears], np.vecdot(a, doubled) / 6)  # the volume between the two surfaces
    against_ties = 1 + 1e-3 * (a + b + c) @ SKEW / np.sqrt(shapes.areas[parents[ears]])
    by_size = np.lexsort((-areas * against_ties, parents[ears]))
    own, first = np.unique(parents[ears][by_size], return_index=True)
    largest = by_size[first]
    middles[own] += (a + b + c)[largest] / 3 - (3 * above_fan[own] / areas[largest])[:, None] * shapes.normals[own]

    ring = triangles[ears[largest]]
    thirds = np.stack([ring, np.roll(ring, -1, axis=1), np.tile(len(points) + own[:, None], 3)], axis=2).reshape(-1, 3)
    is_kept = ~np.isin(np.arange(len(parents)), ears[largest])
    return np.concatenate([thirds, triangles[is_kept]]), np.concatenate([own.repeat(3), parents[is_kept]]), middles


def vector_areas(corners: Floats, rule: Rule) -> Floats:
    """(3, patches, points): n ds at the points of a product rule, on patches with the corners (3, patches, 4)."""
    along_s, along_t = ((corners - corners[:, :, :1]) @ part for part in bilinear_maps(rule, rule)[1:])
    return cross_in_3d(along_s, along_t)


class Shells(NamedTuple):
    """The patches round some cells, each turned to face out of its cell."""

    corners: Floats  # (3, patches, 4)
    starts: Ints  # (cells,): where those of each cell start

    @classmethod
    def of(cls, topology: PolyhedralTopology, patches: Patches, cells: Ints) -> "Shells":
        quads, own_cells = outward_patches(topology, patches, runs(topology.cell_faces.offsets, cells))
        return cls(patches.nodes.T[:, quads], np.searchsorted(own_cells, cells))

    def _from(self, apexes: Floats) -> Floats:
        return self.corners - np.repeat(apexes.T, np.diff(self.starts, append=self.corners.shape[1]), axis=1)[..., None]

    def volumes_and_centroids(self) -> tuple[Floats, Floats]:
        """By the signed cones from a vertex to each patch."""
        apexes = self.corners[:, self.starts, 0].T
        spokes = self._from(apexes)
        rays = spokes @ bilinear_maps(TWO_POINTS, TWO_POINTS)[0]
        cones = (rays * vector_areas(spokes, TWO_POINTS)).sum(axis=0) / 3
        volumes = np.add.reduceat(cones.sum(axis=1), self.starts)
        moments = np.add.reduceat(0.75 * np.vecdot(rays, cones).T, self.starts)
        return volumes, apexes + moments / volumes[:, None]

    def are_seen_from_centroids(self) -> Bools:
        """(cells,): whether no cone from the centroid is inside out anywhere. It is enough to look at the corners."""
        volumes, centroids = self.volumes_and_centroids()
        spokes, ends = self._from(centroids), (np.array([0.0, 1.0]), np.ones(2))
        heights = ((spokes @ bilinear_maps(ends, ends)[0]) * vector_areas(spokes, ends)).sum(axis=0)
        return np.minimum.reduceat(heights.min(axis=1), self.starts) >= -1e-10 * volumes


def outward_patches(topology: PolyhedralTopology, patches: Patches, sides: Ints) -> tuple[Ints, Ints]:
    """The nodes (patches, 4) of the patches of these sides, turned to face out of their cells; and those cells."""
    faces = topology.cell_faces.indices[sides]
    quads, counts = patches.vertices[runs(patches.offsets, faces)], np.diff(patches.offsets)[faces]
    is_forward = np.repeat(topology.is_forward[sides], counts)
    cells = np.repeat(topology.cell_faces.cell_of_corner[sides], counts)
    return np.where(is_forward[:, None], quads, quads[:, [1, 0, 3, 2]]), cells
