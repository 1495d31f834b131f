"""Solve the nonlinear problem of shock capturing."""

from functools import partial

import numpy as np

from vemcore.algebra.stage import LinearStage
from vemcore.forms.discretisation import CellSystem, CellSystems, Discretisation
from vemcore.support.arrays import Floats
from vemcore.support.errors import warn
from vemcore.support.progress import each, show_beside, with_progress
from vemcore.terms.shock_capturing import CONSTANTS, ShockTerms

TOLERANCE = 1e-6  # on the root mean square change of the dofs, over the range of the solution
_PATIENCE = 15
COPIES = 9  # of the cells' matrices, as measured
_NEWTON_SHARE = 0.8  # the whole Newton term makes the matrix indefinite in some cells


class ShockCapturing:
    def __init__(self, scheme: Discretisation, threads: int) -> None:
        self._scheme, self.stage = scheme, LinearStage(scheme, threads, copies=COPIES)
        self._batches = batches = list(each(partial(ShockTerms, scheme), scheme.batches, "preparing", threads))

        def plain(index: int) -> CellSystem:
            own = batches[index].plain
            return own._replace(matrix=own.matrix.copy(), load=own.load.copy())

        self._plain = self.stage.solve(plain)
        roughness = max(batch.roughness(self._plain) for batch in batches) / self._range(self._plain)
        level = CONSTANTS[scheme.options.shock_form].gate_level
        self.gate = roughness**2 / (roughness**2 + level**2 + 1e-300)

    def system_at(self, dofs: Floats, newton: float = 0) -> CellSystems:
        delta = self._range(dofs) / (10 * self._scheme.extent)
        return lambda index: self._batches[index].linearised(dofs, delta, self.gate, newton)

    def iterate(self) -> tuple[Floats, int, bool]:
        """Damped, partial Newton steps from plain SUPG: the dofs, the number of steps, and whether they settled."""
        dofs = self._plain
        if not self.stage.traits.peclet.any():
            warn("shock_capturing has no effect, as it acts across the flow and advection is zero; try keep_within")
            return dofs, 0, True
        limit = self._scheme.options.max_iterations
        damping, newton, last_step = 0.5, _NEWTON_SHARE, np.zeros_like(dofs)
        best, least_change, stalled = dofs, np.inf, 0
        steps = with_progress(range(1, limit + 1), "shock capturing", None)
        for count in steps:
            step = self.stage.solve(self.system_at(dofs, newton if count > 2 else 0)) - dofs
            change = float(np.sqrt(np.mean(step**2)) / self._range(dofs))
            if change < TOLERANCE:
                return dofs + step, count, True
            show_beside(steps, f"change {change:.1e}, stops at {TOLERANCE:.0e}")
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
        means = np.concatenate([batch.cell_means(dofs) for batch in self._batches])
        return float(max(np.ptp(means), 1e-5 * np.abs(dofs).max())) or 1.0
