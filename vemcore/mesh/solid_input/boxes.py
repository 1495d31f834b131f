"""Find the boxes that meet. SciPy's trees hold points, and Shapely's are plane."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from vemcore.support.arrays import Floats, Ints, slices


class Boxes(NamedTuple):
    low: Floats  # (boxes, 3)
    high: Floats  # (boxes, 3)

    @classmethod
    def around(cls, points: Floats, margins: Floats) -> "Boxes":
        """Of sets of points (boxes, size, 3)."""
        return cls(points.min(axis=1) - margins[:, None], points.max(axis=1) + margins[:, None])

    def meeting(self, others: "Boxes") -> Iterator[tuple[Ints, Ints]]:
        """Pairs of one of these and one of the others that meets it, a batch at a time."""
        leaves = KDTree((others.low + others.high) / 2, leafsize=1).indices  # near boxes are near in this order
        # Two boxes meet if the (low, −high) of one is below the (high, −low) of the other.
        levels, limits = (
            [np.vstack([others.low[leaves].T, -others.high[leaves].T])],
            np.vstack([self.high.T, -self.low.T]),
        )
        while (count := levels[0].shape[1]) > 1:
            levels[0] = np.pad(levels[0], ((0, 0), (0, count % 2)), constant_values=np.inf)
            levels.insert(0, np.minimum(levels[0][:, ::2], levels[0][:, 1::2]))
        for batch in slices(len(self.low), 2**11):
            own, node = np.arange(batch.start, batch.stop), np.zeros(batch.stop - batch.start, dtype=np.int64)
            for depth, bounds in enumerate(levels):
                if depth:
                    own, node = np.repeat(own, 2), (2 * node[:, None] + [0, 1]).ravel()
                meets = (bounds.take(node, axis=1) <= limits.take(own, axis=1)).all(axis=0)
                own, node = own[meets], node[meets]
            yield own, leaves[node]

    def pairs(self, others: "Boxes") -> tuple[Ints, Ints]:
        """The same, all at once."""
        own, other = zip(*self.meeting(others), strict=True)
        return np.concatenate(own), np.concatenate(other)
