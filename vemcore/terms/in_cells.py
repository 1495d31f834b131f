"""The terms that are integrals over a cell. Each sees u and v only through the polynomials Πu, Gu, Πv and Gv."""

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.integration import Sampled, for_each_polynomial
from vemcore.forms.sums import Fold, Term
from vemcore.support.arrays import Floats

_ALL = slice(None)


def diffusion(cells: Cells) -> Term:
    """(K Gu, Gv) on the `cells`.

    >>> matrix = terms.diffusion(cells) + terms.stabiliser(cells)
    """
    return Term(cells, [Fold(cells.of_gradient, cells.of_gradient, cells.flux_projector)])


def advection(cells: Cells) -> Term:
    """(β·∇Πu, Πv) on the `cells`. It is completed by `upwinding`.

    >>> matrix = terms.advection(cells) + terms.upwinding(cells)
    """
    values, gradients = cells.of_value, cells.element.basis.gradient

    def means(at: Sampled) -> Floats | None:
        return at.advection_means[:, values] @ gradients[at.rows, :, values] if at.has_flow else None

    return Term(cells, [Fold(values, values, means)])


def direct_advection(cells: Cells) -> Term:
    """(β·Gu, Πv)"""

    def means(at: Sampled) -> Floats | None:
        return at.advection_means[:, cells.of_value] if at.has_flow else None

    return Term(cells, [Fold(cells.of_value, cells.of_gradient, means)])


def reaction(cells: Cells) -> Term:
    """(γ Πu, Πv) on the `cells`. γ gains the flow's divergence for div(βu), or the water that is `injected`.

    >>> matrix = terms.diffusion(cells) + terms.reaction(cells)
    """

    def means(at: Sampled) -> Floats | None:
        gamma = cells.reaction_at(at)
        return at.basis_means(gamma, cells.n_values, cells.n_values) if np.any(gamma) else None

    return Term(cells, [Fold(cells.of_value, cells.of_value, means)])


def supg(cells: Cells, tau: Floats) -> Term:
    """τ (−div Π(K Gu) + β·Gu + γ Πu, β·Gv) on the `cells`. Give the same `tau` (cells,) to `source`.

    >>> matrix = terms.supg(cells, tau=cells.h / (2 * cells.speed))
    """
    if not np.any(tau):
        return Term(cells)
    tau = np.broadcast_to(tau, len(cells.numbers))

    def means(at: Sampled) -> Floats:
        tests = at.streamline * (tau[at.rows, None] * at.weights)[:, None]
        of_value = tests @ (at.q[:, cells.of_value] * for_each_polynomial(cells.reaction_at(at))).mT
        of_gradient = tests @ at.streamline.mT
        lower_means = tau[at.rows, None, None] * at.advection_means[:, : at.n_lower].mT  # τ (q, β·Gv)
        of_gradient -= lower_means @ cells.flux_divergence[at.rows]
        return np.concatenate([of_value, of_gradient], axis=2)

    return Term(cells, [Fold(cells.of_gradient, _ALL, means)])


def storage(cells: Cells, tau: Floats | float = 0) -> Term:
    """(s Πu, Πv + τ β·Gv) on the `cells`, which is the mass matrix. `tau` is a number or (cells,).

    >>> mass = terms.storage(cells)
    """

    def means(at: Sampled) -> Floats:
        stored = at.q[:, cells.of_value] * for_each_polynomial(cells.context.data.storage(at.cells, at.points))
        return at.products(supg_tests(cells, tau, at), stored)

    return Term(cells, [Fold(_ALL, cells.of_value, means, cells.storage_integration)])


def supg_tests(cells: Cells, tau: Floats | float, at: Sampled) -> Floats:
    """(cells, polynomials, points): Πv + τ β·Gv, for each polynomial of Πv and of Gv."""
    tau = np.broadcast_to(tau, len(cells.numbers))
    return np.concatenate([at.q[:, cells.of_value], tau[at.rows, None, None] * at.streamline], axis=1)
