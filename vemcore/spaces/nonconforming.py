"""The nonconforming space: on each edge the moments (1/|e|) ∫ v Lⱼ for j < k, with (1/|e|) ∫ Lⱼ² = 1."""

import numpy as np
from numpy.polynomial.legendre import legvander

from vemcore.arrays import Floats, Ints
from vemcore.mesh.mesh import Mesh
from vemcore.quadrature import gauss
from vemcore.spaces.space import Space


class Nonconforming(Space):
    default_sigma = 10.0

    def __init__(self, mesh: Mesh, k: int) -> None:
        super().__init__(mesh, k)
        self.n_edge_dofs = k * mesh.n_edges
        self.side_nodes, side_weights = gauss(k)
        self.data_nodes, data_weights = gauss(k + 4)
        self._side_moments = (self.traces(self.side_nodes) * side_weights).T
        self._data_moments = (self.traces(self.data_nodes) * data_weights).T

    def side_dofs(self, corners: Ints) -> Ints:
        return self.edge_dofs(self.mesh._edges.of_corner[corners]).reshape(len(corners), -1)

    def dofs_from_side_values(self, values: Floats, corners: Ints) -> Floats:
        if self.k == 1:
            return values
        moments = (values.reshape(-1, self.k) @ self._side_moments).reshape(values.shape)
        # Odd moments change sign with the direction of the edge.
        signs = np.where(self.forward(corners)[..., None], 1.0, (-1.0) ** np.arange(self.k))
        moments *= signs.reshape(len(corners), 1, -1)
        return moments

    def side_weights(self, integrals: Floats) -> Floats:
        return np.repeat(integrals, self.k, axis=-1)

    def edge_dofs(self, edges: Ints) -> Ints:
        return self.k * edges[..., None] + np.arange(self.k)

    def traces(self, positions: Floats) -> Floats:
        return (legvander(2 * positions - 1, self.k - 1) * np.sqrt(2 * np.arange(self.k) + 1)).T

    def dofs_from_data(self, values: Floats) -> Floats:
        return values @ self._data_moments

    def monomial_moments(self) -> Floats:
        """(k, k): from an edge's dofs to its moments against ((s − s_e)/|e|)ʲ, which the paper prints."""
        return (self.data_nodes - 0.5) ** np.arange(self.k)[:, None] @ self._data_moments
