"""The polynomials Πu_h and Gu_h in every cell, which is all that can be seen of a virtual function."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.patches import CellGroup
from vemcore.spaces.batches import batches
from vemcore.spaces.element import Element
from vemcore.spaces.polynomials import Frames, dimension
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints
from vemcore.support.progress import each


class Piecewise(NamedTuple):
    k: int
    frames: Frames
    coefficients: Floats  # (cells, 3, monomials): Πu_h and the two components of Gu_h
    means: Floats  # (cells,)
    bounds: tuple[float, float] | None = None  # that a limiter has met, up to what this cuts off

    @classmethod
    def blank(cls, count: int, k: int) -> "Piecewise":
        frames = Frames(np.empty((count, 2)), np.empty((count, 2)), np.empty((count, 2, 2)))
        return cls(k, frames, np.zeros((count, 3, dimension(k))), np.zeros(count))

    @classmethod
    def project(cls, space: Space, dofs: Floats, degree: int, in_frame: bool, threads: int = 1) -> "Piecewise":
        result = cls.blank(space.mesh.n_cells, space.k)

        def fill(batch: CellGroup) -> None:
            result.fill(Element(space, batch, degree, in_frame), dofs)

        list(each(fill, batches(space.mesh, space.k, degree), "projecting", threads))
        return result

    def fill(self, element: Element, dofs: Floats) -> None:
        """Set the polynomials of the element's cells."""
        cells, local = element.group.cells, dofs[element.space.local_dofs(element.group)][:, :, None]
        value, gradient = (element.l2 @ local).mT, (element.G @ local).reshape(-1, 2, element.low)
        self.means[cells] = value[:, 0, 0]
        self.coefficients[cells, :1] = element.basis.to_monomials(value)
        self.coefficients[cells, 1:, : element.low] = element.basis.to_monomials(gradient)
        for whole, part in zip(self.frames, element.basis.frames, strict=True):
            whole[cells] = part

    def at_offsets(self, cells: Ints, offsets: Floats) -> Floats:
        """(cells, 3, points) at offsets (2, cells, points) from each cell's origin."""
        values = self.coefficients[cells] @ self.frames.part(cells).monomials(offsets, self.k)
        if self.bounds:
            values[:, 0] = values[:, 0].clip(*self.bounds)
        return values

    def at(self, cells: Ints, points: Floats) -> Floats:
        """(cells, 3, points) at points (cells, points, 2)."""
        return self.at_offsets(cells, (points - self.frames.origin[cells, None]).transpose(2, 0, 1))
