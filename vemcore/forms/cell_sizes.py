"""A batch of like cells, and the sizes of the coefficients in each. Each array is computed when it is first read."""

from typing import Any

import numpy as np

from vemcore.forms.cell_flow import CellFlow
from vemcore.forms.context import Context
from vemcore.forms.integration import Integration
from vemcore.spaces import element_on
from vemcore.spaces.element import Element
from vemcore.spaces.quadrature import Batch
from vemcore.support.arrays import Floats, largest_eigenvalue, largest_eigenvalue_of_parts, squared_lengths, transformed
from vemcore.support.caching import cached_property
from vemcore.support.monomials import n_monomials


class CellSizes:
    """Arrays are (cells,) unless noted. L is the cell's frame, in which it has the inertia of a unit square or cube."""

    def __init__(self, context: Context, batch: Batch, element: Element | None = None) -> None:
        """`element` is the batch's, if it is known from another time."""
        self.context, self.batch, self._known_element = context, batch, element
        self.k, self.numbers = context.k, batch.cells

    @cached_property
    def element(self) -> Element:
        return self._known_element or element_on(self.context.space, self.batch, self.context.degree)

    @cached_property
    def flow(self) -> CellFlow:
        context = self.context
        integration = Integration.on(self.element, context.data, context.pieces and context.pieces.inside(self.numbers))
        return CellFlow(self.element, integration, context.data, context.flow)

    @property
    def integration(self) -> Integration:
        return self.flow.integration

    @property
    def storage_integration(self) -> Integration:
        pieces = self.context.storage_pieces
        return self.integration.with_pieces(pieces and pieces.inside(self.numbers))

    # ---- The cells

    @property
    def volume(self) -> Floats:
        return self.element.rule.volume

    area = volume

    @cached_property
    def h(self) -> Floats:
        return self.context.space.mesh.cell_diameters[self.numbers]

    @property
    def centroids(self) -> Floats:
        """(cells, axes)."""
        return self.context.space.mesh.cell_centroids[self.numbers]

    @property
    def vertices(self) -> Floats:
        """(cells, vertices, axes); a polygon's are counter-clockwise."""
        return self.context.space.mesh.vertices[self.batch.vertices]

    @property
    def consistency_diagonal(self) -> Floats:
        """(cells, dofs): ∫ |Gφᵢ|² for each basis function φᵢ."""
        return self.volume[:, None] * (self.element.G**2).sum(axis=1)

    @cached_property
    def inverse_constant(self) -> Floats:
        """C̃: the largest constant with C̃ h² ‖Δp‖² ≤ ‖∇p‖² for p of degree k; 1/12 for k = 1."""
        element = self.element
        if element.k == 1:
            return np.full(len(self.h), 1 / 12)
        derivatives, n_second = element.derivatives, n_monomials(element.k - 2, element.axes)
        laplacian = (derivatives[:, :, :n_second, : element.n_lower] @ derivatives[..., 1:]).sum(axis=1)
        scaled = laplacian @ element.stiffness_root.mT
        return 1 / (self.h**2 * largest_eigenvalue(scaled @ scaled.mT.copy()))

    # ---- The coefficients

    @cached_property
    def diffusion(self) -> Floats:
        """K_E: the greatest eigenvalue of K."""
        return self._largest(largest_eigenvalue_of_parts(self.integration.own.data.K))

    @cached_property
    def speed(self) -> Floats:
        """β_E: the greatest |β|."""
        return np.sqrt(self._largest(sum(part**2 for part in self.integration.own.data.beta)))

    @cached_property
    def reaction(self) -> Floats:
        """γ_E: the greatest |γ|. For a rate that depends on u, γ is its slope over a small range of u."""
        data, own = self.context.data, self.integration.own
        return self._largest(
            np.abs(data.rate_secant(own.cells, own.points) if data.has_nonlinear_rate else own.data.gamma)
        )

    @cached_property
    def storage_range(self) -> tuple[Floats, Floats]:
        """The least and the greatest s."""
        own, storage_at = self.integration.own, self.context.data.storage
        storage = storage_at(own.cells, own.points)
        least, greatest = -self._largest(-storage), self._largest(storage)
        if (integration := self.storage_integration) is not self.integration:
            for at in integration.on_pieces():
                storage = storage_at(at.cells, at.points)
                np.minimum.at(least, np.asarray(at.rows), storage.min(axis=1))
                np.maximum.at(greatest, np.asarray(at.rows), storage.max(axis=1))
        return least, greatest

    @property
    def peclet(self) -> Floats:
        with np.errstate(divide="ignore"):
            return self.speed * self.h / np.where(self.speed > 0, 2 * self.diffusion, 1)

    @property
    def velocity(self) -> Floats:
        """(cells, axes): the mean of β."""
        own = self.integration.own
        return np.column_stack([own.mean(part) for part in own.data.beta])

    @cached_property
    def flux_projector(self) -> Floats:
        """(cells, axes·lower basis, axes·lower basis): from Gu to Π(K Gu), the projection to the degree of Gu."""
        own = self.integration.own
        return own.tensor_means(own.data.K, own.n_lower)

    @property
    def mean_diffusion(self) -> Floats:
        """(cells, axes, axes): K̄. The first polynomial of the basis is 1."""
        n_lower = self.element.n_lower
        return self.flux_projector[:, ::n_lower, ::n_lower]

    @cached_property
    def diffusion_in_frame(self) -> Floats:
        """(cells, axes, axes): L⁻¹K̄L⁻ᵀ, whose eigenvalues are the rates of diffusion across the cell."""
        to_frame = self.element.basis.frames.to_unit_cell  # L⁻¹
        return to_frame @ self.mean_diffusion @ to_frame.mT

    @cached_property
    def diffusion_rate(self) -> Floats:
        """κ: the largest of those rates."""
        return largest_eigenvalue(self.diffusion_in_frame)

    @cached_property
    def crossing_rate(self) -> Floats:
        """b = max |L⁻¹β|: the speed over the cell's length along the flow."""

        def greatest(velocities: Floats) -> Floats:
            in_frame = transformed(self.element.basis.frames.to_unit_cell, velocities)
            return np.sqrt(self._largest(squared_lengths(in_frame)))

        inside = greatest(self.integration.own.data.velocities(len(self.numbers)))
        if not self.flow.jumps.any():
            return inside
        # The fast side of a jump may be too thin for the cell's own points.
        return np.maximum(inside, self.flow.jumps * greatest(self.flow.on_faces))

    def _largest(self, values: Any) -> Floats:
        """From a constant, or from values (cells, points). NumPy is slow along a short last axis."""
        if np.ndim(values) == 0:
            return np.full(len(self.numbers), values)
        return np.ascontiguousarray(values.T).max(axis=0)
