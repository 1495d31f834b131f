"""The terms that come from a rough flow, and from the water that a flow gains or loses.

The flow's divergence d is a polynomial in each cell, which `reaction` takes, and sources Q at points and q on faces.
"""

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.integration import Sampled
from vemcore.forms.sums import Fold, Term
from vemcore.support.arrays import Floats
from vemcore.terms.in_cells import supg_tests

_SHARP = 0.05  # of the water that leaves a cell: a source that adds more is not resolved


def flow_corrections(cells: Cells, tau: Floats | float = 0) -> Term:
    """The terms that a computed or rough flow needs on the `cells`. They vanish for a smooth formula for β.

    `tau` is that of `supg`, if the method has it.

    >>> matrix = terms.advection(cells) + terms.upwinding(cells) + terms.flow_corrections(cells)
    """
    return skew_correction(cells) + dilution_at_points(cells, tau) + dilution_on_faces(cells) + mixing(cells)


def skew_correction(cells: Cells) -> Term:
    """−½ D(Πu Πv) in the cells where β is rough, with D(q) = (β, ∇q) − ∫_∂E β·n q + (d, q).

    The energy identity needs the divergence theorem for u². This term takes out the amount by which that fails.
    """
    flow, values = cells.flow, cells.of_value
    if not (flow.is_rough.any() and cells.speed.any()):
        return Term(cells)

    def in_cells(at: Sampled) -> Floats:
        along_flow = at.advection_means @ cells.element.basis.gradient[at.rows]  # (q, β·∇p)
        return along_flow + along_flow.mT + at.products(at.q * flow.divergence_at(at)[:, None], at.q)

    basis = cells.faces.rule.basis
    on_faces = cells.faces.integral(flow.outflow, basis, basis) / cells.volume[:, None, None]
    defect = cells.integration.of(in_cells) - on_faces
    if flow.has_points:
        defect += flow.at_points(lambda at: at.products(at.q, at.q))
    return Term(cells, [Fold(values, values, -defect[:, values, values] / 2 * flow.is_rough[:, None, None])])


def dilution_at_points(cells: Cells, tau: Floats | float) -> Term:
    """Σ Q Πu (Πv + τ β·Gv): over all points for div(βu), and with `injected` over those that add water."""
    if not (cells.flow.has_points and (cells.conservative or _is_injected(cells))):
        return Term(cells)

    def means(at: Sampled) -> Floats:
        is_counted = cells.conservative | (at.weights > 0)
        return at.products(supg_tests(cells, tau, at), at.q[:, cells.of_value]) * is_counted[:, :, None]

    return Term(cells, [Fold(slice(None), cells.of_value, cells.flow.at_points(means))])


def dilution_on_faces(cells: Cells) -> Term:
    """∫_∂E q⁺ û v̂ with `injected`, where q is the cell's half of the water that appears on an inner face."""
    if (water := cells.flow.injected_on_faces) is None:
        return Term(cells)
    faces = cells.faces
    return Term(cells, blocks=[faces.integral(water.clip(min=0), faces.trace, faces.trace)])


def mixing(cells: Cells) -> Term:
    """(d⁺ (Πu − ū), Πv) for a d that is sharper than the mesh, with ū the mean of Πu in the water that leaves the cell.

    In the advective form, added water takes the u that it finds. At a well, a peak of Πu would then feed itself.
    With this term the water takes ū instead, and a constant still stays constant. The conservative form is the adjoint
    of that for the reversed flow, so it takes the transpose of the reversed flow's term, which keeps mass.
    """
    flow, values = cells.flow, cells.of_value
    if _is_injected(cells) or not (flow.has_points or flow.is_smoothed.any()):
        return Term(cells)
    faces, sense = cells.faces, -1 if cells.conservative else 1
    leaving = faces.weights * np.maximum(sense * flow.outflow, 0)
    total = leaving.sum(axis=1)
    outflow_means = np.vecmat(leaving, faces.rule.basis) / np.where(total > 0, total, 1)[:, None]
    outflow_means[:, 0] = 1

    added = flow.is_smoothed * np.maximum(sense * flow.divergence[:, 0], 0)
    products = added[:, None, None] * np.eye(outflow_means.shape[1])  # (d⁺ q, q)
    if flow.has_points:
        at_points = flow.at_points(lambda at: sense * at.products(at.q, at.q) * (sense * at.weights > 0)[:, :, None])
        is_sharp = flow.has_well | (at_points[:, 0, 0] * cells.volume > _SHARP * total)
        products += at_points * is_sharp[:, None, None]
    means = (products - products[:, :, :1] * outflow_means[:, None])[:, values, values]
    return Term(cells, [Fold(values, values, means.mT if cells.conservative else means)])


def _is_injected(cells: Cells) -> bool:
    return cells.context.data.equation.injected is not None
