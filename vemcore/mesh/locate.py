"""Find the cell that holds a point."""

import numpy as np
import shapely

from vemcore.mesh.polygons import Polygons, rounding
from vemcore.mesh.seams import as_shapely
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
