"""The normal part of a velocity on the faces, which two cells share although their own vectors differ there."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.support.arrays import Floats, Ints, dot, length, runs
from vemcore.support.monomials import degree_of, monomials

_ON_FACE = 1e-3  # of the cell's depth
_PARALLEL = 0.99  # the cosine between two normals
_ASIDE = np.array([0.83, 0.47, 0.29])  # a direction that no mesh is likely to follow


class Outflows(NamedTuple):
    """For each half-face, a Legendre series along an edge, or in 3D monomials of axes · (x − centroid).

    That is the flux for each unit of area in the face's mean plane. A third axis gives a warped face's height.
    """

    coefficients: Floats  # (2·faces, basis), outwards
    axes: Floats | None = None  # (faces, 2 or 3, 3)

    @property
    def degree(self) -> int:
        return degree_of(self.coefficients.shape[1], 1 if self.axes is None else self.axes.shape[1])

    def change(self, mesh: Mesh, half_faces: Ints, points: Floats, vectors: Floats, normals: Floats) -> Floats:
        """What must be added to the cell's own vectors for their normal part to be the face's.

        `normals` are those at the points, to either side. They count only on warped faces.
        """
        faces = half_faces // 2
        mean_normals, basis = self._on_faces(mesh, faces, points)
        mean_normals = mean_normals * np.where(half_faces % 2, -1, 1)[:, None]
        outflows = np.vecdot(basis, self.coefficients[half_faces])
        if not (isinstance(mesh.geometry, PolyhedralGeometry) and len(mesh.geometry.topology.warped)):
            return (outflows - dot(vectors, mean_normals))[:, None] * mean_normals
        normals = np.where(mesh.geometry.topology.is_warped[faces, None], normals, mean_normals)
        return (outflows * dot(normals, mean_normals) - dot(vectors, normals))[:, None] * normals

    def _on_faces(self, mesh: Mesh, faces: Ints, points: Floats) -> tuple[Floats, Floats]:
        if isinstance(mesh.geometry, PolyhedralGeometry):
            assert self.axes is not None
            local = np.matvec(self.axes[faces], points - mesh.geometry.face_centroids[faces])
            local[:, 2:] = local[:, 2:].clip(-1, 1)  # a slight warp must not magnify a point's distance from the face
            return mesh.geometry.faces.normals[faces], monomials(local.T, self.degree).T
        start, end = mesh.vertices[mesh.geometry.topology.face_vertices[faces].T]
        size = np.maximum(length(end - start), 1e-150)[:, None]
        along = (end - start) / size
        positions = (2 * dot(points - start, along) / size[:, 0] - 1).clip(-1, 1)
        return along[:, ::-1] * [1, -1], legvander(positions, self.degree)

    def to_arrays(self) -> dict[str, Floats]:
        return {"outflows": self.coefficients} | ({} if self.axes is None else {"outflow_axes": self.axes})

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Outflows | None":
        return cls(arrays["outflows"], arrays.get("outflow_axes")) if "outflows" in arrays else None


def half_faces_at(mesh: Mesh, cells: Ints, points: Floats, normals: Floats) -> Ints:
    """(points,): the half-face of `mesh` on which each point of another mesh's faces lies, or −1.

    The points (points, axes) are in these `cells`, and `normals` are those of the other mesh's faces.
    """
    half_faces = _half_faces_of(mesh, cells, points, normals)
    # At a vertex, the cell that holds a point may touch the boundary nowhere else. One just beside it has the face.
    polygons = mesh.topology.cell_vertices
    is_outer = np.bincount(mesh.topology.vertices_on(mesh.topology.boundary_faces), minlength=mesh.n_vertices) > 0
    touches = np.logical_or.reduceat(is_outer[polygons.indices], polygons.offsets[:-1])
    if len(rows := np.flatnonzero((half_faces < 0) & (cells >= 0) & touches[cells])):
        aside = _ASIDE[: mesh.dimension] - (normals[rows] @ _ASIDE[: mesh.dimension])[:, None] * normals[rows]
        moved = points[rows] + 10 * _ON_FACE * mesh.geometry.cells.depths(cells[rows])[:, None] * aside
        half_faces[rows] = _half_faces_of(mesh, mesh.geometry.cells_at(moved), moved, normals[rows])
    return half_faces


def _half_faces_of(mesh: Mesh, cells: Ints, points: Floats, normals: Floats) -> Ints:
    topology, inside = mesh.topology, np.flatnonzero(cells >= 0)
    sides = runs(topology.cell_faces.offsets, cells[inside])
    rows = np.repeat(inside, topology.cell_faces.sizes[cells[inside]])
    faces = topology.cell_faces.indices[sides]
    centres, own_normals, sizes = _planes(mesh, faces)
    offsets = points[rows] - centres
    distances = length(offsets) / sizes
    is_near = np.abs(dot(offsets, own_normals)) <= _ON_FACE * mesh.geometry.cells.depths(cells[rows])
    found = np.flatnonzero(is_near & (np.abs(dot(own_normals, normals[rows])) > _PARALLEL) & (distances <= 1))
    found = found[np.argsort(-distances[found])]  # the nearest of several faces in one plane is written last
    half_faces = np.full(len(points), -1)
    half_faces[rows[found]] = 2 * faces[found] + (topology.face_cells[faces[found], 0] != cells[rows[found]])
    return half_faces


def _planes(mesh: Mesh, faces: Ints) -> tuple[Floats, Floats, Floats]:
    """The centre and the normal of each face, and a radius that holds the face."""
    if isinstance(mesh.geometry, PolyhedralGeometry):
        radii = mesh.cell_diameters[mesh.topology.face_cells[faces, 0]]
        return mesh.geometry.faces.centroids[faces], mesh.geometry.faces.normals[faces], radii
    start, end = mesh.vertices[mesh.geometry.topology.face_vertices[faces].T]
    sizes = np.maximum(length(end - start), 1e-150)
    return (start + end) / 2, (end - start)[:, ::-1] * [1, -1] / sizes[:, None], (0.5 + _ON_FACE) * sizes
