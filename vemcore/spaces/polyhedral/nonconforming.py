"""The nonconforming space: on each face the moments (1/|F|) ∫ v q_a to degree k − 1, with (1/|F|) ∫ q_a² = 1."""

from functools import cached_property

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.polyhedral.cones import PolyhedralGroup
from vemcore.problem.data.outflows import Outflows
from vemcore.spaces.faces import FaceEdges
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.polyhedral.space import PolyhedralSpace
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import cell_rule
from vemcore.spaces.space import Variant
from vemcore.support.arrays import Bools, Floats, Ints
from vemcore.support.monomials import n_monomials


class PolyhedralNonconforming(PolyhedralSpace):
    """With `whole_traces`, the k + 1 moments of degree k on each face are extra unknowns."""

    def __init__(self, mesh: Mesh, k: int, variant: Variant) -> None:
        super().__init__(mesh, k, variant)
        self.extras_per_face = (k + 1) * variant.whole_traces
        self.dofs_per_side = n_monomials(k - 1, 2) + self.extras_per_face
        self.n_face_dofs = self.dofs_per_side * mesh.n_faces

    @cached_property
    def basis(self) -> FaceBasis:
        faces, basis = self.geometry.faces, FaceBasis(self.geometry, self.k)
        for group in faces.groups:
            rule = cell_rule(faces.flat, group, 2 * self.k)
            basis.fill(group, rule, Basis(rule, self.k))
        return basis

    def on_cells(self, group: PolyhedralGroup, widths: Floats) -> tuple[Floats, list[FaceEdges]]:
        count, n_faces = group.faces.shape
        table = np.kron(np.eye(n_faces), np.eye(n_monomials(self.k, 2), self.dofs_per_side))
        table = np.pad(table, ((0, 0), (0, self.dofs_per_cell)))
        return np.broadcast_to(table, (count, *table.shape)), []

    def face_traces(self, faces: Ints, positions: Floats) -> Floats:
        return self._q(faces, positions)[:, : self.dofs_per_side]

    def outer_dofs(self, group: PolyhedralGroup) -> Ints:
        return self.face_dofs(group.faces).reshape(len(group.cells), -1)

    def face_dofs(self, faces: Ints) -> Ints:
        return self.dofs_per_side * faces[..., None] + np.arange(self.dofs_per_side)

    def data_points(self, faces: Ints) -> Floats:
        return self.geometry.on_faces(faces, self._data_rule[0])

    def dofs_from_data(self, faces: Ints, values: Floats) -> Floats:
        return self._moments(faces, values)[:, : self.dofs_per_side]

    def as_outflows(self, moments: Floats) -> Outflows:
        """From the moments (2·faces, dofs) of a flux on each half-face."""
        basis, size = self.basis, self.dofs_per_side
        in_monomials = np.repeat(basis.in_monomials[:, :size, :size], 2, axis=0)
        return Outflows(np.vecmat(moments, in_monomials), basis.axes @ self.geometry.faces.axes)

    def _face_values(self) -> Bools:
        return np.tile(np.arange(self.dofs_per_side) == 0, self.mesh.n_faces)
