"""Cut cells into quadrilaterals and triangles that stay inside them, for quadrature and drawing."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polygons import Polygons, outlines
from vemcore.support.arrays import Bools, Floats, Ints, cross, dot, length

Rule = tuple[Floats, Floats]  # points and weights on [0, 1]

# A direction along which no two vertices of a cell are likely to tie.
_SKEW = np.array([1, 0.3819660112501051])


class CellGroup(NamedTuple):
    """Cells with the same number of vertices and of patches."""

    cells: Ints  # (cells,), in rising order
    vertices: Ints  # (cells, size), counter-clockwise
    faces: Ints  # (cells, size); each leaves the vertex in its place
    quads: Ints  # (cells, quads, 4) vertex numbers
    triangles: Ints  # (cells, triangles, 3) vertex numbers

    def part(self, rows: slice | Bools | Ints) -> "CellGroup":
        return CellGroup(*(array[rows] for array in self))

    @property
    def forward(self) -> Bools:
        """(cells, size): whether the cell runs through each face in the face's own direction."""
        return self.vertices < np.roll(self.vertices, -1, axis=1)

    @property
    def half_faces(self) -> Ints:
        """(cells, size): 2·face if the cell is on the face's left, and 2·face + 1 if on its right."""
        return 2 * self.faces + ~self.forward

    def simplices(self) -> Ints:
        """(cells, triangles, 3)."""
        return np.concatenate([self.quads[..., :3], self.quads[..., [0, 2, 3]], self.triangles], axis=1)

    def in_simplices(self, nodes: Floats, barycentric: Floats) -> Floats:
        """(cells, simplices, points, 2) from barycentric coordinates (..., points, 3)."""
        return barycentric @ nodes[self.simplices()]


def bilinear_maps(rule_in_s: Rule, rule_in_t: Rule) -> Floats:
    """From a quadrilateral's corners to position, weighted ∂/∂s and ∂/∂t at a product rule: (3, corners, points)."""
    (s, s_weights), (t, t_weights) = rule_in_s, rule_in_t
    s, t, weights = np.tile(s, len(t)), np.repeat(t, len(s)), np.outer(t_weights, s_weights).ravel()
    position = [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]
    return np.array([position, weights * [t - 1, 1 - t, t, -t], [s - 1, -s, s, 1 - s]])


def cell_groups(points: Floats, polygons: Polygons, face_of_corner: Ints, noise: float) -> list[CellGroup]:
    """A cell becomes a fan of convex quadrilaterals if it can, as those need half the points of triangles.

    The cuts depend on a cell's shape alone, not on its numbering, units or offset.
    """
    groups = []
    for cells, corners in polygons.groups():
        size = corners.shape[1]
        outline = outlines(points, polygons.indices[corners])
        start = dot(outline - outline[:, :1], _SKEW).argmin(axis=1)
        corners = corners[:, :1] + (start[:, None] + np.arange(size)) % size
        vertices, faces = polygons.indices[corners], face_of_corner[corners]
        outline = outlines(points, vertices) - outlines(points, vertices[:, :1])
        tolerance = 1e-9 * length(outline).max(axis=1) + noise
        quads = np.array([[0, i, i + 1, i + 2] for i in range(1, size - 2, 2)], dtype=int).reshape(-1, 4)
        triangles = np.array([[0, size - 2, size - 1]] * (size % 2), dtype=int).reshape(-1, 3)
        fits = _all_convex(outline, quads, tolerance) & _all_convex(outline, triangles, tolerance)
        if fits.any():
            fans = vertices[fits]
            groups.append(CellGroup(cells[fits], fans, faces[fits], fans[:, quads], fans[:, triangles]))
        if len(rest := np.flatnonzero(~fits)):
            ears = vertices[rest[:, None, None], clip_ears(outline[rest], tolerance[rest])]
            no_quads = np.empty((len(rest), 0, 4), dtype=int)
            groups.append(CellGroup(cells[rest], vertices[rest], faces[rest], no_quads, ears))
    return groups


def _all_convex(outline: Floats, patches: Ints, tolerance: Floats) -> Bools:
    """Whether no corner of any of a cell's patches lies inside the chord between its neighbours."""
    before, tip, after = (outline.T.take(np.roll(patches, shift, axis=1).ravel(), axis=1).T for shift in (1, 0, -1))
    return np.all(cross(tip - before, after - tip) >= -tolerance[:, None] * length(after - before), axis=1)


def clip_ears(outline: Floats, tolerance: Floats) -> Ints:
    """Triangles (cells, size - 2, 3) that fill simple polygons (cells, size, 2), all cells in step.

    Triangulation libraries take one cell at a time and drop collinear vertices as rounding falls.
    Here every vertex is kept, so the signed triangles add up to the cell exactly.
    """
    count, size = outline.shape[:2]
    before = np.tile(np.roll(np.arange(size), 1), (count, 1))
    after = np.tile(np.roll(np.arange(size), -1), (count, 1))
    remaining = np.ones((count, size), dtype=bool)
    tip, clipped, failures = np.zeros((3, count), dtype=int)
    triangles = np.empty((count, size - 2, 3), dtype=int)
    while len(rows := np.flatnonzero(clipped < size - 2)):
        ear = np.column_stack([before[rows, tip[rows]], tip[rows], after[rows, tip[rows]]])
        a, b, c = outline[rows[:, None], ear].transpose(1, 0, 2)
        laps = failures[rows] // (size - clipped[rows])
        # After a lap without a clear ear, accept a flat one; after two, only rounding is in the way.
        margin = np.where(laps == 0, 1, -1) * tolerance[rows]
        inside = remaining[rows]
        inside[np.arange(len(rows))[:, None], ear] = False
        for start, end in ((a, b), (b, c), (c, a)):
            side = end - start
            inside &= cross(side[:, None], outline[rows] - start[:, None]) >= -(margin * length(side))[:, None]
        is_ear = (cross(b - a, c - b) > margin * length(c - a)) & ~inside.any(axis=1)
        is_ear |= (laps > 1) | (clipped[rows] == size - 3)
        failures[rows] = np.where(is_ear, 0, failures[rows] + 1)
        tip[rows] = ear[:, 2]
        rows, ear = rows[is_ear], ear[is_ear]
        triangles[rows, clipped[rows]] = ear
        after[rows, ear[:, 0]], before[rows, ear[:, 2]] = ear[:, 2], ear[:, 0]
        remaining[rows, ear[:, 1]] = False
        clipped[rows] += 1
    return triangles
