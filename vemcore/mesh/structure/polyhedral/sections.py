"""Where a plane cuts a mesh of polyhedra, for pictures."""

import re
from typing import Any

import numpy as np

from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.mesh.structure.polyhedral.groups import from_lowest
from vemcore.support.arrays import Floats, Ints, cross, length, point_text
from vemcore.support.errors import VemError, finite_number, shown

# By how many corners of a simplex are below the plane, which come first: the edges that each piece has its corners on.
_IN_TRIANGLES = {1: [[(0, 1), (0, 2)]], 2: [[(0, 2), (1, 2)]]}
_IN_TETRAHEDRA = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


class Section:
    """`cut` is a text such as "y = 0.25", or a point and a normal. By default it halves the mesh in z."""

    def __init__(self, geometry: PolyhedralGeometry, cut: Any = None) -> None:
        self._geometry, points = geometry, geometry.points
        cut = f"z = {(points[:, 2].min() + points[:, 2].max()) / 2}" if cut is None else cut
        self._origin, normal = _point_and_normal(cut)
        heights = (geometry.nodes - self._origin) @ normal
        heights *= np.abs(heights) > 1e-9 * np.ptp(heights)
        # A plane along faces shows the cells above it, or at the very top those below.
        self._heights = heights if heights.max() > 0 else -heights
        self._place = f"the plane through {point_text(self._origin)} with the normal {point_text(normal)}"
        across = int(np.abs(normal).argmax())
        if np.count_nonzero(normal) == 1:
            self._axes, self._zero = np.delete(np.eye(3), across, axis=0), np.zeros(3)
            self.labels = [f"${name}$" for name in "xyz" if name != "xyz"[across]]
            self.title = f"${'xyz'[across]} = {self._origin[across]:.6g}$"
        else:
            level = np.cross([0, 0, 1], normal) / np.hypot(*normal[:2])
            self._axes, self._zero = np.array([level, np.cross(normal, level)]), self._origin
            self.labels = [f"along ({', '.join(f'{part + 0:.2g}' for part in axis)})" for axis in self._axes]
            self.title = f"from {point_text(self._origin)}"

    def flat(self, points: Floats) -> Floats:
        """(..., 2): where points of the plane are drawn."""
        return (points - self._zero) @ self._axes.T

    def triangles(self) -> tuple[Ints, Floats]:
        """Their cells, and their corners (triangles, 3, 3)."""
        groups = [(group.cells, group.simplices()) for group in self._geometry.groups]
        cells = np.concatenate([np.repeat(own, simplices.shape[1]) for own, simplices in groups])
        rows, corners = self._pieces(np.concatenate([simplices.reshape(-1, 4) for _, simplices in groups]))
        a, b, c = self.flat(corners).swapaxes(0, 1)
        has_area = np.abs(cross(b - a, c - a)) > 1e-14 * length(b - a) * length(c - a)
        if not has_area.any():
            raise VemError(f"cut: {self._place} misses the mesh")
        return cells[rows[has_area]], corners[has_area]

    def segments(self) -> Floats:
        """(segments, 2, 2): the faces, as they are drawn."""
        quads = from_lowest(self._geometry.patches.vertices, self._geometry.patches.vertices)
        if not len(ends := self._pieces(np.vstack([quads[:, :3], quads[:, [0, 2, 3]]]))[1]):
            raise VemError(f"cut: {self._place} misses the mesh")
        return self.flat(ends)

    def _pieces(self, simplices: Ints) -> tuple[Ints, Floats]:
        """The simplex that each is of, and its corners."""
        nodes, n_below = self._geometry.nodes, (self._heights[simplices] <= 0).sum(axis=1)
        all_rows, all_corners = [], []
        for count, pieces in (_IN_TRIANGLES if simplices.shape[1] == 3 else _IN_TETRAHEDRA).items():
            rows = np.flatnonzero(n_below == count)
            rising = np.take_along_axis(simplices[rows], self._heights[simplices[rows]].argsort(axis=1), axis=1)
            below, above = np.moveaxis(rising[:, np.array(pieces)], 3, 0)  # (simplices, pieces, corners)
            share = self._heights[below] / (self._heights[below] - self._heights[above])
            corners = nodes[below] + share[..., None] * (nodes[above] - nodes[below])
            all_rows.append(np.repeat(rows, len(pieces)))
            all_corners.append(corners.reshape(-1, *corners.shape[2:]))
        return np.concatenate(all_rows), np.concatenate(all_corners)


def _point_and_normal(cut: Any) -> tuple[Floats, Floats]:
    if isinstance(cut, str) and (match := re.fullmatch(r"\s*([xyz])\s*==?(.*)", cut.lower())):
        normal = np.eye(3)["xyz".index(match[1])]
        return finite_number(f"the {match[1]} of cut", match[2].strip()) * normal, normal
    try:
        point, normal = np.array(cut, dtype=float).reshape(2, 3)
    except (TypeError, ValueError):
        point = normal = np.zeros(3)
    if not (np.isfinite([point, normal]).all() and normal.any()):
        raise VemError(f'cut must be a plane such as "z = 0.5", or a point and a normal, not {shown(cut)}')
    return point, normal / length(normal)
