"""The loads of the sources. Each is tested with Πv + τ β·Gv."""

from functools import partial

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.context import Context
from vemcore.forms.integration import Sampled
from vemcore.forms.sums import Load, LoadPart
from vemcore.support.arrays import Floats
from vemcore.terms.in_cells import supg_tests


def source(cells: Cells, tau: Floats | float = 0) -> Load:
    """(f, Πv + τ β·Gv) on the `cells`, with point sources and `injected` water. `tau` is a number or (cells,).

    >>> load = terms.source(cells, tau=cells.h / (2 * cells.speed))
    """
    tau = np.broadcast_to(tau, len(cells.numbers))
    return distributed_source(cells, tau) + point_sources(cells, tau) + injection(cells, tau)


def distributed_source(cells: Cells, tau: Floats) -> Load:
    """(f, Πv + τ β·Gv). In time, a factor of f that depends on t alone is applied last."""
    has_supg = tau.any()

    def means(at: Sampled) -> Floats:
        of_value = at.moments(at.data.f)[:, cells.of_value]
        if not has_supg:
            return of_value
        return np.concatenate([of_value, tau[at.rows, None] * at.streamline_moments(at.data.f)], axis=1)

    projectors = cells.projectors if has_supg else cells.element.value
    values = np.vecmat(cells.integration.of(means), projectors) * cells.volume[:, None]

    def add_to(load: Floats, context: Context) -> None:
        load += context.source_factor * values

    return Load(cells, LoadPart(add_to, frozenset({"source"}), again=partial(distributed_source, tau=tau)))


def point_sources(cells: Cells, tau: Floats) -> Load:
    """Σ strength · (Πv + τ β·Gv) at each source. β may jump or be singular there, so its mean stands in."""
    points, element = cells.context.point_sources, cells.element
    if points is None or len(own := np.flatnonzero(np.isin(points.cells, cells.numbers))) == 0:
        return Load(cells)
    sources, rows = points.sources[own], np.searchsorted(cells.numbers, points.cells[own])
    q = element.basis.at((points.places[sources] - element.rule.origin[rows]).T[:, :, None], rows)[:, :, 0]
    along_flow = [q[:, : element.n_lower] * (tau * speed)[rows, None] for speed in cells.velocity.T]
    tests = np.vecmat(np.concatenate([q[:, cells.of_value], *along_flow], axis=1), cells.projectors[rows])
    tests *= points.shares[own, None]

    def add_to(load: Floats, context: Context) -> None:
        assert context.point_sources is not None
        np.add.at(load, rows, context.point_sources.strengths[sources, None] * tests)

    return Load(cells, LoadPart(add_to))


def injection(cells: Cells, tau: Floats) -> Load:
    """(d⁺ c, Πv + τ β·Gv) + ∫_∂E q⁺ c v̂, with c the problem's `injected`. Here d holds the sources at points too."""
    flow, data = cells.flow, cells.context.data
    if data.equation.injected is None:
        return Load(cells)

    def tested(at: Sampled, water: Floats) -> Floats:
        return np.matvec(supg_tests(cells, tau, at), water * data.injected(at.cells, at.points))

    means = cells.integration.of(lambda at: tested(at, at.weights * flow.divergence_at(at).clip(min=0)))
    if flow.has_points:
        means += flow.at_points(lambda at: tested(at, at.weights.clip(min=0)))
    values = np.vecmat(means, cells.projectors) * cells.volume[:, None]
    if flow.injected_on_faces is not None:
        values += cells.faces.integral(flow.injection_on_faces(), cells.faces.trace)
    return Load(cells, LoadPart.of(values)._replace(holds=frozenset({"injected"}), again=partial(injection, tau=tau)))
