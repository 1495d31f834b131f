"""Data that are given at a list of times: the times themselves, and values that are the same everywhere."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError

_ROUNDING = 1e-12  # of the times


class Between(NamedTuple):
    """The value is (1 − share) · values[before] + share · values[after]."""

    before: Ints
    after: Ints
    share: Floats
    rate: Floats  # ∂share/∂t


@dataclass(frozen=True, eq=False)
class Timeline:
    """The `times` never fall. One that is given twice is a jump."""

    name: str  # as a message calls the data
    times: Floats
    holds: bool = False  # each value until the next time, and the last for good. Otherwise they are interpolated.
    extends: bool = False  # beyond its ends, by the nearest value
    hint: str = ""  # for a user who reads it outside its times

    def between(self, t: Any) -> Between:
        self.refuse_outside(np.min(t), np.max(t))
        times = self.times
        before = (np.searchsorted(times, t, side="right") - 1).clip(min=0)
        after = before if self.holds else (before + 1).clip(max=len(times) - 1)
        length = times[after] - times[before]
        rate = np.divide(1, length, out=np.zeros_like(length), where=(length > 0) & (t >= times[0]))
        return Between(before, after, (t - times[before]) * rate, rate)

    def refuse_outside(self, start: float, end: float) -> None:
        first, last = self.times[0], self.times[-1]
        slack = _ROUNDING * max(abs(first), abs(last))
        is_early, is_late = start < first - slack, end > last + slack and not self.holds
        if (is_early or is_late) and not self.extends:
            raise VemError(
                f"{self.name} has data from t = {first:.12g} to {last:.12g}, but is needed at "
                f"t = {start if is_early else end:.12g}. {self.hint}"
            )

    def around(self, t: float) -> slice:
        """The times that are read at t, and just before it."""
        place = int(np.searchsorted(self.times, t))
        return slice(max(place - 1, 0), place + 2)

    def part(self, rows: slice) -> "Timeline":
        return replace(self, times=self.times[rows])

    def to_arrays(self) -> dict[str, Any]:
        return {f"timeline_{name}": value for name, value in vars(self).items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Timeline":
        name, times, holds, extends, hint = (arrays[f"timeline_{key}"] for key in cls.__dataclass_fields__)
        return cls(str(name), times, bool(holds), bool(extends), str(hint))


@dataclass(frozen=True, eq=False, repr=False)
class TimeSeries:
    """A table of values in time."""

    timeline: Timeline
    values: Floats  # (times, components)

    def __repr__(self) -> str:
        return f"<{self.timeline.name}>"

    @property
    def jumps(self) -> Floats:
        """The times at which the values jump."""
        times, changes = self.timeline.times, np.diff(self.values, axis=0).any(axis=1)
        return times[1:][changes & (self.timeline.holds | (np.diff(times) == 0))]

    def to_arrays(self) -> dict[str, Any]:
        return self.timeline.to_arrays() | {"values": self.values}
