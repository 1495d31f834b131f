"""The nearest point of the boundary of a mesh of polyhedra."""

import numpy as np

from vemcore.mesh.structure.polyhedral.box_tree import BoxTree
from vemcore.mesh.structure.polyhedral.faces import Patches, PlaneFaces
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Floats, Ints, dot, length, runs, slices


class Surface:
    """A patch of a warped face counts as plane, so the point may be off the surface by as much as the warp."""

    def __init__(self, faces: PlaneFaces, patches: Patches, topology: PolyhedralTopology) -> None:
        from scipy.spatial import KDTree

        own = topology.boundary_faces
        self._quads = patches.nodes[patches.vertices[runs(patches.offsets, own)]]  # (patches, 4, 3)
        counts = np.diff(patches.offsets)[own]
        self._cells, self._normals = (
            np.repeat(topology.boundary_cells, counts),
            np.repeat(faces.normals[own], counts, 0),
        )
        self._boxes = BoxTree(self._quads.min(axis=1), self._quads.max(axis=1))
        self._middles = KDTree(self._quads.mean(axis=1))

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """The cell that has it, and the point."""
        cells, feet = np.empty(len(points), dtype=int), np.empty(points.shape)
        for rows in slices(len(points), 2**10):
            own = points[rows]
            point, patch = self._boxes.near(own, 1.001 * self._middles.query(own)[0])
            found = _nearest_on(self._quads[patch], self._normals[patch], own[point])
            order = np.lexsort((length(found - own[point]), point))
            best = order[np.searchsorted(point[order], np.arange(len(own)))]
            cells[rows], feet[rows] = self._cells[patch[best]], found[best]
        return cells, feet


def _nearest_on(convex: Floats, normals: Floats, points: Floats) -> Floats:
    """(count, 3), on each of polygons (count, corners, 3): the foot of the normal, or else a point of a side."""
    sides, spokes = np.roll(convex, -1, axis=1) - convex, points[:, None] - convex
    is_above = dot(np.cross(sides, spokes), normals[:, None]).min(axis=1) >= 0
    on_sides = convex + (dot(spokes, sides) / np.maximum(dot(sides, sides), 1e-300)).clip(0, 1)[..., None] * sides
    on_rim = on_sides[np.arange(len(points)), length(on_sides - points[:, None]).argmin(axis=1)]
    return np.where(is_above[:, None], points - dot(spokes[:, 0], normals)[:, None] * normals, on_rim)
