"""Polyhedra in groups that can be worked on as arrays."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polyhedral.cones import Cones
from vemcore.mesh.structure.polyhedral.hexahedra import CUBE, corner_shares
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Bools, Floats, Ints, padded_runs, runs

# The right-handed tetrahedra of a cube. The first three are the wedge over its corners 0, 1 and 2.
_IN_CUBE = np.array([[0, 1, 2, 6], [0, 1, 6, 5], [0, 4, 5, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 4, 6, 7]])


class PolyhedralGroup(NamedTuple):
    """Cells with the same numbers of faces, edges and vertices. All of them have a warped face, or none."""

    cells: Ints  # (cells,), in rising order
    vertices: Ints  # (cells, vertices), in rising order
    faces: Ints  # (cells, faces), from the fewest vertices to the most
    forward: Bools  # (cells, faces): whether the face's own normal points out of the cell
    cones: Ints  # (cells, cones, 5), padded with cones that are a point; (cells, cones, 8) for warped prisms
    is_warped: bool

    def part(self, rows: slice | Bools | Ints) -> "PolyhedralGroup":
        return PolyhedralGroup(
            self.cells[rows],
            self.vertices[rows],
            self.faces[rows],
            self.forward[rows],
            self.cones[rows],
            self.is_warped,
        )

    @property
    def half_faces(self) -> Ints:
        """(cells, faces): 2·face if the cell is behind the face, and 2·face + 1 if in front of it."""
        return 2 * self.faces + ~self.forward

    @property
    def has_prisms(self) -> bool:
        return self.cones.shape[2] == 8

    @property
    def hexahedra(self) -> Ints:
        """(cells, cones, 8): each cone as the image of a cube."""
        return np.roll(self.cones, 4, axis=2) if self.has_prisms else self.cones[:, :, [4, 4, 4, 4, 0, 1, 2, 3]]

    def simplices(self) -> Ints:
        """(cells, tetrahedra, 4) right-handed nodes. Some may be flat. They follow a bilinear face only roughly."""
        if self.has_prisms:
            return self.hexahedra[:, :, self._in_cube].reshape(len(self.cells), -1, 4)
        halves = self.cones[..., [4, 0, 1, 2]], self.cones[..., [4, 0, 2, 3]]
        is_used = (self.cones[..., 2] != self.cones[..., 3]).any(axis=0)
        return np.concatenate([halves[0], halves[1][:, is_used]], axis=1)

    def in_simplices(self, nodes: Floats, barycentric: Floats) -> Floats:
        """(cells, simplices, points, 3) from barycentric coordinates (..., points, 4). They bend with a prism."""
        if not self.has_prisms:
            return barycentric @ nodes[self.simplices()]
        corners = nodes[self.hexahedra]
        if len(self._in_cube) == 3:  # a wedge is half of a hexahedron whose caps are parallelograms
            corners[:, :, [3, 7]] = corners[:, :, [0, 4]] + corners[:, :, [2, 6]] - corners[:, :, [1, 5]]
        places = barycentric @ np.tile(CUBE[self._in_cube], (corners.shape[1], 1, 1))
        shares = np.moveaxis(corner_shares(np.moveaxis(places, -1, 0)), 0, -1)
        return shares @ np.repeat(corners, len(self._in_cube), axis=1)

    @property
    def _in_cube(self) -> Ints:
        return _IN_CUBE if self.faces.shape[1] == 6 else _IN_CUBE[:3]


def polyhedral_groups(topology: PolyhedralTopology, cones: Cones) -> list[PolyhedralGroup]:
    sides, vertices, is_warped = topology.cell_faces, topology.cell_vertices, topology.has_warped_face
    side_sizes = topology.face_vertices.sizes[sides.indices]
    n_corners = np.add.reduceat(side_sizes, sides.offsets[:-1])
    # Cells are padded to the most cones in their group, so those with very many are kept apart.
    scales = np.frexp(2 * np.diff(cones.offsets) // n_corners)[1]
    shapes = (sides.sizes << 19 | vertices.sizes) << 19 | n_corners
    kinds = shapes << 7 | scales << 2 | 2 * is_warped | cones.is_prism
    order, groups = np.argsort(kinds, kind="stable"), []
    for cells in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        own = runs(sides.offsets, cells).reshape(len(cells), -1)
        own = np.take_along_axis(own, np.argsort(side_sizes[own], axis=1, kind="stable"), axis=1)
        rows, is_real, _ = padded_runs(cones.offsets, cells[:, None])
        corners = cones.corners[rows]
        if not cones.is_prism[cells[0]]:
            corners = np.where(is_real[..., None], corners[..., :5], corners[..., 4:5])
        own_vertices = vertices.indices[runs(vertices.offsets, cells)].reshape(len(cells), -1)
        faces, forward = sides.indices[own], topology.is_forward[own]
        groups.append(PolyhedralGroup(cells, own_vertices, faces, forward, corners, bool(is_warped[cells[0]])))
    return groups
