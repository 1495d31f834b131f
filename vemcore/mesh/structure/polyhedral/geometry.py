"""The shapes and measures of the cells and faces of a mesh of polyhedra."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from vemcore.mesh.structure.measures import CellMeasures, FaceMeasures, Measures
from vemcore.mesh.structure.patches import Rule, bilinear_maps
from vemcore.mesh.structure.polyhedral.cones import Cones, PolyhedralGroup, cut_into_cones, polyhedral_groups
from vemcore.mesh.structure.polyhedral.faces import PlaneFaces
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Bools, Floats, Ints, length, padded_runs, slices

if TYPE_CHECKING:
    from vemcore.mesh.structure.polyhedral.locate import PolyhedralLocator


class PolyhedralGeometry(Measures):
    """Faces with fewer patches than others beside them in an array repeat their last, with no weight."""

    face_noun = "face"

    def __init__(self, points: Floats, topology: PolyhedralTopology) -> None:
        super().__init__(points, topology)
        self.topology = topology

    @cached_property
    def faces(self) -> PlaneFaces:
        return PlaneFaces(self.points, self.topology.face_vertices)

    @cached_property
    def cells(self) -> CellMeasures:
        """By the signed cones from a vertex to each face."""
        faces, sides, vertices = self.faces, self.topology.cell_faces, self.topology.cell_vertices
        apexes = self.points[vertices.indices[vertices.offsets[:-1]]]
        spokes = faces.centroids[sides.indices] - apexes[sides.cell_of_corner]
        signed_areas = np.where(self.topology.is_forward, 1, -1) * faces.areas[sides.indices]
        cones = signed_areas * np.vecdot(spokes, faces.normals[sides.indices]) / 3
        volumes = np.add.reduceat(cones, sides.offsets[:-1])
        moments = np.add.reduceat(0.75 * cones[:, None] * spokes, sides.offsets[:-1])
        diameters = np.empty(len(volumes))
        for cells, corners in vertices.groups():
            diameters[cells] = _diameters(self.points[vertices.indices[corners]] - apexes[cells, None])
        return CellMeasures(volumes, apexes + moments / np.where(volumes == 0, 1, volumes)[:, None], diameters)

    @cached_property
    def cones(self) -> Cones:
        return cut_into_cones(self.points, self.topology, self.faces, self.cells.centroids)

    @cached_property
    def groups(self) -> list[PolyhedralGroup]:
        """All cells, in groups that can be worked on as arrays."""
        return polyhedral_groups(self.topology, self.cones)

    @property
    def nodes(self) -> Floats:
        return self.cones.nodes

    @cached_property
    def locator(self) -> "PolyhedralLocator":
        from vemcore.mesh.structure.polyhedral.locate import PolyhedralLocator

        return PolyhedralLocator(self.nodes, self.faces, self.topology, self.groups)

    def of_boundary(self, inner: Ints) -> FaceMeasures:
        numbers, faces = np.concatenate([self.topology.boundary_faces, inner]), self.faces
        corners = faces.far_corners(numbers)
        diameters = length(corners[:, 2] - corners[:, 0])
        return FaceMeasures(faces.centroids[numbers], faces.normals[numbers], 2 * numbers, diameters, corners, corners)

    def n_patches(self, faces: Ints) -> Ints:
        return self.faces.patches.offsets[faces + 1] - self.faces.patches.offsets[faces]

    def patches_of(self, faces: Ints) -> tuple[Ints, Bools, Ints]:
        """For faces (rows, faces): their patches (rows, patches), which are real, and how many each column has."""
        return padded_runs(self.faces.patches.offsets, faces)

    def on_faces(self, faces: Ints, positions: Floats) -> Floats:
        corners = self.points[self.faces.patches.vertices[self.patches_of(faces[:, None])[0]]]  # (faces, patches, 4, 3)
        shares = bilinear_maps((positions, positions), (positions, positions))[0]
        return (corners[:, :, :1] + shares.T @ (corners - corners[:, :, :1])).reshape(len(faces), -1, 3)

    def face_weights(self, faces: Ints, positions: Floats, weights: Floats) -> Floats:
        return self.patch_weights(*self.patches_of(faces[:, None])[:2], (positions, weights))

    def patch_weights(self, patches: Ints, is_real: Bools, rule: Rule) -> Floats:
        """(rows, points) for patches (rows, patches)."""
        corners = self.faces.flat.T[:, self.faces.patches.corners[patches.ravel()]]
        (x_s, y_s), (x_t, y_t) = ((corners - corners[:, :, :1]) @ part for part in bilinear_maps(rule, rule)[1:])
        return ((x_s * y_t - x_t * y_s) * is_real.reshape(-1, 1)).reshape(len(patches), -1)

    def point_numbers(self, faces: Ints, count: int) -> Ints:
        """The faces may be (rows, faces). Repeated patches share a spare place at the end."""
        patches, is_real, _ = self.patches_of(faces[:, None] if faces.ndim == 1 else faces)
        places = np.where(is_real, patches, self.faces.patches.offsets[-1])
        return (count**2 * places[..., None] + np.arange(count**2)).reshape(len(faces), count**2 * places.shape[1])

    def n_face_points(self, count: int) -> int:
        return count**2 * (int(self.faces.patches.offsets[-1]) + 1)


def _diameters(spokes: Floats) -> Floats:
    """Of sets of points (sets, size, 3) near the origin: |a − b|² = |a|² + |b|² − 2 a·b."""
    squares, largest = np.vecdot(spokes, spokes), np.zeros(len(spokes))
    for part in slices(spokes.shape[1], 32):
        farthest = (squares[:, part, None] - 2 * spokes[:, part] @ spokes.mT).max(axis=1)
        largest = np.maximum(largest, (farthest + squares).max(axis=1))
    return np.sqrt(largest)
