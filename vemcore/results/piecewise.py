"""The polynomials Πu_h and Gu_h in every cell, which are all that a solution shows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vemcore.forms.method import Method
from vemcore.forms.options import Options
from vemcore.mesh.mesh import Mesh
from vemcore.spaces import element_on
from vemcore.spaces.batches import batches
from vemcore.spaces.element import Element
from vemcore.spaces.polynomials import Frames
from vemcore.spaces.quadrature import Batch
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints
from vemcore.support.monomials import degree_of, n_monomials
from vemcore.support.progress import each


class Piecewise(NamedTuple):
    k: int  # their degree
    frames: Frames
    coefficients: Floats  # (cells, 1 + axes, monomials): Πu_h and the components of Gu_h
    means: Floats  # (cells,)
    bounds: tuple[float, float] | None = None  # that a limiter has met, up to what this cuts off

    @classmethod
    def blank(cls, mesh: Mesh, k: int) -> "Piecewise":
        count, axes = mesh.n_cells, mesh.dimension
        return cls(k, Frames.blank(count, axes), np.zeros((count, 1 + axes, n_monomials(k, axes))), np.zeros(count))

    @classmethod
    def project(cls, options: Options, space: Space, unknowns: Floats, threads: int = 1) -> "Piecewise":
        result, degree = cls.blank(space.mesh, space.k), options.degree_for(space)

        def fill(batch: Batch) -> None:
            result.fill(options.method, element_on(space, batch, degree), unknowns)

        list(each(fill, batches(space.mesh, space.k, degree), "projecting", threads))
        return result

    def fill(self, method: Method, element: Element, unknowns: Floats) -> None:
        """Set the polynomials of the element's cells."""
        cells, local = element.group.cells, unknowns[element.space.local_dofs(element.group)][:, :, None]
        of_value, of_gradient = method.polynomials(element)
        value, gradient = (of_value @ local).mT, (of_gradient @ local).reshape(len(cells), element.axes, -1)
        self.means[cells] = value[:, 0, 0]
        self.coefficients[cells, :1, : value.shape[2]] = element.basis.to_monomials(value)
        self.coefficients[cells, 1:, : gradient.shape[2]] = element.basis.to_monomials(gradient)
        self.frames.fill(cells, element.basis.frames)

    def to_arrays(self) -> dict[str, Floats]:
        arrays = {"coefficients": self.coefficients, "means": self.means, **self.frames._asdict()}
        return {f"polynomial_{name}": array for name, array in arrays.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Piecewise":
        frames = Frames(*(arrays[f"polynomial_{name}"] for name in Frames._fields))
        coefficients = arrays["polynomial_coefficients"]
        k = degree_of(coefficients.shape[2], coefficients.shape[1] - 1)
        return cls(k, frames, coefficients, arrays["polynomial_means"])

    def at_offsets(self, cells: Ints, offsets: Floats) -> Floats:
        """(cells, 1 + axes, points) at offsets (axes, cells, points) from each cell's origin."""
        values = self.coefficients[cells] @ self.frames.part(cells).monomials(offsets, self.k)
        if self.bounds:
            values[:, 0] = values[:, 0].clip(*self.bounds)
        return values

    def at(self, cells: Ints, points: Floats) -> Floats:
        """(cells, 1 + axes, points) at points (cells, points, axes)."""
        return self.at_offsets(cells, (points - self.frames.origin[cells, None]).transpose(2, 0, 1))
