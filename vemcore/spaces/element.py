"""The local space on a batch of cells, and its projectors."""

from functools import cached_property

import numpy as np

from vemcore.mesh.patches import CellGroup
from vemcore.spaces.polynomials import Basis, dimension
from vemcore.spaces.quadrature import cell_rule
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, inverse_cholesky


class Element:
    """Each projector is a matrix (cells, basis, dofs) from the dofs to coefficients in the basis q.

    As q is orthonormal and ordered by degree, an L2 projection to a lower degree just drops rows.
    With `in_frame`, Π∇ measures gradients and lengths in the cell's own frame, where no cell is thin.
    """

    def __init__(self, space: Space, group: CellGroup, degree: int, in_frame: bool) -> None:
        mesh, k = space.mesh, space.k
        self.space, self.group, self.k, self.in_frame = space, group, k, in_frame
        self.rule = cell_rule(mesh.vertices, group, degree)
        self.basis = Basis(self.rule, k)
        self.low, self.inner = dimension(k - 1), dimension(k - 2)
        vertices = group.vertices
        # (2, cells, sides), from the first vertex
        self.corners = np.stack([mesh.vertices[:, i][vertices] - self.rule.origin[:, i, None] for i in (0, 1)])
        self.sides = np.roll(self.corners, -1, axis=2) - self.corners
        self.outer = space.dofs_per_side * vertices.shape[1]
        self.D = self._dofs_of_basis()  # (cells, dofs, basis)
        self.G = self._gradient_projector()  # (cells, 2·lower basis, dofs): Π⁰ₖ₋₁∇, x and then y
        self.elliptic = self._elliptic_projector()  # Π∇
        self.l2 = self._l2_projector()  # Π

    def on_sides(self, positions: Floats) -> Floats:
        """Offsets (2, cells, sides·points) of the points at `positions` along each side."""
        ends = np.stack([self.corners, self.sides], axis=-1).reshape(-1, 2)
        return (ends @ np.stack([np.ones_like(positions), positions])).reshape(2, len(self.group.cells), -1)

    @cached_property
    def stiffness_root(self) -> Floats:
        """R with Rᵀ R the inverse of (1/|E|) ∫ ∇q_a·∇q_b over the non-constant q."""
        return _inverse_root(self.basis.gradient[:, :, 1:])

    @property
    def derivatives(self) -> Floats:
        """(cells, 2, lower basis, basis): ∂/∂x and ∂/∂y of polynomials of degree k."""
        return self.basis.gradient.reshape(len(self.group.cells), 2, self.low, -1)

    def _dofs_of_basis(self) -> Floats:
        values = self.basis.at(self.on_sides(self.space.side_nodes))
        on_sides = self.space.dofs_from_side_values(values, self.group)
        count, size = values.shape[:2]
        in_cell = np.broadcast_to(np.eye(size, self.inner), (count, size, self.inner))
        return np.concatenate([on_sides, in_cell], axis=2).mT

    def _gradient_projector(self) -> Floats:
        """∫ ∇v q = ∫_∂E v q n − ∫ v ∇q, for q of degree < k."""
        count, low, inner, outer = len(self.group.cells), self.low, self.inner, self.outer
        normals = np.stack([self.sides[1], -self.sides[0]], axis=1) / self.rule.area[:, None, None]
        G = np.empty((count, 2, low, outer + inner))
        G[..., :outer] = self.space.side_weights(normals)[:, :, None] * self.D.mT[:, None, :low, :outer]
        G[..., outer:] = -self.derivatives[:, :, :inner, :low].mT
        return G.reshape(count, 2 * low, -1)

    def _elliptic_projector(self) -> Floats:
        """∫ ∇Π∇v·∇q = ∫ Gv·∇q. The constant keeps the mean on the cell, or for k = 1 on its boundary."""
        projector, frames = np.zeros(self.D.mT.shape), self.basis.frames
        if self.k == 1:  # ∇Π∇v is Gv itself, so Π∇v has the slopes LᵀGv/√12 in ξ and η
            projector[:, 1:] = frames.spans / 12**0.5 @ self.G
            scaled_normals = np.stack([self.sides[1], -self.sides[0]])
            lengths = frames.widths(scaled_normals) if self.in_frame else np.hypot(*self.sides)
            mean = self.space.side_weights(lengths / lengths.sum(axis=1, keepdims=True))[:, None]
            projector[:, :1] = mean - (mean @ self.D) @ projector
            return projector
        slopes, G = self.basis.gradient[:, :, 1:], self.G
        if self.in_frame:
            slopes, G = self._along_spans(slopes), self._along_spans(G)
        root = _inverse_root(slopes) if self.in_frame else self.stiffness_root
        projector[:, 1:] = (root.mT @ (root @ slopes.mT)) @ G
        projector[:, 0, self.outer] = 1
        return projector

    def _along_spans(self, gradients: Floats) -> Floats:
        """∇_ξ = Lᵀ∇, for gradients (cells, 2·lower basis, count)."""
        return (self.basis.frames.spans @ gradients.reshape(len(gradients), 2, -1)).reshape(gradients.shape)

    def _l2_projector(self) -> Floats:
        """Moments to degree k − 2 are dofs; the enhanced space takes the others from Π∇."""
        projector = self.elliptic.copy()
        projector[:, : self.inner] = np.eye(self.inner, self.outer + self.inner, self.outer)
        return projector


def _inverse_root(slopes: Floats) -> Floats:
    return inverse_cholesky(slopes.mT @ slopes.copy())
