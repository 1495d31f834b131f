"""What the two spaces on polyhedra share: on each face, û is a sum of its orthonormal polynomials q of degree k."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.mesh.structure.polyhedral.groups import PolyhedralGroup
from vemcore.spaces.faces import FaceEdges
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.polyhedral.warped_basis import WarpedBasis
from vemcore.spaces.quadrature import gauss
from vemcore.spaces.space import Space, Variant
from vemcore.support.arrays import Floats, Ints
from vemcore.support.monomials import n_monomials


class PolyhedralSpace(Space):
    def __init__(self, mesh: Mesh, k: int, variant: Variant) -> None:
        super().__init__(mesh, k, variant)
        assert isinstance(mesh.geometry, PolyhedralGeometry)
        self.geometry, self.dofs_per_side = mesh.geometry, n_monomials(k, 2)
        self._data_rule, self.has_warped_faces = gauss(k + 4), len(self.geometry.topology.warped) > 0

    @property
    @abstractmethod
    def basis(self) -> FaceBasis: ...

    @cached_property
    def warped_basis(self) -> WarpedBasis:
        return WarpedBasis(self.geometry, self.basis, self.k)

    @property
    def whole_basis(self) -> FaceBasis | WarpedBasis:
        """One that serves every face."""
        return self.warped_basis if self.has_warped_faces else self.basis

    @abstractmethod
    def on_cells(self, group: PolyhedralGroup, widths: Floats) -> tuple[Floats, list[FaceEdges]]:
        """The moments (cells, faces·q, dofs) of û for each of a cell's basis functions, and what those miss.

        `widths` (cells, faces) are the cells' across their faces. The q of a warped group are the `warped_basis`.
        """

    def _q(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, q, points)."""
        basis = self.whole_basis
        return basis.polynomials(faces) @ basis.monomials(self.geometry.patches_of(faces[:, None])[0], positions)

    def _moments(self, faces: Ints, values: Floats) -> Floats:
        """(faces, q): (1/|F|) ∫ v q_a, from v at the points of the rule for data."""
        shares = self.geometry.face_shares(faces, *self._data_rule)
        return np.matvec(self._q(faces, self._data_rule[0]), values * shares)
