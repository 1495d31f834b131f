"""The conforming space: on each face, the conforming space of the plane. û is its L2 projection there.

The dofs are values at the vertices, then at the inner Gauss-Lobatto points of each edge, then each face's moments.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.patches import CellGroup
from vemcore.mesh.structure.polyhedral.groups import PolyhedralGroup
from vemcore.spaces.faces import FaceEdges
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.polyhedral.face_projections import Edges, Projections, plane_projections
from vemcore.spaces.polyhedral.space import PolyhedralSpace
from vemcore.spaces.polyhedral.warped_traces import with_warp_modes
from vemcore.spaces.quadrature import lobatto
from vemcore.spaces.space import Variant
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of, padded_runs, runs
from vemcore.support.monomials import n_monomials


class PolyhedralConforming(PolyhedralSpace):
    def __init__(self, mesh: Mesh, k: int, variant: Variant) -> None:
        super().__init__(mesh, k, variant)
        self._per_face = n_monomials(k - 2, 2)
        self.n_nodes = mesh.n_vertices + ((k - 1) * mesh.n_edges if k > 1 else 0)
        self.n_face_dofs = self._n_usual = self.n_nodes + self._per_face * mesh.n_faces
        if self.has_warped_faces:
            self.n_face_dofs += len(self._projected.own_modes)

    @property
    def basis(self) -> FaceBasis:
        return self._in_planes.basis

    def outer_dofs(self, group: PolyhedralGroup) -> Ints:
        others = []
        if self.k > 1:
            edges = self.geometry.topology.cell_edges.take(group.cells).indices
            others += [self._edge_dofs(edges), self.moment_dofs(np.sort(group.faces))]
        if group.is_warped:
            others.append(self._projected.dofs[self._places(self._projected.offsets[group.faces + 1])])
        return np.hstack([group.vertices, *(dofs.reshape(len(group.cells), -1) for dofs in others)])

    def on_cells(self, group: PolyhedralGroup, widths: Floats) -> tuple[Floats, list[FaceEdges]]:
        outer, (count, n_faces), face_edges = self.outer_dofs(group), group.faces.shape, []
        projected, faces = self._projected, group.faces.ravel()
        # The traces of all sides in a row. Each cell of a group has as many, and its usual dofs rise.
        traces, starts = runs(projected.offsets, faces), offsets_of(np.diff(projected.offsets)[faces])
        n_usual = outer.shape[1] - n_faces * projected.n_places * group.is_warped
        dofs, shifts = projected.dofs[traces], self.n_dofs * np.arange(count)[:, None]
        in_batch = np.searchsorted((outer[:, :n_usual] + shifts).ravel(), dofs.reshape(count, -1) + shifts)
        in_cells = (in_batch - n_usual * np.arange(count)[:, None]).ravel()
        if group.is_warped:
            in_cells[self._places(starts[1:]).reshape(count, -1)] = np.arange(n_usual, outer.shape[1])

        n_moments = projected.moments.shape[1] if group.is_warped else self.dofs_per_side
        table = np.zeros((len(faces), n_moments, outer.shape[1] + self.dofs_per_cell))
        side_of_trace = np.repeat(np.arange(len(faces)), np.diff(starts))
        real = np.diff(side_of_trace << 32 | dofs, prepend=-1) != 0 if projected.n_places else slice(None)
        table[side_of_trace[real], :, in_cells[real]] = projected.moments.take(traces[real], axis=0)[:, :n_moments]
        for sides, alike, ranks in self._by_size(faces):
            places = in_cells[starts[sides, None] + np.arange(alike.missed.shape[2])]
            if places.shape[1] - projected.n_places > self.dofs_per_side:  # a triangle at k = 1 hides nothing
                lengths, normals, across, missed = (array.take(ranks, axis=0) for array in alike)
                lengths *= widths.ravel()[sides, None]
                shares = projected.shares[lengths.shape[1]]
                face_edges.append(FaceEdges(sides // n_faces, places, lengths, normals, across, missed, shares))
        return table.reshape(count, -1, table.shape[2]), face_edges

    def face_dofs(self, faces: Ints) -> Ints:
        return self._projected.dofs[padded_runs(self._projected.offsets, faces[:, None])[0]]

    def face_traces(self, faces: Ints, positions: Floats) -> Floats:
        return self._projections(faces) @ self._q(faces, positions)

    # A face of many sides has many traces and many points, so these three go by its few polynomials.

    def trace_on(self, faces: Ints, positions: Floats, dofs: Floats) -> Floats:
        return np.vecmat(np.vecmat(dofs[self.face_dofs(faces)], self._projections(faces)), self._q(faces, positions))

    def face_loads(self, faces: Ints, positions: Floats, weighted: Floats) -> Floats:
        return np.matvec(self._projections(faces), np.matvec(self._q(faces, positions), weighted))

    def face_masses(self, faces: Ints, positions: Floats, weighted: Floats) -> Floats:
        projections, q = self._projections(faces), self._q(faces, positions)
        return projections @ ((q * weighted[:, None]) @ q.mT) @ projections.mT

    def data_points(self, faces: Ints) -> Floats:
        """The node of each dof, or any vertex for a moment; and then the points of a rule."""
        dofs = self.face_dofs(faces)
        nodes = self._nodes[np.where(dofs < self.n_nodes, dofs, dofs[:, :1])]
        return np.hstack([nodes, self.geometry.on_faces(faces, self._data_rule[0])]) if self._has_moments else nodes

    def dofs_from_data(self, faces: Ints, values: Floats) -> Floats:
        if not self._has_moments:
            return values
        dofs = self.face_dofs(faces)
        moments = self._moments(faces, values[:, dofs.shape[1] :])
        numbers, is_of_mode = (dofs - self.n_nodes) % max(self._per_face, 1), dofs >= self._n_usual
        numbers[is_of_mode] = self._projected.own_modes[dofs[is_of_mode] - self._n_usual]
        own = np.take_along_axis(moments, numbers, axis=1)
        return np.where(dofs < self.n_nodes, values[:, : dofs.shape[1]], own)

    def lowest_order(self) -> tuple[Ints, Ints, Floats]:
        """From the vertices: linearly along each edge, and to each face's mean by the mean of its own."""
        vertices, faces = np.arange(self.mesh.n_vertices), self.geometry.faces.polygons
        parts: list[tuple[Any, ...]] = [(vertices, vertices, 1.0)]
        if self.k > 1:
            ends, along = self.geometry.topology.edges.ends, lobatto(self.k + 1)[0][1:-1]
            parts.append((self._edge_dofs(np.arange(len(ends))), ends.T[:, :, None], [[1 - along], [along]]))
            owners = faces.cell_of_corner
            parts.append((self.moment_dofs(owners)[:, 0], faces.indices, 1 / faces.sizes[owners]))
        rows, columns, entries = zip(*(map(np.ravel, np.broadcast_arrays(*part)) for part in parts), strict=True)
        return np.concatenate(rows), np.concatenate(columns), np.concatenate(entries)

    def _projections(self, faces: Ints) -> Floats:
        """(faces, traces, q): the û of each of the `face_dofs`."""
        traces, is_real, _ = padded_runs(self._projected.offsets, faces[:, None])
        return self._projected.moments[traces] * is_real[:, :, None]

    def _face_values(self) -> Bools:
        is_mean = np.tile(np.arange(self._per_face) == 0, self.mesh.n_faces)
        return np.concatenate(
            [np.ones(self.n_nodes, dtype=bool), is_mean, np.zeros(self.n_face_dofs - self._n_usual, dtype=bool)]
        )

    @property
    def _has_moments(self) -> bool:
        return self.n_face_dofs > self.n_nodes

    def _places(self, ends: Ints) -> Ints:
        """(..., places): the last traces of the faces whose traces end there, which are for warp modes."""
        return ends[..., None] + np.arange(-self._projected.n_places, 0)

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

    def moment_dofs(self, faces: Ints) -> Ints:
        return self.n_nodes + self._per_face * faces[..., None] + np.arange(self._per_face)

    def _dofs_in_plane(self, group: CellGroup) -> Ints:
        """(faces, traces), in the order in which a cell of the plane has them."""
        vertices = self.geometry.faces.polygons.indices[group.vertices]
        if self.k == 1:
            return vertices
        inner = self._edge_dofs(self.geometry.topology.edges.of_corner[group.vertices])
        inner = np.where((vertices < np.roll(vertices, -1, axis=1))[..., None], inner, inner[..., ::-1])
        nodes = np.concatenate([vertices[..., None], inner], axis=2).reshape(len(vertices), -1)
        return np.hstack([nodes, self.moment_dofs(group.cells)])

    def _by_size(self, faces: Ints) -> Iterator[tuple[Ints, Edges, Ints]]:
        """Where those of one size are among the faces, and among all of that size."""
        sizes, projected = self.geometry.faces.polygons.sizes[faces], self._projected
        for size in np.flatnonzero(np.bincount(sizes)).tolist():
            rows = np.flatnonzero(sizes == size)
            yield rows, projected.by_size[size], projected.rank[faces[rows]]

    @cached_property
    def _in_planes(self) -> Projections:
        return plane_projections(self.geometry, self.k, self._dofs_in_plane)

    @cached_property
    def _projected(self) -> Projections:
        if not self.has_warped_faces:
            return self._in_planes
        return with_warp_modes(self._in_planes, self.geometry, self.warped_basis, self._n_usual)
