"""The hybrid high-order method, with upwinding. The unknowns are polynomials of degree k: u_E in each cell, and û on
each face. Gu is the gradient that they give, of degree k, and [u] = û − u_E:

      (K Gu, Gv) + ∫_∂E (2 n·K̄n/ℓ) z(u) z(v)
    + (β·∇u_E + γ u_E, v_E) + ∫_∂E β·n [u] v_E + ∫_∂E max(β·n, 0) [u][v]  =  (f, v_E)

A solution shows the polynomial Pu of degree k + 1. It is u_E, plus the part of the reconstruction Π∇u that is
orthogonal to degree k. z(u) is û − Pu, projected to degree k on each face.
"""

from typing import Any

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.method import FEATURES, Method
from vemcore.forms.sums import Load, Term
from vemcore.mesh.mesh import Mesh
from vemcore.spaces.element import Element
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
    total_flux,
    upwinding,
)
from vemcore.terms.dirichlet import flow_leaves
from vemcore.unknowns import hybrid

_FAINT = 1e-10  # far above rounding, and far below any error
_ANISOTROPY = 5000  # beyond which a wedge needs help; the method is the usual one on all four families of the paper


class HHO(Method):
    """The hybrid high-order method, which is `method="hho"`. Its order may be 0.

    Args:
        outflow: "strong" by default, or "weak", for Dirichlet data where the flow leaves.

    >>> vem.solve(vem.generate_mesh("squares", 2), vem.Problem(exact="x"), k=0, method=vem.HHO()).n_dofs
    16
    """

    options: tuple[str, ...] = ("outflow",)
    features = FEATURES
    lowest_k = 0
    outflow = "strong"

    def unknowns(self, mesh: Mesh, k: int) -> Space:
        return hybrid(mesh, k)

    def matrix(self, cells: Cells) -> Term:
        of_diffusion = diffusion(cells) + stabiliser(cells, z=remainder(cells.element)) + wedge_jumps(cells)
        of_flow = advection(cells) + upwinding(cells) + faint_jumps(cells, cells.crossing_rate + cells.reaction)
        of_data = flow_corrections(cells) + total_flux(cells) + nitsche(cells)
        return of_diffusion + of_flow + reaction(cells) + of_data

    def load(self, cells: Cells) -> Load:
        return source(cells) + nitsche_load(cells)

    def mass(self, cells: Cells) -> Term:
        return storage(cells) + faint_jumps(cells, cells.storage_range[1])

    def weak_faces(self, cells: Cells) -> Bools | bool:
        return flow_leaves(cells) if self.outflow == "weak" else False

    def fluxes(self, cells: Cells, u: Floats) -> tuple[Floats, Floats]:
        return boundary_fluxes(cells, u)

    def checked(self, option: str, value: Any) -> Any:
        return choose(option, value, ("strong", "weak")) if option == "outflow" else value


def remainder(element: Element) -> Floats:
    """(cells, points, dofs): z(u) on the element's boundary. The polynomials of a face are orthogonal."""
    boundary = element.boundary
    on_faces = boundary.trace[:, :, : -element.space.dofs_per_cell]
    moments = boundary.integral(1, boundary.trace - boundary.basis @ element.l2, on_faces)
    squares = np.vecmat(boundary.weights, on_faces**2)[:, :, None]  # zero for the padding of a warped cell
    return on_faces @ np.divide(moments, squares, out=np.zeros_like(moments), where=squares > 0)


def wedge_jumps(cells: Cells) -> Term:
    """∫_∂E h max (skewness · κ − 5000 κ_min)⁺ ℓ [u][v], which vanishes but in thin wedges.

    κ are the rates of diffusion along a cell's axes. Only κ_min holds the polynomial of degree k + 1 that varies along
    a thin cell, and in a wedge the source drives it, without bound as κ_min → 0. Here h = cells^(−1/d), so that the
    term keeps the rates. Its price is that such a cell reproduces degree k, and not k + 1.
    """
    element = cells.element
    rates, directions = np.linalg.eigh(cells.diffusion_in_frame)
    bounds = _ANISOTROPY * rates[:, :1].clip(min=0)
    if element.is_fitted_to_faces or (rates <= bounds).all():  # the faces then hold that polynomial
        return Term(cells)
    xi = element.basis.values[:, 1 : element.axes + 1]  # (cells, axes, points): the frame's coordinates
    third_moments = np.einsum("cp,cip,cjp,ckp->cijk", element.rule.weights, directions.mT @ xi, xi, xi)
    # Along each axis: 1 for a simplex, and 0 for a box or along the pillars of a prism.
    skewness = np.sqrt(element.axes * (third_moments**2).sum(axis=(2, 3))).clip(max=1)
    h = element.space.mesh.n_cells ** (-1 / element.axes)
    return stabiliser(cells, h * (skewness * rates - bounds).max(axis=1).clip(min=0), diffusion=0, z=jump(cells))


def faint_jumps(cells: Cells, rate: Floats) -> Term:
    """A trace of ∫_∂E rate ℓ [u][v]. A face that neither diffusion nor the flow crosses would have no equation."""
    return stabiliser(cells, _FAINT * rate, diffusion=0, z=jump(cells)) if rate.any() else Term(cells)


def jump(cells: Cells) -> Floats:
    """(cells, points, dofs): [u] on the element's boundary."""
    boundary = cells.element.boundary
    return boundary.trace - boundary.basis[:, :, cells.of_value] @ cells.element.value
