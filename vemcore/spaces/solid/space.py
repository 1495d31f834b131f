"""What the two spaces on polyhedra share: on each face, û is a sum of its dofs times polynomials of degree k."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.polygons import Polygons
from vemcore.mesh.solid.cones import SolidGroup
from vemcore.mesh.solid.geometry import SolidGeometry
from vemcore.spaces.faces import Seams
from vemcore.spaces.quadrature import gauss
from vemcore.spaces.solid.face_basis import FaceBasis
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints, padded_runs, runs
from vemcore.support.monomials import n_monomials


class Traces(NamedTuple):
    """Of all faces. A slot is a position in `dofs.indices`."""

    basis: FaceBasis
    dofs: Polygons
    shapes: Floats  # (slots, monomials): the û of each dof, in the monomials of the face's frame


class SolidSpace(Space):
    def __init__(self, mesh: Mesh, k: int, whole_traces: bool = False) -> None:
        super().__init__(mesh, k)
        assert isinstance(mesh.geometry, SolidGeometry)
        self.geometry, self.dofs_per_side = mesh.geometry, n_monomials(k, 2)
        self._data_rule = gauss(k + 4)

    @property
    @abstractmethod
    def traces(self) -> Traces: ...

    def seams(self, group: SolidGroup, widths: Floats) -> list[Seams]:
        """`widths` (cells, faces) are the cells' across their faces."""
        return []

    def face_dofs(self, faces: Ints) -> Ints:
        return self.traces.dofs.indices[padded_runs(self.traces.dofs.offsets, faces[:, None])[0]]

    def face_traces(self, faces: Ints, positions: Floats) -> Floats:
        slots, is_real, _ = padded_runs(self.traces.dofs.offsets, faces[:, None])
        return (self.traces.shapes[slots] * is_real[..., None]) @ self._monomials(faces, positions)

    def local_shapes(self, group: SolidGroup) -> Floats:
        """(cells, faces, dofs, monomials): the û of each of a cell's basis functions on each of its faces."""
        (count, n_faces), traces, outer = group.faces.shape, self.traces, self.outer_dofs(group)
        slots = runs(traces.dofs.offsets, group.faces.ravel())
        sides = np.repeat(np.arange(count * n_faces), traces.dofs.sizes[group.faces.ravel()])
        table = np.zeros((count * n_faces, outer.shape[1] + self.dofs_per_cell, traces.shapes.shape[1]))
        table[sides, self._places(outer, sides // n_faces, traces.dofs.indices[slots])] = traces.shapes[slots]
        return table.reshape(count, n_faces, *table.shape[1:])

    def _places(self, outer: Ints, rows: Ints, dofs: Ints) -> Ints:
        """Where the dofs are in those rows of the cells' `outer` dofs."""
        in_turn = (outer + self.n_dofs * np.arange(len(outer))[:, None]).ravel()
        order = np.argsort(in_turn, kind="stable")
        return order[np.searchsorted(in_turn, dofs + self.n_dofs * rows, sorter=order)] - outer.shape[1] * rows

    def _monomials(self, faces: Ints, positions: Floats) -> Floats:
        return self.traces.basis.monomials(self.geometry.patches_of(faces[:, None])[0], positions)

    def _moments(self, faces: Ints, values: Floats) -> Floats:
        """(faces, basis): (1/|F|) ∫ v q_a, from v at the points of the rule for data."""
        weights = self.geometry.face_weights(faces, *self._data_rule)
        means = np.matvec(self._monomials(faces, self._data_rule[0]), values * weights / weights.sum(axis=1)[:, None])
        return np.matvec(self.traces.basis.in_monomials[faces], means)
