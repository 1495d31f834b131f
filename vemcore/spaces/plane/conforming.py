"""The conforming space: values at the vertices and at the inner Gauss-Lobatto points of each edge."""

import numpy as np
from numpy.polynomial.legendre import legvander

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.patches import CellGroup
from vemcore.spaces.plane.space import PlaneSpace
from vemcore.spaces.quadrature import lobatto
from vemcore.spaces.space import Variant
from vemcore.support.arrays import Bools, Floats, Ints


class Conforming(PlaneSpace):
    def __init__(self, mesh: Mesh, k: int, variant: Variant) -> None:
        super().__init__(mesh, k, variant)
        self.dofs_per_side = k
        self.n_face_dofs = self.n_nodes = mesh.n_vertices + (k - 1) * mesh.n_edges
        self.data_nodes, self._weights = lobatto(k + 1)
        self.side_nodes = self.data_nodes[:-1]  # the last node is the next side's first

    def outer_dofs(self, group: CellGroup) -> Ints:
        inner = self._inner_dofs(group.faces)
        inner = np.where(group.forward[..., None], inner, inner[..., ::-1])
        return np.concatenate([group.vertices[..., None], inner], axis=2).reshape(len(group.cells), -1)

    def local_traces(self, group: CellGroup, positions: Floats) -> Floats:
        count, n_sides = group.faces.shape
        outer, sides = n_sides * self.k, np.arange(n_sides)
        table = np.zeros((n_sides, len(positions), outer + self.dofs_per_cell))
        for node, trace in enumerate(self.traces(positions)):
            table[sides, :, (self.k * sides + node) % outer] = trace
        table = table.reshape(-1, table.shape[2])
        return np.broadcast_to(table, (count, *table.shape))

    def dofs_from_side_values(self, values: Floats, group: CellGroup) -> Floats:
        return values

    def side_weights(self, integrals: Floats) -> Floats:
        weights = integrals[..., None] * self._weights[:-1]
        weights[..., 0] += np.roll(weights[..., 0], 1, axis=-1)
        return weights.reshape(*integrals.shape[:-1], -1)

    def face_dofs(self, faces: Ints) -> Ints:
        low, high = self.mesh.topology.vertices_on(faces).reshape(-1, 2).T
        return np.column_stack([low, self._inner_dofs(faces), high])

    def moment_dofs(self, faces: Ints) -> Ints:
        return np.empty((*faces.shape, 0), dtype=np.int64)

    def traces(self, positions: Floats) -> Floats:
        at_nodes, at_positions = (legvander(2 * t - 1, self.k).T for t in (self.data_nodes, positions))
        return np.linalg.solve(at_nodes, at_positions)

    def dofs_from_data(self, faces: Ints, values: Floats) -> Floats:
        return values

    def _face_values(self) -> Bools:
        return np.ones(self.n_face_dofs, dtype=bool)

    def _inner_dofs(self, edges: Ints) -> Ints:
        return self.mesh.n_vertices + (self.k - 1) * edges[..., None] + np.arange(self.k - 1)
