"""The shapes and measures of a plane mesh's cells and faces."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from vemcore.mesh.structure.measures import CellMeasures, FaceMeasures, Measures
from vemcore.mesh.structure.patches import CellGroup, cell_groups
from vemcore.mesh.structure.polygons import area_and_centroid, diameter, outlines, rounding
from vemcore.mesh.structure.topology import Topology
from vemcore.support.arrays import Floats, Ints, length

if TYPE_CHECKING:
    from vemcore.mesh.structure.locate import Locator

_BEYOND_CURVE = 0.2  # of an edge's length. Another mesh of the same curve may be as far off.


class Geometry(Measures):
    face_noun = "edge"

    def __init__(self, points: Floats, topology: Topology) -> None:
        super().__init__(points, topology)
        self.topology = topology

    @cached_property
    def cells(self) -> CellMeasures:
        polygons, count = self.topology.cell_vertices, self.topology.n_cells
        areas, centroids, diameters = np.empty(count), np.empty((count, 2)), np.empty(count)
        for cells, corners in polygons.groups():
            outline = outlines(self.points, polygons.indices[corners])
            areas[cells], centroids[cells] = area_and_centroid(outline)
            diameters[cells] = diameter(outline)
        return CellMeasures(areas, centroids, diameters)

    @cached_property
    def groups(self) -> list[CellGroup]:
        """All cells, in groups that can be worked on as arrays."""
        polygons, faces = self.topology.cell_vertices, self.topology.cell_faces.indices
        return cell_groups(self.points, polygons, faces, rounding(self.points))

    @property
    def nodes(self) -> Floats:
        return self.points

    @cached_property
    def locator(self) -> "Locator":
        from vemcore.mesh.structure.locate import Locator

        return Locator(self.points, self.topology.cell_vertices)

    def cells_at(self, points: Floats) -> Ints:
        """A curved boundary is a little off its curve, so a point just beyond it counts as in the cell there."""
        cells = super().cells_at(points)
        if self.topology.curves and len(missed := np.flatnonzero(cells < 0)):
            from vemcore.mesh.structure.locate import segments_near

            is_curved = self.strays[self.topology.boundary_faces] > 1e3 * rounding(self.points)
            ends = self.points[self.topology.boundary_vertices[is_curved]]
            point, face = segments_near(points[missed], ends, _BEYOND_CURVE * length(ends[:, 1] - ends[:, 0]))
            cells[missed[point]] = self.topology.boundary_cells[is_curved][face]
        return cells

    def of_boundary(self, inner: Ints) -> FaceMeasures:
        topology = self.topology
        pairs = np.concatenate([topology.boundary_vertices, topology.face_vertices[inner]])
        ends = self.points[pairs]
        lengths = length(ends[:, 1] - ends[:, 0])
        tangents = (ends[:, 1] - ends[:, 0]) / np.maximum(lengths[:, None], 1e-300)
        half_faces = 2 * np.concatenate([topology.boundary_faces, inner]) + (pairs[:, 0] > pairs[:, 1])
        uncut = self.points[np.concatenate([topology.boundary_origins, topology.face_vertices[inner]])]
        strays = self.strays[half_faces // 2] if topology.curves else 0
        return FaceMeasures(ends.mean(axis=1), tangents[:, ::-1] * [1, -1], half_faces, lengths, ends, uncut, strays)

    @cached_property
    def strays(self) -> Floats:
        """(faces,): the farthest that an end or the middle of each is from the curve that it follows, or 0."""
        strays = np.zeros(self.topology.n_faces)
        for curve, faces in self.topology.curves.items():
            strays[faces] = np.nan_to_num(curve.distances(self.on_faces(faces, np.array([0, 0.5, 1])))).max(axis=1)
        return strays

    def on_faces(self, faces: Ints, positions: Floats) -> Floats:
        """The positions run along each face's own direction, and may be each face's own (faces, points)."""
        start, end = self.points[self.topology.face_vertices[faces].T][:, :, None]
        points = start + positions[..., None] * (end - start)
        return np.where(positions[..., None] == 1, end, points)  # to the last digit

    def face_weights(self, faces: Ints, positions: Floats, weights: Floats) -> Floats:
        start, end = self.points[self.topology.face_vertices[faces].T]
        return length(end - start)[:, None] * weights

    def point_numbers(self, faces: Ints, count: int) -> Ints:
        return count * faces[..., None] + np.arange(count)

    def n_face_points(self, count: int) -> int:
        return count * self.topology.n_faces
