"""The cut of a plain cell: from its middle to the middle of each side, which leaves a quadrilateral at each corner.

A side runs from corner to corner, past any hanging nodes. Shapes are judged in the cell's own frame, so a thin
cell is as plain as its square, and its children are as thin as it is.
"""

import numpy as np

from vemcore.mesh.structure.polygons import area_and_centroid, sides, turning_angles, with_midpoints
from vemcore.support.arrays import Bools, Floats, cross, dot, inverse_cholesky, length

# Past these, the quadrilateral at some corner would tend to a sliver as it is cut again and again.
_MOST_CORNERS = 8
LEAST_TURN = np.pi / 6  # at a corner
_SHORTEST_SIDE = 0.3  # over the longest
_STRAIGHT = 0.95  # the distance between a side's ends, over its length

_NEAR_MIDDLE = 0.2  # of a side's length: a vertex as near as this is used, and no new one is made
_LEAST_CLEARANCE = 0.1  # of the cell's middle from the line of each edge


def fan_cuts(outline: Floats) -> tuple[Bools, Floats]:
    """The sites (cells, 2·size) at which cells (cells, size, 2) are cut, none if a cell is not plain.

    Also each site's share in the cell's middle.
    Site 2i is vertex i, and site 2i + 1 is the midpoint of the edge that leaves it.
    """
    framed = in_own_frame(outline)
    turns = turning_angles(framed)
    is_corner = np.abs(turns) > LEAST_TURN
    n_corners = is_corner.sum(axis=1)
    rows = np.flatnonzero((n_corners >= 3) & (n_corners <= _MOST_CORNERS) & (turns >= -LEAST_TURN).all(axis=1))
    is_cut = np.zeros((len(outline), 2 * outline.shape[1]), dtype=bool)
    if len(rows):
        is_cut[rows] = _middles_of_sides(framed[rows], is_corner[rows])
    return is_cut, is_cut / np.maximum(n_corners, 1)[:, None]


def _middles_of_sides(framed: Floats, is_corner: Bools) -> Bools:
    """The sites of convex cells, and none of those that turn out not to be plain."""
    (count, size), edges = is_corner.shape, sides(framed)
    is_plain = np.ones(count, dtype=bool)
    # Vertices are counted twice round, so that the last side need not wrap. These arrays have a row for each side.
    along = np.cumsum(np.pad(np.tile(length(edges), 2), ((0, 0), (1, 0))), axis=1)
    cells, start = np.nonzero(is_corner)
    end = (
        start + 1 + np.take_along_axis(is_corner[cells], (start[:, None] + np.arange(1, size + 1)) % size, 1).argmax(1)
    )
    lengths, halfway = along[cells, end] - along[cells, start], (along[cells, end] + along[cells, start]) / 2
    longest = np.zeros(count)
    np.maximum.at(longest, cells, lengths)
    is_bent = length(framed[cells, end % size] - framed[cells, start]) < _STRAIGHT * lengths
    is_plain[cells[is_bent | (lengths < _SHORTEST_SIDE * longest[cells])]] = False

    past = along[cells] - halfway[:, None]
    nearest_vertex, middle_edge = np.abs(past).argmin(axis=1), (past <= 0).sum(axis=1) - 1
    is_near = np.abs(past).min(axis=1) <= _NEAR_MIDDLE * lengths
    is_cut = np.zeros((count, 2 * size), dtype=bool)
    is_cut[cells, np.where(is_near, 2 * nearest_vertex, 2 * middle_edge + 1) % (2 * size)] = True

    spokes = np.vecmat(is_cut / is_cut.sum(axis=1, keepdims=True), with_midpoints(framed))[:, None] - framed
    is_plain &= (cross(edges, spokes) >= _LEAST_CLEARANCE * length(edges) - 1e-6).all(axis=1)
    return is_cut & is_plain[:, None]


def in_own_frame(outline: Floats) -> Floats:
    """Each cell about its centroid, with the inertia of a unit square."""
    # The width of a thin cell would be lost in its inertia, so the cell is first made roughly round.
    points = outline - outline[:, :1]
    axis = np.take_along_axis(points, length(points).argmax(axis=1)[:, None, None], axis=1)
    points = np.stack([dot(axis, points), cross(axis, points)], axis=2)
    points /= np.ptp(points, axis=1, keepdims=True)
    area, centroid = area_and_centroid(points)
    a = points - centroid[:, None]
    b = np.roll(a, -1, axis=1)
    # On the triangle (0, a, b), 12 ∫ x xᵀ = its area · (aaᵀ + bbᵀ + (a + b)(a + b)ᵀ).
    shares = (cross(a, b) / (2 * area[:, None]))[:, :, None]
    inertia = np.sum([(shares * corner).mT @ corner for corner in (a, b, a + b)], axis=0)
    return a @ inverse_cholesky(inertia).mT
