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

from vemcore.forms.discretisation import Discretisation
from vemcore.forms.local import LocalForm
from vemcore.spaces.quadrature import Batch
from vemcore.support.arrays import Floats, length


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
        form = scheme.form(batch)
        cells = form.cells
        self.dofs = scheme.space.local_dofs(batch)
        self.plain, self.load = scheme.system_of(form)
        self._constants = CONSTANTS[scheme.options.shock_form]
        self._h, self._G, self._mean = cells.h, form.element.G, form.element.l2[:, 0].copy()
        speed = np.where(cells.speed > 0, cells.speed, 1)[:, None]
        self._residual, self._source = self._residual_rows(form, speed)
        self._added = self._crosswind_diffusion(form, speed)
        excess = max(form.sigma - 1, 0) if scheme.options.stabiliser is None else 0
        self._faded = form.stabiliser(excess * cells.tau * cells.speed**2)

    def _residual_rows(self, form: LocalForm, speed: Floats) -> tuple[Floats, Floats]:
        """R (cells, rows, dofs) and r (cells, rows), with ρ = |Ru − r|."""
        root_weights = np.sqrt(form.element.rule.weights.clip(min=0)) / speed  # a flat patch's are rounding
        strong = root_weights[:, :, None] * form.strong_operator()
        virtual = (
            form.remainder * (self._constants.virtual_share * form.sigma / np.sqrt(form.cells.volume))[:, None, None]
        )
        source = root_weights * form.source_at(form.integration.own)
        source = np.concatenate([source, np.zeros(virtual.shape[:2])], axis=1)
        return np.concatenate([strong, virtual], axis=1), source

    def _crosswind_diffusion(self, form: LocalForm, speed: Floats) -> Floats:
        """The added term for θ = 1."""
        element, cells = form.element, form.cells
        across = cells.velocity[:, ::-1] * [-1, 1] / np.maximum(length(cells.velocity), 1e-300)[:, None]
        width = element.basis.widths(across.T[:, :, None])[:, 0]  # h⊥
        narrowing = width / cells.h if self._constants.uses_width else 1
        nu = self._constants.strength * form.own_tau() * cells.speed**2 / cells.k * narrowing

        shape = element.rule.weights.shape
        bx, by = form.data.beta
        nx, ny = np.broadcast_to(-by / speed, shape), np.broadcast_to(bx / speed, shape)  # β⊥/β_E
        crosswind = (
            element.G.mT @ form.tensor_means([[nx * nx, nx * ny], [nx * ny, ny * ny]], element.n_lower) @ element.G
        )
        return form.stabiliser(nu) + crosswind * (nu * cells.volume)[:, None, None]

    def cell_means(self, dofs: Floats) -> Floats:
        return np.vecdot(self._mean, dofs[self.dofs])

    def roughness(self, dofs: Floats) -> float:
        """The largest ρ h."""
        rho = np.linalg.norm(np.matvec(self._residual, dofs[self.dofs]) - self._source, axis=1)
        return float((rho * self._h).max())

    def linearised(self, dofs: Floats, delta: float, gate: float, newton: float) -> tuple[Floats, Floats]:
        """The local system with θ frozen at `dofs`, plus the share `newton` of the term (∂A/∂θ u) ⊗ ∂θ/∂u."""
        u, fade = dofs[self.dofs], self._constants.fade
        theta, theta_by_u = self._switch(u, delta, gate)
        kept = 1 / (1 + fade * theta)
        frozen = self.plain + theta[:, :, None] * self._added - (1 - kept)[:, :, None] * self._faded

        terms_by_theta = newton * (np.matvec(self._added, u) - fade * kept**2 * np.matvec(self._faded, u))
        matrix = frozen + terms_by_theta[:, :, None] * theta_by_u[:, None]
        load = self.load + terms_by_theta * np.vecdot(theta_by_u, u)[:, None]
        return matrix, load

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
