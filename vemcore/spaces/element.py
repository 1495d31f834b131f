"""The local space on a batch of cells, and its projectors."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from vemcore.spaces.faces import CellBoundary, Faces
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import Batch, cell_rule, points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, inverse_cholesky, length
from vemcore.support.monomials import n_monomials


class Element(ABC):
    """Each projector is a matrix (cells, basis, dofs) from the dofs to coefficients in the basis q.

    As q is orthonormal and ordered by degree, an L2 projection to a lower degree just drops rows.
    With `in_frame`, Π∇ measures gradients and lengths in the cell's own frame, where no cell is thin.
    """

    n_outer: int  # how many dofs are on the boundary
    normals: Floats  # (axes, cells, faces): outward, and as long as the face is large

    def __init__(self, space: Space, group: Batch, degree: int, in_frame: bool) -> None:
        k, self.axes = space.k, space.mesh.dimension
        self.space, self.group, self.k, self.degree, self.in_frame = space, group, k, degree, in_frame
        self.rule = cell_rule(space.mesh.geometry.nodes, group, degree)
        self.basis = Basis(self.rule, k)
        self.n_lower, self.n_inner = n_monomials(k - 1, self.axes), n_monomials(k - 2, self.axes)
        self._lay_out_boundary()
        self.G = self._gradient_projector()  # (cells, axes·lower basis, dofs): Π⁰ₖ₋₁∇, one axis after another
        self.elliptic = self._elliptic_projector()  # Π∇
        self.l2 = self._l2_projector()  # Π

    @cached_property
    def faces(self) -> Faces:
        """With a rule of the element's degree."""
        return self.faces_with(points_per_side(self.degree))

    @cached_property
    def boundary(self) -> CellBoundary:
        return self.faces

    @abstractmethod
    def faces_with(self, count: int) -> Faces:
        """With Gauss's rule of `count` points."""

    @abstractmethod
    def _lay_out_boundary(self) -> None:
        """Set `n_outer` and `normals`."""

    @abstractmethod
    def _against_dofs(self, integrals: Floats) -> Floats:
        """∫_∂E c v q (cells, j, lower basis, outer dofs). c is constant on each face, with these integrals."""

    @abstractmethod
    def _against_basis(self, integrals: Floats) -> Floats:
        """∫_∂E c q as (cells, j, basis), for k = 1."""

    @cached_property
    def stiffness_root(self) -> Floats:
        """R with Rᵀ R the inverse of (1/|E|) ∫ ∇q_a·∇q_b over the non-constant q."""
        return _inverse_root(self.basis.gradient[:, :, 1:])

    @property
    def derivatives(self) -> Floats:
        """(cells, axes, lower basis, basis): ∂/∂x and the others, of polynomials of degree k."""
        return self.basis.gradient.reshape(len(self.group.cells), self.axes, self.n_lower, -1)

    def vector_with_moments(self, moments: Floats) -> Floats:
        """(cells, axes, lower basis): the least w, in the cell's frame, with (1/|E|) ∫ w·∇q = `moments` (cells, basis).

        The first moment, for the constant q, is not met.
        """
        slopes = self._along_spans(self.basis.gradient[:, :, 1:])
        root = _inverse_root(slopes)
        in_frame = np.matvec(slopes, np.vecmat(np.matvec(root, moments[:, 1:]), root))
        return self.basis.spans.mT @ in_frame.reshape(len(moments), self.axes, self.n_lower)

    def _gradient_projector(self) -> Floats:
        """∫ ∇v q = ∫_∂E v q n − ∫ v ∇q, for q of degree < k."""
        count, n_lower, n_inner, n_outer = len(self.group.cells), self.n_lower, self.n_inner, self.n_outer
        G = np.empty((count, self.axes, n_lower, n_outer + n_inner))
        G[..., :n_outer] = self._against_dofs(self.normals.swapaxes(0, 1) / self.rule.volume[:, None, None])
        G[..., n_outer:] = -self.derivatives[:, :, :n_inner, :n_lower].mT
        return G.reshape(count, self.axes * n_lower, -1)

    def _elliptic_projector(self) -> Floats:
        """∫ ∇Π∇v·∇q = ∫ Gv·∇q. The constant keeps the mean on the cell, or for k = 1 on its boundary."""
        count, size, _ = self.basis.values.shape
        projector = np.zeros((count, size, self.G.shape[2]))
        if self.k == 1:  # ∇Π∇v is Gv itself, so Π∇v has the slopes LᵀGv/√12 in the frame
            projector[:, 1:] = self.basis.spans / 12**0.5 @ self.G
            sizes = self.basis.widths(self.normals) if self.in_frame else length(np.moveaxis(self.normals, 0, -1))
            shares = (sizes / sizes.sum(axis=1, keepdims=True))[:, None]
            projector[:, :1] = self._against_dofs(shares)[:, 0] - self._against_basis(shares) @ projector
            return projector
        slopes, G = self.basis.gradient[:, :, 1:], self.G
        if self.in_frame:
            slopes, G = self._along_spans(slopes), self._along_spans(G)
        root = _inverse_root(slopes) if self.in_frame else self.stiffness_root
        projector[:, 1:] = (root.mT @ (root @ slopes.mT)) @ G
        projector[:, 0, self.n_outer] = 1
        return projector

    def _along_spans(self, gradients: Floats) -> Floats:
        """∇_ξ = Lᵀ∇, for gradients (cells, axes·lower basis, count)."""
        return (self.basis.spans @ gradients.reshape(len(gradients), self.axes, -1)).reshape(gradients.shape)

    def _l2_projector(self) -> Floats:
        """Moments to degree k − 2 are dofs; the enhanced space takes the others from Π∇."""
        projector = self.elliptic.copy()
        projector[:, : self.n_inner] = np.eye(self.n_inner, self.n_outer + self.n_inner, self.n_outer)
        return projector


def _inverse_root(slopes: Floats) -> Floats:
    return inverse_cholesky(slopes.mT @ slopes.copy())
