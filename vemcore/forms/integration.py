"""Means over a batch's cells: by each cell's own rule, or on its pieces where the data are too rough for that."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from vemcore.problem.coefficients import Coefficients, ProblemOnMesh
from vemcore.spaces.batches import BATCH_ENTRIES
from vemcore.spaces.element import Element
from vemcore.spaces.pieces import Pieces
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.support.arrays import Floats, Ints, slices
from vemcore.support.caching import cached_property


@dataclass(eq=False)
class Sampled:
    """The basis and the coefficients at the points of a rule, on cells or on pieces of them."""

    rows: slice | Ints  # which cell of the batch each is in
    cells: Ints  # (cells,): the same, by its number in the mesh
    points: Floats  # (axes, cells, points)
    q: Floats  # (cells, basis, points)
    weights: Floats  # (cells, points), over the cell's volume
    data: Coefficients
    n_lower: int  # polynomials of the basis that a component of the gradient has

    @cached_property
    def has_flow(self) -> bool:
        return any(map(np.any, self.data.beta))

    @cached_property
    def weighted(self) -> Floats:
        """(cells, basis, points): the basis times the weights."""
        return self.q * self.weights[:, None]

    @cached_property
    def streamline(self) -> Floats:
        """(cells, axes·lower basis, points): β·w, for each vector polynomial w that a gradient is made of."""
        table = np.empty((len(self.q), len(self.data.beta), self.n_lower, self.q.shape[2]))
        for axis, speed in enumerate(self.data.beta):
            np.multiply(self.q[:, : self.n_lower], for_each_polynomial(speed), out=table[:, axis])
        return table.reshape(len(self.q), -1, self.q.shape[2])

    @cached_property
    def advection_means(self) -> Floats:
        """(cells, basis, axes·lower basis): the means of q β·w."""
        return self.weighted @ self.streamline.mT

    def mean(self, values: Floats) -> Floats:
        return (self.weights * values).sum(axis=1)

    def moments(self, values: Floats) -> Floats:
        """(cells, basis): the means of values times the basis."""
        return np.matvec(self.q, self.weights * values)

    def streamline_moments(self, values: Floats) -> Floats:
        """(cells, axes·lower basis): the means of values times β·w."""
        return np.matvec(self.streamline, self.weights * values)

    def products(self, tests: Floats, trials: Floats) -> Floats:
        """(cells, tests, trials): the means of the products of two tables (cells, count, points)."""
        return (tests * self.weights[:, None]) @ trials.mT

    def basis_means(self, field: Floats, n_tests: int, n_trials: int) -> Floats:
        """(cells, tests, trials): the means of field q_a q_b, for the first polynomials of the basis."""
        if np.ndim(field) == 0 and isinstance(self.rows, slice):  # on whole cells the basis is orthonormal
            return np.broadcast_to(field * np.eye(n_tests, n_trials), (len(self.q), n_tests, n_trials))
        return self.weighted[:, :n_tests] @ (self.q[:, :n_trials] * for_each_polynomial(field)).mT

    def tensor_means(self, tensor: list[list[Floats]], n_tests: int) -> Floats:
        """(cells, axes·tests, axes·lower basis): from w to the first coefficients of a symmetric tensor times w."""
        count, axes = len(self.q), len(tensor)
        blocks = np.empty((count, axes, n_tests, axes, self.n_lower))
        for i, j in combinations_with_replacement(range(axes), 2):
            if j > 0 and tensor[i][j] is tensor[0][0]:
                means = blocks[:, 0, :, 0]
            else:
                means = self.basis_means(tensor[i][j], n_tests, self.n_lower)
            blocks[:, i, :, j] = blocks[:, j, :, i] = means
        return blocks.reshape(count, axes * n_tests, axes * self.n_lower)


def for_each_polynomial(field: Floats) -> Floats:
    """A coefficient (cells, points), or a constant, ready to multiply (cells, basis, points)."""
    return field if np.ndim(field) == 0 else field[:, None]


@dataclass(frozen=True, eq=False)
class Integration:
    element: Element
    problem: ProblemOnMesh
    own: Sampled  # at the points of the cells' own rule
    pieces: Pieces | None
    added_advection: Floats | None = None  # (cells, axes, lower basis): polynomials that correct β

    @classmethod
    def on(cls, element: Element, problem: ProblemOnMesh, pieces: Pieces | None) -> "Integration":
        cells, points = element.group.cells, element.rule.points
        data = problem.coefficients(cells, points)
        own = Sampled(slice(None), cells, points, element.basis.values, element.rule.weights, data, element.n_lower)
        return cls(element, problem, own, pieces)

    def with_source_of(self, problem: ProblemOnMesh, pieces: Pieces | None) -> "Integration":
        """Once f, and f alone, has changed."""
        own = copy.copy(self.own)  # which keeps its tables
        own.data = own.data._replace(f=problem.source(own.cells, own.points))
        return replace(self, problem=problem, own=own, pieces=pieces)

    def with_pieces(self, pieces: Pieces | None) -> "Integration":
        """These pieces in the cells that they fill, and its own in the others."""
        return replace(self, pieces=pieces.or_else(self.pieces)) if pieces else self

    def with_added_advection(self, vectors: Floats) -> "Integration":
        other = replace(self, added_advection=vectors)
        return replace(other, own=other.corrected(self.own))

    def corrected(self, at: Sampled) -> Sampled:
        if self.added_advection is None:
            return at
        added = self.added_advection[at.rows] @ at.q[:, : at.n_lower]
        beta = [speed + added[:, axis] for axis, speed in enumerate(at.data.beta)]
        return replace(at, data=at.data._replace(beta=beta))

    def of(self, means: Callable[[Sampled], Floats]) -> Floats:
        """(cells, ...). β and γ go by the same rule as f, which keeps polynomials exact."""
        result = means(self.own)
        if self.pieces is not None:
            result[np.searchsorted(self.own.cells, self.pieces.cells)] = 0
        for at in self.on_pieces():
            np.add.at(result, np.asarray(at.rows), means(at))
        return result

    def on_pieces(self) -> Iterator[Sampled]:
        element, pieces = self.element, self.pieces
        if pieces is None:
            return
        rows = np.searchsorted(element.group.cells, pieces.cells)
        count = points_per_side(element.degree) // 2 * 2 + 2  # finer than was tested, and off the centre
        for part in slices(len(rows), 2 * BATCH_ENTRIES // (count**element.axes * self.own.q.shape[1])):
            own, cells, rule = rows[part], pieces.cells[part], pieces.part(part).rule(*gauss(count))
            q = element.basis.at(rule.points - element.rule.origin[own].T[:, :, None], own)
            weights, data = rule.weights / element.rule.volume[own, None], self.problem.coefficients(cells, rule.points)
            yield self.corrected(Sampled(own, cells, rule.points, q, weights, data, element.n_lower))
