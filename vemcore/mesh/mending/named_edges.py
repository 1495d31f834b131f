"""From the pairs of vertices that a user names to edges of the mended mesh."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from vemcore.mesh.structure.edges import edge_keys
from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Floats, Ints, length
from vemcore.support.errors import warn

SAME_PLACE = 1e-4  # of the edge's length
UNMARKED = "0"  # what some formats call every edge that has no tag


def on_used_vertices(named: Mapping[str, Ints], points: Floats, polygons: Polygons) -> dict[str, Ints]:
    """A file may give its lines points of their own. Each becomes the vertex of a cell that is at its place."""
    is_used = np.bincount(polygons.indices, minlength=len(points)) > 0
    if all(is_used[pairs].all() for pairs in named.values()):
        return dict(named)
    used, points, result = np.flatnonzero(is_used), np.nan_to_num(points[:, :2]).clip(-1e100, 1e100), {}
    tree = KDTree(points[used])
    for name, pairs in named.items():
        distances, nearest = tree.query(points[pairs])
        is_there = distances <= SAME_PLACE * length(points[pairs[:, 0]] - points[pairs[:, 1]])[:, None]
        result[name] = np.where(is_there & ~is_used[pairs], used[nearest], pairs)
    return result


def sides_named(named: Mapping[str, Ints], side_keys: Ints, is_open: Ints) -> dict[str, Ints]:
    """For each name its corners, among those whose sides have or lie in the edges `side_keys`."""
    result = {}
    for name, pairs in named.items():
        keys = edge_keys(*pairs[pairs[:, 0] != pairs[:, 1]].T)
        is_named = np.isin(side_keys, keys)
        if name != UNMARKED and (lost := np.count_nonzero(~np.isin(keys, side_keys[is_named]))):
            warn(f"{lost} of the {len(keys)} edges named {name!r} are no edges of any cell, and are left out")
        result[name] = np.flatnonzero(is_named & (is_open | (name != UNMARKED)))
    return result
