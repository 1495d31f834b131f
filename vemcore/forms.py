"""The discrete form on a batch of cells:

      (K Gu, Gv) + (β·Gu + γ Πu, Πv) + τ (−div(K Gu) + β·Gu + γ Πu, β·Gv)
    + (K_E + σ τ β_E²) Σᵢ dofᵢ((I − Π∇)u) dofᵢ((I − Π∇)v)  =  (f, Πv + τ β·Gv)

All but the stabiliser sees u only through the polynomials (Πu, Gu). So the coefficients are first folded
into one small matrix on those polynomials, and the projectors are applied once, at the end.
"""

from functools import cached_property

import numpy as np

from vemcore.arrays import Floats
from vemcore.expressions.calculus import divergence
from vemcore.options import Options
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.quadrature import gauss
from vemcore.spaces.element import Element
from vemcore.spaces.nonconforming import Nonconforming
from vemcore.stabilisation import Cells


def _each(field: Floats) -> Floats:
    """A coefficient (cells, points), or a constant, ready to multiply (cells, basis, points)."""
    return field if np.ndim(field) == 0 else field[:, None]


class LocalForm:
    def __init__(self, element: Element, problem: ProblemOnMesh, options: Options) -> None:
        self.element, self.problem, self.options = element, problem, options
        self.data = problem.coefficients(element.group.cells, *element.rule.points)
        self.cells = Cells(element, self.data, options)
        size = element.low if options.value_projector == "l2-lower" else element.l2.shape[1]
        # Rows of `projectors` (cells, polynomials, dofs), and of the small matrix.
        self.value, self.gradient = slice(0, size), slice(size, None)
        self.projectors = np.concatenate([element.l2[:, :size], element.G], axis=1)
        self.weighted = element.basis.values * element.rule.weights[:, None]

    def system(self) -> tuple[Floats, Floats]:
        """The matrix (cells, dofs, dofs), with a row for each test function, and the load (cells, dofs)."""
        element, data, value, gradient = self.element, self.data, self.value, self.gradient
        tau, q = self.cells.tau[:, None, None], element.basis.values
        supg = tau.any()
        size = self.projectors.shape[1]

        # At the points: γ Πu, β·Gu and f, against Πv and τ β·Gv.
        trial = np.empty((len(q), size + 1, q.shape[2]))
        np.multiply(q[:, value], _each(data.gamma), out=trial[:, value])
        streamline = self.streamline(out=trial[:, value.stop : size])
        trial[:, size] = data.f
        means = np.zeros((len(q), size, size + 1))
        np.matmul(self.weighted[:, value], trial.mT, out=means[:, value])
        if supg:
            np.matmul(streamline * (tau * element.rule.weights[:, None]), trial.mT, out=means[:, gradient])
        small, load = means[:, :, :size], means[:, :, size:]

        small[:, gradient, gradient] += self.tensor_means(data.kxx, data.kxy, data.kyy, element.low)
        if supg:
            small[:, gradient, gradient] -= (tau * small[:, : element.low, gradient].mT) @ self.flux_divergence
        if self.options.advection_form != "direct":
            self._change_advection(small)

        tested = self.projectors.mT * element.rule.area[:, None, None]
        matrix = tested @ (small @ self.projectors)
        matrix += self.stabiliser(self.cells._stabiliser_weights())
        if self.options.advection_form == "boundary-corrected":
            matrix += self._boundary_correction()
        return matrix, (tested @ load)[:, :, 0]

    def streamline(self, out: Floats) -> Floats:
        """β·Gu at the points for each coefficient of Gu: (cells, 2·lower basis, points)."""
        low = self.element.low
        for part, speed in ((out[:, :low], self.data.bx), (out[:, low:], self.data.by)):
            np.multiply(self.element.basis.values[:, :low], _each(speed), out=part)
        return out

    def means(self, field: Floats, rows: int, columns: int) -> Floats:
        """(1/|E|) ∫ field q_a q_b for the first `rows` and `columns` of the basis."""
        if np.ndim(field) == 0:
            return np.broadcast_to(field * np.eye(rows, columns), (len(self.weighted), rows, columns))
        return self.weighted[:, :rows] @ (self.element.basis.values[:, :columns] * field[:, None]).mT

    def tensor_means(self, xx: Floats, xy: Floats, yy: Floats, rows: int) -> Floats:
        """(cells, 2·rows, 2·lower basis): from Gu to the first coefficients of the tensor times Gu."""
        low = self.element.low
        blocks = np.empty((len(self.weighted), 2 * rows, 2 * low))
        blocks[:, :rows, :low] = self.means(xx, rows, low)
        blocks[:, :rows, low:] = blocks[:, rows:, :low] = self.means(xy, rows, low)
        blocks[:, rows:, low:] = blocks[:, :rows, :low] if yy is xx else self.means(yy, rows, low)
        return blocks

    @cached_property
    def flux_divergence(self) -> Floats:
        """(cells, lower basis, 2·lower basis): from Gu to div Π(K Gu), which needs no derivative of K."""
        derivatives = self.element.derivatives
        flux = self.tensor_means(self.data.kxx, self.data.kxy, self.data.kyy, derivatives.shape[3])
        return np.concatenate([derivatives[:, 0], derivatives[:, 1]], axis=2) @ flux

    def strong_operator(self) -> Floats:
        """(cells, points, dofs): −div(K Gu) + β·Gu + γ Πu at the points."""
        q = self.element.basis.values
        table = np.empty((len(q), self.projectors.shape[1], q.shape[2]))
        table[:, self.value] = q[:, self.value] * _each(self.data.gamma)
        self.streamline(out=table[:, self.gradient])
        table[:, self.gradient] -= self.flux_divergence.mT @ q[:, : self.element.low]
        return table.mT @ self.projectors

    @cached_property
    def remainder(self) -> Floats:
        """(cells, dofs, dofs): the dofs of Π∇u − u, or of what the options put in its place."""
        element, space = self.element, self.element.space
        if self.options.stabiliser_projector == "elliptic":
            remainder = element.D @ element.elliptic
        else:
            remainder = element.D[:, :, : element.low] @ element.l2[:, : element.low]
        remainder -= np.eye(remainder.shape[1])
        if self.options.edge_moments == "monomial" and isinstance(space, Nonconforming):
            by_side = remainder[:, : element.outer].reshape(len(remainder), -1, space.k, remainder.shape[2])
            by_side[:] = space.monomial_moments() @ by_side
        return remainder

    def stabiliser(self, weights: Floats) -> Floats:
        """Σᵢⱼ dofᵢ(v − Π∇v) weightsᵢⱼ dofⱼ(u − Π∇u); the weights may be a diagonal, or one number a cell."""
        if weights.ndim == 3:
            return self.remainder.mT @ (weights @ self.remainder)
        return self.remainder.mT @ (self.remainder * weights.reshape(len(weights), -1, 1))

    def _change_advection(self, small: Floats) -> None:
        """Replace (β·Gu, Πv) in the small matrix by the chosen form."""
        element, value, gradient, form = self.element, self.value, self.gradient, self.options.advection_form
        direct = small[:, value, gradient].copy()
        if form == "boundary-corrected":  # (β·∇Πu, Πv)
            small[:, value, gradient] = 0
            small[:, value, value] += direct @ element.basis.gradient[:, :, value]
            return
        small[:, value, gradient] = direct / 2
        small[:, gradient, value] -= direct.mT / 2
        if form == "skew-corrected":  # − ½ (div β Πu, Πv)
            labelled = [("the divergence of advection", divergence(*self.problem.problem._advection))]
            at = dict(zip("xy", element.rule.points, strict=True))
            (field,) = self.problem.values(labelled, element.group.cells, at)
            small[:, value, value] -= self.means(field, value.stop, value.stop) / 2

    def _boundary_correction(self) -> Floats:
        """∫_∂E (β·n)(u − Πu) Πv, for the conforming space."""
        element, k = self.element, self.element.k
        positions, weights = gauss(k + 2)
        offsets, n_sides = element.on_sides(positions), element.sides.shape[2]
        at = dict(zip("xy", offsets + element.rule.origin.T[:, :, None], strict=True))
        labelled = [("advection", part) for part in self.problem.problem._advection]
        bx, by = self.problem.values(labelled, element.group.cells, at)
        dx, dy = (element.sides[..., None] * weights).reshape(offsets.shape)
        projected = element.basis.at(offsets)[:, self.value].mT @ self.projectors[:, self.value]
        trace = np.zeros((n_sides, len(positions), projected.shape[2]))
        for side in range(n_sides):
            trace[side][:, (k * side + np.arange(k + 1)) % element.outer] = element.space.traces(positions).T
        remainder = trace.reshape(projected.shape[1:]) - projected
        return projected.mT @ ((bx * dy - by * dx)[:, :, None] * remainder)
