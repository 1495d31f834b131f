"""The conforming space: on each face, the conforming space of the plane. û is its L2 projection there.

The dofs are values at the vertices, then at the inner Gauss-Lobatto points of each edge, then each face's moments.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.patches import CellGroup
from vemcore.mesh.structure.polyhedral.cones import PolyhedralGroup
from vemcore.spaces.faces import FaceEdges
from vemcore.spaces.plane.conforming import Conforming
from vemcore.spaces.plane.element import PolygonElement
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.polyhedral.space import PolyhedralSpace
from vemcore.spaces.quadrature import lobatto
from vemcore.spaces.space import Variant
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of, padded_runs, runs
from vemcore.support.monomials import n_monomials

# ∫_F (u − û)² over ∫_∂F ℓ (u − û)², for u = xy on a rectangle. A brick's mode xyz then has its true energy.
_EDGE_SHARE = 1 / 12


class _Edges(NamedTuple):
    """Of all faces of one size, as in `FaceEdges`."""

    lengths: Floats
    normals: Floats
    widths: Floats
    missed: Floats


class _Projected(NamedTuple):
    """A trace is one of a face's dofs."""

    basis: FaceBasis
    offsets: Ints  # (faces + 1,): where the traces of each face start
    dofs: Ints  # (traces,)
    moments: Floats  # (traces, q): û
    by_size: dict[int, _Edges]
    shares: dict[int, Floats]  # of Lobatto's rule, by the same sizes
    rank: Ints  # (faces,): among those of its size


class PolyhedralConforming(PolyhedralSpace):
    def __init__(self, mesh: Mesh, k: int, variant: Variant) -> None:
        super().__init__(mesh, k, variant)
        self._per_face = n_monomials(k - 2, 2)
        self._n_nodes = mesh.n_vertices + ((k - 1) * mesh.n_edges if k > 1 else 0)
        self.n_face_dofs = self._n_nodes + self._per_face * mesh.n_faces

    @property
    def basis(self) -> FaceBasis:
        return self._projected.basis

    def outer_dofs(self, group: PolyhedralGroup) -> Ints:
        if self.k == 1:
            return group.vertices
        edges = self.geometry.topology.cell_edges.take(group.cells).indices
        others = self._edge_dofs(edges), self._moment_dofs(np.sort(group.faces))
        return np.hstack([group.vertices, *(dofs.reshape(len(group.cells), -1) for dofs in others)])

    def on_cells(self, group: PolyhedralGroup, widths: Floats) -> tuple[Floats, list[FaceEdges]]:
        outer, (count, n_faces), face_edges = self.outer_dofs(group), group.faces.shape, []
        projected, faces = self._projected, group.faces.ravel()
        # The traces of all sides in a row. Each cell of a group has as many, and its own dofs rise.
        traces, starts = runs(projected.offsets, faces), offsets_of(np.diff(projected.offsets)[faces])
        shifts = self.n_dofs * np.arange(count)[:, None]
        in_batch = np.searchsorted((outer + shifts).ravel(), projected.dofs[traces].reshape(count, -1) + shifts)
        in_cells = (in_batch - outer.shape[1] * np.arange(count)[:, None]).ravel()
        table = np.zeros((len(faces), self.dofs_per_side, outer.shape[1] + self.dofs_per_cell))
        table[np.repeat(np.arange(len(faces)), np.diff(starts)), :, in_cells] = projected.moments.take(traces, axis=0)
        for sides, alike, ranks in self._by_size(faces):
            places = in_cells[starts[sides, None] + np.arange(alike.missed.shape[2])]
            if places.shape[1] > self.dofs_per_side:  # a triangle at k = 1 hides nothing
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

    def _projections(self, faces: Ints) -> Floats:
        """(faces, traces, q): the û of each of the `face_dofs`."""
        traces, is_real, _ = padded_runs(self._projected.offsets, faces[:, None])
        return self._projected.moments[traces] * is_real[:, :, None]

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

    def _by_size(self, faces: Ints) -> Iterator[tuple[Ints, _Edges, Ints]]:
        """Where those of one size are among the faces, and among all of that size."""
        sizes, projected = self.geometry.faces.polygons.sizes[faces], self._projected
        for size in np.flatnonzero(np.bincount(sizes)).tolist():
            rows = np.flatnonzero(sizes == size)
            yield rows, projected.by_size[size], projected.rank[faces[rows]]

    @cached_property
    def _projected(self) -> _Projected:
        faces, basis = self.geometry.faces, FaceBasis(self.geometry, self.k)
        plane = Conforming(Mesh.unchecked(Parts(faces.flat, faces.topology)), self.k, Variant())
        offsets, rank = offsets_of(self.k * faces.polygons.sizes + self._per_face), np.empty_like(faces.polygons.sizes)
        dofs, moments = np.empty(offsets[-1], dtype=np.int64), np.empty((offsets[-1], self.dofs_per_side))
        found: dict[int, list[_Edges]] = defaultdict(list)
        for group in faces.groups:
            element, alike = PolygonElement(plane, group, 2 * self.k), found[group.vertices.shape[1]]
            basis.fill(group, element.rule, element.basis)
            traces = offsets[group.cells, None] + np.arange(element.l2.shape[2])
            dofs[traces], moments[traces] = self._dofs_in_plane(group), element.l2.mT
            rank[group.cells] = sum(len(part.lengths) for part in alike) + np.arange(len(group.cells))
            alike.append(_edges_of(element, faces.axes[group.cells]))
        by_size = {size: _Edges(*map(np.concatenate, zip(*parts, strict=True))) for size, parts in found.items()}
        # Lobatto's rule takes the square of the top degree for (2k + 1)/k times too large.
        shares = {size: _EDGE_SHARE * self.k / (2 * self.k + 1) * plane.side_weights(np.eye(size)) for size in found}
        return _Projected(basis, offsets, dofs, moments, by_size, shares, rank)


def _edges_of(element: PolygonElement, axes: Floats) -> _Edges:
    """`axes` (faces, 2, 3) are those of each face's plane."""
    lengths = np.hypot(*element.normals)
    normals = np.divide(element.normals, lengths, out=np.ones_like(element.normals), where=lengths > 0)
    missed = np.eye(element.n_outer, element.l2.shape[2]) - element.D[:, : element.n_outer] @ element.l2
    return _Edges(lengths, axes.mT @ normals.swapaxes(0, 1), element.basis.widths(normals), missed)
