"""The nonconforming space: on each face the moments (1/|F|) ∫ v q_a to degree k − 1, with (1/|F|) ∫ q_a² = 1."""

from functools import cached_property

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.polyhedral.groups import PolyhedralGroup
from vemcore.problem.data.outflows import Outflows
from vemcore.spaces.faces import FaceEdges
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.polyhedral.space import PolyhedralSpace
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import cell_rule
from vemcore.spaces.space import Variant
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of
from vemcore.support.monomials import n_monomials


class PolyhedralNonconforming(PolyhedralSpace):
    """With `whole_traces`, the k + 1 moments of degree k on each face are extra unknowns.

    A warped face has a moment against each of its polynomials. Those that a plane face lacks are numbered last.
    """

    def __init__(self, mesh: Mesh, k: int, variant: Variant) -> None:
        super().__init__(mesh, k, variant)
        self.extras_per_face = (k + 1) * variant.whole_traces
        self.dofs_per_side = n_monomials(k - 1, 2) + self.extras_per_face
        self.n_face_dofs = self.dofs_per_side * mesh.n_faces
        self._n_moments = np.full(mesh.n_faces, self.dofs_per_side)
        if self.has_warped_faces:
            basis, warped = self.warped_basis, self.geometry.topology.warped
            self._n_moments[warped] = basis.n_flat + basis.n_modes[warped]
            self._further = self.n_face_dofs + offsets_of(self._n_moments - self.dofs_per_side)  # where they start
            self.n_face_dofs = int(self._further[-1])

    @property
    def faces_with_extras(self) -> Ints:
        """The projectors of a warped cell use all moments on its faces."""
        topology = self.geometry.topology
        in_warped = topology.cell_faces.take(np.flatnonzero(topology.has_warped_face)).indices
        return np.flatnonzero(np.bincount(in_warped, minlength=topology.n_faces) == 0)

    def blocks(self) -> Ints:
        faces = np.arange(self.mesh.n_faces)
        return np.concatenate([faces.repeat(self.dofs_per_side), faces.repeat(self._n_moments - self.dofs_per_side)])

    @cached_property
    def basis(self) -> FaceBasis:
        faces, basis = self.geometry.faces, FaceBasis(self.geometry, self.k)
        for group in faces.groups:
            rule = cell_rule(faces.flat, group, 2 * self.k)
            basis.fill(group, rule, Basis(rule, self.k))
        return basis

    def on_cells(self, group: PolyhedralGroup, widths: Floats) -> tuple[Floats, list[FaceEdges]]:
        count, n_faces = group.faces.shape
        if group.is_warped:
            is_real = self._is_real(group.faces).reshape(count, -1, 1)
            return is_real * np.eye(is_real.shape[1], is_real.shape[1] + self.dofs_per_cell), []
        table = np.kron(np.eye(n_faces), np.eye(n_monomials(self.k, 2), self.dofs_per_side))
        table = np.pad(table, ((0, 0), (0, self.dofs_per_cell)))
        return np.broadcast_to(table, (count, *table.shape)), []

    def face_traces(self, faces: Ints, positions: Floats) -> Floats:
        q = self._q(faces, positions)
        return q * self._is_real(faces)[..., None] if self.has_warped_faces else q[:, : self.dofs_per_side]

    def outer_dofs(self, group: PolyhedralGroup) -> Ints:
        dofs = self.face_dofs(group.faces) if group.is_warped else self.moment_dofs(group.faces)
        return dofs.reshape(len(group.cells), -1)

    def face_dofs(self, faces: Ints) -> Ints:
        if not self.has_warped_faces:
            return self.moment_dofs(faces)
        numbers, usual = self._moment_numbers(faces), self.dofs_per_side
        return numbers + np.where(numbers < usual, usual * faces[..., None], self._further[faces][..., None] - usual)

    def data_points(self, faces: Ints) -> Floats:
        return self.geometry.on_faces(faces, self._data_rule[0])

    def dofs_from_data(self, faces: Ints, values: Floats) -> Floats:
        return np.take_along_axis(self._moments(faces, values), self._moment_numbers(faces), axis=1)

    @property
    def most_moments(self) -> int:
        """That a face may have."""
        return self.warped_basis.size if self.has_warped_faces else self.dofs_per_side

    def as_outflows(self, moments: Floats) -> Outflows:
        """From the moments (2·faces, dofs) of a flux on each half-face."""
        basis, size = self.whole_basis, self.most_moments
        polynomials = basis.polynomials(np.arange(self.mesh.n_faces).repeat(2))
        in_monomials = polynomials if self.has_warped_faces else polynomials[:, :size, :size]
        return Outflows(np.vecmat(moments, in_monomials), basis.axes)

    def _moment_numbers(self, faces: Ints) -> Ints:
        """(..., most moments). A face with fewer repeats its last."""
        return np.minimum(np.arange(self.most_moments), self._n_moments[faces][..., None] - 1)

    def _is_real(self, faces: Ints) -> Bools:
        return np.arange(self.most_moments) < self._n_moments[faces][..., None]

    def _face_values(self) -> Bools:
        numbers = np.arange(self.n_face_dofs)
        return (numbers % self.dofs_per_side == 0) & (numbers < self.dofs_per_side * self.mesh.n_faces)
