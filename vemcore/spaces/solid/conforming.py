"""The conforming space: on each face, the conforming space of the plane. û is its L2 projection there.

The dofs are values at the vertices, then at the inner Gauss-Lobatto points of each edge, then each face's moments.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.parts import Parts
from vemcore.mesh.patches import CellGroup
from vemcore.mesh.polygons import Polygons
from vemcore.mesh.solid.cones import SolidGroup
from vemcore.spaces.faces import Seams
from vemcore.spaces.plane.conforming import Conforming
from vemcore.spaces.plane.element import PolygonElement
from vemcore.spaces.quadrature import lobatto
from vemcore.spaces.solid.face_basis import FaceBasis
from vemcore.spaces.solid.space import SolidSpace, Traces
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of, runs
from vemcore.support.monomials import n_monomials

# ∫_F (u − û)² over ∫_∂F ℓ (u − û)², for u = xy on a rectangle. A brick's mode xyz then has its true energy.
_SEAM_SHARE = 1 / 12


class _Rims(NamedTuple):
    """Of all faces with one number of edges: a rule on those, and u − û there, as in `Seams`."""

    faces: Ints
    weights: Floats
    normals: Floats
    widths: Floats
    missed: Floats


class SolidConforming(SolidSpace):
    def __init__(self, mesh: Mesh, k: int, whole_traces: bool = False) -> None:
        super().__init__(mesh, k)
        self._per_face = n_monomials(k - 2, 2)
        self._n_nodes = mesh.n_vertices + ((k - 1) * mesh.n_edges if k > 1 else 0)
        self.n_face_dofs = self._n_nodes + self._per_face * mesh.n_faces

    @property
    def traces(self) -> Traces:
        return self._projected_faces[0]

    def outer_dofs(self, group: SolidGroup) -> Ints:
        if self.k == 1:
            return group.vertices
        edges = self.geometry.topology.cell_edges.take(group.cells).indices
        others = self._edge_dofs(edges), self._moment_dofs(group.faces)
        return np.hstack([group.vertices, *(dofs.reshape(len(group.cells), -1) for dofs in others)])

    def seams(self, group: SolidGroup, widths: Floats) -> list[Seams]:
        outer, sizes, found = self.outer_dofs(group), self.geometry.faces.polygons.sizes[group.faces], []
        for size, rims in self._projected_faces[1].items():
            rows, columns = np.nonzero(sizes == size)
            if len(rows):
                faces = group.faces[rows, columns]
                _, weights, *on_edges = (part[np.searchsorted(rims.faces, faces)] for part in rims)
                dofs = self._places(outer, rows[:, None], self.face_dofs(faces))
                found.append(Seams(rows, dofs, _SEAM_SHARE * widths[rows, columns, None] * weights, *on_edges))
        return found

    def data_points(self, faces: Ints) -> Floats:
        """The node of each dof, or any vertex for a moment; and then the points of a rule."""
        dofs = self.face_dofs(faces)
        nodes = self._nodes[np.where(dofs < self._n_nodes, dofs, dofs[:, :1])]
        return np.hstack([nodes, self.geometry.on_faces(faces, self._data_rule[0])]) if self.k > 1 else nodes

    def dofs_from_data(self, faces: Ints, values: Floats) -> Floats:
        if self.k == 1:
            return values
        dofs = self.face_dofs(faces)
        moments = self._moments(faces, values[:, dofs.shape[1] :])
        own = np.take_along_axis(moments, (dofs - self._n_nodes) % self._per_face, axis=1)
        return np.where(dofs < self._n_nodes, values[:, : dofs.shape[1]], own)

    def lowest_order(self) -> tuple[Ints, Ints, Floats]:
        """From the vertices: linearly along each edge, and to each face's mean by the mean of its own."""
        vertices, faces = np.arange(self.mesh.n_vertices), self.geometry.faces.polygons
        parts: list[tuple[Any, ...]] = [(vertices, vertices, 1.0)]
        if self.k > 1:
            ends, along = self.geometry.topology.edges.ends, lobatto(self.k + 1)[0][1:-1]
            parts.append((self._edge_dofs(np.arange(len(ends))), ends.T[:, :, None], [[1 - along], [along]]))
            owners = faces.cell_of_corner
            parts.append((self._moment_dofs(owners)[:, 0], faces.indices, 1 / faces.sizes[owners]))
        rows, columns, entries = zip(*(map(np.ravel, np.broadcast_arrays(*part)) for part in parts), strict=True)
        return np.concatenate(rows), np.concatenate(columns), np.concatenate(entries)

    def _face_values(self) -> Bools:
        is_mean = np.tile(np.arange(self._per_face) == 0, self.mesh.n_faces)
        return np.concatenate([np.ones(self._n_nodes, dtype=bool), is_mean])

    @cached_property
    def _nodes(self) -> Floats:
        if self.k == 1:
            return self.mesh.vertices
        start, end = self.mesh.vertices[self.geometry.topology.edges.ends.T][:, :, None]
        on_edges = start + lobatto(self.k + 1)[0][1:-1, None] * (end - start)
        return np.concatenate([self.mesh.vertices, on_edges.reshape(-1, 3)])

    def _edge_dofs(self, edges: Ints) -> Ints:
        """From the lower vertex number to the higher."""
        return self.mesh.n_vertices + (self.k - 1) * edges[..., None] + np.arange(self.k - 1)

    def _moment_dofs(self, faces: Ints) -> Ints:
        return self._n_nodes + self._per_face * faces[..., None] + np.arange(self._per_face)

    def _dofs_in_plane(self, group: CellGroup) -> Ints:
        """(faces, traces), in the order in which a cell of the plane has them."""
        vertices = self.geometry.faces.polygons.indices[group.vertices]
        if self.k == 1:
            return vertices
        inner = self._edge_dofs(self.geometry.topology.edges.of_corner[group.vertices])
        inner = np.where((vertices < np.roll(vertices, -1, axis=1))[..., None], inner, inner[..., ::-1])
        nodes = np.concatenate([vertices[..., None], inner], axis=2).reshape(len(vertices), -1)
        return np.hstack([nodes, self._moment_dofs(group.cells)])

    @cached_property
    def _projected_faces(self) -> tuple[Traces, dict[int, _Rims]]:
        k, faces, basis = self.k, self.geometry.faces, FaceBasis(self.geometry, self.k)
        plane = Conforming(Mesh.unchecked(Parts(faces.flat, faces.topology)), k)
        offsets = offsets_of(k * faces.polygons.sizes + self._per_face)
        dofs, shapes = np.empty(offsets[-1], dtype=np.int64), np.empty((offsets[-1], n_monomials(k, 2)))
        rims: dict[int, list[_Rims]] = {}
        for group in faces.groups:
            element, slots = PolygonElement(plane, group, 2 * k, in_frame=True), runs(offsets, group.cells)
            basis.fill(group, element.basis)
            dofs[slots] = self._dofs_in_plane(group).ravel()
            shapes[slots] = element.basis.to_monomials(element.l2.mT).reshape(len(slots), -1)
            if element.l2.shape[2] > element.l2.shape[1]:  # a triangle at k = 1 hides nothing
                rims.setdefault(group.vertices.shape[1], []).append(self._rims_of(element))
        return Traces(basis, Polygons(dofs, offsets), shapes), {size: _joined(parts) for size, parts in rims.items()}

    def _rims_of(self, element: PolygonElement) -> _Rims:
        sides, faces = element.faces(self.k + 1), element.group.cells
        normals = self.geometry.faces.axes[faces].mT @ sides.normals.swapaxes(0, 1)
        return _Rims(faces, sides.weights, normals, sides.widths, sides.trace - sides.basis @ element.l2)


def _joined(parts: list[_Rims]) -> _Rims:
    order = np.argsort(np.concatenate([part.faces for part in parts]))
    return _Rims(*(np.concatenate(arrays)[order] for arrays in zip(*parts, strict=True)))
