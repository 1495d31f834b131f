"""The boundary of a batch of polygons. There the dofs of a polynomial give its integrals against a virtual function."""

from functools import cached_property

import numpy as np

from vemcore.mesh.structure.patches import CellGroup
from vemcore.spaces.element import Element
from vemcore.spaces.faces import Faces
from vemcore.spaces.plane.space import PlaneSpace
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Floats, Ints


class PolygonElement(Element):
    space: PlaneSpace
    group: CellGroup

    def faces_with(self, count: int) -> "Sides":
        return Sides(self, count)

    def on_sides(self, positions: Floats) -> Floats:
        """Offsets (2, cells, sides·points) of the points at `positions` along each side."""
        ends = np.stack([self.corners, self.sides], axis=-1).reshape(-1, 2)
        return (ends @ np.stack([np.ones_like(positions), positions])).reshape(2, len(self.group.cells), -1)

    def _lay_out_boundary(self) -> None:
        points, vertices = self.space.mesh.vertices, self.group.vertices
        # (2, cells, sides), from the first vertex
        self.corners = np.stack([points[:, i][vertices] - self.rule.origin[:, i, None] for i in (0, 1)])
        self.sides = np.roll(self.corners, -1, axis=2) - self.corners
        self.normals = np.stack([self.sides[1], -self.sides[0]])
        self.n_outer = self.space.dofs_per_side * vertices.shape[1]
        self.D = self._dofs_of_basis()  # (cells, dofs, basis)

    def _dofs_of_basis(self) -> Floats:
        values = self.basis.at(self.on_sides(self.space.side_nodes))
        on_sides = self.space.dofs_from_side_values(values, self.group)
        count, size = values.shape[:2]
        in_cell = np.broadcast_to(np.eye(size, self.n_inner), (count, size, self.n_inner))
        return np.concatenate([on_sides, in_cell], axis=2).mT

    def _against_dofs(self, integrals: Floats) -> Floats:
        return self.space.side_weights(integrals)[:, :, None] * self.D.mT[:, None, : self.n_lower, : self.n_outer]

    def _against_basis(self, integrals: Floats) -> Floats:
        return self.space.side_weights(integrals) @ self.D


class Sides(Faces):
    def __init__(self, element: PolygonElement, count: int) -> None:
        self._space, self._group, (self._positions, weights) = element.space, element.group, gauss(count)
        # A file's rounding may leave a face with no length. It gets a hair, so that its dofs have equations.
        hair = 1e-20 * np.sqrt(element.rule.volume)[:, None]
        along_x, along_y = element.sides[0] + hair * ~element.sides.any(axis=0), element.sides[1]
        lengths = np.hypot(along_x, along_y)
        weights, normals = (lengths[:, :, None] * weights).reshape(len(lengths), -1), np.stack([along_y, -along_x])
        super().__init__(element.basis, element.on_sides(self._positions), weights, normals / lengths, count)
        self.trace = self._space.local_traces(self._group, self._positions)

    @cached_property
    def numbers(self) -> Ints:
        along = self._space.mesh.geometry.point_numbers(self._group.faces, len(self._positions))
        return np.where(self._group.forward[..., None], along, along[..., ::-1]).reshape(len(along), -1)
