"""The polynomials Πu_h and Gu_h in every cell, which is all that can be seen of a virtual function."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.spaces import element_on
from vemcore.spaces.batches import batches
from vemcore.spaces.element import Element
from vemcore.spaces.polynomials import Frames
from vemcore.spaces.quadrature import Batch
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints
from vemcore.support.monomials import n_monomials
from vemcore.support.progress import each


class Piecewise(NamedTuple):
    k: int
    frames: Frames
    coefficients: Floats  # (cells, 1 + axes, monomials): Πu_h and the components of Gu_h
    means: Floats  # (cells,)
    bounds: tuple[float, float] | None = None  # that a limiter has met, up to what this cuts off

    @classmethod
    def blank(cls, mesh: Mesh, k: int) -> "Piecewise":
        count, axes = mesh.n_cells, mesh.dimension
        frames = Frames(np.empty((count, axes)), np.empty((count, axes)), np.empty((count, axes, axes)))
        return cls(k, frames, np.zeros((count, 1 + axes, n_monomials(k, axes))), np.zeros(count))

    @classmethod
    def project(cls, space: Space, dofs: Floats, degree: int, in_frame: bool, threads: int = 1) -> "Piecewise":
        result = cls.blank(space.mesh, space.k)

        def fill(batch: Batch) -> None:
            result.fill(element_on(space, batch, degree, in_frame), dofs)

        list(each(fill, batches(space.mesh, space.k, degree), "projecting", threads))
        return result

    def fill(self, element: Element, dofs: Floats) -> None:
        """Set the polynomials of the element's cells."""
        cells, local = element.group.cells, dofs[element.space.local_dofs(element.group)][:, :, None]
        value, gradient = (element.l2 @ local).mT, (element.G @ local).reshape(-1, element.axes, element.n_lower)
        self.means[cells] = value[:, 0, 0]
        self.coefficients[cells, :1] = element.basis.to_monomials(value)
        self.coefficients[cells, 1:, : element.n_lower] = element.basis.to_monomials(gradient)
        for whole, part in zip(self.frames, element.basis.frames, strict=True):
            whole[cells] = part

    def at_offsets(self, cells: Ints, offsets: Floats) -> Floats:
        """(cells, 1 + axes, points) at offsets (axes, cells, points) from each cell's origin."""
        values = self.coefficients[cells] @ self.frames.part(cells).monomials(offsets, self.k)
        if self.bounds:
            values[:, 0] = values[:, 0].clip(*self.bounds)
        return values

    def at(self, cells: Ints, points: Floats) -> Floats:
        """(cells, 1 + axes, points) at points (cells, points, axes)."""
        return self.at_offsets(cells, (points - self.frames.origin[cells, None]).transpose(2, 0, 1))
