"""The flow in a batch of cells, as a method sees it.

Its divergence is d = `divergence` + Σ Q δ(x − x_point), which meets the divergence theorem for each q of degree ≤ k:

    D(q) = (β, ∇q) − ∫_∂E β·n q + (d, q) = 0,      by the form's own rules.

The true d of a computed flow is known, so there β is corrected to fit d. In a cell where a formula jumps, β is
corrected until d is constant, as the rest is quadrature error; the steady advective form needs no d, and leaves such
a β alone. For any other flow, d is made to fit β.
"""

import copy
from collections.abc import Callable, Iterator

import numpy as np

from vemcore.forms.flow import Flow, advection_on_faces
from vemcore.forms.integration import Integration, Sampled
from vemcore.problem.coefficients import Coefficients, ProblemOnMesh
from vemcore.problem.flow import jumps_inside
from vemcore.spaces.batches import BATCH_ENTRIES
from vemcore.spaces.element import Element
from vemcore.spaces.pieces import Pieces
from vemcore.support.arrays import Bools, Floats, slices
from vemcore.support.caching import cached_property


class CellFlow:
    """Its `integration` is the one that it was given, with β corrected."""

    def __init__(self, element: Element, integration: Integration, data: ProblemOnMesh, flow: Flow) -> None:
        self.element, self.integration, self.data, self._flow = element, integration, data, flow
        self._points = flow.points.part(np.isin(flow.points.cells, element.group.cells))
        self._rows = np.searchsorted(element.group.cells, self._points.cells)
        self.has_points = len(self._rows) > 0
        is_data, is_treated = data.equation.flow.is_data, flow.correction == "full"
        self.jumps = np.zeros(len(element.group.cells), dtype=bool)
        if is_treated and not (data.advection_is_smooth or is_data):
            self.jumps = self._find_jumps()
        # The steady advective form needs no d and has no modes to grow. It is far more accurate with β as it is.
        needs_divergence = data.time is not None or data.equation.conservative or data.equation.injected is not None
        self.is_smoothed = self.jumps & needs_divergence
        self.is_rough = self.is_smoothed | (is_data and is_treated)  # the rule cannot be trusted with β
        if self.is_smoothed.any():
            self._correct(self._weak_divergence() * self.jumps[:, None])
        elif data.equation.flow.is_computed and flow.correction != "none":
            true = integration.of(lambda at: at.moments(data.advection_divergence(at.cells, at.points)))
            self._correct(self._weak_divergence() - true)

    def _correct(self, excess: Floats) -> None:
        """Take this much (cells, basis) out of the divergence."""
        self.integration = self.integration.with_added_advection(self.element.vector_with_moments(excess))

    def with_source_of(self, data: ProblemOnMesh, pieces: Pieces | None) -> "CellFlow":
        """A view at another time, at which the coefficients are still the same."""
        other = copy.copy(self)
        other.data, other.integration = data, self.integration.with_source_of(data, pieces)
        return other

    @cached_property
    def outflow(self) -> Floats:
        """(cells, points): β·n on the faces, out of each cell."""
        faces = self.element.faces
        if self._flow.outflows is None:
            return faces.normal_part(self.on_faces)
        return self._flow.outflows[faces.point_numbers, faces.at_points(self.element.group.half_faces % 2)]

    @cached_property
    def face_sources(self) -> Floats | None:
        """(cells, points): each cell's half of the water that appears on its inner faces, where β·n jumps."""
        if self._flow.outflows is None:
            return None
        faces = self.element.faces
        is_inner = faces.at_points(~self.data.mesh.topology.is_outer[self.element.group.faces])
        return -self._flow.outflows[faces.point_numbers].mean(axis=2) * is_inner

    @property
    def injected_on_faces(self) -> Floats | None:
        """The `face_sources`, if the problem says what added water holds."""
        return None if self.data.equation.injected is None else self.face_sources

    def injection_on_faces(self) -> Floats:
        """(cells, points): q⁺ c, with q the `face_sources` and c the problem's `injected`."""
        assert self.face_sources is not None
        return self.face_sources.clip(min=0) * self.data.injected(self.element.group.cells, self.element.faces.points())

    @cached_property
    def divergence(self) -> Floats:
        """(cells, basis): the part of d that is a polynomial."""
        return self._weak_divergence()

    def divergence_at(self, at: Sampled) -> Floats:
        return np.vecmat(self.divergence[at.rows], at.q)

    @property
    def has_well(self) -> Bools:
        return self._holding(self._points.is_well)

    @property
    def has_points_in(self) -> Bools:
        return self._holding(self._points.rates != 0)

    def adds_water(self, least_rate: Floats) -> Bools:
        """(cells,): whether more water appears in the cell than `least_rate` times its volume."""
        added = self.integration.own.mean(self.divergence_at(self.integration.own).clip(min=0))
        if self.face_sources is not None:
            added += np.vecdot(self.element.faces.weights, self.face_sources.clip(min=0)) / self.element.rule.volume
        if self.data.equation.flow.is_computed:  # it has no quadrature error, so a slow recharge counts too
            least_rate = 1e-5 * least_rate
        return (added > least_rate) | self._holding(self._points.rates > 0)

    @cached_property
    def on_faces(self) -> Floats:
        """(axes, cells, points): β."""
        return advection_on_faces(self.data, self.element)

    def _find_jumps(self) -> Bools:
        own = self.integration.own
        inside = np.array([np.broadcast_to(speed, own.weights.shape) for speed in own.data.beta])
        points = np.concatenate([own.points, self.element.faces.points()], axis=2)
        return jumps_inside(self.data, own.cells, points, np.concatenate([inside, self.on_faces], axis=2))

    def _holding(self, chosen: Bools) -> Bools:
        return np.bincount(self._rows[chosen], minlength=len(self.element.group.cells)) > 0

    def at_points(self, means: Callable[[Sampled], Floats]) -> Floats:
        """(cells, ...): Σ Q g(x_point)/|E|, where `means` gives the mean of g by a rule. There must be points."""
        parts = ((np.asarray(at.rows), means(at)) for at in self._point_rules())
        rows, first = next(parts)
        total = np.zeros((len(self.element.group.cells), *first.shape[1:]))
        np.add.at(total, rows, first)
        for rows, part in parts:
            np.add.at(total, rows, part)
        return total

    def _point_rules(self) -> Iterator[Sampled]:
        """Each source as a rule of one point, whose weight is its rate. Of the coefficients it has β alone."""
        element = self.element
        for part in slices(len(self._rows), BATCH_ENTRIES // element.basis.values.shape[1] ** 2):
            rows, points = self._rows[part], self._points.part(part)
            places = points.places.T[:, :, None]
            q = element.basis.at(places - element.rule.origin[rows].T[:, :, None], rows)
            weights = (points.rates / element.rule.volume[rows])[:, None]
            beta = Coefficients([], list(self.data.advection(points.cells, places)), np.zeros(()), np.zeros(()))
            yield self.integration.corrected(Sampled(rows, points.cells, places, q, weights, beta, element.n_lower))

    def _weak_divergence(self) -> Floats:
        element, faces = self.element, self.element.faces
        through_faces = np.vecmat(faces.weights * self.outflow, faces.basis) / element.rule.volume[:, None]
        means = self.integration.of(lambda at: at.streamline_moments(np.ones(1)))
        at_points = self.at_points(lambda at: at.moments(np.ones(1))) if self.has_points else 0
        return through_faces - np.vecmat(means, element.basis.gradient) - at_points
