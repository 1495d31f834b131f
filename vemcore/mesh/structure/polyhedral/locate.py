"""Find the polyhedron that holds a point: by a tree of boxes, and then by the planes of convex parts."""

from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polygons import rounding
from vemcore.mesh.structure.polyhedral.box_tree import BoxTree
from vemcore.mesh.structure.polyhedral.faces import Patches, PlaneFaces, unit_normals
from vemcore.mesh.structure.polyhedral.groups import PolyhedralGroup
from vemcore.mesh.structure.polyhedral.hexahedra import distances_to_hexahedra
from vemcore.mesh.structure.polyhedral.polyhedra import TETRAHEDRON
from vemcore.mesh.structure.polyhedral.surface import Surface
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Floats, Ints, offsets_of, runs, slices


class _Parts(NamedTuple):
    """A convex cell is one part, and any other is its tetrahedra. A part with a warped side has no planes."""

    cells: Ints  # (parts,)
    low: Floats  # (parts, 3)
    high: Floats  # (parts, 3)
    n_planes: Ints  # (parts,)
    normals: Floats  # (planes, 3), outwards
    levels: Floats  # (planes,)
    hexahedra: Floats  # (parts with no planes, 8, 3)


class PolyhedralLocator:
    def __init__(
        self,
        nodes: Floats,
        faces: PlaneFaces,
        patches: Patches,
        topology: PolyhedralTopology,
        groups: list[PolyhedralGroup],
    ) -> None:
        self._origin, self._noise = nodes.min(axis=0), rounding(nodes)
        # Real meshes miss their own sides by a little.
        self._reach = 1e-7 * np.ptp(nodes, axis=0).max() + self._noise
        found = [parts for group in groups for parts in self._parts_of(nodes, faces, group)]
        self._parts = parts = _Parts(*map(np.concatenate, zip(*found, strict=True)))
        self._starts = offsets_of(parts.n_planes)
        self._hexahedron = np.cumsum(parts.n_planes == 0) - 1  # of each part that is one
        self._tree = BoxTree(parts.low, parts.high)
        self._surface = cache(partial(Surface, faces, patches, topology))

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
            point, part = self._tree.near(local, np.full(len(local), self._reach))
            gaps, least = self._gaps(local[point], part), np.full(len(local), np.inf)
            np.minimum.at(least, point, gaps)
            is_near = (gaps <= self._reach) & (gaps <= least[point] + slack[rows][point])
            pairs.append(np.unique((rows.start + point[is_near]) << 32 | self._parts.cells[part[is_near]]))
        return np.divmod(np.concatenate(pairs), 2**32)

    def nearest(self, points: Floats) -> tuple[Ints, Floats]:
        """For each point outside the mesh, the nearest cell and the nearest point of it."""
        return self._surface().nearest(points)

    def _gaps(self, points: Floats, parts: Ints) -> Floats:
        """About how far each point is beyond its part, and zero within it."""
        is_warped = self._parts.n_planes[parts] == 0
        if not is_warped.any():
            return self._beyond_planes(points, parts)
        gaps, corners = np.empty(len(parts)), self._parts.hexahedra[self._hexahedron[parts[is_warped]]]
        gaps[is_warped] = distances_to_hexahedra(corners, points[is_warped])
        gaps[~is_warped] = self._beyond_planes(points[~is_warped], parts[~is_warped])
        return gaps

    def _beyond_planes(self, points: Floats, parts: Ints) -> Floats:
        planes, counts = runs(self._starts, parts), self._parts.n_planes[parts]
        heights = np.vecdot(np.repeat(points, counts, axis=0), self._parts.normals[planes]) - self._parts.levels[planes]
        return np.maximum.reduceat(heights, offsets_of(counts)[:-1]).clip(min=0)

    def _parts_of(self, nodes: Floats, faces: PlaneFaces, whole: PolyhedralGroup) -> Iterator[_Parts]:
        for rows in slices(len(whole.cells), 2**20 // (whole.faces.shape[1] * whole.vertices.shape[1])):
            group = whole.part(rows)
            if group.is_warped:
                yield from self._parts_of_warped(nodes, group)
                continue
            corners = nodes[group.vertices] - self._origin
            normals = faces.normals[group.faces] * np.where(group.forward, 1, -1)[..., None]
            levels = np.vecdot(normals, faces.origins[group.faces] - self._origin)
            outermost = (normals @ corners.mT).max(axis=2)
            is_convex = (outermost - levels <= 2 * faces.warps[group.faces] + 16 * self._noise).all(axis=1)
            yield _convex(group.cells[is_convex], corners[is_convex], normals[is_convex], outermost[is_convex])

            others = group.part(~is_convex)
            simplices = others.simplices()
            yield self._tetrahedra(np.repeat(others.cells, simplices.shape[1]), nodes[simplices.reshape(-1, 4)])

    def _parts_of_warped(self, nodes: Floats, group: PolyhedralGroup) -> Iterator[_Parts]:
        cells, hexahedra = np.repeat(group.cells, group.cones.shape[1]), group.hexahedra.reshape(-1, 8)
        is_simplex = (hexahedra[:, 0] == hexahedra[:, 1]) & (hexahedra[:, 6] == hexahedra[:, 7])
        yield self._tetrahedra(cells[is_simplex], nodes[hexahedra[is_simplex, 3:7]])
        cells, corners = cells[~is_simplex], nodes[hexahedra[~is_simplex]] - self._origin
        no_planes = np.zeros(len(cells), dtype=int), np.empty((0, 3)), np.empty(0)
        yield _Parts(cells, corners.min(axis=1), corners.max(axis=1), *no_planes, corners)

    def _tetrahedra(self, cells: Ints, corners: Floats) -> _Parts:
        corners = corners - self._origin
        spokes = corners[:, 1:] - corners[:, :1]
        has_volume = np.linalg.det(spokes) > self._noise * np.abs(spokes).max(axis=(1, 2)) ** 2
        cells, corners = cells[has_volume], corners[has_volume]
        walls = corners[:, TETRAHEDRON]
        normals = unit_normals((walls - walls[:, :, :1]).reshape(-1, 3, 3)).reshape(-1, 4, 3)
        return _convex(cells, corners, normals, np.vecdot(normals, walls[:, :, 0]))


def _convex(cells: Ints, corners: Floats, normals: Floats, levels: Floats) -> _Parts:
    planes = np.full(len(cells), levels.shape[1]), normals.reshape(-1, 3), levels.ravel()
    return _Parts(cells, corners.min(axis=1), corners.max(axis=1), *planes, np.empty((0, 8, 3)))
