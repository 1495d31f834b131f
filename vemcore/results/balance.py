"""The terms of the discrete equations when they are tested with v = 1, each by the rule that the equations use."""

from dataclasses import dataclass

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.integration import Sampled
from vemcore.forms.state import State
from vemcore.support.arrays import Floats


@dataclass(frozen=True)
class Balance:
    """∫ f with the point sources, ∫ γu, ∫ s ∂u/∂t and the total flux outwards; `defect` is the first less the rest.

    For a problem with `injected`, `source` includes what is `injected`, and `reaction` includes what is `pumped` out.
    """

    source: float
    reaction: float
    storage: float
    flux: float
    defect: float
    injected: float = 0.0
    pumped: float = 0.0


def balance(state: State, flux: float) -> Balance:
    totals = np.sum([_totals(cells, u, state.rates) for cells, u in state.batches()], axis=0)
    source, reaction, storage, injected, pumped = totals.tolist()
    if points := state.scheme.context.point_sources:
        source += float(points.strengths.sum())
    source, reaction = source + injected, reaction + pumped
    return Balance(source, reaction, storage, flux, source - reaction - storage - flux, injected, pumped)


def _totals(cells: Cells, u: Floats, rates: Floats | None) -> list[float]:
    """∫ f, ∫ γ Πu, ∫ s Π ∂u/∂t, ∫ d⁺ c and ∫ d⁻ Πu over a batch."""
    data = cells.context.data

    def in_cells(at: Sampled) -> Floats:
        # Linearising has moved a part of each to the other.
        moved = (
            data.rate_tangent(at.cells, at.points).supply + data.source_shift - at.data.f
            if data.has_nonlinear_rate
            else 0
        )
        return np.column_stack([at.mean(at.data.f + moved), at.mean(at.data.gamma * cells.values_at(at, u) + moved)])

    def stored(at: Sampled) -> Floats:
        assert rates is not None
        return at.mean(data.storage(at.cells, at.points) * cells.values_at(at, rates[cells.dofs]))

    storage = 0.0 if rates is None else float(cells.volume @ cells.storage_integration.of(stored))
    exchange = np.zeros(2) if data.equation.injected is None else _injected_and_pumped(cells, u)
    return [*cells.volume @ cells.integration.of(in_cells), storage, *exchange]


def _injected_and_pumped(cells: Cells, u: Floats) -> Floats:
    flow, faces = cells.flow, cells.faces

    def means(at: Sampled, water: Floats) -> Floats:
        injected = np.vecdot(water.clip(min=0), cells.context.data.injected(at.cells, at.points))
        return np.column_stack([injected, np.vecdot(-water.clip(max=0), cells.values_at(at, u))])

    total = cells.volume @ cells.integration.of(lambda at: means(at, at.weights * flow.divergence_at(at)))
    if flow.has_points:
        total += cells.volume @ flow.at_points(lambda at: means(at, at.weights))
    if flow.face_sources is not None:
        pumped = -flow.face_sources.clip(max=0) * np.matvec(faces.trace, u)
        total += [np.sum(faces.weights * flow.injection_on_faces()), np.sum(faces.weights * pumped)]
    return total
