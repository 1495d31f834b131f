"""The terms that are integrals over the boundary of a cell. [u] = û − Πu is the jump from the cell to its face."""

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.sums import Term
from vemcore.support.arrays import Floats, Ints, quadratic_form


def upwinding(cells: Cells) -> Term:
    """∫_∂E β·n [u] Πv + ∫_∂E max(β·n, 0) [u][v] on the `cells`, with [u] = û − Πu.

    That is ∫_∂E β·n [u] times v̂ where the flow leaves, and times Πv where it enters.

    >>> matrix = terms.advection(cells) + terms.upwinding(cells)
    """
    if cells.element.is_finite_element or not cells.speed.any():
        return Term(cells)
    faces = cells.faces
    trace, value = faces.trace, faces.value
    downwind = np.where(faces.outflow[:, :, None] > 0, trace, value)
    return Term(cells, blocks=[faces.integral(faces.outflow, trace - value, downwind)])


def total_flux(cells: Cells) -> Term:
    """−∫ β·n û v̂ on the faces of `cells` that have `total_flux` data, and for div(βu) on the inner faces.

    Tested with v = 1, all that is then left of the advection is its flux through the boundary.

    >>> matrix = terms.advection(cells) + terms.upwinding(cells) + terms.total_flux(cells)
    """
    has_total_flux = cells.context.boundary.has_total_flux
    if has_total_flux is None:
        return Term(cells)
    faces = cells.faces
    return Term(cells, blocks=[faces.integral(-faces.outflow * faces.marked(has_total_flux), faces.trace, faces.trace)])


def stabiliser(cells: Cells, rate: Floats | float = 0, diffusion: float = 2, z: Floats | None = None) -> Term:
    """∫_∂E (diffusion · n·K̄n/ℓ + rate · ℓ) z(u) z(v) on the `cells`, which controls what the polynomials miss.

    In 3D a conforming u is no polynomial on a face, and û misses some of it. So each face has this term again on its
    own edges, for u − û, and times the cell's width.

    Args:
        rate: A number or (cells,), in 1/time, for the advection and the reaction.
        diffusion: The weight of the diffusion.
        z: A table on `cells.element.boundary`. By default z(u) = û − Π∇u, with Π∇ the elliptic projection.

    >>> matrix = terms.stabiliser(cells, rate=cells.crossing_rate / 8)
    """
    if z is None and cells.element.is_finite_element:
        return Term(cells)
    boundary, rate = cells.element.boundary, np.broadcast_to(rate, len(cells.numbers))
    z = cells.element.remainder if z is None else z

    def weight(rows: slice | Ints, normals: Floats, widths: Floats) -> Floats:
        of_diffusion = diffusion * quadratic_form(cells.mean_diffusion[rows], normals) / widths if diffusion else 0
        return of_diffusion + rate[rows, None] * widths

    matrix = boundary.integral(weight(slice(None), boundary.normals, boundary.widths), z, z)
    for edges in boundary.face_edges:
        edges.add_integral(weight(edges.rows, edges.normals.swapaxes(0, 1), edges.widths), matrix)
    return Term(cells, blocks=[matrix])


def remainder_products(remainder: Floats, weights: Floats) -> Floats:
    """Σᵢⱼ (Rv)ᵢ weightsᵢⱼ (Ru)ⱼ for R (cells, rows, dofs); the weights may be a diagonal, or one number a cell."""
    if weights.ndim == 3:
        return remainder.mT @ (weights @ remainder)
    return remainder.mT @ (remainder * weights.reshape(len(weights), -1, 1))
