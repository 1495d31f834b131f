"""The shapes and measures of a mesh's cells and faces."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vemcore.mesh.patches import CellGroup, cell_groups
from vemcore.mesh.polygons import area_and_centroid, diameter, outlines
from vemcore.mesh.topology import Topology
from vemcore.support.arrays import Floats, Ints, length, point_text
from vemcore.support.errors import VemError

if TYPE_CHECKING:
    from vemcore.mesh.locate import Locator


class CellMeasures(NamedTuple):
    areas: Floats  # (cells,)
    centroids: Floats  # (cells, axes)
    diameters: Floats  # (cells,)


class FaceMeasures(NamedTuple):
    ends: Floats  # (faces, 2, axes)
    lengths: Floats  # (faces,)
    normals: Floats  # (faces, axes), to the right


class Geometry:
    """Each part is computed when it is first asked for."""

    def __init__(self, points: Floats, topology: Topology) -> None:
        points.flags.writeable = False
        self.points, self._topology = points, topology  # (vertices, axes)

    @cached_property
    def cells(self) -> CellMeasures:
        polygons, count = self._topology.cell_vertices, self._topology.n_cells
        areas, centroids, diameters = np.empty(count), np.empty((count, 2)), np.empty(count)
        for cells, corners in polygons.groups():
            outline = outlines(self.points, polygons.indices[corners])
            areas[cells], centroids[cells] = area_and_centroid(outline)
            diameters[cells] = diameter(outline)
        return CellMeasures(areas, centroids, diameters)

    def directed(self, pairs: Ints) -> FaceMeasures:
        """Of the faces that run from the first of each pair of vertices to the second."""
        ends = self.points[pairs]
        lengths = length(ends[:, 1] - ends[:, 0])
        tangents = (ends[:, 1] - ends[:, 0]) / np.maximum(lengths[:, None], 1e-300)
        return FaceMeasures(ends, lengths, tangents[:, ::-1] * [1, -1])

    @cached_property
    def groups(self) -> list[CellGroup]:
        """All cells, in groups that can be worked on as arrays."""
        return cell_groups(self.points, self._topology)

    @cached_property
    def boxes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest coordinates (axes, cells) of each cell."""
        polygons = self._topology.cell_vertices
        low, high = np.empty((2, self.points.shape[1], len(polygons)))
        for cells, corners in polygons.groups():
            outline = outlines(self.points, polygons.indices[corners])
            low[:, cells], high[:, cells] = outline.min(axis=1).T, outline.max(axis=1).T
        return low, high

    def on_faces(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, points, axes) at positions from 0 to 1 along each face's own direction, shared or each face's own."""
        start, end = self.points[self._topology.face_vertices[faces].T][:, :, None]
        points = start + positions[..., None] * (end - start)
        return np.where(positions[..., None] == 1, end, points)  # to the last digit

    def cells_at(self, points: Floats) -> Ints:
        """The cell of each point (points, axes), the lowest-numbered on a face, and -1 outside the mesh."""
        return self.locator.cells_at(points)

    def cells_holding(self, points: Floats, what: str = "point") -> Ints:
        """The same, for points of which none may be outside."""
        cells = self.cells_at(points)
        if (cells < 0).any():
            raise VemError(f"{what} {cells.argmin()}, {point_text(points[cells.argmin()])}, is outside the mesh")
        return cells

    @cached_property
    def locator(self) -> "Locator":
        from vemcore.mesh.locate import Locator

        return Locator(self.points, self._topology.cell_vertices)
