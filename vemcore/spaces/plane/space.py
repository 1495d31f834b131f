"""What the two spaces on polygons share: the same dofs for each side of a cell."""

from abc import abstractmethod

import numpy as np

from vemcore.mesh.structure.patches import CellGroup
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints


class PlaneSpace(Space):
    """Positions on an edge run from 0 at its lower vertex number to 1; on a side, counter-clockwise."""

    side_nodes: Floats  # positions on a side that determine its dofs, for a polynomial
    data_nodes: Floats  # positions on an edge at which Dirichlet data are read

    def face_traces(self, faces: Ints, positions: Floats) -> Floats:
        table = self.traces(positions)
        return np.broadcast_to(table, (len(faces), *table.shape))

    def data_points(self, faces: Ints) -> Floats:
        return self.mesh.geometry.on_faces(faces, self.data_nodes)

    @abstractmethod
    def traces(self, positions: Floats) -> Floats:
        """(traces, points): the computable trace of each of an edge's basis functions."""

    @abstractmethod
    def local_traces(self, group: CellGroup, positions: Floats) -> Floats:
        """(cells, sides·points, dofs): the computable trace of each of a cell's basis functions."""

    @abstractmethod
    def dofs_from_side_values(self, values: Floats, group: CellGroup) -> Floats:
        """From polynomials at the `side_nodes` to their side dofs, both (cells, basis, side dofs)."""

    @abstractmethod
    def side_weights(self, integrals: Floats) -> Floats:
        """w (..., side dofs) with ∫_∂E c v q = Σⱼ wⱼ dofⱼ(v) dofⱼ(q) for q of degree < k.

        c is constant on each side, and `integrals` (..., sides) are its integrals there.
        """
