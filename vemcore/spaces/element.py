"""The local space on a batch of cells, and its projectors."""

from abc import ABC, abstractmethod

import numpy as np

from vemcore.spaces.faces import CellBoundary, Faces
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import Batch, cell_rule, points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, inverse_cholesky, length
from vemcore.support.caching import cached_property
from vemcore.support.monomials import n_monomials


class Element(ABC):
    """Each projector is a matrix (cells, basis, dofs) from the dofs to coefficients in the basis q.

    As q is orthonormal and ordered by degree, an L2 projection to a lower degree just drops rows.
    """

    l2: Floats  # Π
    elliptic: Floats  # Π∇
    G: Floats  # (cells, axes·lower basis, dofs): Π⁰ₖ₋₁∇, one axis after another
    is_fitted_to_faces = False  # whether Π∇ is a fit to û, in place of the polynomial whose gradient is nearest to G

    def __init__(self, space: Space, group: Batch, degree: int) -> None:
        self.space, self.group, self.k, self.degree = space, group, space.k, degree
        self.axes = space.mesh.dimension
        self.rule = cell_rule(space.mesh.geometry.nodes, group, degree)
        self.basis = Basis(self.rule, self.k)
        self.n_lower = n_monomials(self.k - 1, self.axes)  # polynomials of the basis that have a degree below k

    @property
    def value(self) -> Floats:
        """The part of Π that the equations see."""
        return self.l2[:, : self.n_lower] if self.space.variant.lower_values else self.l2

    @property
    def is_finite_element(self) -> bool:
        """Whether û is Πu itself, as for the conforming space of order 1 on triangles and tetrahedra."""
        return self.space.n_nodes > 0 and self.G.shape[2] == self.value.shape[1] == self.axes + 1

    @cached_property
    def remainder(self) -> Floats:
        """(cells, points, dofs): z(u) = û − Π∇u on the `boundary`, which is zero for a polynomial."""
        return self.boundary.trace - self.boundary.basis[:, :, : self.elliptic.shape[1]] @ self.elliptic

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

    def _along_spans(self, gradients: Floats) -> Floats:
        """∇_ξ = Lᵀ∇, for gradients (cells, axes·lower basis, count)."""
        return (self.basis.spans @ gradients.reshape(len(gradients), self.axes, -1)).reshape(gradients.shape)


class VirtualElement(Element):
    n_outer: int  # how many dofs are on the boundary
    normals: Floats  # (axes, cells, faces): outward, and as long as the face is large

    def __init__(self, space: Space, group: Batch, degree: int) -> None:
        super().__init__(space, group, degree)
        self.n_inner = space.dofs_per_cell
        self._lay_out_boundary()
        self.G = self._gradient_projector()
        self.elliptic = self._elliptic_projector()
        self.l2 = self._l2_projector()

    @abstractmethod
    def _lay_out_boundary(self) -> None:
        """Set `n_outer` and `normals`."""

    @abstractmethod
    def _against_dofs(self, integrals: Floats) -> Floats:
        """∫_∂E c v q (cells, j, lower basis, outer dofs). c is constant on each face, with these integrals."""

    @abstractmethod
    def _against_basis(self, integrals: Floats) -> Floats:
        """∫_∂E c q as (cells, j, basis), for k = 1."""

    def _against_normals(self) -> Floats:
        """(1/|E|) ∫_∂E v q n as (cells, axes, lower basis, outer dofs)."""
        return self._against_dofs(self.normals.swapaxes(0, 1) / self.rule.volume[:, None, None])

    def _gradient_projector(self) -> Floats:
        """∫ ∇v q = ∫_∂E v q n − ∫ v ∇q, for q of degree < k."""
        count, n_lower, n_inner, n_outer = len(self.group.cells), self.n_lower, self.n_inner, self.n_outer
        G = np.empty((count, self.axes, n_lower, n_outer + n_inner))
        G[..., :n_outer] = self._against_normals()
        G[..., n_outer:] = -self.derivatives[:, :, :n_inner, :n_lower].mT
        return G.reshape(count, self.axes * n_lower, -1)

    def _elliptic_projector(self) -> Floats:
        """∫ ∇Π∇v·∇q = ∫ Gv·∇q. The constant keeps the mean on the cell, or for k = 1 on its boundary."""
        count, size, _ = self.basis.values.shape
        projector = np.zeros((count, size, self.G.shape[2]))
        if self.n_inner == 0:  # k = 1. ∇Π∇v is Gv itself, so Π∇v has the slopes LᵀGv/√12 in the frame
            projector[:, 1:] = self.basis.spans / 12**0.5 @ self.G
            if self.space.variant.in_frame:
                sizes = self.basis.widths(self.normals)
            else:
                sizes = length(np.moveaxis(self.normals, 0, -1))
            shares = (sizes / sizes.sum(axis=1, keepdims=True))[:, None]
            projector[:, :1] = self._against_dofs(shares)[:, 0] - self._against_basis(shares) @ projector
            return projector
        slopes, G = self.basis.gradient[:, :, 1:], self.G
        if self.space.variant.in_frame:
            slopes, G = self._along_spans(slopes), self._along_spans(G)
            root = _inverse_root(slopes)
        else:
            root = self.stiffness_root
        projector[:, 1:] = (root.mT @ (root @ slopes.mT)) @ G
        projector[:, 0, self.n_outer] = 1
        return projector

    def _l2_projector(self) -> Floats:
        """The lowest moments are dofs; the enhanced space takes the others from Π∇."""
        projector = self.elliptic.copy()
        projector[:, : self.n_inner] = np.eye(self.n_inner, self.n_outer + self.n_inner, self.n_outer)
        return projector


def _inverse_root(slopes: Floats) -> Floats:
    return inverse_cholesky(slopes.mT @ slopes.copy())
