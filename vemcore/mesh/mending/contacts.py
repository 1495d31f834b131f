"""Mend or refuse the places where cells meet.

Cells that touch without sharing an edge leave sides that seem to be boundary, so only those are searched.
"""

from collections.abc import Callable

import numpy as np
import shapely
from scipy.spatial import KDTree

from vemcore.mesh.structure.edges import Edges, edge_keys
from vemcore.mesh.structure.locate import as_shapely
from vemcore.mesh.structure.polygons import Polygons, rounding
from vemcore.support.arrays import Bools, Floats, Ints, cross, dot, length, offsets_of, point_text
from vemcore.support.errors import VemError
from vemcore.support.graphs import components, first_linked


class OpenSides:
    """The sides that belong to one cell only."""

    def __init__(self, points: Floats, polygons: Polygons, edges: Edges, thickness: Floats) -> None:
        self.points, self.polygons, self.edges = points, polygons, edges
        self.corners = edges.boundary_corners
        self.cells = polygons.cell_at(self.corners)
        self.starts, self.ends = polygons.indices[self.corners], polygons.ends[self.corners]
        self.thickness = thickness[self.cells]
        # Things touch if they are as near as six printed digits allow, and far nearer than a cell is thick.
        extent = np.ptp(points, axis=0).max()
        self.reach = np.maximum(np.minimum(1e-5 * extent, 1e-3 * self.thickness), rounding(points))
        self.vertex_reach = np.full(len(points), np.inf)
        np.minimum.at(self.vertex_reach, self.starts, self.reach)
        self.vertices = np.unique(self.starts)

    def segments(self) -> np.ndarray:
        return shapely.linestrings(np.stack([self.points[self.starts], self.points[self.ends]], axis=1))


def identical_vertices(sides: OpenSides) -> Ints:
    """For each vertex, the first at just the same place.

    A tiny edge of a Voronoi mesh can be rounded to no length. It stays, unless it hides a seam.
    """
    points, vertices = sides.points, sides.vertices
    unchanged = np.arange(len(points))
    _, first, same = np.unique(points[vertices] @ [1, 1j], return_index=True, return_inverse=True)
    if len(first) == len(vertices):
        return unchanged
    target = unchanged.copy()
    target[vertices] = vertices[first[same]]
    keys = edge_keys(target[sides.starts], target[sides.ends])
    _, side, count = np.unique(keys, return_inverse=True, return_counts=True)
    no_length = target[sides.starts] == target[sides.ends]
    closed = (count[side] > 1) & ~no_length
    on_seam = np.isin(target[sides.starts], [target[sides.starts[closed]], target[sides.ends[closed]]])
    cells_at = np.bincount(sides.polygons.indices, minlength=len(points))
    real = no_length & ~on_seam & (cells_at[sides.starts] + cells_at[sides.ends] > 2)
    chain = components(len(points), sides.starts[real], sides.ends[real])
    return np.where(chain == chain[target], unchanged, target)


def touching_vertices(sides: OpenSides) -> Ints:
    return first_touched(sides.points, sides.vertices, sides.vertex_reach, lambda: sides.edges)


def first_touched(points: Floats, vertices: Ints, reach: Floats, edges: Callable[[], Edges]) -> Ints:
    """For each point, the first of the `vertices` that it touches. The ends of a tiny edge stay apart.

    `edges` are asked for only if any touch.
    """
    near = KDTree(points[vertices]).query_ball_point(points[vertices], reach[vertices])
    a = np.repeat(vertices, [len(found) for found in near])
    b = vertices[np.concatenate(near)]
    close = (a < b) & (length(points[a] - points[b]) <= reach[b])
    if not close.any():
        return np.arange(len(points))
    starts, ends = edges().ends.T
    tiny = length(points[starts] - points[ends]) <= 2 * np.minimum(reach[starts], reach[ends])
    tiny &= np.isfinite(reach[starts]) | np.isfinite(reach[ends])
    chain = components(len(points), starts[tiny], ends[tiny])
    close &= chain[a] != chain[b]
    return first_linked(len(points), a[close], b[close])


def insert_hanging_nodes(sides: OpenSides, keep_slits: bool) -> tuple[Polygons, Ints]:
    """Add to each side the vertices that lie on it. Also gives the old corner that each new one came from."""
    points, polygons = sides.points, sides.polygons
    tree = shapely.STRtree(shapely.points(points[sides.vertices]))
    side, found = tree.query(sides.segments(), predicate="dwithin", distance=sides.reach)
    vertex = sides.vertices[found]
    along = points[sides.ends[side]] - points[sides.starts[side]]
    offset = points[vertex] - points[sides.starts[side]]
    size = np.maximum(length(along), 1e-300)
    position, distance = dot(offset, along) / size, np.abs(cross(along, offset)) / size
    reach = np.minimum(sides.reach[side], sides.vertex_reach[vertex])
    hangs = (distance <= reach) & (position > 2 * reach) & (position < size - 2 * reach)
    # A vertex of the cell itself only makes the cell narrow there.
    own = polygons.cell_of_corner << 32 | polygons.indices if hangs.any() else []
    hangs &= ~np.isin(sides.cells[side] << 32 | vertex, own)
    corner, vertex, position = sides.corners[side[hangs]], vertex[hangs], position[hangs]
    order = np.lexsort((position, corner))
    if keep_slits:
        order = order[_close_their_sides(sides, corner[order], vertex[order])]
    copies = 1 + np.bincount(corner[order], minlength=len(polygons.indices))
    indices = np.insert(polygons.indices, corner[order] + 1, vertex[order])
    return Polygons(indices, offsets_of(copies)[polygons.offsets]), np.repeat(np.arange(len(copies)), copies)


def _close_their_sides(sides: OpenSides, corner: Ints, vertex: Ints) -> Bools:
    """Whether open sides lead through a side's new vertices, in order, from its one end to the other.

    Across a slit they do not, as its two sides have vertices of their own.
    """
    polygons, is_same = sides.polygons, corner[1:] == corner[:-1]
    before, after = polygons.indices[corner], polygons.ends[corner]
    before[1:][is_same], after[:-1][is_same] = vertex[:-1][is_same], vertex[1:][is_same]
    is_linked = np.isin([edge_keys(before, vertex), edge_keys(vertex, after)], edge_keys(sides.starts, sides.ends))
    return ~np.isin(corner, corner[~is_linked.all(axis=0)])


def refuse_overlaps(sides: OpenSides, numbers: Ints) -> None:
    """Refuse cells that overlap; `numbers` are those by which the user knows the cells.

    Simple counter-clockwise cells cover a point as often as their open sides wind round it.
    """
    points, polygons, edges = sides.points, sides.polygons, sides.edges

    def overlap(cells: Ints, place: Floats) -> VemError:
        return VemError(f"cells {' and '.join(map(str, np.sort(numbers[cells[:2]])))} overlap near {point_text(place)}")

    directed = 2 * edges.of_corner + (polygons.indices < polygons.ends)
    if len(twice := np.flatnonzero(np.bincount(directed) > 1)):
        corners = np.flatnonzero(directed == twice[0])
        raise overlap(polygons.cell_at(corners), points[edges.ends[twice[0] // 2]].mean(axis=0))

    segments = sides.segments()
    tree = shapely.STRtree(segments)
    if (crossing := tree.query(segments, predicate="crosses")).size:
        place = shapely.get_coordinates(shapely.intersection(*segments[crossing[:, 0]]))[0]
        raise overlap(sides.cells[crossing[:, 0]], place)

    # With no crossings, the winding number changes along a loop only where loops meet.
    starts, ends = points[sides.starts], points[sides.ends]
    loop = components(len(points), sides.starts, sides.ends)[sides.starts]
    by_length = np.argsort(-length(ends - starts))
    probed = np.union1d(
        by_length[np.unique(loop[by_length], return_index=True)[1]],
        np.flatnonzero(np.bincount(sides.starts)[sides.starts] > 1),
    )
    along = (ends - starts)[probed]
    inward = along[:, ::-1] * [-1, 1] * (1e-3 * sides.thickness[probed] / np.maximum(length(along), 1e-200))[:, None]
    probes = starts[probed] + along / 2 + inward
    rays = np.stack([probes, np.column_stack([np.full(len(probes), points[:, 0].max()), probes[:, 1]])], axis=1)
    probe, side = tree.query(shapely.linestrings(rays))
    a, b = starts[side] - probes[probe], ends[side] - probes[probe]
    upward = (b[:, 1] > 0).astype(int) - (a[:, 1] > 0)
    winding = np.bincount(probe, upward * (upward * cross(a, b) > 0), minlength=len(probes))
    if (winding > 1).any():
        place = probes[winding.argmax()]
        raise overlap(np.flatnonzero(shapely.intersects_xy(as_shapely(points, polygons), *place)), place)
