"""A solution along a line, and the width of a layer that it crosses."""

from typing import NamedTuple

import numpy as np

from vemcore.support.arrays import Floats


class Line(NamedTuple):
    """A solution along a straight line. Values and gradients are NaN where the line is outside the mesh."""

    distance: Floats  # (samples,) from the start
    points: Floats  # (samples, 2)
    values: Floats  # (samples,)
    gradients: Floats  # (samples, 2)

    def width(self, low: float = 0.1, high: float = 0.9) -> float:
        """The length of the first stretch on which u passes between the two levels; NaN if there is none."""
        return layer_width(self.distance, self.values, *sorted((low, high)))


def layer_width(distance: Floats, values: Floats, low: float, high: float) -> float:
    """The length over which the values pass from `low` to `high`, or back. NaN if they do not.

    It runs from the last sample on the first side to the first on the other, so ripples beside
    the layer do not count.
    """
    side = (values >= high).astype(int) - (values <= low)
    outside = np.flatnonzero(side)
    changes = np.flatnonzero(np.diff(side[outside]))
    if len(changes) == 0:
        return float("nan")
    before, after = outside[changes[0]], outside[changes[0] + 1]

    def crossing(index: int, level: float) -> float:
        share = (level - values[index]) / (values[index + 1] - values[index])
        return float(distance[index] + share * (distance[index + 1] - distance[index]))

    first, second = (low, high) if side[before] < 0 else (high, low)
    return crossing(after - 1, second) - crossing(before, first)
