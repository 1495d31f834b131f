"""A quadrature rule on the boundary of each cell of a batch, and the local space as it is seen there."""

from functools import cached_property

import numpy as np

from vemcore.spaces.element import Element
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Floats


class Faces:
    """`count` Gauss points on each face of each cell. An axis called `points` runs over all of a cell's faces."""

    def __init__(self, element: Element, count: int) -> None:
        self._element, self.count = element, count
        self._positions, weights = gauss(count)
        self._offsets = element.on_sides(self._positions)
        # A file's rounding may leave a face with no length. It gets a hair, so that its dofs have equations.
        hair = 1e-20 * np.sqrt(element.rule.area)[:, None]
        along_x, along_y = element.sides[0] + hair * ~element.sides.any(axis=0), element.sides[1]
        lengths = np.hypot(along_x, along_y)
        normals = np.stack([along_y, -along_x]) / lengths
        self.weights = (lengths[:, :, None] * weights).reshape(len(lengths), -1)  # (cells, points)
        self.normals = self.at_points(normals)  # (axes, cells, points), outward
        self.widths = self.at_points(element.basis.frames.widths(normals))  # (cells, points): ℓ

    def at_points(self, of_faces: Floats) -> Floats:
        """From one value for each face (..., faces) to (..., points)."""
        return np.repeat(of_faces, self.count, axis=-1)

    def by_face(self, values: Floats) -> Floats:
        """From (cells, points) to (cells, faces, count), running in each face's own direction."""
        forward = self._element.group.forward
        values = values.reshape(*forward.shape, self.count)
        return np.where(forward[..., None], values, values[..., ::-1])

    def points(self) -> Floats:
        """(axes, cells, points)."""
        return self._offsets + self._element.rule.origin.T[:, :, None]

    @cached_property
    def basis(self) -> Floats:
        """(cells, points, basis): the cell's polynomials q."""
        return self._element.basis.at(self._offsets).mT

    @cached_property
    def trace(self) -> Floats:
        """(cells, points, dofs): the computable trace û."""
        return self._element.space.local_traces(self._element.group, self._positions)

    def normal_part(self, vectors: Floats) -> Floats:
        """(cells, points) from vectors (axes, cells, points)."""
        return (vectors * self.normals).sum(axis=0)

    def integral(self, weight: Floats, trial: Floats, test: Floats) -> Floats:
        """∫_∂E weight · trial · test, as (cells, test functions, trial functions). Both are (cells, points, dofs)."""
        return test.mT @ ((self.weights * weight)[:, :, None] * trial)
