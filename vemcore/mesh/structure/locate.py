"""Find the cell that holds a point."""

import numpy as np
import shapely

from vemcore.mesh.structure.polygons import Polygons, rounding
from vemcore.support.arrays import Floats, Ints, slices


class Locator:
    def __init__(self, points: Floats, polygons: Polygons) -> None:
        self._tree = shapely.STRtree(as_shapely(points, polygons))
        self._lowest, self._extent = points.min(axis=0), np.ptp(points, axis=0)
        # Real meshes miss their own sides by a little.
        self._reach = 1e-7 * self._extent.max() + rounding(points)

    def cells_at(self, points: Floats) -> Ints:
        """The cell of each point (points, 2), the lowest-numbered on an edge, and -1 outside the mesh."""
        nowhere = len(self._tree.geometries)
        cells = np.full(len(points), nowhere)
        # Neighbouring points, taken together, find their part of the tree in the cache.
        tiles = np.clip((points - self._lowest) / self._extent * 255, 0, 255).astype(np.uint16)
        order = np.argsort(tiles[:, 0] << 8 | tiles[:, 1], kind="stable")
        for part in slices(len(points), 2**14):
            rows = order[part]
            probes = shapely.points(points[rows])
            probe, cell = self._tree.query(probes, predicate="intersects")
            np.minimum.at(cells, rows[probe], cell)
            missed = cells[rows] == nowhere
            probe, cell = self._tree.query(probes[missed], predicate="dwithin", distance=self._reach)
            np.minimum.at(cells, rows[missed][probe], cell)
        return np.where(cells == nowhere, -1, cells)

    def cells_touching(self, points: Floats, slack: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point (points, 2) and a cell that is within the point's `slack` of being the nearest."""
        probes = shapely.points(points)
        point, cell = self._tree.query(probes, predicate="dwithin", distance=self._reach)
        distance, least = shapely.distance(probes[point], self._tree.geometries[cell]), np.full(len(points), np.inf)
        np.minimum.at(least, point, distance)
        is_near = distance <= least[point] + slack[point]
        return point[is_near], cell[is_near]

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """For each point, the nearest cell and the nearest point of it."""
        probes = shapely.points(points)
        cells = self._tree.query_nearest(probes, all_matches=False)[1]
        return cells, shapely.get_coordinates(shapely.shortest_line(self._tree.geometries[cells], probes))[::2]


def segments_near(points: Floats, segments: Floats, reach: Floats) -> tuple[Ints, Ints]:
    """The points that are within the `reach` of some segment (segments, 2, 2), and the nearest such for each."""
    probes, lines = shapely.points(points), shapely.linestrings(segments)
    segment, point = shapely.STRtree(probes).query(lines, predicate="dwithin", distance=reach)
    order = np.argsort(shapely.distance(probes[point], lines[segment]), kind="stable")
    found, nearest = np.unique(point[order], return_index=True)
    return found, segment[order[nearest]]


def as_shapely(points: Floats, polygons: Polygons) -> np.ndarray:
    return shapely.polygons(shapely.linearrings(points[polygons.indices], indices=polygons.cell_of_corner))
