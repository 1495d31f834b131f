"""`keep_within` in time: each stage solves the variational inequality of `bounds`, S x = r + λ.

The force λ holds dofs on their bounds. Active sets would factorise several times in every stage. Where the mass
matters in S, the splitting of Douglas and Rachford needs only the factors of S + ρ, with ρ diagonal:

    z = clip(y),      x = (S + ρ)⁻¹ (r + ρ (2z − y)),      y ← y + ω (x − z),      and at the end λ = ρ (z − y).
"""

from functools import cached_property

import numpy as np

from vemcore.algebra.assembly import block_matrix
from vemcore.algebra.repeated import Repeated
from vemcore.algebra.stage import LinearStage
from vemcore.drivers.bounds import TOLERANCE, BoundedStage
from vemcore.drivers.stepping import StageSystem, Stepper
from vemcore.forms.transient import Transient
from vemcore.support.arrays import Floats

_SHIFT, _RELAXATION = 0.7, 1.5  # ρ over the diagonal of S, and ω. They change the speed, and not the result.
_GAIN = 1e-3  # on a stage's first misfit
_MOST_SPLITS = 60
_STIFF = 30  # the trace of S over that of M/h, above which smooth errors would outlive the splitting


class _Splitting:
    def __init__(self, system: StageSystem) -> None:
        self.system, scheme = system, system.stage.scheme
        self.is_bounded = scheme.space.is_value & ~scheme.boundary.held.which
        self._matrices = system.local_matrices()
        diagonals = [np.abs(matrix.diagonal(axis1=1, axis2=2)) for matrix in self._matrices]
        mass = sum(np.trace(terms.mass, axis1=1, axis2=2).sum() for terms in system.transient.terms) / system.h
        self.is_stiff = sum(map(np.sum, diagonals)) > _STIFF * mass
        blocks = block_matrix(scheme, self._matrices, with_faces=False)
        shifts = [
            _SHIFT * own * self.is_bounded[dofs] for own, (dofs, _) in zip(diagonals, blocks.batches, strict=True)
        ]
        self.shift = blocks.summed(shifts)
        for matrix, shift in zip(self._matrices, shifts, strict=True):
            np.einsum("cii->ci", matrix)[:] += shift

    @cached_property
    def factors(self) -> Repeated:
        return Repeated(self.system.stage, self._matrices, self.system.stage.scheme.boundary.held.which)


class BoundedStepper(Stepper):
    """The state's second row is the run without bounds, against which the mass defect is measured."""

    def __init__(self, transient: Transient, stage: LinearStage, name: str) -> None:
        super().__init__(transient, stage, name)
        self._active_sets = BoundedStage(stage)
        self._splitting: _Splitting | None = None
        self._force = np.zeros(stage.scheme.space.n_dofs)  # λ of the last stage
        self._splits = 0
        self.doubt: str | None = None

    @property
    def iterations(self) -> int:
        return self._splits + self._active_sets.iterations

    def first_state(self, u: Floats) -> Floats:
        return np.stack([u, u])

    def solve(self, system: StageSystem, known: Floats) -> Floats:
        self._active_sets.unbounded = unbounded = system.solve(known[1])
        self._active_sets.refuse_data_outside()
        if self._splitting is None or self._splitting.system is not system:
            self._splitting = _Splitting(system)
        u = self._by_splitting(self._splitting, known[0], unbounded if np.array_equal(*known) else None)
        if u is None:
            u = self._by_active_sets(system, known[0])
        return np.stack([self._active_sets.clipped(u), unbounded])

    def _by_splitting(self, splitting: _Splitting, w: Floats, unbounded: Floats | None) -> Floats | None:
        """None if it is not the way. `unbounded` is the stage's solution without bounds, if that is known."""
        system, shift = splitting.system, splitting.shift
        guess, residual = system.first_guess(w)
        lowest, highest = (
            np.where(splitting.is_bounded, bound - guess, unlimited)
            for bound, unlimited in zip(system.stage.scheme.options.bounds, (-np.inf, np.inf), strict=True)
        )
        force = self._force * splitting.is_bounded
        x = unbounded - guess if unbounded is not None and not force.any() else system.factors(residual + force)
        y = x - force / np.where(shift > 0, shift, 1)
        misfit, settled = np.abs(x - y.clip(lowest, highest)).max(), TOLERANCE * self._active_sets.size()
        if misfit <= settled:
            return guess + x
        for _ in range(0 if splitting.is_stiff else _MOST_SPLITS):
            self._splits += 1
            z = y.clip(lowest, highest)
            x = splitting.factors(residual + shift * (2 * z - y))
            change = (x - z) * splitting.is_bounded
            y += _RELAXATION * change
            if np.abs(change).max() <= max(_GAIN * misfit, settled):
                self._force = shift * (y.clip(lowest, highest) - y)
                return guess + x
        return None

    def _by_active_sets(self, system: StageSystem, w: Floats) -> Floats:
        scheme, matrices, loads = system.stage.scheme, system.local_matrices(), system.transient.local_loads()

        def local_system(index: int) -> tuple[Floats, Floats]:
            stored = np.matvec(system.transient.terms[index].mass, w[scheme.space.local_dofs(scheme.batches[index])])
            return matrices[index], loads[index] + stored / system.h

        u = self._active_sets.solve(local_system)
        self._force, self.doubt = self._active_sets.force, self.doubt or self._active_sets.doubt
        return u
