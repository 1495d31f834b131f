"""Which of `count` nodes are joined by the links from `starts` to `ends`."""

import numpy as np

from vemcore.support.arrays import Ints


def components(count: int, starts: Ints, ends: Ints) -> Ints:
    """For each node, a number that it shares with all that it is joined to."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(starts), dtype=bool), (starts, ends)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def first_linked(count: int, starts: Ints, ends: Ints) -> Ints:
    """For each node, the first that it is joined to."""
    cluster = components(count, starts, ends)
    return np.unique(cluster, return_index=True)[1][cluster]
