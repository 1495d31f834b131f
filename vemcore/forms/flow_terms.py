"""The terms of the robust form that come from a rough flow, and from the water that a flow gains or loses.

Each gives matrices (cells, dofs, dofs), with a row for each test function, or loads (cells, dofs).
`tests` gives Πv + τ β·Gv at the points of a rule, for each polynomial of Πv and Gv.
"""

from collections.abc import Callable

import numpy as np

from vemcore.forms.cell_flow import CellFlow
from vemcore.forms.integration import Sampled
from vemcore.support.arrays import Floats

Tests = Callable[[Sampled], Floats]  # (cells, polynomials, points)

_SHARP = 0.05  # of the water that leaves a cell: a source that adds more is not resolved


def skew_correction(flow: CellFlow) -> Floats:
    """−½ D(Πu Πv) in the cells where β is rough, with D(q) = (β, ∇q) − ∫_∂E β·n q + (d, q).

    The energy identity needs the divergence theorem for u². This term takes out the amount by which that fails.
    """
    element, faces = flow.element, flow.element.faces
    volumes = element.rule.volume[:, None, None]

    def in_cells(at: Sampled) -> Floats:
        along_flow = at.products(at.q, at.streamline(element.n_lower)) @ element.basis.gradient[at.rows]  # (q, β·∇p)
        return along_flow + along_flow.mT + at.products(at.q * flow.divergence_at(at)[:, None], at.q)

    defect = volumes * flow.integration.of(in_cells) - faces.integral(flow.outflow, faces.basis, faces.basis)
    if flow.has_points:
        defect += volumes * flow.at_points(lambda at: at.products(at.q, at.q))
    return element.l2.mT @ (-defect / 2 * flow.is_rough[:, None, None]) @ element.l2


def dilution_at_points(flow: CellFlow, tests: Tests, projectors: Floats, with_sinks: bool) -> Floats:
    """Σ Q Πu (Πv + τ β·Gv) over the points that add water, and perhaps over those that take it out."""

    def means(at: Sampled) -> Floats:
        return at.products(tests(at), at.q) * (with_sinks | (at.weights > 0))[:, :, None]

    return projectors.mT @ flow.at_points(means) @ flow.element.l2 * flow.element.rule.volume[:, None, None]


def dilution_on_faces(flow: CellFlow) -> Floats:
    """∫_∂E q⁺ û v̂, with q the cell's half of the water that appears on an inner face."""
    assert flow.face_sources is not None
    faces = flow.element.faces
    return faces.integral(flow.face_sources.clip(min=0), faces.trace, faces.trace)


def mixing(flow: CellFlow, sense: int) -> Floats:
    """(d⁺ (Πu − ū), Πv) for a d that is sharper than the mesh, with ū the mean of Πu in the water that leaves the cell.

    In the advective form, added water takes the u that it finds. At a well, a peak of Πu would then feed itself.
    With this term the water takes ū instead, and a constant still stays constant. The conservative form is the adjoint
    of that for the reversed flow, so it takes the transpose of this term for `sense` = −1, which keeps mass.
    """
    element, faces = flow.element, flow.element.faces
    leaving = faces.weights * np.maximum(sense * flow.outflow, 0)
    total = leaving.sum(axis=1)
    outflow_means = np.vecmat(leaving, faces.basis) / np.where(total > 0, total, 1)[:, None]
    outflow_means[:, 0] = 1

    identity = np.eye(faces.basis.shape[2])
    products = (flow.is_smoothed * np.maximum(sense * flow.divergence[:, 0], 0))[:, None, None] * identity  # (d⁺ q, q)
    if flow.has_points:
        at_points = flow.at_points(lambda at: sense * at.products(at.q, at.q) * (sense * at.weights > 0)[:, :, None])
        is_sharp = flow.has_well | (at_points[:, 0, 0] * element.rule.volume > _SHARP * total)
        products += at_points * is_sharp[:, None, None]
    small = products - products[:, :, :1] * outflow_means[:, None]
    return element.l2.mT @ small @ element.l2 * element.rule.volume[:, None, None]


def injection(flow: CellFlow, tests: Tests, projectors: Floats) -> Floats:
    """(d⁺ c, Πv + τ β·Gv) + ∫_∂E q⁺ c v̂, with c the problem's `injected`. Here d holds the sources at points too."""
    element, injected = flow.element, flow.data.injected

    def tested(at: Sampled, water: Floats) -> Floats:
        return np.matvec(tests(at), water * injected(at.cells, at.points))

    means = flow.integration.of(lambda at: tested(at, at.weights * flow.divergence_at(at).clip(min=0)))
    if flow.has_points:
        means += flow.at_points(lambda at: tested(at, at.weights.clip(min=0)))
    load = np.vecmat(means, projectors) * element.rule.volume[:, None]
    if flow.face_sources is not None:
        load += np.vecmat(element.faces.weights * injection_on_faces(flow), element.faces.trace)
    return load


def injection_on_faces(flow: CellFlow) -> Floats:
    """(cells, points): q⁺ c."""
    assert flow.face_sources is not None
    element = flow.element
    return flow.face_sources.clip(min=0) * flow.data.injected(element.group.cells, element.faces.points())
