"""Residual-based crosswind diffusion. With ‖·‖ the root mean square over a cell, it adds

    ν [(β⊥·Gu, β⊥·Gv) / β_E² + S(u, v)],      ν = c τ β_E² (h⊥ / h) θ / k,

where S is the dof stabiliser and h⊥ the cell's width across the flow. The switch θ compares a residual ρ,
which is zero for a polynomial solution, with the gradient:

    θ = ρ / (‖Gu‖ᵖ + (s ρ)ᵖ + δᵖ)^(1/p),      ρ² = ‖strong residual‖² / β_E² + (a σ)² S(u, u) / |E|.

With U the range of the solution, δ = U / (10 · the domain's extent) keeps θ from reading noise where u is
flat. θ is scaled by the gate A² / (A² + b²), with A the largest ρ h / U of the plain SUPG solution:
the gate shuts when the mesh resolves all of u, so smooth problems keep their accuracy.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from vemcore.arrays import Floats, length
from vemcore.assembly import LocalSystem
from vemcore.batches import each, with_progress
from vemcore.discretisation import Discretisation
from vemcore.errors import warn
from vemcore.mesh.patches import CellGroup

TOLERANCE = 1e-6  # on the root mean square change of the dofs, over the range of the solution
_PATIENCE = 15
_NEWTON_SHARE = 0.8  # the whole Newton term makes the matrix indefinite in some cells


class Form(NamedTuple):
    c: float
    p: float
    s: float
    a: float = 0  # counts the virtual part of u, which the strong residual cannot see
    b: float = 0
    narrow: bool = False  # whether h⊥ is used; otherwise h⊥ = h
    fade: float = 0  # σ falls to 1 + (σ − 1)/(1 + fade·θ), as a large σ itself rings at a layer


FORMS = {
    "virtual": Form(c=1.5, p=2, s=0.3, a=0.16, b=0.1, narrow=True, fade=4),
    "codina": Form(c=0.7, p=2, s=0),
    "burman-ern": Form(c=1, p=1, s=1),
}


class _Batch:
    """The parts of the local system that no iteration changes."""

    def __init__(self, scheme: Discretisation, batch: CellGroup) -> None:
        local = scheme.form(batch)
        element, cells, data = local.element, local.cells, local.data
        self.form = form = FORMS[scheme.options.shock_form]
        self.h = cells.h
        self.dofs = scheme.space.local_dofs(batch)
        self.matrix, self.load = scheme.system_of(local)
        self.G, self.mean = element.G, element.l2[:, 0].copy()
        sigma = 1.0 if scheme.options.preset == "robust" else cells.sigma  # the robust form has no σ
        speed = np.where(cells.speed > 0, cells.speed, 1)[:, None]

        # ρ = |residual @ u − source|
        root = np.sqrt(element.rule.weights) / speed
        virtual = local.remainder * (form.a * sigma / np.sqrt(cells.area))[:, None, None]
        self.residual = np.concatenate([root[:, :, None] * local.strong_operator(), virtual], axis=1)
        self.source = np.concatenate([root * data.f, np.zeros(virtual.shape[:2])], axis=1)

        across = cells.velocity[:, ::-1] * [-1, 1] / np.maximum(length(cells.velocity), 1e-300)[:, None]
        width = element.basis.frames.widths(across.T[:, :, None])[:, 0]
        strength = form.c * local.own_tau() * cells.speed**2 / cells.k * (width / cells.h if form.narrow else 1)
        nx, ny = -data.by / speed + 0 * root, data.bx / speed + 0 * root
        crosswind = self.G.mT @ local.tensor_means(nx * nx, nx * ny, ny * ny, element.low) @ self.G
        self.added = local.stabiliser(strength) + crosswind * (strength * cells.area)[:, None, None]
        excess = max(sigma - 1, 0) if scheme.options.stabiliser is None else 0
        self.faded = local.stabiliser(excess * cells.tau * cells.speed**2)

    def roughness(self, dofs: Floats) -> float:
        """The largest ρ h."""
        return float((np.linalg.norm(np.matvec(self.residual, dofs[self.dofs]) - self.source, axis=1) * self.h).max())

    def linearised(self, dofs: Floats, delta: float, gate: float, newton: float) -> tuple[Floats, Floats]:
        """The local system with θ frozen at `dofs`, plus the share `newton` of θ's own derivative."""
        p, s, fade = self.form.p, self.form.s, self.form.fade
        u = dofs[self.dofs]
        residual, gradient = np.matvec(self.residual, u) - self.source, np.matvec(self.G, u)
        rho, slope = (np.linalg.norm(part, axis=1, keepdims=True) + 1e-30 * delta for part in (residual, gradient))
        norm = (slope**p + (s * rho) ** p + delta**p) ** (1 / p)
        theta = gate * rho / norm
        kept = 1 / (1 + fade * theta)
        matrix = self.matrix + theta[:, :, None] * self.added - (1 - kept)[:, :, None] * self.faded
        by_theta = newton * (np.matvec(self.added, u) - fade * kept**2 * np.matvec(self.faded, u))
        by_u = theta * (
            (1 - (s * rho / norm) ** p) * np.vecmat(residual, self.residual) / rho**2
            - (slope / norm) ** p * np.vecmat(gradient, self.G) / slope**2
        )
        return matrix + by_theta[:, :, None] * by_u[:, None], self.load + by_theta * np.vecdot(by_u, u)[:, None]


class ShockCapturing:
    """`solve` gives the dofs that solve a system of local matrices."""

    def __init__(self, scheme: Discretisation, solve: Callable[[LocalSystem], Floats], threads: int) -> None:
        self._scheme, self._solve = scheme, solve
        self._batches = batches = list(each(partial(_Batch, scheme), scheme.batches, "preparing", threads))
        self._plain = solve(lambda index: (batches[index].matrix.copy(), batches[index].load.copy()))
        roughness = max(batch.roughness(self._plain) for batch in batches) / self._range(self._plain)
        self._gate = roughness**2 / (roughness**2 + FORMS[scheme.options.shock_form].b ** 2 + 1e-300)

    def system_at(self, dofs: Floats, newton: float = 0) -> LocalSystem:
        delta = self._range(dofs) / (10 * np.ptp(self._scheme.mesh.vertices, axis=0).max())
        return lambda index: self._batches[index].linearised(dofs, delta, self._gate, newton)

    def iterate(self) -> tuple[Floats, int, bool]:
        """Damped, partial Newton steps from plain SUPG: the dofs, the number of steps, and whether they settled."""
        dofs = self._plain
        if not self._scheme.peclet.any():
            warn("shock_capturing has no effect, as it acts across the flow and advection is zero; try keep_within")
            return dofs, 0, True
        limit = self._scheme.options.max_iterations
        damping, newton, last_step = 0.5, _NEWTON_SHARE, np.zeros_like(dofs)
        best, least_change, stalled = dofs, np.inf, 0
        steps = with_progress(range(1, limit + 1), "shock capturing", None)
        for count in steps:
            step = self._solve(self.system_at(dofs, newton if count > 2 else 0)) - dofs
            change = float(np.sqrt(np.mean(step**2)) / self._range(dofs))
            if change < TOLERANCE:
                return dofs + step, count, True
            if hasattr(steps, "set_postfix_str"):
                steps.set_postfix_str(f"change {change:.1e}, stops at {TOLERANCE:.0e}", refresh=False)
            stalled += 1
            if change < least_change:
                best, least_change, stalled = dofs, change, 0
            if stalled == _PATIENCE:  # go back, and be more careful
                dofs, newton, damping, stalled = best, newton * 0.6, 0.3, 0
                continue
            # A step that turns back on the last one shows that the last went too far.
            damping = max(damping * 0.6, 0.05) if step @ last_step < 0 else min(damping * 1.2, 1)
            dofs, last_step = dofs + damping * step, step
        warn(
            f"shock capturing did not converge in {limit} iterations: the least change was {least_change:.1e}, "
            f"above {TOLERANCE:.0e}. The result is that iterate; raise max_iterations, or try a higher k"
        )
        return best, limit, False

    def _range(self, dofs: Floats) -> float:
        means = np.concatenate([np.vecdot(batch.mean, dofs[batch.dofs]) for batch in self._batches])
        return float(max(np.ptp(means), 1e-5 * np.abs(dofs).max())) or 1.0
