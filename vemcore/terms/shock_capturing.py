"""Residual-based crosswind diffusion. With ‖·‖ the root mean square over a cell, it adds

    ν [(β⊥·Gu, β⊥·Gv) / β_E² + S(u, v)],      ν = c τ β_E² (h⊥ / h) θ / k,

where S is the form's stabiliser and h⊥ the cell's width across the flow. The switch θ compares a residual ρ,
which is zero for a polynomial solution, with the gradient:

    θ = ρ / (‖Gu‖ᵖ + (s ρ)ᵖ + δᵖ)^(1/p),      ρ² = ‖strong residual‖² / β_E² + (a σ)² S(u, u) / |E|.

With U the range of the solution, δ = U / (10 · the domain's extent) keeps θ from reading noise where u is
flat. θ is scaled by the gate A² / (A² + b²), with A the largest ρ h / U of the plain SUPG solution:
the gate shuts when the mesh resolves all of u, so smooth problems keep their accuracy.
"""

from typing import NamedTuple

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.discretisation import CellSystem, Discretisation
from vemcore.forms.method import ShockScales
from vemcore.spaces.quadrature import Batch
from vemcore.support.arrays import Floats, length
from vemcore.terms.on_faces import remainder_products
from vemcore.terms.residual import strong_operator


class Constants(NamedTuple):
    strength: float  # c
    power: float  # p
    saturation: float  # s: θ stays below 1/s
    virtual_share: float = 0  # a: counts u − Π∇u, which the strong residual cannot see
    gate_level: float = 0  # b
    uses_width: bool = False  # otherwise h⊥ = h
    fade: float = 0  # σ falls to 1 + (σ − 1)/(1 + fade·θ), as a large σ itself rings at a layer


CONSTANTS = {
    "virtual": Constants(1.5, power=2, saturation=0.3, virtual_share=0.16, gate_level=0.1, uses_width=True, fade=4),
    "codina": Constants(0.7, power=2, saturation=0),
    "burman-ern": Constants(1, power=1, saturation=1),
}


class ShockTerms:
    """A batch's local system as a function of θ: A(θ) = plain + θ · added − (1 − kept(θ)) · faded."""

    def __init__(self, scheme: Discretisation, batch: Batch) -> None:
        cells = scheme.cells(batch)
        self.dofs, self.plain, scales = cells.dofs, scheme.system_of(cells), scheme.method.shock_scales(cells)
        self._constants = CONSTANTS[scheme.options.shock_form]
        self._h, self._G, self._mean = cells.h, cells.element.G, cells.element.l2[:, 0].copy()
        speed = np.where(cells.speed > 0, cells.speed, 1)[:, None]
        self._residual, self._source = self._residual_rows(cells, scales, speed)
        self._added = self._crosswind_diffusion(cells, scales, speed)
        self._faded = remainder_products(scales.remainder, scales.excess * np.ones(len(speed)))

    def _residual_rows(self, cells: Cells, scales: ShockScales, speed: Floats) -> tuple[Floats, Floats]:
        """R (cells, rows, dofs) and r (cells, rows), with ρ = |Ru − r|."""
        own = cells.integration.own
        root_weights = np.sqrt(own.weights.clip(min=0)) / speed  # a flat patch's are rounding
        strong = root_weights[:, :, None] * (strong_operator(cells, own).mT @ cells.projectors)
        share = self._constants.virtual_share * scales.sigma / np.sqrt(cells.volume)
        virtual = share[:, None, None] * scales.remainder
        source = np.concatenate([root_weights * cells.source_at(own), np.zeros(virtual.shape[:2])], axis=1)
        return np.concatenate([strong, virtual], axis=1), source

    def _crosswind_diffusion(self, cells: Cells, scales: ShockScales, speed: Floats) -> Floats:
        """The added term for θ = 1."""
        element, own = cells.element, cells.integration.own
        across = cells.velocity[:, ::-1] * [-1, 1] / np.maximum(length(cells.velocity), 1e-300)[:, None]
        width = element.basis.widths(across.T[:, :, None])[:, 0]  # h⊥
        narrowing = width / cells.h if self._constants.uses_width else 1
        nu = self._constants.strength * scales.tau * cells.speed**2 / cells.k * narrowing

        bx, by = cells.beta
        nx, ny = -by / speed, bx / speed  # β⊥/β_E
        crosswind = element.G.mT @ own.tensor_means([[nx * nx, nx * ny], [nx * ny, ny * ny]], own.n_lower) @ element.G
        return remainder_products(scales.remainder, nu) + crosswind * (nu * cells.volume)[:, None, None]

    def cell_means(self, dofs: Floats) -> Floats:
        return np.vecdot(self._mean, dofs[self.dofs])

    def roughness(self, dofs: Floats) -> float:
        """The largest ρ h."""
        rho = np.linalg.norm(np.matvec(self._residual, dofs[self.dofs]) - self._source, axis=1)
        return float((rho * self._h).max())

    def linearised(self, dofs: Floats, delta: float, gate: float, newton: float) -> CellSystem:
        """The local system with θ frozen at `dofs`, plus the share `newton` of the term (∂A/∂θ u) ⊗ ∂θ/∂u."""
        u, fade = dofs[self.dofs], self._constants.fade
        theta, theta_by_u = self._switch(u, delta, gate)
        kept = 1 / (1 + fade * theta)
        frozen = self.plain.matrix + theta[:, :, None] * self._added - (1 - kept)[:, :, None] * self._faded

        terms_by_theta = newton * (np.matvec(self._added, u) - fade * kept**2 * np.matvec(self._faded, u))
        matrix = frozen + terms_by_theta[:, :, None] * theta_by_u[:, None]
        load = self.plain.load + terms_by_theta * np.vecdot(theta_by_u, u)[:, None]
        return self.plain._replace(matrix=matrix, load=load)

    def _switch(self, u: Floats, delta: float, gate: float) -> tuple[Floats, Floats]:
        """θ (cells, 1), and ∂θ/∂u (cells, dofs)."""
        p, s, tiny = self._constants.power, self._constants.saturation, 1e-30 * delta
        residual, gradient = np.matvec(self._residual, u) - self._source, np.matvec(self._G, u)
        rho = np.linalg.norm(residual, axis=1, keepdims=True) + tiny
        slope = np.linalg.norm(gradient, axis=1, keepdims=True) + tiny
        denominator = (slope**p + (s * rho) ** p + delta**p) ** (1 / p)
        theta = gate * rho / denominator

        # The derivative of log θ, through ρ and through ‖Gu‖.
        through_rho = (1 - (s * rho / denominator) ** p) * np.vecmat(residual, self._residual) / rho**2
        through_slope = (slope / denominator) ** p * np.vecmat(gradient, self._G) / slope**2
        return theta, theta * (through_rho - through_slope)
