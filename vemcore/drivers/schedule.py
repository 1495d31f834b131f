"""The times of a run: those at which it keeps the solution, and the steps between them."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from vemcore.problem.fields import is_list
from vemcore.support.errors import VemError, finite_number, known_keys, located, positive_number, shown

MAX_STEPS, MAX_TIMES = 10**7, 10**5
_DEFAULT_STEPS = 100
_SAME = 1e-13  # of t_end: what the rounding of a list of times may leave


class Step(NamedTuple):
    end: float
    length: float
    is_kept: bool


class Schedule:
    """Each stretch between two times is cut into equal steps of at most dt."""

    def __init__(self, start: float, t_end: Any = 1, dt: Any = None, times: Any = None) -> None:
        self.start, end = start, finite_number("t_end", t_end)
        if end <= start:
            raise VemError(f"t_end must be after the start, which is t = {start:g}, not {shown(t_end)}")
        longest = (end - start) / _DEFAULT_STEPS if dt is None else positive_number("dt", dt)
        if (end - start) / longest > MAX_STEPS:
            raise VemError(f"t_end = {end:g} with dt = {longest:g} takes more steps than the limit of {MAX_STEPS:,}")
        with located("times"):
            self.times = _kept_times(times, start, end)
        self._stretches = list(pairwise(sorted({start, *self.times})))
        self._counts = [math.ceil((last - first) / longest * (1 - 1e-9)) for first, last in self._stretches]
        self.n_steps = sum(self._counts)

    def __iter__(self) -> Iterator[Step]:
        length = math.inf
        for (first, last), count in zip(self._stretches, self._counts, strict=True):
            # Lengths that differ by rounding alone are made the same, so that they share their factors.
            if abs(length * count - (last - first)) > _SAME * last:
                length = (last - first) / count
            for number in range(1, count):
                yield Step(first + number * length, length, is_kept=False)
            yield Step(last, length, is_kept=True)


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
