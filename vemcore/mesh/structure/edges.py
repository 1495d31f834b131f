"""The edges of a set of polygons."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Ints


class Edges(NamedTuple):
    ends: Ints  # (edges, 2), the lower vertex number first
    of_corner: Ints  # (corners,)
    boundary_corners: Ints  # the sides that belong to one cell only, in rising order


def edge_keys(starts: Ints, ends: Ints) -> Ints:
    """One number for each unordered pair of vertices."""
    return np.minimum(starts, ends) << 32 | np.maximum(starts, ends)


def find_edges(polygons: Polygons) -> Edges:
    keys, of_corner, count = np.unique(
        edge_keys(polygons.indices, polygons.ends), return_inverse=True, return_counts=True
    )
    ends = np.column_stack([keys >> 32, keys & 0xFFFFFFFF])
    return Edges(ends, of_corner, np.flatnonzero((count == 1)[of_corner]))
