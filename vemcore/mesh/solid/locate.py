"""Find the polyhedron that holds a point: by a tree of boxes, and then by the planes of convex parts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vemcore.mesh.polygons import rounding
from vemcore.mesh.solid.cones import SolidGroup
from vemcore.mesh.solid.faces import PlaneFaces, unit_normals
from vemcore.mesh.solid.polyhedra import TETRAHEDRON
from vemcore.support.arrays import Floats, Ints, offsets_of, runs, slices


class _Parts(NamedTuple):
    """A convex cell is one part, and any other is its tetrahedra."""

    cells: Ints  # (parts,)
    low: Floats  # (parts, 3)
    high: Floats  # (parts, 3)
    n_planes: Ints  # (parts,)
    normals: Floats  # (planes, 3), outwards
    levels: Floats  # (planes,)


class SolidLocator:
    def __init__(self, nodes: Floats, faces: PlaneFaces, groups: list[SolidGroup]) -> None:
        self._origin, self._noise = nodes.min(axis=0), rounding(nodes)
        # Real meshes miss their own sides by a little.
        self._reach = 1e-7 * np.ptp(nodes, axis=0).max() + self._noise
        found = [parts for group in groups for parts in self._parts_of(nodes, faces, group)]
        self._parts = parts = _Parts(*map(np.concatenate, zip(*found, strict=True)))
        self._starts = offsets_of(parts.n_planes)
        self._leaves = _in_tree_order((parts.low + parts.high) / 2)
        self._boxes = [(parts.low[self._leaves] - self._reach, parts.high[self._leaves] + self._reach)]
        while len(self._boxes[0][0]) > 1:
            low, high = self._boxes[0]
            self._boxes.insert(0, (np.minimum(low[::2], low[1::2]), np.maximum(high[::2], high[1::2])))

    def cells_at(self, points: Floats) -> Ints:
        """The cell of each point (points, 3), the lowest-numbered on a face, and -1 outside the mesh."""
        nowhere = np.iinfo(np.int64).max
        cells = np.full(len(points), nowhere)
        np.minimum.at(cells, *self.cells_touching(points, np.full(len(points), self._noise)))
        return np.where(cells == nowhere, -1, cells)

    def cells_touching(self, points: Floats, slack: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point (points, 3) and a cell that is within the point's `slack` of being the nearest."""
        pairs = [np.empty(0, dtype=np.int64)]
        for rows in slices(len(points), 2**12):
            local = points[rows] - self._origin
            point, part = self._candidates(local)
            gaps, least = self._gaps(local[point], part), np.full(len(local), np.inf)
            np.minimum.at(least, point, gaps)
            is_near = (gaps <= self._reach) & (gaps <= least[point] + slack[rows][point])
            pairs.append(np.unique((rows.start + point[is_near]) << 32 | self._parts.cells[part[is_near]]))
        return np.divmod(np.concatenate(pairs), 2**32)

    def _candidates(self, points: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point and a part whose box holds it."""
        point, node = np.arange(len(points)), np.zeros(len(points), dtype=np.int64)
        for level, (low, high) in enumerate(self._boxes):
            if level:
                point, node = np.repeat(point, 2), (2 * node[:, None] + [0, 1]).ravel()
            holds = ((low[node] <= points[point]) & (points[point] <= high[node])).all(axis=1)
            point, node = point[holds], node[holds]
        return point, self._leaves[node]

    def _gaps(self, points: Floats, parts: Ints) -> Floats:
        """How far each point is beyond the planes of its part, and zero within them."""
        planes, counts = runs(self._starts, parts), self._parts.n_planes[parts]
        heights = np.vecdot(np.repeat(points, counts, axis=0), self._parts.normals[planes]) - self._parts.levels[planes]
        return np.maximum.reduceat(heights, offsets_of(counts)[:-1]).clip(min=0)

    def _parts_of(self, nodes: Floats, faces: PlaneFaces, whole: SolidGroup) -> Iterator[_Parts]:
        for rows in slices(len(whole.cells), 2**20 // (whole.faces.shape[1] * whole.vertices.shape[1])):
            group = whole.part(rows)
            corners = nodes[group.vertices] - self._origin
            normals = faces.normals[group.faces] * np.where(group.forward, 1, -1)[..., None]
            levels = np.vecdot(normals, faces.origins[group.faces] - self._origin)
            outermost = (normals @ corners.mT).max(axis=2)
            is_convex = (outermost - levels <= 2 * faces.warps[group.faces] + 16 * self._noise).all(axis=1)
            yield _convex(group.cells[is_convex], corners[is_convex], normals[is_convex], outermost[is_convex])

            others = group.part(~is_convex)
            simplices = others.simplices()
            cells, corners = np.repeat(others.cells, simplices.shape[1]), nodes[simplices.reshape(-1, 4)] - self._origin
            spokes = corners[:, 1:] - corners[:, :1]
            has_volume = np.linalg.det(spokes) > self._noise * np.abs(spokes).max(axis=(1, 2)) ** 2
            cells, corners = cells[has_volume], corners[has_volume]
            walls = corners[:, TETRAHEDRON]
            normals = unit_normals((walls - walls[:, :, :1]).reshape(-1, 3, 3)).reshape(-1, 4, 3)
            yield _convex(cells, corners, normals, np.vecdot(normals, walls[:, :, 0]))


def _convex(cells: Ints, corners: Floats, normals: Floats, levels: Floats) -> _Parts:
    counts = np.full(len(cells), levels.shape[1])
    return _Parts(cells, corners.min(axis=1), corners.max(axis=1), counts, normals.reshape(-1, 3), levels.ravel())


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
