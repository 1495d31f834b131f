"""The shapes and measures of the cells and faces of a mesh of polyhedra."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from vemcore.mesh.structure.measures import CellMeasures, FaceMeasures, Measures
from vemcore.mesh.structure.patches import Rule, bilinear_maps
from vemcore.mesh.structure.polyhedral.cones import Cones, Surfaces, cut_into_cones, surfaces_of
from vemcore.mesh.structure.polyhedral.faces import Patches, PlaneFaces
from vemcore.mesh.structure.polyhedral.groups import PolyhedralGroup, polyhedral_groups
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.mesh.structure.polyhedral.warped import TWO_POINTS, Shells, vector_areas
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
    def _surfaces(self) -> Surfaces:
        return surfaces_of(self.topology, self.faces)

    @property
    def greatest_warp(self) -> float:  # type: ignore[override]
        return float(self.faces.warps[self.topology.warped].max(initial=0))

    @property
    def patches(self) -> Patches:
        return self._surfaces.patches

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
        centroids = apexes + moments / np.where(volumes == 0, 1, volumes)[:, None]
        if len(warped := np.flatnonzero(self.topology.has_warped_face)):
            volumes[warped], centroids[warped] = Shells.of(self.topology, self.patches, warped).volumes_and_centroids()
        return CellMeasures(volumes, centroids, diameters)

    @cached_property
    def face_centroids(self) -> Floats:
        """(faces, 3). That of a warped face is at its mean height above its plane."""
        centroids, warped = self.faces.centroids.copy(), self.topology.warped
        if len(warped):
            offsets = self.on_faces(warped, TWO_POINTS[0]) - centroids[warped, None]
            centroids[warped] += np.vecmat(self.face_shares(warped, *TWO_POINTS), offsets)
        return centroids

    @cached_property
    def cones(self) -> Cones:
        return cut_into_cones(self.topology, self.faces, self._surfaces, self.cells.centroids)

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

        return PolyhedralLocator(self.nodes, self.faces, self.patches, self.topology, self.groups)

    def of_boundary(self, inner: Ints) -> FaceMeasures:
        numbers, faces = np.concatenate([self.topology.boundary_faces, inner]), self.faces
        corners = faces.far_corners(numbers)
        diameters = length(corners[:, 2] - corners[:, 0])
        return FaceMeasures(
            self.face_centroids[numbers], faces.normals[numbers], 2 * numbers, diameters, corners, corners
        )

    def depths_behind(self, faces: Ints) -> Floats:
        """(faces,): about the least width of the cells on its two sides."""
        cells = self.topology.face_cells[faces]
        return np.where(cells < 0, np.inf, self.cells.depths(cells)).min(axis=1)

    def n_patches(self, faces: Ints) -> Ints:
        return self.patches.offsets[faces + 1] - self.patches.offsets[faces]

    def patches_of(self, faces: Ints) -> tuple[Ints, Bools, Ints]:
        """For faces (rows, faces): their patches (rows, patches), which are real, and how many each column has."""
        return padded_runs(self.patches.offsets, faces)

    def on_faces(self, faces: Ints, positions: Floats) -> Floats:
        patches = self.patches_of(faces[:, None])[0]
        corners = self.patches.nodes[self.patches.vertices[patches]]  # (faces, patches, 4, 3)
        shares = bilinear_maps((positions, positions), (positions, positions))[0]
        return (corners[:, :, :1] + shares.T @ (corners - corners[:, :, :1])).reshape(len(faces), -1, 3)

    def face_weights(self, faces: Ints, positions: Floats, weights: Floats) -> Floats:
        patches, is_real, _ = self.patches_of(faces[:, None])
        if not self.topology.is_warped[faces].any():
            return self.flat_weights(patches, is_real, (positions, weights))
        return self.weights_and_normals(patches, is_real, (positions, weights))[0]

    def face_shares(self, faces: Ints, positions: Floats, weights: Floats) -> Floats:
        """(faces, points), adding up to 1: each point's share of its face, as that is seen along its normal."""
        flat = self.flat_weights(*self.patches_of(faces[:, None])[:2], (positions, weights))
        return flat / flat.sum(axis=1)[:, None]

    def flat_sizes(self, faces: Ints) -> Floats:
        return self.faces.areas[faces]

    def normals_on(self, faces: Ints, positions: Floats, mean_normals: Floats) -> Floats:
        if not self.topology.is_warped[faces].any():
            return mean_normals[:, None]
        rule = positions, np.ones(len(positions))
        return self.weights_and_normals(*self.patches_of(faces[:, None])[:2], rule)[1].transpose(1, 2, 0)

    def flat_weights(self, patches: Ints, is_real: Bools, rule: Rule) -> Floats:
        """(rows, points) for patches (rows, patches), in the planes of their faces."""
        corners = self.patches.flat.T[:, self.patches.corners[patches.ravel()]]
        (x_s, y_s), (x_t, y_t) = ((corners - corners[:, :, :1]) @ part for part in bilinear_maps(rule, rule)[1:])
        return ((x_s * y_t - x_t * y_s) * is_real.reshape(-1, 1)).reshape(len(patches), -1)

    def weights_and_normals(self, patches: Ints, is_real: Bools, rule: Rule) -> tuple[Floats, Floats]:
        """The same on the faces' surfaces, and their own unit normals (3, rows, points)."""
        faces = self.face_of_patch[patches.ravel()]
        areas = vector_areas(self.patches.nodes.T[:, self.patches.vertices[patches.ravel()]], rule)
        sizes = np.sqrt((areas**2).sum(axis=0))
        # The normal of a narrow patch is rounding, so a plane face keeps its own.
        is_curved = self.topology.is_warped[faces, None] & (sizes > 0)
        mean_normals = self.faces.normals[faces].T[:, :, None]
        normals = np.where(is_curved, areas / np.where(is_curved, sizes, 1), mean_normals)
        weights = (areas * normals).sum(axis=0) * is_real.reshape(-1, 1)
        return weights.reshape(len(patches), -1), normals.reshape(3, len(patches), -1)

    @cached_property
    def face_of_patch(self) -> Ints:
        return np.repeat(np.arange(self.topology.n_faces), np.diff(self.patches.offsets))

    def point_numbers(self, faces: Ints, count: int) -> Ints:
        """The faces may be (rows, faces). Repeated patches share a spare place at the end."""
        patches, is_real, _ = self.patches_of(faces[:, None] if faces.ndim == 1 else faces)
        places = np.where(is_real, patches, self.patches.offsets[-1])
        return (count**2 * places[..., None] + np.arange(count**2)).reshape(len(faces), count**2 * places.shape[1])

    def n_face_points(self, count: int) -> int:
        return count**2 * (int(self.patches.offsets[-1]) + 1)


def _diameters(spokes: Floats) -> Floats:
    """Of sets of points (sets, size, 3) near the origin: |a − b|² = |a|² + |b|² − 2 a·b."""
    squares, largest = np.vecdot(spokes, spokes), np.zeros(len(spokes))
    for part in slices(spokes.shape[1], 32):
        farthest = (squares[:, part, None] - 2 * spokes[:, part] @ spokes.mT).max(axis=1)
        largest = np.maximum(largest, (farthest + squares).max(axis=1))
    return np.sqrt(largest)
