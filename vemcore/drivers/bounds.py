"""`keep_within`: the variational inequality in which every dof that is a value or a mean stays within bounds.

Such a dof either satisfies its equation, or rests on a bound that the equation pushes it against. With
r = (Au − b) / d and d the absolute row sums of A, that is

    u = clip(u − r, lowest, highest).

Primal-dual active sets solve this: hold the dofs whose u − r is beyond a bound, solve for the rest, and repeat.
"""

import numpy as np

from vemcore.algebra.assembly import block_matrix
from vemcore.algebra.stage import LinearStage
from vemcore.forms.boundary_terms import Held
from vemcore.forms.discretisation import LocalSystem
from vemcore.forms.options import Options
from vemcore.support.arrays import Bools, Floats, point_text
from vemcore.support.errors import VemError
from vemcore.support.progress import each, with_progress

TOLERANCE = 1e-8  # on u − clip(u − r), over the size of the solution
_DATA_SLACK = 1e-6  # data are read on a mesh that may miss its sides by a little


class BoundedStage:
    """Solves as a `LinearStage` does, but within the bounds. Each solve starts from the last one's active set."""

    def __init__(self, stage: LinearStage) -> None:
        self._stage, self._scheme = stage, stage.scheme
        scheme = stage.scheme
        self._lowest, self._highest = scheme.options.bounds
        self._is_value = scheme.space.is_value
        self._side = np.zeros(scheme.space.n_dofs, dtype=np.int8)  # −1 or 1 where a dof is held on a bound
        self.unbounded: Floats | None = None  # the dofs of the first solve, which holds none
        self.iterations, self.misfit = 0, 0.0
        self.force = np.empty(0)  # Au − b where the last solve rests on a bound

    @property
    def converged(self) -> bool:
        return self.misfit <= TOLERANCE

    @property
    def doubt(self) -> str | None:
        if self.converged:
            return None
        return (
            f"keep_within did not converge in {self._scheme.options.max_iterations} iterations: the least misfit was "
            f"{self.misfit:.1e}, above {TOLERANCE:.0e}. The result is that iterate, cut off at the bounds; "
            "raise max_iterations"
        )

    def solve(self, local_system: LocalSystem | None = None) -> Floats:
        scheme = self._scheme
        numbers = list(range(len(scheme.batches)))
        kept = list(each(local_system or scheme.local_system, numbers, "assembling", self._stage.threads))
        matrix = block_matrix(scheme, [own for own, _ in kept], with_faces=True)
        rhs = matrix.summed([load for _, load in kept] + [terms.load for terms in scheme.boundary.face_terms])
        self._side *= self._is_bounded

        best, self.misfit = np.empty(0), np.inf
        for _ in with_progress(range(scheme.options.max_iterations + (self.unbounded is None)), "bounds", None):
            u = self._stage.solve(lambda index: (kept[index][0].copy(), kept[index][1].copy()), self._held())
            if self.unbounded is None:
                self.unbounded = u
                self.refuse_data_outside()
            else:
                self.iterations += 1
            residual = matrix @ u - rhs
            self.force = residual * (self._side != 0)
            misfit = self._update_active_set(u, residual / matrix.row_sums)
            if misfit < self.misfit:
                best, self.misfit = u, misfit
            if self.converged:
                break
        return self.clipped(best)

    def clipped(self, u: Floats) -> Floats:
        return np.where(self._is_value, u.clip(self._lowest, self._highest), u)

    @property
    def _is_bounded(self) -> Bools:
        return self._is_value & ~self._scheme.boundary.held.which

    def _update_active_set(self, u: Floats, residual: Floats) -> float:
        """Hold or free each dof that is wrong by more than the tolerance. Gives the largest such misfit."""
        target = u - residual
        misfit = self._is_bounded * np.abs(u - target.clip(self._lowest, self._highest)) / self.size()
        wanted = (target > self._highest).astype(np.int8) - (target < self._lowest)
        # Where u lies flat on a bound, rounding would otherwise move dofs in and out for ever.
        self._side = np.where(misfit > TOLERANCE, wanted, self._side)
        return float(misfit.max())

    def _held(self) -> Held:
        data, bound = self._scheme.boundary.held, np.where(self._side < 0, self._lowest, self._highest)
        return Held(data.which | (self._side != 0), np.where(self._side != 0, bound, data.values))

    def size(self) -> float:
        """The range of the solution without bounds, but no less than what rounding leaves of its values."""
        assert self.unbounded is not None
        values = self.unbounded[self._is_value]
        return float(max(np.ptp(values), 1e-4 * np.abs(values).max())) or 1.0

    def refuse_data_outside(self) -> None:
        for part in self._scheme.boundary.dirichlet_parts:
            refuse_outside(part.label, part.value, part.points, self._scheme.options, self.size())


def refuse_outside(label: str, values: Floats, points: Floats, options: Options, size: float) -> None:
    lowest, highest = options.bounds
    excess = np.maximum(lowest - values, values - highest)
    if excess.max() > _DATA_SLACK * size:
        worst = np.unravel_index(excess.argmax(), excess.shape)
        raise VemError(
            f"{label} is {values[worst]:.9g} at {point_text(points[worst])}, "
            f"outside keep_within = ({lowest:g}, {highest:g})"
        )
