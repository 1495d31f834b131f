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
from vemcore.forms.integration import Integration, Sampled
from vemcore.forms.options import Options
from vemcore.problem.coefficients import Coefficients, ProblemOnMesh
from vemcore.spaces import element_on
from vemcore.spaces.element import Element
from vemcore.spaces.pieces import Pieces
from vemcore.spaces.quadrature import Batch
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError


def _each(field: Floats) -> Floats:
    """A coefficient (cells, points), or a constant, ready to multiply (cells, basis, points)."""
    return field if np.ndim(field) == 0 else field[:, None]


class LocalForm(ABC):
    in_frame: bool  # whether Π∇ takes the gradient in each cell's own frame
    whole_traces: bool  # whether the form needs u's trace up to degree k on every face
    adapts_rule: bool  # whether cells that the source is too rough for are integrated piece by piece
    of_geometry: tuple[str, ...] = ()  # cached properties that no coefficient changes

    def __init__(
        self,
        space: Space,
        batch: Batch,
        problem: ProblemOnMesh,
        options: Options,
        pieces: Pieces | None = None,
        like: "LocalForm | None" = None,
    ) -> None:
        self.element: Element = like.element if like else element_on(space, batch, options.degree, self.in_frame)
        element = self.element
        vars(self).update({name: getattr(like, name) for name in self.of_geometry if like})
        self.problem, self.options = problem, options
        self.integration = Integration(element, problem, options.degree, pieces)
        self.data = self.integration.own.data
        self.cells = Cells(element, self.data, options)
        size = self.n_value_polynomials()
        # Rows of `projectors` (cells, polynomials, dofs), and of the small matrix.
        self.value, self.gradient = slice(0, size), slice(size, None)
        self.projectors = np.concatenate([element.l2[:, :size], element.G], axis=1)
        self.cells.tau = self._tau()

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
        element, tau, gradient = self.element, self.cells.tau, self.gradient
        means = self.integration.of(self._transport_means)
        small, load = means[:, :, :-1], means[:, :, -1:]
        small[:, gradient, gradient] += self.flux
        if tau.any():
            streamline_means = small[:, : element.low, gradient].mT  # (q, β·Gv)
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
        count, axes, low = len(self.projectors), len(tensor), self.element.low
        blocks = np.empty((count, axes, rows, axes, low))
        for i, j in combinations_with_replacement(range(axes), 2):
            is_known = j > 0 and tensor[i][j] is tensor[0][0]
            means = blocks[:, 0, :, 0] if is_known else self.means(tensor[i][j], rows, low)
            blocks[:, i, :, j] = blocks[:, j, :, i] = means
        return blocks.reshape(count, axes * rows, axes * low)

    @cached_property
    def flux(self) -> Floats:
        """(cells, axes·lower basis, axes·lower basis): from Gu to the projection of K Gu of degree k − 1."""
        return self.tensor_means(self.data.K, self.element.low)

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
            return np.vecdot(at.weights, (at.data.f - np.vecmat(polynomials[at.rows], self._strong_table(at))) ** 2)

        return self.integration.of(means)

    def _strong_table(self, at: Sampled) -> Floats:
        """(cells, polynomials, points): the strong operator on each polynomial of Πu and of Gu."""
        table = np.empty((len(at.q), self.projectors.shape[1], at.q.shape[2]))
        table[:, self.value] = at.q[:, self.value] * _each(self.reaction_at(at))
        self.streamline(at.q, at.data, out=table[:, self.gradient])
        table[:, self.gradient] -= self.flux_divergence[at.rows].mT @ at.q[:, : self.element.low]
        return table

    def _transport_means(self, at: Sampled) -> Floats:
        """(cells, polynomials, polynomials + 1): γ Πu, β·Gu and f, against Πv and τ β·Gv."""
        q, weights, data, tau = at.q, at.weights, at.data, self.cells.tau[at.rows]
        value, size = self.value, self.projectors.shape[1]
        means, reaction = np.zeros((len(q), size, size + 1)), self.reaction_at(at)
        if not (np.any(reaction) or any(map(np.any, data.beta))):  # diffusion alone
            means[:, value, size] = np.matvec(q[:, value], weights * data.f)
            return means
        trial = np.empty((len(q), size + 1, q.shape[2]))
        np.multiply(q[:, value], _each(reaction), out=trial[:, value])
        streamline = self.streamline(q, data, out=trial[:, value.stop : size])
        trial[:, size] = data.f
        np.matmul(q[:, value] * weights[:, None], trial.mT, out=means[:, value])
        if tau.any():
            np.matmul(streamline * (tau[:, None] * weights)[:, None], trial.mT, out=means[:, self.gradient])
        return means

    def streamline(self, q: Floats, data: Coefficients, out: Floats) -> Floats:
        """β·Gu at the points for each coefficient of Gu: (cells, axes·lower basis, points)."""
        low = self.element.low
        for axis, speed in enumerate(data.beta):
            np.multiply(q[:, :low], _each(speed), out=out[:, axis * low : (axis + 1) * low])
        return out
