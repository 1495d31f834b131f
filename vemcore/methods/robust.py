"""The robust form for virtual elements. With [u] = û − Πu and z(u) = û − Π∇u:

      (K Gu, Gv) + (β·∇Πu + γ Πu, Πv) + ∫_∂E β·n [u] Πv + ∫_∂E max(β·n, 0) [u][v]
    + τ (−div(K Gu) + β·Gu + γ Πu, β·Gv)
    + ∫_∂E (2 n·K̄n/ℓ + (τ b²/4 + γ_E/16) ℓ) z(u) z(v)  =  (f, Πv + τ β·Gv)

Lengths are measured in the cell's own frame. So ℓ is its width across a face, b is the speed over its length along
the flow, and κ is the rate of diffusion across it. K̄ is the mean of K.
"""

from typing import Any

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.estimate import Estimate
from vemcore.forms.method import FEATURES, ShockScales
from vemcore.forms.state import State
from vemcore.forms.sums import Load, Term
from vemcore.mesh.mesh import Mesh
from vemcore.methods.residual_estimate import residual_estimate
from vemcore.methods.virtual import VirtualElements
from vemcore.spaces.space import Space
from vemcore.support.arrays import Bools, Floats
from vemcore.support.errors import choose
from vemcore.terms import (
    advection,
    boundary_fluxes,
    diffusion,
    flow_corrections,
    nitsche,
    nitsche_load,
    reaction,
    source,
    stabiliser,
    storage,
    supg,
    total_flux,
    upwinding,
)
from vemcore.terms.dirichlet import flow_enters_fast, flow_leaves
from vemcore.unknowns import conforming, nonconforming


class Robust(VirtualElements):
    """The default method: virtual elements in the robust form. Subclass it to change one part.

    Args:
        space: "nonconforming" by default, or "conforming".
        outflow: "strong" by default, or "weak", for Dirichlet data where the flow leaves.
        c_tau: The constant C_τ in τ, 0.5 by default.
        tau: A function of the `Cells` that gives your own τ.

    >>> method = vem.Robust(space="conforming")
    >>> vem.solve(vem.generate_mesh("squares", 2), vem.Problem(exact="x"), method=method).n_dofs
    9
    """

    preset = "robust"
    options: tuple[str, ...] = ("space", "outflow", "c_tau", "tau")
    features = FEATURES
    outflow = "strong"

    def unknowns(self, mesh: Mesh, k: int) -> Space:
        return conforming(mesh, k) if self.space == "conforming" else nonconforming(mesh, k)

    def matrix(self, cells: Cells) -> Term:
        tau = self.supg_tau(cells)
        rate = self.steady_tau(cells) * cells.crossing_rate**2 / 4 + cells.reaction / 16
        galerkin = diffusion(cells) + advection(cells) + upwinding(cells) + reaction(cells)
        of_data = flow_corrections(cells, tau) + total_flux(cells) + nitsche(cells)
        return galerkin + supg(cells, tau) + stabiliser(cells, rate) + of_data

    def load(self, cells: Cells) -> Load:
        return source(cells, self.supg_tau(cells)) + nitsche_load(cells)

    def mass(self, cells: Cells) -> Term:
        """That of a reaction γ = s."""
        _, greatest = cells.storage_range
        return storage(cells, self.supg_tau(cells)) + stabiliser(cells, greatest / 16, diffusion=0)

    def own_tau(self, cells: Cells) -> Floats:
        """τ = 1 / max(12 k⁴ κ, 2b, γ_E/C_τ)."""
        rates = [12 * cells.k**4 * cells.diffusion_rate, 2 * cells.crossing_rate, cells.reaction / self.c_tau]
        fastest = np.maximum.reduce(rates)
        return 1 / np.where(fastest > 0, fastest, np.inf)

    def supg_tau(self, cells: Cells) -> Floats:
        """The τ of the test function Πv + τ β·Gv. A cell with a well has none."""
        return np.where(cells.flow.has_well, 0, self.steady_tau(cells)) * self.share_of_tau(cells)

    def share_of_tau(self, cells: Cells) -> Floats | float:
        """In time it is (s_min/s_max)/k²: with all of the steady τ, some modes would grow."""
        if cells.context.data.time is None:
            return 1
        least, greatest = cells.storage_range
        return np.divide(least, greatest, out=np.ones_like(least), where=greatest > 0) / cells.k**2

    def weak_faces(self, cells: Cells) -> Bools | bool:
        return self.weak_inflow(cells) | (flow_leaves(cells) if self.outflow == "weak" else False)

    def weak_inflow(self, cells: Cells) -> Bools | bool:
        """In time, strong data that differ from the initial value would add mass at once, and a large undershoot.

        A cell that is far slower than a neighbour keeps strong data, as that neighbour's transients would linger in it.
        """
        if cells.context.data.time is None:
            return False
        return flow_enters_fast(cells) & cells.context.flow.keeps_pace[cells.numbers, None]

    def fluxes(self, cells: Cells, u: Floats) -> tuple[Floats, Floats]:
        return boundary_fluxes(cells, u)

    def estimate(self, solved: State) -> Estimate:
        return residual_estimate(solved)

    def shock_scales(self, cells: Cells) -> ShockScales:
        """|Ru|² = ∫_∂E z(u)²/ℓ."""
        boundary = cells.element.boundary
        remainder = np.sqrt(boundary.weights / boundary.widths)[:, :, None] * cells.element.remainder
        return ShockScales(self.own_tau(cells), remainder)

    def checked(self, option: str, value: Any) -> Any:
        return choose(option, value, ("strong", "weak")) if option == "outflow" else super().checked(option, value)
