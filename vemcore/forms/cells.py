"""A batch of like cells as a method sees it: its rule, its basis functions and the coefficients."""

import copy
from typing import Any

import numpy as np

from vemcore.forms.cell_faces import CellFaces
from vemcore.forms.cell_sizes import CellSizes
from vemcore.forms.context import Context
from vemcore.forms.integration import Sampled
from vemcore.support.arrays import Floats, Ints
from vemcore.support.caching import cached_property
from vemcore.support.tables import integral


class Cells(CellSizes):
    """A batch of like cells, which vemcore passes to the functions of a `Method`.

    A value holds a number at each quadrature point, as (cells, points). A table holds one for each basis function too,
    as (cells, points, dofs). A vector or a tensor has its components first. docs/method-interface.md lists all.

    Attributes:
        value, gradient: The tables of the polynomials Πu and Gu, which stand for u and ∇u.
        points, weights: The quadrature rule.
        K, beta, gamma, f, s: The values of the problem's coefficients.
        h, volume, numbers: Each cell's diameter, its area or volume, and its number in the mesh.
        diffusion, speed, reaction: The greatest size of K, β and γ in each cell.
        faces: The cells' boundaries, with `trace`, `normals`, `outflow` and an `integral` of their own.

    >>> def halved_tau(cells):
    ...     return cells.h / (4 * cells.speed)
    >>> problem = vem.Problem(1e-6, (1, 0), exact="x")
    >>> solution = vem.solve(vem.generate_mesh("squares", 2), problem, tau=halved_tau)
    """

    # These four are set only for a user's τ or stabiliser, by the method that calls it.
    tau: Floats
    sigma: float
    c_tau: float
    method: str

    def showing(self, **attributes: Any) -> "Cells":
        other = copy.copy(self)
        vars(other).update(attributes)
        return other

    def with_data_of(self, context: Context) -> "Cells":
        """A view at another time, at which the coefficients are still the same."""
        pieces = context.pieces and context.pieces.inside(self.numbers)
        other = self.showing(context=context, flow=self.flow.with_source_of(context.data, pieces))
        other.faces = self.faces.with_data_of(context)
        return other

    @property
    def dofs(self) -> Ints:
        """(cells, dofs): the numbers of each cell's unknowns."""
        return self.context.space.local_dofs(self.batch)

    @property
    def conservative(self) -> bool:
        """Whether the problem has div(βu) in place of β·∇u."""
        return self.context.data.equation.conservative

    @cached_property
    def faces(self) -> CellFaces:
        """The boundary of each cell, seen from inside it."""
        return CellFaces(self.context, self.flow, self.flux_projector, self.mean_diffusion)

    # ---- At the points of the cells' own rule

    def integral(self, weight: Floats | float, trial: Floats, test: Floats | None = None) -> Floats:
        """∫_E weight · trial · test, as a matrix (cells, test dofs, trial dofs).

        Args:
            weight: A value (cells, points), a number for each cell, or one number.
            trial, test: Tables. Those of vectors are multiplied as a dot product. With no `test`, the result is a load.

        >>> matrix = cells.integral(cells.gamma, cells.value, cells.value)
        >>> load = cells.integral(cells.f, cells.value)
        """
        return integral(self.weights, weight, trial, test)

    @property
    def points(self) -> Floats:
        """(axes, cells, points)."""
        return self.integration.own.points

    @property
    def weights(self) -> Floats:
        """(cells, points), adding up to each cell's volume."""
        return self.element.rule.weights * self.volume[:, None]

    @cached_property
    def value(self) -> Floats:
        """(cells, points, dofs): the table of Πu."""
        return self.element.basis.values[:, self.of_value].mT @ self.element.value

    @cached_property
    def gradient(self) -> Floats:
        """(axes, cells, points, dofs): the table of Gu."""
        element = self.element
        components = element.G.reshape(len(self.numbers), element.axes, element.n_lower, -1).swapaxes(0, 1)
        return element.basis.values[:, : element.n_lower].mT @ components

    @property
    def K(self) -> Floats:
        """(axes, axes, cells, points)."""
        return np.array([list(map(self._at_points, row)) for row in self.integration.own.data.K])

    @property
    def beta(self) -> Floats:
        """(axes, cells, points)."""
        return np.array(list(map(self._at_points, self.integration.own.data.beta)))

    @property
    def gamma(self) -> Floats:
        """(cells, points)."""
        return self._at_points(self.integration.own.data.gamma)

    @property
    def f(self) -> Floats:
        """(cells, points)."""
        return self._at_points(self.context.source_factor * self.integration.own.data.f)

    @property
    def s(self) -> Floats:
        """(cells, points): the storage."""
        return self._at_points(self.context.data.storage(self.numbers, self.points))

    def _at_points(self, values: Floats) -> Floats:
        return np.broadcast_to(values, self.element.rule.weights.shape)

    # ---- For the built-in terms, which work on the polynomials of Πu and Gu, and on any rule

    @cached_property
    def projectors(self) -> Floats:
        """(cells, polynomials, dofs): the coefficients of Πu, and then those of Gu."""
        return np.concatenate([self.element.value, self.element.G], axis=1)

    @property
    def n_values(self) -> int:
        """How many polynomials Πu has."""
        return self.element.value.shape[1]

    @property
    def of_value(self) -> slice:
        """The rows of Πu among the `projectors`."""
        return slice(0, self.n_values)

    @property
    def of_gradient(self) -> slice:
        return slice(self.n_values, None)

    @cached_property
    def flux_divergence(self) -> Floats:
        """(cells, lower basis, axes·lower basis): from Gu to div Π(K Gu), which needs no derivative of K."""
        derivatives, own = self.element.derivatives, self.integration.own
        return np.concatenate(derivatives.swapaxes(0, 1), axis=2) @ own.tensor_means(own.data.K, derivatives.shape[3])

    def values_at(self, at: Sampled, u: Floats) -> Floats:
        """(cells, points): Πu, from the dofs u (cells, dofs) of the whole batch."""
        return np.vecmat(np.matvec(self.element.value[at.rows], u[at.rows]), at.q[:, self.of_value])

    def reaction_at(self, at: Sampled) -> Floats:
        """What multiplies Πu in the equation: γ, with the flow's divergence d for div(βu), or d⁺ with `injected`."""
        if self.context.data.equation.injected is not None:
            return at.data.gamma + self.flow.divergence_at(at).clip(min=0)
        if self.conservative:
            return at.data.gamma + self.flow.divergence_at(at)
        return at.data.gamma

    def source_at(self, at: Sampled) -> Floats:
        """The right-hand side of the equation: f, and d⁺ c with `injected` = c."""
        data = self.context.data
        if data.equation.injected is None:
            return at.data.f
        return at.data.f + self.flow.divergence_at(at).clip(min=0) * data.injected(at.cells, at.points)
