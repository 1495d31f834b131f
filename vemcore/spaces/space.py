"""What all spaces share: dofs on the boundary of a cell, then the cell's moments to degree k − 2."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.support.arrays import Bools, Floats, Ints
from vemcore.support.monomials import n_monomials


class Space(ABC):
    """With `whole_traces`, a space whose dofs do not give its traces up to degree k takes extra unknowns that do.

    They count as dofs here and in the linear system, but no projector uses them, and a solution keeps them apart.
    """

    default_sigma = 1.0
    dofs_per_side: int  # that two neighbours share, at least
    extras_per_face = 0
    n_face_dofs: int  # all dofs on faces, edges and vertices; they come before those of the cells

    def __init__(self, mesh: Mesh, k: int, whole_traces: bool = False) -> None:
        self.mesh, self.k = mesh, k
        self.dofs_per_cell = n_monomials(k - 2, mesh.dimension)

    @property
    def n_dofs(self) -> int:
        return self.n_face_dofs + self.dofs_per_cell * self.mesh.n_cells

    @property
    def is_extra(self) -> Bools:
        """(dofs,): the extra unknowns, which are the last of each face's."""
        extra = np.zeros(self.n_dofs, dtype=bool)
        if self.extras_per_face:
            extra[: self.n_face_dofs].reshape(self.mesh.n_faces, -1)[:, -self.extras_per_face :] = True
        return extra

    @property
    def is_value(self) -> Bools:
        """(dofs,): those that are values or means of u. They are 1 for u = 1, and the others are 0."""
        cell_means = np.tile(np.arange(self.dofs_per_cell) == 0, self.mesh.n_cells)
        return np.concatenate([self._face_values(), cell_means])

    def cell_dofs(self, cells: Ints) -> Ints:
        return self.n_face_dofs + self.dofs_per_cell * cells[:, None] + np.arange(self.dofs_per_cell)

    def local_dofs(self, group: Any) -> Ints:
        """(cells, dofs): the numbers of all of each cell's dofs."""
        return np.concatenate([self.outer_dofs(group), self.cell_dofs(group.cells)], axis=1)

    def trace_on(self, faces: Ints, positions: Floats, dofs: Floats) -> Floats:
        """(faces, points): the computable trace of the function with these dofs."""
        return np.vecmat(dofs[self.face_dofs(faces)], self.face_traces(faces, positions))

    def face_loads(self, faces: Ints, positions: Floats, weighted: Floats) -> Floats:
        """(faces, traces): ∫ g v̂, from g times the rule's weights (faces, points)."""
        return np.matvec(self.face_traces(faces, positions), weighted)

    def face_masses(self, faces: Ints, positions: Floats, weighted: Floats) -> Floats:
        """(faces, traces, traces): ∫ a û v̂, from a times the rule's weights (faces, points)."""
        traces = self.face_traces(faces, positions)
        return (traces * weighted[:, None]) @ traces.mT

    def lowest_order(self) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and entries of a matrix from few dofs to those on the faces, which keeps smooth functions."""
        means = np.flatnonzero(self._face_values())
        return means, np.arange(len(means)), np.ones(len(means))

    @abstractmethod
    def _face_values(self) -> Bools:
        """`is_value` for the dofs on faces, edges and vertices."""

    @abstractmethod
    def outer_dofs(self, group: Any) -> Ints:
        """(cells, outer dofs): the numbers of those on each cell's boundary."""

    @abstractmethod
    def face_dofs(self, faces: Ints) -> Ints:
        """(faces, traces): the dofs that determine the trace on each face. One with fewer repeats its last."""

    @abstractmethod
    def face_traces(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, traces, points): the computable trace of each of those, and zero for a repeat."""

    @abstractmethod
    def data_points(self, faces: Ints) -> Floats:
        """(faces, points, axes): where Dirichlet data are read."""

    @abstractmethod
    def dofs_from_data(self, faces: Ints, values: Floats) -> Floats:
        """From a function at the `data_points` to its `face_dofs`."""
