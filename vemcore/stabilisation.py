"""The SUPG parameter τ, and the weight of the VEM stabiliser."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from vemcore.arrays import Floats, largest_eigenvalue
from vemcore.errors import VemError
from vemcore.options import Options
from vemcore.problem.coefficients import Coefficients
from vemcore.spaces.element import Element


class Cells:
    """What a τ or a stabiliser is computed from, for a batch of cells. Arrays are (cells,) unless noted."""

    def __init__(self, element: Element, data: Coefficients, options: Options) -> None:
        self._element, self._options = element, options
        self.k, self.method = options.k, options.method
        self.sigma = options.sigma or element.space.default_sigma
        self.c_tau = options.c_tau
        self.area = element.rule.area
        self.h = element.space.mesh.cell_diameters[element.group.cells]
        half_gap = (data.kxx - data.kyy) / 2
        self.diffusion = self._largest(data.kyy + half_gap + np.sqrt(half_gap**2 + data.kxy**2))  # K_E
        self.speed = np.sqrt(self._largest(data.bx**2 + data.by**2))  # β_E
        self.reaction = self._largest(np.abs(data.gamma))  # γ_E
        self._data = data

    @property
    def peclet(self) -> Floats:
        return self.speed * self.h / (2 * self.diffusion)

    @property
    def vertices(self) -> Floats:
        """(cells, sides, 2), counter-clockwise."""
        return self._element.corners.transpose(1, 2, 0) + self._element.rule.origin[:, None]

    @property
    def velocity(self) -> Floats:
        """(cells, 2): the mean of β."""
        weights = self._element.rule.weights
        return np.column_stack([(weights * part).sum(axis=1) for part in (self._data.bx, self._data.by)])

    @property
    def consistency_diagonal(self) -> Floats:
        """(cells, dofs): ∫ |Gφᵢ|² for each basis function φᵢ."""
        return self.area[:, None] * (self._element.G**2).sum(axis=1)

    @cached_property
    def inverse_constant(self) -> Floats:
        """C̃: the largest constant with C̃ h² ‖Δp‖² ≤ ‖∇p‖² for p of degree k; 1/12 for k = 1."""
        element = self._element
        if self.k == 1:
            return np.full(len(self.h), 1 / 12)
        second = element.derivatives[:, :, : element.inner, : element.low] @ element.derivatives[..., 1:]
        laplacian = second[:, 0] + second[:, 1]
        scaled = laplacian @ element.stiffness_root.mT
        return 1 / (self.h**2 * largest_eigenvalue(scaled @ scaled.mT.copy()))

    def _choose_tau(self, forms_own: Callable[[], Floats]) -> None:
        """Set the τ in use: 0 without SUPG, and where β vanishes."""
        if not (self._options.supg and self.speed.any()):
            self.tau = np.zeros(len(self.h))
        elif self._options.tau is None:
            self.tau = np.where(self.speed > 0, forms_own(), 0)
        else:
            self.tau = self._from_user("tau", self._options.tau, [self.h.shape], ignored=self.speed == 0)

    def _stabiliser_weights(self) -> Floats:
        """(cells,), (cells, dofs) or (cells, dofs, dofs)."""
        if self._options.stabiliser is None:
            return paper_stabiliser(self)
        count, size = self._element.D.shape[:2]
        return self._from_user("stabiliser", self._options.stabiliser, [(count,), (count, size), (count, size, size)])

    def _largest(self, values: Floats) -> Floats:
        return np.full(len(self.h), values) if np.ndim(values) == 0 else values.max(axis=1)

    def _from_user(
        self, name: str, function: Callable[..., Any], shapes: list[tuple[int, ...]], ignored: Any = False
    ) -> Floats:
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(function(self), dtype=float)
        except Exception as error:
            raise VemError(f"the function given as {name} failed: {error!r}") from error
        if values.ndim and values.shape not in shapes:
            raise VemError(f"{name} returned the shape {values.shape}, not {' or '.join(map(str, shapes))}")
        values = np.where(ignored, 0, values if values.ndim else np.full(shapes[0], values))
        wrong = ~np.isfinite(values) | ((values < 0) & (values.ndim < 3))
        if wrong.any():
            cell = self._element.group.cells[np.argwhere(wrong)[0, 0]]
            raise VemError(f"{name} is negative or not finite in cell {cell}")
        return values


def tau_regimes(h: Any, diffusion: Any, speed: Any, reaction: Any, inverse_constant: Any, c_tau: float) -> Floats:
    """(3, cells): C̃ h²/K_E, h/(2β_E) and C_τ/γ_E, each infinite where its coefficient is zero."""
    with np.errstate(divide="ignore", over="ignore"):
        bounds = np.divide(inverse_constant * h**2, diffusion), np.divide(h, 2 * speed), np.divide(c_tau, reaction)
    return np.array(np.broadcast_arrays(*bounds))


def paper_tau(cells: Cells) -> Floats:
    regimes = tau_regimes(cells.h, cells.diffusion, cells.speed, cells.reaction, cells.inverse_constant, cells.c_tau)
    return regimes.min(axis=0)


def paper_stabiliser(cells: Cells) -> Floats:
    return cells.diffusion + cells.sigma * cells.tau * cells.speed**2
