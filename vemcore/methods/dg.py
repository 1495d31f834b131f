"""Discontinuous Galerkin: symmetric interior penalty, with upwinding. With σ(u) = Π(K∇u), of degree k − 1:

      Σ_E (K∇u, ∇v) + (β·∇u + γu, v) + Σ_E ∫_∂E max(−β·n, 0)(u − u_neighbour) v
    + Σ_F ∫_F penalty [u][v] − {σ(u)·n}[v] − {σ(v)·n}[u]  =  (f, v)

Each cell has the penalty p = 2C n·K̄n/ℓ, with C its own constant of the trace inequality. So the form is coercive on
cells of any shape. The mean {·} gives each side a weight ω in proportion to the other side's p, and the face's penalty
is Σ ω² p. On the boundary, the neighbour is the Dirichlet data.
"""

from typing import Any

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.method import FEATURES, Method
from vemcore.forms.pairs import Pairs
from vemcore.forms.sums import Load, Term
from vemcore.mesh.mesh import Mesh
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, find_name, positive_number
from vemcore.terms import (
    advection,
    boundary_fluxes,
    diffusion,
    flow_corrections,
    nitsche,
    nitsche_load,
    reaction,
    source,
    storage,
    total_flux,
)
from vemcore.unknowns import discontinuous

_ROUNDING = 1e-8  # of the flow through a face


class DG(Method):
    """Discontinuous Galerkin with a symmetric interior penalty, which is `method="dg"`.

    Args:
        penalty: The factor of n·K̄n/ℓ in the penalty. By default each cell computes one that is safe for its shape.
        outflow: Only "weak", as all of its Dirichlet data are.

    >>> vem.solve(vem.generate_mesh("squares", 2), vem.Problem(exact="x"), method=vem.DG(penalty=20)).n_dofs
    12
    """

    options: tuple[str, ...] = ("penalty", "outflow")
    features = FEATURES
    penalty: float | None = None
    outflow = "weak"

    def unknowns(self, mesh: Mesh, k: int) -> Space:
        return discontinuous(mesh, k)

    def matrix(self, cells: Cells) -> Term:
        of_data = flow_corrections(cells) + total_flux(cells) + nitsche(cells, self.cell_penalty(cells))
        return diffusion(cells) + advection(cells) + reaction(cells) + of_data

    def pair_matrix(self, pairs: Pairs) -> Floats:
        first, second = pairs.first, pairs.second
        # Water that is added on a face is shared equally by its cells, and the mean must weigh them alike.
        is_even = (first.penalty + second.penalty == 0) | (first.water > _ROUNDING * np.abs(first.outflow))
        omega = np.divide(second.penalty, first.penalty + second.penalty, where=~is_even, out=is_even / 2)
        penalty = omega**2 * first.penalty + (1 - omega) ** 2 * second.penalty
        upwinding = upwind_flux(pairs, omega, penalty) if pairs.conservative else upwind_jumps(pairs)
        return interior_penalty(pairs, omega, penalty) + upwinding

    def load(self, cells: Cells) -> Load:
        return source(cells) + nitsche_load(cells, self.cell_penalty(cells))

    def mass(self, cells: Cells) -> Term:
        return storage(cells)

    def cell_penalty(self, cells: Cells) -> Floats:
        """(cells, points): p."""
        faces = cells.faces
        factor = self.penalty or 2 * faces.trace_constant[:, None]
        return factor * faces.normal_diffusion / faces.widths

    def traces(self, cells: Cells) -> dict[str, Any]:
        faces, penalty = cells.faces, self.cell_penalty(cells)
        tables = {"u": faces.trace, "flux": faces.normal_flux}
        return tables | {"penalty": penalty, "outflow": faces.outflow, "water": _injected_water(cells)}

    def fluxes(self, cells: Cells, u: Floats) -> tuple[Floats, Floats]:
        advective, diffusive = boundary_fluxes(cells, u, self.cell_penalty(cells))
        return advective + _injected_water(cells) * np.matvec(cells.faces.trace, u), diffusive

    def checked(self, option: str, value: Any) -> Any:
        if option == "outflow":
            if not find_name(value, ["weak"]):
                raise VemError(f"{self.label} takes all Dirichlet data weakly, so outflow can only be 'weak'")
            return "weak"
        return positive_number(option, value) if option == "penalty" and value is not None else value


def interior_penalty(pairs: Pairs, omega: Floats, penalty: Floats) -> Floats:
    """∫_F penalty [u][v] − {σ(u)·n}[v] − {σ(v)·n}[u], with n the first cell's normal and ω its weight."""
    first, second = pairs.first, pairs.second
    jump = first.u - second.u
    mean_flux = omega[:, :, None] * first.flux - (1 - omega)[:, :, None] * second.flux
    half = pairs.integral(1, penalty[:, :, None] / 2 * jump - mean_flux, jump)
    return half + half.mT


def upwind_jumps(pairs: Pairs) -> Floats:
    """∫_F max(−β·n, 0)(u − u_neighbour) v for each of the two cells."""
    first, second = pairs.first, pairs.second
    into_first, into_second = (np.maximum(-(side.outflow + side.water), 0)[:, :, None] for side in (first, second))
    return pairs.integral(1, first.u - second.u, into_first * first.u - into_second * second.u)


def upwind_flux(pairs: Pairs, omega: Floats, penalty: Floats) -> Floats:
    """∫_F β·n u_upwind [v], for div(βu). The cells have taken ∫ β·n u v out of their own terms, by `total_flux`.

    Where β·n jumps, so does the diffusive flux, and β·n must have the same mean {·}. But if the flow outruns the
    penalty, u has a jump in place of a layer, and each cell passes on what its own β carries.
    """
    first, second = pairs.first, pairs.second
    mean = omega * first.outflow - (1 - omega) * second.outflow
    is_resolved = np.abs(mean) <= penalty
    forward = np.where(is_resolved, mean, first.outflow).clip(min=0)
    backward = np.where(is_resolved, -mean, second.outflow).clip(min=0)
    return pairs.integral(1, forward[:, :, None] * first.u - backward[:, :, None] * second.u, first.u - second.u)


def _injected_water(cells: Cells) -> Floats | float:
    """(cells, points): the cell's half of the water that appears on a face. `flow_corrections` adds it to the cell."""
    water = cells.flow.injected_on_faces
    return 0.0 if water is None else water
