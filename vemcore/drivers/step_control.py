"""Choose the steps of a run from an estimate of their error.

Each length needs a factorisation of its own. So the lengths are a unit over the powers of three, and only a step that
ends at a stop may have another. The unit is the commonest stretch between two stops, which those lengths then divide.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vemcore.drivers.schedule import MAX_STEPS, Schedule, Step, Stop
from vemcore.drivers.stepping import Stepper, Trial, no_step_converges
from vemcore.forms.discretisation import Discretisation
from vemcore.problem.switches import Switches
from vemcore.support.arrays import Floats
from vemcore.support.errors import NotConverged, VemError

_RATIO = 3
_SAFETY = 0.8  # of the length that would just meet the tolerance
_PATIENCE = 9  # steps, after a rejection, before a longer one is tried
_FEWEST_STEPS, _FEWEST_BLIND_STEPS = 8, 100  # the second is for data whose switches are not known
_SHORTEST = 1e-13  # of the time that is reached
_SHORTEST_FOR_NEWTON = 1e-9  # the same, for a step in which it finds no solution
_DIED_AWAY = 1e-3  # of the largest size of u so far: errors are not measured against less
_FLAT = 1e-4  # of the norm of u: nor against less variation than this


class Ladder:
    """The lengths of steps. Each rung is shorter than the one before."""

    def __init__(self, schedule: Schedule, switches: Switches) -> None:
        self.stops = schedule.stops(switches)
        stretches = [last - first for first, last in pairwise([schedule.start, *(stop.time for stop in self.stops)])]
        counts = Counter(map(_rounded, stretches))
        self._unit = max(stretches, key=lambda stretch: (counts[_rounded(stretch)], stretch))
        fewest = _FEWEST_STEPS if switches.are_all_known else _FEWEST_BLIND_STEPS
        self.top = self.rung_within(min(schedule.longest, (schedule.end - schedule.start) / fewest))
        self.first_length = min(self.length(self.top), stretches[0])
        self._odd_lengths: dict[float, float] = {}

    def length(self, rung: int) -> float:
        return self._unit / _RATIO**rung

    def rung_within(self, length: float) -> int:
        return math.ceil(math.log(self._unit / length, _RATIO) - 1e-9)

    def step_from(self, time: float, rung: int, stop: Stop) -> Step:
        length, rest = self.length(rung), stop.time - time
        slack = 1e-9 * length + 1e-15 * stop.time
        if rest > length + slack:
            return Step(time + length, length, is_kept=False, ends_at_jump=False)
        # Lengths that differ by rounding alone are made the same, so that they share their factors.
        nearest = self.length(round(math.log(self._unit / rest, _RATIO)))
        length = nearest if math.isclose(nearest, rest, rel_tol=1e-11) else rest
        return Step(stop.time, self._odd_lengths.setdefault(_rounded(length), length), stop.is_kept, stop.is_jump)


def _rounded(length: float) -> float:
    return float(f"{length:.11g}")


class ErrorScale:
    """What an error is relative to: the root mean square of u, or the range of u if that is less.

    A u that rises from nothing would allow no error at all. So a rejected step, which has looked further ahead, sets a
    least scale until its end is reached.
    """

    def __init__(self, scheme: Discretisation, state: Floats) -> None:
        self._is_value, self._weights = scheme.space.is_value, np.zeros(scheme.space.n_dofs)
        for batch in scheme.batches:
            dofs = scheme.space.local_dofs(batch)
            shares = scheme.mesh.cell_volumes[batch.cells] / scheme.mesh.volume / self._is_value[dofs].sum(axis=1)
            np.add.at(self._weights, dofs, shares[:, None])
        self._lowest, self._highest = state[self._is_value].min(), state[self._is_value].max()
        self._norm = self._largest = self.norm(state)
        self._ahead: list[tuple[float, float]] = []  # the end of each rejected step, and the size of u there

    def norm(self, u: Floats) -> float:
        return math.sqrt(self._weights @ u**2)

    def at(self, state: Floats) -> float:
        return max(self._size(state), *(size for _, size in self._ahead), 1e-150)

    def note_rejected(self, step: Step, state: Floats) -> None:
        # A step that is far too long may overrate a u that grows.
        is_from_nothing = self._norm <= 1e-6 * self.norm(state)
        self._ahead.append((step.end, self._size(state) if is_from_nothing else min(self._size(state), self._norm)))

    def note_accepted(self, step: Step, state: Floats) -> None:
        values, self._norm = state[self._is_value], self.norm(state)
        self._lowest, self._highest = min(self._lowest, values.min()), max(self._highest, values.max())
        self._largest = max(self._largest, self._norm)
        self._ahead = [(end, size) for end, size in self._ahead if end > step.end]

    def _size(self, state: Floats) -> float:
        values, norm = state[self._is_value], max(self.norm(state), _DIED_AWAY * self._largest)
        spread = max(self._highest, values.max()) - min(self._lowest, values.min())
        return min(norm, max(spread, _FLAT * norm))


class StepControl:
    """`warning` says if the tolerance could not be met."""

    def __init__(self, ladder: Ladder, stepper: Stepper, scheme: Discretisation, tolerance: float) -> None:
        self._ladder, self._stepper, self._tolerance = ladder, stepper, tolerance
        self._scale = ErrorScale(scheme, stepper.state)
        self._rung, self._calm_steps, self._count = ladder.top, _PATIENCE, 0
        self._is_nonlinear = bool(scheme.data.equation.nonlinear)
        self.warning: str | None = None

    def steps(self, time: float) -> Iterator[Step]:
        """Each step from this time on, once it is taken."""
        for stop in self._ladder.stops:
            origin = time  # the steps since then are on a grid that they keep to, so as to land on the stop
            while time < stop.time:
                step, allowed = self._take_step(time, origin, stop)
                time = step.end
                yield step
                if self._lengthen(allowed, time - origin):
                    origin = time

    def _take_step(self, time: float, origin: float, stop: Stop) -> tuple[Step, float]:
        """The step, and the length that its error allows the next one."""
        while True:
            step = self._ladder.step_from(time, self._rung, stop)
            if step.end < stop.time:  # counted from the origin, so that rounding does not add up
                step = step._replace(end=origin + (round((time - origin) / step.length) + 1) * step.length)
            try:
                trial = self._stepper.attempt(step)
            except NotConverged as failure:
                if step.length < _SHORTEST_FOR_NEWTON * max(step.end, self._ladder.first_length):
                    raise no_step_converges(failure) from None
                self._rung, self._calm_steps = max(self._ladder.rung_within(step.length / _RATIO), self._rung + 1), 0
                continue
            error = self._relative_error(trial)
            allowed = _SAFETY * step.length / max(error, 1e-12) ** 0.5
            if error <= 1 or self._is_too_short(step):
                break
            self._scale.note_rejected(step, trial.state)
            self._rung, self._calm_steps = max(self._ladder.rung_within(allowed), self._rung + 1), 0
        self._stepper.accept(step, trial)
        self._scale.note_accepted(step, trial.state)
        self._calm_steps, self._count = self._calm_steps + 1, self._count + 1
        if self._count > MAX_STEPS:
            raise VemError(
                f"at t = {step.end:g} the run has passed the limit of {MAX_STEPS:,} steps: raise step_tolerance"
            )
        return step, allowed

    def _relative_error(self, trial: Trial) -> float:
        """Over the tolerance."""
        return self._scale.norm(self._stepper.error_of(trial)) / (self._tolerance * self._scale.at(trial.state))

    def _is_too_short(self, step: Step) -> bool:
        if step.length > _SHORTEST * max(step.end, 1e-3 * self._ladder.first_length):
            return False
        if self._is_nonlinear:
            raise NotConverged(
                f"near t = {step.end:.9g} no time step is short enough for step_tolerance = {self._tolerance:g}: "
                f"the solution seems to blow up there, and has reached {np.abs(self._stepper.state).max():.3g}"
            )
        self.warning = self.warning or (
            f"near t = {step.end:.9g} no time step is short enough for step_tolerance = {self._tolerance:g}: "
            "the data or the solution may be singular there"
        )
        return True

    def _lengthen(self, allowed: float, elapsed: float) -> bool:
        """Take longer steps if the error allows. Says whether that leaves the grid of the steps so far."""
        rung = max(self._ladder.rung_within(allowed), self._ladder.top)
        if rung >= self._rung:
            return False
        is_leap = rung < self._rung - 1
        if (self._calm_steps >= _PATIENCE or is_leap) and self._is_on_grid(rung, elapsed):
            self._rung = rung
        elif is_leap:
            self._rung = rung
            return True
        return False

    def _is_on_grid(self, rung: int, elapsed: float) -> bool:
        steps = elapsed / self._ladder.length(rung)
        return abs(steps - round(steps)) < 1e-6
