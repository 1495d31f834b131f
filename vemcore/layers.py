"""The width of a layer that a line crosses."""

import numpy as np

from vemcore.arrays import Floats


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
