"""What the forms share: the terms that see u only through the polynomials Πu and Gu,

    (K Gu, Gv) + (β·Gu + γ Πu, Πv) + τ (−div Π(K Gu) + β·Gu + γ Πu, β·Gv)  =  (f, Πv + τ β·Gv)

The coefficients are first folded into one small matrix on those polynomials, and the projectors are applied
once, at the end.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.context import Context
from vemcore.forms.integration import Integration, Sampled, for_each_polynomial
from vemcore.spaces import element_on
from vemcore.spaces.element import Element
from vemcore.spaces.quadrature import Batch
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError


class LocalForm(ABC):
    in_frame: bool  # whether Π∇ takes the gradient in each cell's own frame
    whole_traces: bool  # whether the form needs u's trace up to degree k on every face
    adapts_rule: bool  # whether cells that the source is too rough for are integrated piece by piece
    of_geometry: tuple[str, ...] = ()  # cached properties that no coefficient changes

    def __init__(self, context: Context, batch: Batch, like: "LocalForm | None" = None) -> None:
        """`like` is an earlier form of this batch, whose geometry and projectors are used again."""
        self.problem, self.options = problem, options = context.data, context.options
        element = like.element if like else element_on(context.space, batch, options.degree, self.in_frame)
        self.element: Element = element
        vars(self).update({name: getattr(like, name) for name in self.of_geometry if like})
        pieces = context.pieces and context.pieces.inside(batch.cells)
        self.integration = Integration(element, problem, options.degree, pieces)
        self.prepare(context)
        self.data = self.integration.own.data
        self.cells = Cells(element, self.data, options)
        size = self.n_value_polynomials()
        # Rows of `projectors` (cells, polynomials, dofs), and of the small matrix.
        self.value, self.gradient = slice(0, size), slice(size, None)
        self.projectors = np.concatenate([element.l2[:, :size], element.G], axis=1)
        self.cells.tau = self._tau()

    def prepare(self, context: Context) -> None:  # noqa: B027
        """What a form does before its coefficients are measured."""

    @cached_property
    def tau(self) -> Floats:
        """(cells,): τ in the terms that are tested with τ β·Gv. The stabiliser has `cells.tau`."""
        return self.cells.tau

    @abstractmethod
    def own_tau(self) -> Floats:
        """(cells,): τ, unless the user gives one."""

    @abstractmethod
    def system(self) -> tuple[Floats, Floats]:
        """The matrix (cells, dofs, dofs), with a row for each test function, and the load (cells, dofs)."""

    @property
    @abstractmethod
    def remainder(self) -> Floats:
        """(cells, rows, dofs): R, with |Ru|² a measure of u − Π∇u that scales like ∫ |∇(u − Π∇u)|²."""

    def n_value_polynomials(self) -> int:
        """How many of the basis Π keeps."""
        return self.element.l2.shape[1]

    @property
    def sigma(self) -> float:
        """How many times τ β_E² the stabiliser weighs `remainder` with, for shock capturing."""
        return 1.0

    def reaction_at(self, at: Sampled) -> Floats:
        """What multiplies Πu in the equation."""
        return at.data.gamma

    def source_at(self, at: Sampled) -> Floats:
        """The right-hand side of the equation."""
        return at.data.f

    def values(self, u: Floats, at: Sampled) -> Floats:
        """(cells, points): Πu, from the dofs u (cells, dofs) of the whole batch."""
        return np.vecmat(np.matvec(self.element.l2[at.rows], u[at.rows]), at.q)

    def tests(self, at: Sampled) -> Floats:
        """(cells, polynomials, points): Πv + τ β·Gv, for each polynomial of Πv and of Gv."""
        along_flow = self.tau[at.rows, None, None] * at.streamline(self.element.n_lower)
        return np.concatenate([at.q[:, self.value], along_flow], axis=1)

    def _tau(self) -> Floats:
        """The user's τ or the form's own; 0 without SUPG, and where β vanishes."""
        cells, is_still = self.cells, self.cells.speed == 0
        if is_still.all() or not self.options.supg:
            return np.zeros(len(is_still))
        if self.options.tau is None:
            return np.where(is_still, 0, self.own_tau())
        return self.from_user("tau", self.options.tau, [cells.h.shape], ignored=is_still)

    def from_user(
        self, name: str, function: Callable[..., Any], shapes: list[tuple[int, ...]], ignored: Any = False
    ) -> Floats:
        """What a user's function gives for the cells, checked to have one of these shapes."""
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(function(self.cells), dtype=float)
        except Exception as error:
            raise VemError(f"the function given as {name} failed: {error!r}") from error
        if values.ndim and values.shape not in shapes:
            raise VemError(f"{name} returned the shape {values.shape}, not {' or '.join(map(str, shapes))}")
        values = np.where(ignored, 0, values if values.ndim else np.full(shapes[0], values))
        wrong = ~np.isfinite(values) | ((values < 0) & (values.ndim < 3))
        if wrong.any():
            cell = self.element.group.cells[np.argwhere(wrong)[0, 0]]
            raise VemError(f"{name} is negative or not finite in cell {cell}")
        return values

    def folded(self) -> tuple[Floats, Floats]:
        """The small matrix (cells, polynomials, polynomials) and its load, as means over each cell."""
        element, tau, gradient = self.element, self.tau, self.gradient
        means = self.integration.of(self._transport_means)
        small, load = means[:, :, :-1], means[:, :, -1:]
        small[:, gradient, gradient] += self.flux
        if tau.any():
            streamline_means = small[:, : element.n_lower, gradient].mT  # (q, β·Gv)
            small[:, gradient, gradient] -= (tau[:, None, None] * streamline_means) @ self.flux_divergence
        return small, load

    def advect_the_projection(self, small: Floats) -> None:
        """Replace (β·Gu, Πv) in the small matrix by (β·∇Πu, Πv)."""
        value, gradient = self.value, self.gradient
        small[:, value, value] += small[:, value, gradient] @ self.element.basis.gradient[:, :, value]
        small[:, value, gradient] = 0

    def on_dofs(self, small: Floats, load: Floats) -> tuple[Floats, Floats]:
        tested = self.projectors.mT * self.element.rule.volume[:, None, None]
        return tested @ (small @ self.projectors), (tested @ load)[:, :, 0]

    def stabiliser(self, weights: Floats) -> Floats:
        """Σᵢⱼ (Rv)ᵢ weightsᵢⱼ (Ru)ⱼ; the weights may be a diagonal, or one number a cell."""
        if weights.ndim == 3:
            return self.remainder.mT @ (weights @ self.remainder)
        return self.remainder.mT @ (self.remainder * weights.reshape(len(weights), -1, 1))

    @cached_property
    def weighted(self) -> Floats:
        """(cells, basis, points): the basis times the rule's weights."""
        return self.element.basis.values * self.element.rule.weights[:, None]

    def means(self, field: Floats, rows: int, columns: int) -> Floats:
        """(1/|E|) ∫ field q_a q_b for the first `rows` and `columns` of the basis."""
        if np.ndim(field) == 0:
            return np.broadcast_to(field * np.eye(rows, columns), (len(self.projectors), rows, columns))
        return self.weighted[:, :rows] @ (self.element.basis.values[:, :columns] * field[:, None]).mT

    def tensor_means(self, tensor: list[list[Floats]], rows: int) -> Floats:
        """(cells, axes·rows, axes·lower basis): from Gu to the first coefficients of a symmetric tensor times Gu."""
        count, axes, n_lower = len(self.projectors), len(tensor), self.element.n_lower
        blocks = np.empty((count, axes, rows, axes, n_lower))
        for i, j in combinations_with_replacement(range(axes), 2):
            is_known = j > 0 and tensor[i][j] is tensor[0][0]
            means = blocks[:, 0, :, 0] if is_known else self.means(tensor[i][j], rows, n_lower)
            blocks[:, i, :, j] = blocks[:, j, :, i] = means
        return blocks.reshape(count, axes * rows, axes * n_lower)

    @cached_property
    def flux(self) -> Floats:
        """(cells, axes·lower basis, axes·lower basis): from Gu to the projection of K Gu of degree k − 1."""
        return self.tensor_means(self.data.K, self.element.n_lower)

    @cached_property
    def flux_divergence(self) -> Floats:
        """(cells, lower basis, axes·lower basis): from Gu to div Π(K Gu), which needs no derivative of K."""
        derivatives = self.element.derivatives
        flux = self.tensor_means(self.data.K, derivatives.shape[3])
        return np.concatenate(derivatives.swapaxes(0, 1), axis=2) @ flux

    def strong_operator(self) -> Floats:
        """(cells, points, dofs): −div(K Gu) + β·Gu + γ Πu at the points."""
        return self._strong_table(self.integration.own).mT @ self.projectors

    def mean_square_residual(self, u: Floats) -> Floats:
        """(cells,): the mean of (f + div(K Gu) − β·Gu − γ Πu)², for dofs u (cells, dofs)."""
        polynomials = np.matvec(self.projectors, u)

        def means(at: Sampled) -> Floats:
            residual = self.source_at(at) - np.vecmat(polynomials[at.rows], self._strong_table(at))
            return np.vecdot(at.weights, residual**2)

        return self.integration.of(means)

    def _strong_table(self, at: Sampled) -> Floats:
        """(cells, polynomials, points): the strong operator on each polynomial of Πu and of Gu."""
        table = np.empty((len(at.q), self.projectors.shape[1], at.q.shape[2]))
        table[:, self.value] = at.q[:, self.value] * for_each_polynomial(self.reaction_at(at))
        at.streamline(self.element.n_lower, out=table[:, self.gradient])
        table[:, self.gradient] -= self.flux_divergence[at.rows].mT @ at.q[:, : self.element.n_lower]
        return table

    def _transport_means(self, at: Sampled) -> Floats:
        """(cells, polynomials, polynomials + 1): γ Πu, β·Gu and f, against Πv and τ β·Gv."""
        q, weights, data, tau = at.q, at.weights, at.data, self.tau[at.rows]
        value, size = self.value, self.projectors.shape[1]
        means, reaction = np.zeros((len(q), size, size + 1)), self.reaction_at(at)
        if not (np.any(reaction) or any(map(np.any, data.beta))):  # diffusion alone
            means[:, value, size] = np.matvec(q[:, value], weights * data.f)
            return means
        trial = np.empty((len(q), size + 1, q.shape[2]))
        np.multiply(q[:, value], for_each_polynomial(reaction), out=trial[:, value])
        streamline = at.streamline(self.element.n_lower, out=trial[:, value.stop : size])
        trial[:, size] = data.f
        np.matmul(q[:, value] * weights[:, None], trial.mT, out=means[:, value])
        if tau.any():
            np.matmul(streamline * (tau[:, None] * weights)[:, None], trial.mT, out=means[:, self.gradient])
        return means
