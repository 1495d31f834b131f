"""Graphs of `count` nodes, which are joined by links from `starts` to `ends`."""

from typing import TYPE_CHECKING

import numpy as np

from vemcore.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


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


def laplacian(count: int, starts: Ints, ends: Ints, weights: Floats) -> "csr_array":
    """L, where (Lφ)ᵢ is what leaves node i if each link carries its weight times the fall of φ along it."""
    from scipy.sparse import coo_array

    rows, columns = np.concatenate([starts, ends, starts, ends]), np.concatenate([starts, ends, ends, starts])
    return coo_array((np.concatenate([weights, weights, -weights, -weights]), (rows, columns)), (count, count)).tocsr()
