"""What the two spaces share: dofs for each side of a cell, then the cell's moments to degree k − 2."""

from abc import ABC, abstractmethod

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.patches import CellGroup
from vemcore.spaces.polynomials import dimension
from vemcore.support.arrays import Bools, Floats, Ints


class Space(ABC):
    """Positions on an edge run from 0 at its lower vertex number to 1; on a side, counter-clockwise.

    With `whole_traces`, a space whose dofs do not give its traces up to degree k takes extra unknowns that do.
    They count as dofs here and in the linear system, but no projector uses them, and a solution keeps them apart.
    """

    default_sigma: float
    dofs_per_side: int
    n_face_dofs: int  # all dofs on edges and vertices; they come before those of the cells
    side_nodes: Floats  # positions on a side that determine its dofs, for a polynomial
    data_nodes: Floats  # positions on an edge at which Dirichlet data are read

    def __init__(self, mesh: Mesh, k: int, whole_traces: bool = False) -> None:
        self.mesh, self.k = mesh, k
        self.dofs_per_cell = dimension(k - 2)

    @property
    def n_dofs(self) -> int:
        return self.n_face_dofs + self.dofs_per_cell * self.mesh.n_cells

    @property
    def is_extra(self) -> Bools:
        """(dofs,): the extra unknowns."""
        return np.zeros(self.n_dofs, dtype=bool)

    @property
    def is_value(self) -> Bools:
        """(dofs,): those that are values or means of u. They are 1 for u = 1, and the others are 0."""
        cell_means = np.tile(np.arange(self.dofs_per_cell) == 0, self.mesh.n_cells)
        return np.concatenate([self._face_values(), cell_means])

    def cell_dofs(self, cells: Ints) -> Ints:
        return self.n_face_dofs + self.dofs_per_cell * cells[:, None] + np.arange(self.dofs_per_cell)

    def local_dofs(self, group: CellGroup) -> Ints:
        """(cells, dofs): the numbers of all of each cell's dofs."""
        return np.concatenate([self.outer_dofs(group), self.cell_dofs(group.cells)], axis=1)

    def trace_on(self, faces: Ints, positions: Floats, dofs: Floats) -> Floats:
        """(faces, points): the computable trace of the function with these dofs."""
        return dofs[self.face_dofs(faces)] @ self.traces(positions)

    @abstractmethod
    def _face_values(self) -> Bools:
        """`is_value` for the dofs on edges and vertices."""

    @abstractmethod
    def outer_dofs(self, group: CellGroup) -> Ints:
        """(cells, side dofs): their numbers, side by side."""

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

    @abstractmethod
    def face_dofs(self, edges: Ints) -> Ints:
        """(edges, traces): the dofs that determine the trace on each edge."""

    @abstractmethod
    def traces(self, positions: Floats) -> Floats:
        """(traces, points): the computable trace of each of an edge's basis functions."""

    @abstractmethod
    def dofs_from_data(self, values: Floats) -> Floats:
        """From a function at the `data_nodes` (edges, points) to its `face_dofs`."""
