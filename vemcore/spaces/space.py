"""What all spaces share: the dofs on the boundary of a cell come first, and then the cell's own moments."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Bools, Floats, Ints
from vemcore.support.monomials import n_monomials


class Variant(NamedTuple):
    """How a virtual element space of order k is varied."""

    # If the dofs do not give the traces up to degree k, extra unknowns do. They count as dofs here and in the linear
    # system, but no projector uses them, and a solution keeps them apart.
    whole_traces: bool = False
    in_frame: bool = True  # Π∇ measures gradients and lengths in the cell's own frame, where no cell is thin
    lower_values: bool = False  # the equations see Πu only up to degree k − 1
    is_hybrid: bool = False  # the cell's moments go up to degree k − 1, and not k − 2


class Space(ABC):
    """`k` is the degree of the polynomial that stands for u in each cell."""

    dofs_per_side: int  # that two neighbours share, at least
    extras_per_face = 0
    n_nodes = 0  # the first dofs, which are values of u at points
    n_face_dofs: int  # all dofs on faces, edges and vertices; they come before those of the cells

    def __init__(self, mesh: Mesh, k: int, variant: Variant) -> None:
        self.mesh, self.k, self.variant = mesh, k, variant
        self.dofs_per_cell = n_monomials(k - 1 if variant.is_hybrid else k - 2, mesh.dimension)

    @property
    def has_face_polynomials(self) -> bool:
        """Whether each face has a polynomial of its own, of the degree that the equations see in a cell."""
        return self.extras_per_face > 0 or self.variant.is_hybrid

    def blocks(self) -> Ints | None:
        """For an iteration: a label for each dof that is not condensed, if they come in blocks that belong together."""
        return np.arange(self.n_face_dofs) // self.dofs_per_side if self.has_face_polynomials else None

    @property
    def faces_with_extras(self) -> Ints:
        return np.arange(self.mesh.n_faces if self.extras_per_face else 0)

    @property
    def n_dofs(self) -> int:
        return self.n_face_dofs + self.dofs_per_cell * self.mesh.n_cells

    @property
    def n_own_dofs(self) -> int:
        """Without the extra unknowns."""
        return self.n_dofs - self.extras_per_face * len(self.faces_with_extras)

    @property
    def is_extra(self) -> Bools:
        """(dofs,): the extra unknowns, which are the last of each face's."""
        extra = np.zeros(self.n_dofs, dtype=bool)
        ends = self.dofs_per_side * (self.faces_with_extras + 1)
        extra[ends[:, None] - 1 - np.arange(self.extras_per_face)] = True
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

    def moment_dofs(self, faces: Ints) -> Ints:
        """(..., moments): the dofs that are moments of u on each of these faces, which are plane."""
        return self.dofs_per_side * faces[..., None] + np.arange(self.dofs_per_side)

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

    def integrals_of_data(self, faces: Ints, values: Floats) -> Floats:
        """(faces,): ∫ g as the method has it, from g at the `data_points`."""
        positions, weights = gauss(self.k + 1)
        traces = np.vecmat(self.dofs_from_data(faces, values), self.face_traces(faces, positions))
        return np.vecdot(self.mesh.geometry.face_weights(faces, positions, weights), traces)

    def lowest_order(self) -> tuple[Ints, Ints, Floats]:
        """Rows, columns and entries of a matrix from few dofs to those that are not condensed, which keeps smooth u."""
        means = np.flatnonzero(self._face_values() if self.n_face_dofs else self.is_value)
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
