"""A discrete function as the coefficients of a nonlinear problem read it: Πw in the cells, and ŵ on the faces."""

import copy
from collections.abc import Iterable

import numpy as np

from vemcore.spaces.element import Element
from vemcore.spaces.polynomials import Frames
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints
from vemcore.support.monomials import n_monomials


class DiscreteIterate:
    def __init__(self, space: Space, elements: Iterable[Element], unknowns: Floats) -> None:
        mesh = space.mesh
        self._space, self._unknowns, self._frames = space, unknowns, Frames.blank(mesh.n_cells, mesh.dimension)
        self._polynomials = np.empty((mesh.n_cells, n_monomials(space.k, mesh.dimension)))
        for element in elements:
            self._frames.fill(element.group.cells, element.basis.frames)
            self._polynomials[element.group.cells] = _in_monomials(
                element, np.matvec(element.value, unknowns[space.local_dofs(element.group)])
            )
        self._of_diffusion = self._polynomials

    def nudged(self, elements: Iterable[Element], number: int, step: float) -> "DiscreteIterate":
        """For K alone, each cell's Πw gains the `step` times the numbered polynomial of its basis."""
        other, polynomials = copy.copy(self), self._polynomials.copy()
        for element in elements:
            change = np.zeros(element.value.shape[:2])
            change[:, number] = step
            polynomials[element.group.cells] += _in_monomials(element, change)
        vars(other)["_of_diffusion"] = polynomials
        return other

    def in_cells(self, cells: Ints, points: Floats) -> Floats:
        return self._values(self._polynomials, cells, points)

    def for_diffusion(self, cells: Ints, points: Floats) -> Floats:
        return self._values(self._of_diffusion, cells, points)

    def on_faces(self, faces: Ints, positions: Floats) -> Floats:
        return self._space.trace_on(faces, positions, self._unknowns)

    def _values(self, polynomials: Floats, cells: Ints, points: Floats) -> Floats:
        frames = self._frames.part(cells)
        return np.vecmat(polynomials[cells], frames.monomials(points - frames.origin.T[:, :, None], self._space.k))


def _in_monomials(element: Element, coefficients: Floats) -> Floats:
    """(cells, monomials), from the coefficients of the first polynomials of the basis."""
    missing = element.basis.values.shape[1] - coefficients.shape[1]
    return element.basis.to_monomials(np.pad(coefficients, ((0, 0), (0, missing)))[:, None])[:, 0]
