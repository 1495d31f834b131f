"""Polyhedra in groups that can be worked on as arrays."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polyhedral.cones import Cones
from vemcore.mesh.structure.polyhedral.hexahedra import CUBE, corner_shares
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Bools, Floats, Ints, padded_runs, runs

# Among a cube's corners, facing outwards: its faces, and those of the wedge over its corners 0, 1 and 2.
_OF_CUBE = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
_OF_WEDGE = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 0, 4, 6], [0, 2, 1, 1], [4, 5, 6, 6]]
# (corners, faces, 4): those that each corner is not on. A wedge's corners 3 and 7 repeat 2 and 6.
_OPPOSITE_IN_CUBE = np.array([[face for face in _OF_CUBE if corner not in face] for corner in range(8)])
_OPPOSITE_IN_WEDGE = np.array(
    [[face for face in _OF_WEDGE if corner not in face] for corner in (0, 1, 2, 2, 4, 5, 6, 6)]
)


def from_lowest(quads: Ints, numbers: Ints) -> Ints:
    """Quadrilaterals (..., 4), each turned to start at the lowest of its `numbers`. Triangles stay as they are.

    Two cells then cut a bilinear face along the same diagonal, and leave no gap between their tetrahedra.
    """
    first = np.where(numbers[..., 2] == numbers[..., 3], 0, numbers.argmin(axis=-1))
    return np.take_along_axis(quads, (first[..., None] + np.arange(4)) % 4, axis=-1)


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
            return np.take_along_axis(self.hexahedra[:, :, None], self._in_cubes(), 3).reshape(len(self.cells), -1, 4)
        cones = self.cones
        if self.is_warped:
            cones = np.concatenate([from_lowest(cones[..., :4], cones[..., :4]), cones[..., 4:]], axis=2)
        halves = cones[..., [4, 0, 1, 2]], cones[..., [4, 0, 2, 3]]
        is_used = (cones[..., 2] != cones[..., 3]).any(axis=0)
        return np.concatenate([halves[0], halves[1][:, is_used]], axis=1)

    def in_simplices(self, nodes: Floats, barycentric: Floats) -> Floats:
        """(cells, simplices, points, 3) from barycentric coordinates (..., points, 4). They bend with a prism."""
        if not self.has_prisms:
            return barycentric @ nodes[self.simplices()]
        corners, in_cubes = nodes[self.hexahedra], self._in_cubes()
        if self._has_wedges:  # each is half of a hexahedron whose caps are parallelograms
            corners[:, :, [3, 7]] = corners[:, :, [0, 4]] + corners[:, :, [2, 6]] - corners[:, :, [1, 5]]
        places = barycentric @ CUBE[in_cubes.reshape(len(corners), -1, 4)]
        shares = np.moveaxis(corner_shares(np.moveaxis(places, -1, 0)), 0, -1)
        return shares @ np.repeat(corners, in_cubes.shape[2], axis=1)

    @property
    def _has_wedges(self) -> bool:
        return self.faces.shape[1] != 6

    def _in_cubes(self) -> Ints:
        """(cells, cones, tetrahedra, 4) corners of a cube: from the lowest node to the faces that it is not on."""
        hexahedra = self.hexahedra
        apexes = hexahedra.argmin(axis=2)
        bases = (_OPPOSITE_IN_WEDGE if self._has_wedges else _OPPOSITE_IN_CUBE)[apexes]
        bases = from_lowest(bases, np.take_along_axis(hexahedra[:, :, None], bases, axis=3))
        triangles = np.concatenate([bases[..., :3], bases[..., [0, 2, 3]]], axis=2)[
            :, :, : 3 if self._has_wedges else 6
        ]
        return np.concatenate([np.broadcast_to(apexes[..., None, None], (*triangles.shape[:3], 1)), triangles], axis=3)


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
