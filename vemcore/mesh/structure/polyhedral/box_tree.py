"""Find the boxes near each of many points, all points in step. Shapely's tree is of the plane alone."""

from collections.abc import Iterator

import numpy as np

from vemcore.support.arrays import Floats, Ints, slices


class BoxTree:
    def __init__(self, low: Floats, high: Floats) -> None:
        """From the lowest and the highest corner (boxes, axes) of each."""
        self._leaves = _in_tree_order((low + high) / 2)
        self._levels = [(low[self._leaves], high[self._leaves])]  # from the root down
        while len(self._levels[0][0]) > 1:
            low, high = self._levels[0]
            self._levels.insert(0, (np.minimum(low[::2], low[1::2]), np.maximum(high[::2], high[1::2])))

    def near(self, points: Floats, reach: Floats) -> tuple[Ints, Ints]:
        """Pairs, some twice, of a point and a box that is within its `reach`."""
        point: Ints = np.arange(len(points))
        node = np.zeros_like(point)
        for level, (low, high) in enumerate(self._levels):
            if level:
                point, node = np.repeat(point, 2), (2 * node[:, None] + [0, 1]).ravel()
            gaps = points[point].clip(low[node], high[node]) - points[point]
            is_near = np.vecdot(gaps, gaps) <= reach[point] ** 2
            point, node = point[is_near], node[is_near]
        return point, self._leaves[node]

    def meeting(self, low: Floats, high: Floats) -> Iterator[tuple[Ints, Ints]]:
        """Pairs, each once, of one of these boxes and one of the tree's that meets it, a batch at a time."""
        # Two boxes meet if the (low, −high) of one is below the (high, −low) of the other.
        levels = [np.concatenate([own_low.T, -own_high.T]).copy(order="C") for own_low, own_high in self._levels]
        is_first = np.zeros(len(self._leaves), dtype=bool)
        is_first[np.unique(self._leaves, return_index=True)[1]] = True
        for batch in slices(len(low), 2**11):
            limits = np.concatenate([high[batch].T, -low[batch].T]).copy(order="C")
            box: Ints = np.arange(limits.shape[1])
            node = np.zeros_like(box)
            for level, bounds in enumerate(levels):
                if level:
                    box, node = np.repeat(box, 2), (2 * node[:, None] + [0, 1]).ravel()
                meets = (bounds.take(node, axis=1) <= limits.take(box, axis=1)).all(axis=0)
                box, node = box[meets], node[meets]
            yield batch.start + box[is_first[node]], self._leaves[node[is_first[node]]]

    def holding(self, points: Floats) -> tuple[Ints, Ints]:
        """Pairs, each once, of a point and a box that it is in."""
        point, box = zip(*self.meeting(points, points), strict=True)
        return np.concatenate(point), np.concatenate(box)


def boxes_around(points: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest corners for sets of points (boxes, size, axes)."""
    return points.min(axis=1) - margins[:, None], points.max(axis=1) + margins[:, None]


def _in_tree_order(centres: Floats) -> Ints:
    """Their numbers, some twice to make a power of two, in an order in which each half of a half lies together."""
    levels = int(np.ceil(np.log2(len(centres))))
    order = np.linspace(0, len(centres), 2**levels, endpoint=False).astype(np.int64)
    for level in range(levels):
        rows = order.reshape(2**level, -1)
        longest = np.ptp(centres[rows], axis=1).argmax(axis=1)
        halves = np.argpartition(centres[rows, longest[:, None]], rows.shape[1] // 2)
        order = np.take_along_axis(rows, halves, axis=1).ravel()
    return order
