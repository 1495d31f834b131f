"""The sizes of the cells and of their coefficients, from which a form or a user computes τ or a stabiliser."""

from functools import cached_property
from typing import Any

import numpy as np

from vemcore.forms.options import Options
from vemcore.problem.coefficients import Coefficients
from vemcore.spaces.element import Element
from vemcore.support.arrays import Floats, largest_eigenvalue, largest_eigenvalue_of_parts


class Cells:
    """What a τ or a stabiliser is computed from, for a batch of cells. Arrays are (cells,) unless noted."""

    tau: Floats  # the τ in use, which the form sets

    def __init__(self, element: Element, data: Coefficients, options: Options) -> None:
        self._element = element
        self.k, self.method = options.k, options.method
        self.sigma = options.sigma or element.space.default_sigma
        self.c_tau = options.c_tau
        self.volume = self.area = element.rule.volume
        self.h = element.space.mesh.cell_diameters[element.group.cells]
        self.diffusion = largest_in_cells(len(self.h), largest_eigenvalue_of_parts(data.K))  # K_E
        self.speed = np.sqrt(largest_in_cells(len(self.h), sum(part**2 for part in data.beta)))  # β_E
        self.reaction = largest_in_cells(len(self.h), np.abs(data.gamma))  # γ_E
        self._data = data

    @property
    def peclet(self) -> Floats:
        with np.errstate(divide="ignore"):
            return self.speed * self.h / np.where(self.speed > 0, 2 * self.diffusion, 1)

    @property
    def vertices(self) -> Floats:
        """(cells, vertices, axes); a polygon's are counter-clockwise."""
        return self._element.space.mesh.vertices[self._element.group.vertices]

    @property
    def velocity(self) -> Floats:
        """(cells, axes): the mean of β."""
        weights = self._element.rule.weights
        return np.column_stack([(weights * part).sum(axis=1) for part in self._data.beta])

    @property
    def consistency_diagonal(self) -> Floats:
        """(cells, dofs): ∫ |Gφᵢ|² for each basis function φᵢ."""
        return self.volume[:, None] * (self._element.G**2).sum(axis=1)

    @cached_property
    def inverse_constant(self) -> Floats:
        """C̃: the largest constant with C̃ h² ‖Δp‖² ≤ ‖∇p‖² for p of degree k; 1/12 for k = 1."""
        element = self._element
        if self.k == 1:
            return np.full(len(self.h), 1 / 12)
        second = element.derivatives[:, :, : element.n_inner, : element.n_lower] @ element.derivatives[..., 1:]
        laplacian = second.sum(axis=1)
        scaled = laplacian @ element.stiffness_root.mT
        return 1 / (self.h**2 * largest_eigenvalue(scaled @ scaled.mT.copy()))


def largest_in_cells(count: int, values: Any) -> Floats:
    """(cells,) from a constant, or from values (cells, points). NumPy is slow along a short last axis."""
    return np.full(count, values) if np.ndim(values) == 0 else np.ascontiguousarray(values.T).max(axis=0)
