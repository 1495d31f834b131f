"""The paper's form. With K_E, β_E and γ_E the greatest values in the cell, and h its diameter:

      (K Gu, Gv) + (β·Gu + γ Πu, Πv) + τ (−div(K Gu) + β·Gu + γ Πu, β·Gv)
    + (K_E + σ τ β_E²) Σᵢ dofᵢ((I − Π∇)u) dofᵢ((I − Π∇)v)  =  (f, Πv + τ β·Gv)

    τ = min(C̃ h²/K_E, h/(2β_E), C_τ/γ_E)

The first line and the right-hand side are `LocalForm.folded`.
"""

from functools import cached_property
from typing import Any

import numpy as np

from vemcore.forms.local import LocalForm
from vemcore.spaces.plane.element import PolygonElement
from vemcore.support.arrays import Floats


def tau_regimes(h: Any, diffusion: Any, speed: Any, reaction: Any, inverse_constant: Any, c_tau: float) -> Floats:
    """(3, cells): C̃ h²/K_E, h/(2β_E) and C_τ/γ_E, each infinite where its coefficient is zero."""
    with np.errstate(divide="ignore", over="ignore"):
        bounds = np.divide(inverse_constant * h**2, diffusion), np.divide(h, 2 * speed), np.divide(c_tau, reaction)
    return np.array(np.broadcast_arrays(*bounds))


class PaperForm(LocalForm):
    element: PolygonElement
    in_frame = whole_traces = adapts_rule = False

    def own_tau(self) -> Floats:
        cells = self.cells
        regimes = tau_regimes(
            cells.h, cells.diffusion, cells.speed, cells.reaction, cells.inverse_constant, cells.c_tau
        )
        return regimes.min(axis=0)

    def system(self) -> tuple[Floats, Floats]:
        matrix, load = self.on_dofs(*self.folded())
        matrix += self.stabiliser(self.stabiliser_weights())
        return matrix, load

    def stabiliser_weights(self) -> Floats:
        """K_E + σ τ β_E² for each cell, or the user's weights."""
        cells = self.cells
        if self.options.stabiliser is None:
            return cells.diffusion + self.sigma * cells.tau * cells.speed**2
        count, size = self.element.D.shape[:2]
        return self.from_user("stabiliser", self.options.stabiliser, [(count,), (count, size), (count, size, size)])

    @property
    def sigma(self) -> float:
        return self.cells.sigma

    @cached_property
    def remainder(self) -> Floats:
        """(cells, dofs, dofs): the dofs of Π∇u − u."""
        element = self.element
        return element.D @ element.elliptic - np.eye(element.D.shape[1])
