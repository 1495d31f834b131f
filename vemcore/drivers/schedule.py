"""The times of a run: those at which it keeps the solution, and those at which a step must end."""

import math
from bisect import bisect
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vemcore.problem.fields import is_list
from vemcore.problem.switches import Switches
from vemcore.support.errors import VemError, finite_number, known_keys, located, positive_number, shown

MAX_STEPS, MAX_TIMES = 10**7, 10**5
DEFAULT_TOLERANCE = 1e-4
_TOLERANCES = 1e-10, 0.1
_SAME = 1e-13  # of t_end: what the rounding of a list of times may leave
_NEAR_AN_END = 1e-6  # of a step


class Step(NamedTuple):
    end: float
    length: float
    is_kept: bool
    ends_at_jump: bool  # of the data


class Stop(NamedTuple):
    time: float
    is_kept: bool
    is_jump: bool


class Schedule:
    """With `dt` alone the steps are fixed, and `tolerance` is None. Otherwise no step is longer than `longest`."""

    def __init__(
        self, start: float, t_end: Any = 1, dt: Any = None, times: Any = None, step_tolerance: Any = None
    ) -> None:
        self.start, self.end = start, finite_number("t_end", t_end)
        if self.end <= start:
            raise VemError(f"t_end must be after the start, which is t = {start:g}, not {shown(t_end)}")
        self.longest = math.inf if dt is None else positive_number("dt", dt)
        if (self.end - start) / self.longest > MAX_STEPS:
            raise VemError(
                f"t_end = {self.end:g} with dt = {self.longest:g} takes more steps than the limit of {MAX_STEPS:,}"
            )
        self.tolerance = DEFAULT_TOLERANCE if dt is None else None
        if step_tolerance is not None:
            self.tolerance = positive_number("step_tolerance", step_tolerance)
            if not _TOLERANCES[0] <= self.tolerance <= _TOLERANCES[1]:
                limits = "from {:g} to {:g}".format(*_TOLERANCES)
                raise VemError(f"step_tolerance is a relative error {limits}, not {shown(step_tolerance)}")
        with located("times"):
            self.times = _kept_times(times, start, self.end)

    def stops(self, switches: Switches) -> list[Stop]:
        """The times after the start at which a step must end, in order. Those that differ by rounding are one."""
        stops = [Stop(self.start, True, False)]
        candidates = [Stop(time, True, False) for time in self.times if time > self.start]
        candidates += [Stop(time, False, True) for time in switches.jumps]
        for stop in sorted(candidates + [Stop(time, False, False) for time in switches.turns]):
            last = stops[-1]
            if stop.time - last.time > _SAME * stop.time or (stop.is_kept and last.is_kept):
                stops.append(stop)
            else:
                time = last.time if last.is_kept else stop.time
                stops[-1] = Stop(time, last.is_kept or stop.is_kept, last.is_jump or stop.is_jump)
        return stops[1:]

    @property
    def n_fixed_steps(self) -> int:
        return sum(count for _, _, count in self._stretches())

    def fixed_steps(self, jumps: list[float]) -> Iterator[Step]:
        """Each stretch between two kept times is cut into equal steps of at most dt."""
        length = math.inf
        for first, last, count in self._stretches():
            # Lengths that differ by rounding alone are made the same, so that they share their factors.
            if abs(length * count - (last - first)) > _SAME * last:
                length = (last - first) / count
            for number in range(1, count + 1):
                end = first + number * length if number < count else last
                near = _NEAR_AN_END * length
                yield Step(end, length, number == count, bisect(jumps, end + near) > bisect(jumps, end - near))

    def jump_within_a_step(self, jumps: list[float]) -> float | None:
        """The first that the fixed steps pass over."""
        for first, last, count in self._stretches():
            for jump in jumps[bisect(jumps, first) : bisect(jumps, last)]:
                steps_before = (jump - first) / (last - first) * count
                if abs(steps_before - round(steps_before)) > _NEAR_AN_END:
                    return jump
        return None

    def _stretches(self) -> Iterator[tuple[float, float, int]]:
        for first, last in pairwise(sorted({self.start, *self.times})):
            yield first, last, math.ceil((last - first) / self.longest * (1 - 1e-9))


def _kept_times(given: Any, start: float, end: float) -> list[float]:
    """In order, and with the end. A run that goes on from a later start leaves out those that it has passed."""
    if isinstance(given, Mapping):
        every = positive_number("every", known_keys(given, ["every"]).get("every"))
        if (end - start) / every > MAX_TIMES:
            raise VemError(f"every {every:g} gives more than the limit of {MAX_TIMES:,}")
        multiples = (float(f"{number * every:.15g}") for number in range(int(start / every), int(end / every) + 1))
        given = list(multiples)
    elif given is None:
        given = []
    if not (is_list(given) or isinstance(given, range)) or np.ndim(np.array(given, dtype=object)) != 1:
        raise VemError(f"expected a list of times, or {{every: an interval}}, not {shown(given)}")
    if len(given) > MAX_TIMES + 1:
        raise VemError(f"there are more than the limit of {MAX_TIMES:,}")
    times = sorted({finite_number("each", time) for time in given})
    if outside := [time for time in times if not 0 <= time <= end * (1 + _SAME)]:
        raise VemError(f"{outside[0]:.15g} is not between 0 and t_end = {end:.15g}")
    times = [start if abs(time - start) <= _SAME * end else time for time in times]
    return [time for time in dict.fromkeys(times) if start <= time < end * (1 - _SAME)] + [end]
