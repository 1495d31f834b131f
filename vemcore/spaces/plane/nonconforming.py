"""The nonconforming space: on each edge the moments (1/|e|) ∫ v Lⱼ for j < k, with (1/|e|) ∫ Lⱼ² = 1."""

import numpy as np
from numpy.polynomial.legendre import legvander

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.patches import CellGroup
from vemcore.problem.data.outflows import Outflows
from vemcore.spaces.plane.space import PlaneSpace
from vemcore.spaces.quadrature import gauss
from vemcore.spaces.space import Variant
from vemcore.support.arrays import Bools, Floats, Ints


class Nonconforming(PlaneSpace):
    """With `whole_traces`, the moment of degree k on each edge is an extra unknown."""

    def __init__(self, mesh: Mesh, k: int, variant: Variant) -> None:
        super().__init__(mesh, k, variant)
        self.extras_per_face = int(variant.whole_traces)
        self.dofs_per_side = k + variant.whole_traces
        self._degrees = np.arange(self.dofs_per_side)
        self.n_face_dofs = self.dofs_per_side * mesh.n_edges
        self.side_nodes, side_weights = gauss(self.dofs_per_side)
        self.data_nodes, data_weights = gauss(k + 4)
        self._side_moments = (self.traces(self.side_nodes) * side_weights).T
        self._data_moments = (self.traces(self.data_nodes) * data_weights).T

    def outer_dofs(self, group: CellGroup) -> Ints:
        return self.face_dofs(group.faces).reshape(len(group.cells), -1)

    def local_traces(self, group: CellGroup, positions: Floats) -> Floats:
        count, n_sides = group.faces.shape
        table = np.kron(np.eye(n_sides), self.traces(positions).T)
        table = np.pad(table, ((0, 0), (0, self.dofs_per_cell)))
        signs = np.pad(self._signs(group), ((0, 0), (0, self.dofs_per_cell)))
        return table * signs.reshape(count, 1, -1)

    def dofs_from_side_values(self, values: Floats, group: CellGroup) -> Floats:
        if self.dofs_per_side == 1:
            return values
        moments = (values.reshape(-1, self.dofs_per_side) @ self._side_moments).reshape(values.shape)
        moments *= self._signs(group)[:, None]
        return moments

    def side_weights(self, integrals: Floats) -> Floats:
        return (integrals[..., None] * (self._degrees < self.k)).reshape(*integrals.shape[:-1], -1)

    def face_dofs(self, faces: Ints) -> Ints:
        return self.moment_dofs(faces)

    def traces(self, positions: Floats) -> Floats:
        return (legvander(2 * positions - 1, self._degrees[-1]) * np.sqrt(2 * self._degrees + 1)).T

    def dofs_from_data(self, faces: Ints, values: Floats) -> Floats:
        return values @ self._data_moments

    def as_outflows(self, moments: Floats) -> Outflows:
        """From the moments (2·faces, dofs) of a flux on each half-face."""
        return Outflows(moments * np.sqrt(2 * self._degrees + 1))

    def monomial_moments(self) -> Floats:
        """(k, k): from an edge's dofs to its moments against ((s − s_e)/|e|)ʲ, which the paper prints."""
        return (self.data_nodes - 0.5) ** np.arange(self.k)[:, None] @ self._data_moments

    def _face_values(self) -> Bools:
        return np.tile(self._degrees == 0, self.mesh.n_edges)

    def _signs(self, group: CellGroup) -> Floats:
        """(cells, side dofs): odd moments change sign with the direction of the edge."""
        return np.where(group.forward[..., None], 1.0, (-1.0) ** self._degrees).reshape(len(group.cells), -1)
