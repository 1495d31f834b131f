"""The paper's form. With K_E, β_E and γ_E the greatest values in the cell, and h its diameter:

  (K Gu, Gv) + (β·Gu + γ Πu, Πv) + τ (−div(K Gu) + β·Gu + γ Πu, β·Gv)
+ (K_E + σ τ β_E²) Σᵢ dofᵢ((I − Π∇)u) dofᵢ((I − Π∇)v)  =  (f, Πv + τ β·Gv)

τ = min(C̃ h²/K_E, h/(2β_E), C_τ/γ_E)
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.method import ShockScales
from vemcore.forms.sums import Load, Term
from vemcore.mesh.mesh import Mesh
from vemcore.methods.virtual import VirtualElements, from_user
from vemcore.spaces.plane.element import PolygonElement
from vemcore.spaces.space import Space, Variant
from vemcore.spaces.virtual import virtual_space
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, positive_number, truth_value
from vemcore.terms import diffusion, reaction, source, supg
from vemcore.terms.in_cells import direct_advection
from vemcore.terms.on_faces import remainder_products


def tau_regimes(h: Any, diffusion: Any, speed: Any, reaction: Any, inverse_constant: Any, c_tau: float) -> Floats:
    """(3, cells): C̃ h²/K_E, h/(2β_E) and C_τ/γ_E, each infinite where its coefficient is zero."""
    with np.errstate(divide="ignore", over="ignore"):
        bounds = np.divide(inverse_constant * h**2, diffusion), np.divide(h, 2 * speed), np.divide(c_tau, reaction)
    return np.array(np.broadcast_arrays(*bounds))


class Paper(VirtualElements):
    preset = "paper"
    options: tuple[str, ...] = ("space", "supg", "sigma", "c_tau", "tau", "stabiliser")
    features = refined_data = ()
    flow_correction = "none"
    only_in_the_plane = True
    advice = "This form is not stable on every mesh: try preset='robust'"

    supg = True
    sigma: float | None = None  # None takes the space's own
    stabiliser: Callable[[Cells], Any] | None = None  # the user's weights

    def unknowns(self, mesh: Mesh, k: int) -> Space:
        return virtual_space(self.space, mesh, k, Variant(in_frame=False))

    def matrix(self, cells: Cells) -> Term:
        tau = self.steady_tau(cells)
        stabiliser = remainder_products(self.remainder(cells), self.stabiliser_weights(cells, tau))
        return diffusion(cells) + self.advection(cells) + reaction(cells) + supg(cells, tau) + stabiliser

    def load(self, cells: Cells) -> Load:
        return source(cells, self.steady_tau(cells))

    def advection(self, cells: Cells) -> Term:
        return direct_advection(cells)

    def own_tau(self, cells: Cells) -> Floats:
        regimes = tau_regimes(cells.h, cells.diffusion, cells.speed, cells.reaction, cells.inverse_constant, self.c_tau)
        return regimes.min(axis=0)

    def steady_tau(self, cells: Cells) -> Floats:
        return super().steady_tau(cells) if self.supg else np.zeros(len(cells.numbers))

    def remainder(self, cells: Cells) -> Floats:
        """(cells, dofs, dofs): the dofs of Π∇u − u."""
        element = polygons_of(cells)
        return element.D @ element.elliptic - np.eye(element.D.shape[1])

    def stabiliser_weights(self, cells: Cells, tau: Floats) -> Floats:
        """K_E + σ τ β_E² for each cell, or the user's weights."""
        if self.stabiliser is None:
            return cells.diffusion + self.sigma_in_use * tau * cells.speed**2
        count, size = polygons_of(cells).D.shape[:2]
        shapes: list[tuple[int, ...]] = [(count,), (count, size), (count, size, size)]
        return from_user("stabiliser", self.stabiliser, self.as_users_see(cells).showing(tau=tau), shapes)

    @property
    def sigma_in_use(self) -> float:
        return self.sigma or super().sigma_in_use

    def shock_scales(self, cells: Cells) -> ShockScales:
        sigma = self.sigma_in_use
        excess = max(sigma - 1, 0) * self.steady_tau(cells) * cells.speed**2 if self.stabiliser is None else 0
        return ShockScales(self.own_tau(cells), self.remainder(cells), sigma, excess)

    def checked(self, option: str, value: Any) -> Any:
        if option == "supg":
            return truth_value(option, value)
        if option == "sigma" and value is not None:
            return positive_number(option, value)
        return super().checked(option, value)

    def check(self) -> None:
        if self.tau is not None and not self.supg:
            raise VemError("tau is given, but supg is off")

    def what_it_lacks(self, missing: str) -> str:
        return f"the preset 'robust', but the preset is {self.preset!r}"


def polygons_of(cells: Cells) -> PolygonElement:
    assert isinstance(cells.element, PolygonElement)
    return cells.element
