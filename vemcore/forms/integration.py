"""Means over a batch's cells: by each cell's own rule, or on its pieces where the data are too rough for that."""

import copy
from collections.abc import Callable, Iterator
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

    def mean(self, values: Floats) -> Floats:
        return (self.weights * values).sum(axis=1)

    def moments(self, values: Floats) -> Floats:
        """(cells, basis): the means of values times the basis."""
        return np.matvec(self.q, self.weights * values)

    def products(self, tests: Floats, trials: Floats) -> Floats:
        """(cells, tests, trials): the means of the products of two tables (cells, count, points)."""
        return (tests * self.weights[:, None]) @ trials.mT

    def against_beta(self, values: Floats, size: int) -> Floats:
        """(cells, axes·size): the means of values · β times the first `size` of the basis, for each component."""
        parts = [np.matvec(self.q[:, :size], self.weights * values * speed) for speed in self.data.beta]
        return np.concatenate(parts, axis=1)

    def streamline(self, size: int, out: Floats | None = None) -> Floats:
        """(cells, axes·size, points): β·w, for each component of a vector w and the first `size` of the basis."""
        if out is None:
            out = np.empty((len(self.q), len(self.data.beta) * size, self.q.shape[2]))
        for axis, speed in enumerate(self.data.beta):
            np.multiply(self.q[:, :size], for_each_polynomial(speed), out=out[:, axis * size : (axis + 1) * size])
        return out


def for_each_polynomial(field: Floats) -> Floats:
    """A coefficient (cells, points), or a constant, ready to multiply (cells, basis, points)."""
    return field if np.ndim(field) == 0 else field[:, None]


class Integration:
    def __init__(self, element: Element, problem: ProblemOnMesh, degree: int, pieces: Pieces | None) -> None:
        self._element, self._problem, self._degree, self.pieces = element, problem, degree, pieces
        self._added: Floats | None = None
        cells, points = element.group.cells, element.rule.points
        data = problem.coefficients(cells, points)
        self.own = Sampled(slice(None), cells, points, element.basis.values, element.rule.weights, data)

    def read_source(self, pieces: Pieces | None) -> None:
        """Once f, and f alone, has changed."""
        data = self.own.data._replace(f=self._problem.source(self.own.cells, self.own.points))
        self.own, self.pieces = self.own._replace(data=data), pieces

    def with_pieces(self, pieces: Pieces | None) -> "Integration":
        """These pieces in the cells that they fill, and its own in the others."""
        other = copy.copy(self)
        other.pieces = pieces.or_else(self.pieces) if pieces else self.pieces
        return other

    def add_to_advection(self, vectors: Floats) -> None:
        """From now on β has these polynomials (cells, axes, lower basis) added to it."""
        self._added = vectors
        self.own = self.corrected(self.own)

    def corrected(self, at: Sampled) -> Sampled:
        if self._added is None:
            return at
        added = self._added[at.rows] @ at.q[:, : self._element.n_lower]
        beta = [speed + added[:, axis] for axis, speed in enumerate(at.data.beta)]
        return at._replace(data=at.data._replace(beta=beta))

    def of(self, means: Callable[[Sampled], Floats]) -> Floats:
        """(cells, ...). β and γ go by the same rule as f, which keeps polynomials exact."""
        result = means(self.own)
        if self.pieces is not None:
            result[np.searchsorted(self.own.cells, self.pieces.cells)] = 0
        for at in self.on_pieces():
            np.add.at(result, np.asarray(at.rows), means(at))
        return result

    def on_pieces(self) -> Iterator[Sampled]:
        element, pieces = self._element, self.pieces
        if pieces is None:
            return
        rows = np.searchsorted(element.group.cells, pieces.cells)
        count = points_per_side(self._degree) // 2 * 2 + 2  # finer than was tested, and off the centre
        for part in slices(len(rows), 2 * BATCH_ENTRIES // (count**element.axes * self.own.q.shape[1])):
            own, cells, rule = rows[part], pieces.cells[part], pieces.part(part).rule(*gauss(count))
            q = element.basis.at(rule.points - element.rule.origin[own].T[:, :, None], own)
            weights, data = (
                rule.weights / element.rule.volume[own, None],
                self._problem.coefficients(cells, rule.points),
            )
            yield self.corrected(Sampled(own, cells, rule.points, q, weights, data))
