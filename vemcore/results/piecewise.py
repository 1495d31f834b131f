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
    def project(cls, space: Space, dofs: Floats, degree: int, in_frame: bool, threads: int = 1) -> "Piecewise":
        count, k = space.mesh.n_cells, space.k
        frames = Frames(np.empty((count, 2)), np.empty((count, 2)), np.empty((count, 2, 2)))
        result = cls(k, frames, np.zeros((count, 3, dimension(k))), np.empty(count))

        def fill(batch: CellGroup) -> None:
            element, local = Element(space, batch, degree, in_frame), dofs[space.local_dofs(batch)][:, :, None]
            value, gradient = (element.l2 @ local).mT, (element.G @ local).reshape(-1, 2, element.low)
            result.means[batch.cells] = value[:, 0, 0]
            result.coefficients[batch.cells, :1] = element.basis.to_monomials(value)
            result.coefficients[batch.cells, 1:, : element.low] = element.basis.to_monomials(gradient)
            for whole, part in zip(frames, element.basis.frames, strict=True):
                whole[batch.cells] = part

        list(each(fill, batches(space.mesh, k, degree), "projecting", threads))
        return result

    def at_offsets(self, cells: Ints, offsets: Floats) -> Floats:
        """(cells, 3, points) at offsets (2, cells, points) from each cell's origin."""
        values = self.coefficients[cells] @ self.frames.part(cells).monomials(offsets, self.k)
        if self.bounds:
            values[:, 0] = values[:, 0].clip(*self.bounds)
        return values

    def at(self, cells: Ints, points: Floats) -> Floats:
        """(cells, 3, points) at points (cells, points, 2)."""
        return self.at_offsets(cells, (points - self.frames.origin[cells, None]).transpose(2, 0, 1))
