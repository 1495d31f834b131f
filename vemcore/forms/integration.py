"""Means over a batch's cells: by each cell's own rule, or on its pieces where the source is too rough for that."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vemcore.problem.coefficients import Coefficients, ProblemOnMesh
from vemcore.spaces.batches import BATCH_ENTRIES
from vemcore.spaces.element import Element
from vemcore.spaces.pieces import Pieces
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.support.arrays import Floats, Ints, slices


class Sampled(NamedTuple):
    """The basis and the coefficients at the points of a rule, on cells or on pieces of them."""

    rows: slice | Ints  # which cell of the batch each is in
    cells: Ints  # (cells,): the same, by its number in the mesh
    points: Floats  # (axes, cells, points)
    q: Floats  # (cells, basis, points)
    weights: Floats  # (cells, points), over the cell's volume
    data: Coefficients

    def against_beta(self, values: Floats, size: int) -> Floats:
        """(cells, axes·size): the means of values · β times the first `size` of the basis, for each component."""
        parts = [np.matvec(self.q[:, :size], self.weights * values * speed) for speed in self.data.beta]
        return np.concatenate(parts, axis=1)


class Integration:
    def __init__(self, element: Element, problem: ProblemOnMesh, degree: int, pieces: Pieces | None) -> None:
        self._element, self._problem, self._degree, self._pieces = element, problem, degree, pieces
        cells, points = element.group.cells, element.rule.points
        data = problem.coefficients(cells, points)
        self.own = Sampled(slice(None), cells, points, element.basis.values, element.rule.weights, data)

    def read_source(self, pieces: Pieces | None) -> None:
        """Once f, and f alone, has changed."""
        data = self.own.data._replace(f=self._problem.source(self.own.cells, self.own.points))
        self.own, self._pieces = self.own._replace(data=data), pieces

    def of(self, means: Callable[[Sampled], Floats]) -> Floats:
        """(cells, ...). β and γ go by the same rule as f, which keeps polynomials exact."""
        result, element, pieces = means(self.own), self._element, self._pieces
        if pieces is None:
            return result
        rows = np.searchsorted(element.group.cells, pieces.cells)
        result[rows] = 0
        count = points_per_side(self._degree) // 2 * 2 + 2  # finer than was tested, and off the centre
        for part in slices(len(rows), 2 * BATCH_ENTRIES // (count**element.axes * self.own.q.shape[1])):
            own, cells, rule = rows[part], pieces.cells[part], pieces.part(part).rule(*gauss(count))
            q = element.basis.at(rule.points - element.rule.origin[own].T[:, :, None], own)
            weights, data = (
                rule.weights / element.rule.volume[own, None],
                self._problem.coefficients(cells, rule.points),
            )
            np.add.at(result, own, means(Sampled(own, cells, rule.points, q, weights, data)))
        return result
