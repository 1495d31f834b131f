"""The faces of a batch of cells, each seen from inside its cell."""

import copy

import numpy as np

from vemcore.forms.cell_flow import CellFlow
from vemcore.forms.context import Context
from vemcore.spaces.faces import Faces
from vemcore.support.arrays import Bools, Floats, Ints, quadratic_form
from vemcore.support.caching import cached_property

_POWER = 16


class CellFaces:
    """Values are (cells, points), and tables (cells, points, dofs). The points are those of all of a cell's faces."""

    def __init__(self, context: Context, flow: CellFlow, flux_projector: Floats, mean_diffusion: Floats) -> None:
        self.context, self._flow, self._element = context, flow, flow.element
        self._flux_projector, self._mean_diffusion = flux_projector, mean_diffusion
        self.numbers = flow.element.group.faces  # (cells, faces)

    def with_data_of(self, context: Context) -> "CellFaces":
        other = copy.copy(self)
        other.context = context
        return other

    # ---- The rule

    @property
    def rule(self) -> Faces:
        return self._element.faces

    def integral(self, weight: Floats | float, trial: Floats, test: Floats | None = None) -> Floats:
        """∫_∂E weight · trial · test as (cells, test dofs, trial dofs). With one table it is a load (cells, dofs)."""
        return self.rule.integral(weight, trial, test)

    @property
    def points(self) -> Floats:
        """(axes, cells, points)."""
        return self.rule.points()

    @property
    def weights(self) -> Floats:
        return self.rule.weights

    @property
    def normals(self) -> Floats:
        """(axes, cells, points), outward."""
        return self.rule.normals

    @property
    def widths(self) -> Floats:
        """ℓ = |Lᵀn|: the cell's width across the face."""
        return self.rule.widths

    @property
    def sizes(self) -> Floats:
        """The length or area of the face."""
        return self.rule.at_points(self.rule.by_face(self.weights))

    def marked(self, of_mesh: Bools) -> Bools:
        """At the points, from a mark for each face of the mesh."""
        return self.rule.at_points(of_mesh[self.numbers])

    # ---- Tables

    @property
    def trace(self) -> Floats:
        """û."""
        return self.rule.trace

    @property
    def value(self) -> Floats:
        """Πu."""
        projector = self._element.value
        return self.rule.basis[:, :, : projector.shape[1]] @ projector

    @property
    def normal_gradient(self) -> Floats:
        """Gu·n."""
        return self._normal_parts(slice(None)) @ self._element.G

    @property
    def normal_flux(self) -> Floats:
        """Π(K Gu)·n."""
        return self.normal_flux_in(slice(None))

    def normal_flux_in(self, rows: slice | Ints) -> Floats:
        return self._normal_parts(rows) @ (self._flux_projector[rows] @ self._element.G[rows])

    def _normal_parts(self, rows: slice | Ints) -> Floats:
        """(cells, points, axes·lower basis): w·n, for each vector polynomial w that a gradient is made of."""
        q = self.rule.basis[rows, :, : self._element.n_lower]
        return np.concatenate([normal[rows, :, None] * q for normal in self.normals], axis=2)

    # ---- The coefficients

    @property
    def outflow(self) -> Floats:
        """β·n."""
        return self._flow.outflow

    @cached_property
    def normal_diffusion(self) -> Floats:
        """n·K̄n."""
        return quadratic_form(self._mean_diffusion, self.normals)

    @cached_property
    def trace_constant(self) -> Floats:
        """(cells,): C with ∫_∂E (Π(Kw)·n)² ℓ/(n·K̄n) ≤ C ∫_E Kw·w, for vector polynomials w of the degree of Gu.

        The least such C is the largest eigenvalue of a matrix M. This is (trace M¹⁶)^(1/16), which is a little more,
        and which needs no factors of a K that may vanish.
        """
        parts, K = self._normal_parts(slice(None)), self.normal_diffusion
        weight = np.divide(self.widths, K, out=np.zeros_like(K), where=K > 0)
        M = self.integral(weight, parts, parts) @ self._flux_projector / self._element.rule.volume[:, None, None]
        scale = np.trace(M, axis1=1, axis2=2)
        power = np.linalg.matrix_power(M / np.where(scale > 0, scale, 1)[:, None, None], _POWER)
        return scale * np.abs(np.trace(power, axis1=1, axis2=2)) ** (1 / _POWER)

    # ---- Weak Dirichlet data

    @property
    def weak_rows(self) -> Ints:
        """The cells of the batch that have a face with weak data."""
        return np.flatnonzero(self.context.boundary.dirichlet.is_weak[self.numbers].any(axis=1))

    @property
    def is_weak(self) -> Bools:
        """Whether the face has Dirichlet data that the method's own terms must impose."""
        return self.marked(self.context.boundary.dirichlet.is_weak)

    @property
    def dirichlet(self) -> Floats:
        """g on those faces, and zero on the others."""
        values = self.context.boundary.dirichlet.weak_values
        return values[self.rule.point_numbers] * self.is_weak if len(values) else np.zeros_like(self.weights)
