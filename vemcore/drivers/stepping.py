"""Steps in time for M u′ + A u = b. Each is made of stages, which from a known w solve

    M (u − w)/h + A u = b,      with u at its Dirichlet data.

Backward Euler is one stage with h = Δt. The SDIRK method of Alexander is two with h = (1 − 1/√2) Δt, and so
with one matrix; it is of second order and L-stable.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from vemcore.algebra.assembly import mass_matrix, stiffness_matrix
from vemcore.algebra.newton import Newton
from vemcore.algebra.repeated import Repeated
from vemcore.algebra.stage import LinearStage
from vemcore.drivers.energy import EnergyWatch
from vemcore.drivers.schedule import Step
from vemcore.forms.discretisation import CellSystem
from vemcore.forms.transient import JUST_BEFORE, Transient
from vemcore.problem.range_keeper import RangeKeeper
from vemcore.support.arrays import Floats
from vemcore.support.errors import NotConverged, VemError, located

STEPPERS = ("sdirk", "backward-euler")
_HUGE = 1e150  # whose square is still a float
_DIAGONAL = 1 - 0.5**0.5  # γ
# SDIRK's first-order rival goes the whole step at the rate of the first stage.
_ERROR_OVER_CURVATURE = {"sdirk": 1 / _DIAGONAL - 1, "backward-euler": 0.5}
_TURNED, _NEGLIGIBLE = 0.01, 1e-6  # of the largest change in a step


def _damping_polynomial() -> Floats:
    """p, from its highest coefficient on, such that R(B) u + B p(B) (curvature) is B⁴ times a quadratic in B."""
    B, rate = Polynomial([0, 1]), 1 / _DIAGONAL
    # In powers of B − 1, the exact step over B⁴ begins with these three terms.
    quadratic = 1 + (rate - 4) * (B - 1) + (9 - 3 * rate) * (B - 1) ** 2
    difference = B**4 * quadratic - ((rate - 1) * B**2 + (2 - rate) * B)
    return (difference // (B * (B - 1) ** 2)).coef[::-1]  # the curvature is (B − 1)² u


_DAMPING = _damping_polynomial()


class StageSystem:
    """The stages' matrix S = M/h + A, and their solution."""

    def __init__(self, transient: Transient, stage: LinearStage, h: float) -> None:
        self.transient, self.stage, self.h = transient, stage, h
        self._A, self._M = stiffness_matrix(transient), mass_matrix(transient)

    @cached_property
    def factors(self) -> Repeated:
        transient = self.transient
        systems = [CellSystem(own.mass / self.h + own.matrix, np.empty(0), own.traits) for own in transient.terms]
        return Repeated(self.stage, transient.scheme, systems, transient.pair_blocks)

    def first_guess(self, w: Floats) -> tuple[Floats, Floats]:
        """w with the Dirichlet data, and its residual. Solving for the change from it loses no digits to a small h."""
        guess = self.transient.scheme.admissible(w)
        residual = self.transient.load - self._A @ guess
        if not np.array_equal(guess, w):
            residual -= self._M @ (guess - w) / self.h
        return guess, residual

    def solve(self, w: Floats) -> Floats:
        guess, residual = self.first_guess(w)
        return guess + self.factors(residual)

    def damped(self, w: Floats) -> Floats:
        """B w: the solution from w if all data are zero."""
        return self.factors(self._M @ w / self.h)


class NonlinearStageSystem:
    """The same for data that depend on u. It keeps Newton's matrix for as long as that serves."""

    def __init__(self, transient: Transient, stage: LinearStage, h: float, keeper: RangeKeeper) -> None:
        self.h, self._transient, self._keeper, self.newton = h, transient, keeper, Newton(transient, stage, keeper, h)

    def solve(self, w: Floats, rates: Floats | None) -> Floats:
        """The `rates` are a guess of u′."""
        scheme = self._transient.scheme
        self._keeper.move_to(scheme.data, w[scheme.space.is_value])
        return self.newton.solve(w if rates is None else w + self.h * rates, known=w)

    def damped(self, w: Floats) -> Floats:
        assert self.newton.jacobian is not None
        return self.newton.jacobian.factors(mass_matrix(self._transient) @ w / self.h)


AnyStageSystem = StageSystem | NonlinearStageSystem


class Trial(NamedTuple):
    """A step that has been computed, and may yet be rejected."""

    state: Floats
    rates: Floats  # u′ at its end
    system: AnyStageSystem
    curvature: Floats | None  # about h² u″, if the step shows it


class Stepper:
    """It holds the `state`, and after a step its `rates`. The last `n_systems` factorisations are kept.

    A problem whose data depend on u has a `keeper`, and its stages count Newton's `iterations`.
    """

    def __init__(
        self,
        transient: Transient,
        stage: LinearStage,
        name: str,
        state: Floats,
        n_systems: int,
        keeper: RangeKeeper | None = None,
    ) -> None:
        self._keeper, self.iterations = keeper, 0
        self._transient, self._stage, self._name, self._n_systems = transient, stage, name, n_systems
        self._systems: dict[float, AnyStageSystem] = {}  # the latest is last
        self._watch = EnergyWatch(transient, state)
        self.state = state
        self.rates: Floats | None = None
        self.is_after_jump = True  # whether the state may not suit the data, as at the start

    def attempt(self, step: Step) -> Trial:
        with located(f"in the step to t = {step.end:g}"):
            trial = self._backward_euler(step) if self._name == "backward-euler" else self._sdirk(step)
            if np.abs(trial.state).max() > _HUGE:
                raise VemError(f"u has grown past {_HUGE:g}: the problem is unstable, as under a negative reaction")
        return trial

    def error_of(self, trial: Trial) -> Floats:
        """The error of a first-order step, without the part that the next steps would damp at once."""
        curvature = trial.curvature
        if curvature is None:
            change = trial.state - self.state
            curvature = trial.system.damped(change) - change
        return trial.system.damped(curvature) * _ERROR_OVER_CURVATURE[self._name]

    def accept(self, step: Step, trial: Trial) -> None:
        if self.is_after_jump and self._name == "sdirk":
            trial = self._without_overshoot(trial)
        with located(f"in the step to t = {step.end:g}"):
            self._watch.check(trial.state)
        self.state, self.rates, self.is_after_jump = trial.state, trial.rates, step.ends_at_jump

    def _backward_euler(self, step: Step) -> Trial:
        h = step.length
        system = self._system_at(step.end, h)
        state = self._solved(system, self.state, self.rates)
        change = state - self.state
        curvature = None if self.is_after_jump or self.rates is None else change - h * self.rates
        self._watch.note_stage(state, h)
        return Trial(state, change / h, system, curvature)

    def _sdirk(self, step: Step) -> Trial:
        h = _DIAGONAL * step.length
        first = self._solved(self._system_at(step.end - step.length + h, h), self.state, self.rates)
        self._watch.note_stage(first, step.length)
        known = self.state + (1 / _DIAGONAL - 1) * (first - self.state)
        system = self._system_at(step.end, h)
        state = self._solved(system, known, (first - self.state) / h)
        curvature = ((state - known) - (first - self.state)) / (1 / _DIAGONAL - 1)
        self._watch.note_stage(state, step.length)
        return Trial(state, (state - known) / h, system, curvature)

    def _without_overshoot(self, trial: Trial) -> Trial:
        """SDIRK turns round the modes that are too fast for it, and a jump in the data is full of those.

        If B is one stage without data, the step is R(B) = (1/γ − 1) B² − (1/γ − 2) B. Where u has turned back, it is
        made B⁴ times a quadratic, which is of second order too, and positive. That takes four more solves.
        """
        system, change = trial.system, trial.state - self.state
        assert trial.curvature is not None
        second = system.h * trial.rates
        first = second - (1 / _DIAGONAL - 1) * trial.curvature
        if not ((first * second < 0) & (np.abs(second) > _TURNED * np.abs(first).max())).any():
            return trial
        load = np.zeros_like(change)
        for coefficient in _DAMPING:  # Horner's rule
            load = coefficient * trial.curvature + (system.damped(load) if load.any() else 0)
        correction = system.damped(load)
        if np.abs(correction).max() <= _NEGLIGIBLE * np.abs(change).max():
            return trial
        state, rates = trial.state + correction, trial.rates + (correction - load) / system.h
        if isinstance(system, NonlinearStageSystem):  # the correction meets only the linearised equations
            known = state - system.h * rates
            state = system.solve(known, rates)
            rates = (state - known) / system.h
        return trial._replace(state=state, rates=rates)

    def _solved(self, system: AnyStageSystem, w: Floats, rates: Floats | None) -> Floats:
        """The `rates` of the last stage give Newton's method its first guess, unless the data have jumped."""
        if isinstance(system, StageSystem):
            return system.solve(w)
        try:
            return system.solve(w, None if self.is_after_jump else rates)
        finally:
            self.iterations += len(system.newton.changes)
            system.newton.changes.clear()

    def _system_at(self, time: float, h: float) -> AnyStageSystem:
        was_held = self._transient.scheme.boundary.dirichlet.held.which
        self._transient.move_to(JUST_BEFORE * time)
        if self._transient.matrix_moves:
            # Newton's method can go on with an old matrix, and renews it when that pays.
            is_held = self._transient.scheme.boundary.dirichlet.held.which
            if not self._keeper or self.is_after_jump or not np.array_equal(was_held, is_held):
                self._systems.clear()
        system = self._systems.pop(h, None)
        while len(self._systems) >= self._n_systems:  # their factors make room for the next
            del self._systems[next(iter(self._systems))]
        if system is None and self._keeper:
            system = NonlinearStageSystem(self._transient, self._stage, h, self._keeper)
        self._systems[h] = system or StageSystem(self._transient, self._stage, h)
        return self._systems[h]


def first_stage_time(name: str, start: float, length: float) -> float:
    return start + length * (1 if name == "backward-euler" else _DIAGONAL)


def no_step_converges(failure: NotConverged) -> NotConverged:
    return NotConverged(
        f"{failure}. Newton's method finds no solution even for a far shorter step, so the solution may blow up there"
    )
