"""The sides of a batch of polygons."""

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.patches import CellGroup
from vemcore.spaces.faces import Faces
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import CellRule, gauss
from vemcore.support.arrays import Floats, Ints
from vemcore.support.caching import cached_property


class Outline:
    """`corners` and `sides` are (2, cells, sides). The corners are measured from the origin of each cell's rule."""

    def __init__(self, mesh: Mesh, group: CellGroup, rule: CellRule) -> None:
        self.mesh, self.group, self.areas = mesh, group, rule.volume
        self.corners = np.stack([mesh.vertices[:, i][group.vertices] - rule.origin[:, i, None] for i in (0, 1)])
        self.sides = np.roll(self.corners, -1, axis=2) - self.corners

    def at(self, positions: Floats) -> Floats:
        """Offsets (2, cells, sides·points) of the points at `positions` along each side."""
        ends = np.stack([self.corners, self.sides], axis=-1).reshape(-1, 2)
        return (ends @ np.stack([np.ones_like(positions), positions])).reshape(2, len(self.areas), -1)


class PolygonFaces(Faces):
    """With Gauss's rule of `count` points."""

    def __init__(self, outline: Outline, basis: Basis, count: int) -> None:
        self._geometry, self._group, self._count = outline.mesh.geometry, outline.group, count
        positions, weights = gauss(count)
        # A file's rounding may leave a face with no length. It gets a hair, so that its dofs have equations.
        hair = 1e-20 * np.sqrt(outline.areas)[:, None]
        along_x, along_y = outline.sides[0] + hair * ~outline.sides.any(axis=0), outline.sides[1]
        lengths = np.hypot(along_x, along_y)
        weights, normals = (lengths[:, :, None] * weights).reshape(len(lengths), -1), np.stack([along_y, -along_x])
        super().__init__(basis, outline.at(positions), weights, normals / lengths, count)

    @cached_property
    def point_numbers(self) -> Ints:
        along = self._geometry.point_numbers(self._group.faces, self._count)
        return np.where(self._group.forward[..., None], along, along[..., ::-1]).reshape(len(along), -1)
