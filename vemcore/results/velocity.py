"""The flow −K∇u of a solution, as data for a problem of transport.

In a cell it is −Π(K Gu). On the faces, a nonconforming solution's equations give a normal flux that two cells
share, and that balances the source against every polynomial of degree k. A conforming solution has no such
flux, so its problem is solved again. The velocity also keeps its sources, f − γu − s ∂u/∂t and the wells.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vemcore.algebra.stage import LinearStage
from vemcore.forms import RobustForm
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.integration import Integration, Sampled
from vemcore.problem.data.field import Field
from vemcore.problem.data.flow_sources import WELL, FlowSources
from vemcore.problem.expressions.graph import ZERO
from vemcore.results.backflow import without_backflow
from vemcore.results.fluxes import State
from vemcore.results.piecewise import Piecewise
from vemcore.spaces import Nonconforming, PolyhedralNonconforming
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError

_NEGLIGIBLE = 1e-18  # of the strongest source at a point


def velocity(state: State) -> Field:
    scheme = state.scheme
    if any(part is not ZERO for part in scheme.data.equation.advection):
        raise VemError("velocity() is the flow −K∇u of a problem without advection, but this one has advection")
    if scheme.options.method == "conforming":
        if state.rates is not None:
            raise VemError("velocity() of a solution in time needs the method 'nonconforming', whose faces have fluxes")
        scheme = Discretisation(scheme.data, replace(scheme.options, method="nonconforming"), scheme.source)
        state = State(scheme, LinearStage(scheme, threads=1).solve(), None, None)
    space, mesh = scheme.space, scheme.mesh
    assert isinstance(space, Nonconforming | PolyhedralNonconforming)
    vectors, sources = Piecewise.blank(mesh, space.k), _Sources(state)
    outflows, own_outflows = np.zeros((2 * mesh.n_faces, space.dofs_per_side)), np.zeros(2 * mesh.n_faces)
    for index, batch in enumerate(scheme.batches):
        form, residual = state.form_and_residual(index)
        element, faces, u = form.element, form.faces, state.unknowns[space.local_dofs(batch)]
        vectors.fill(element, state.unknowns)
        flux = -np.matvec(form.flux, np.matvec(element.G, u)).reshape(len(u), element.axes, -1)
        vectors.coefficients[batch.cells, 1:, : element.n_lower] = element.basis.to_monomials(flux)
        moments = -residual[:, : element.n_outer].reshape(*batch.faces.shape, -1)
        outflows[batch.half_faces] = moments / faces.by_face(faces.weights)[..., None]
        own_outflows[batch.half_faces] = faces.by_face(faces.weights * -np.matvec(form.normal_flux(), u))
        sources.add(form)
    origin, centre, axes = vectors.frames
    in_cells = vectors.coefficients[:, 1:, : element.n_lower].copy()
    outflows = without_backflow(scheme, outflows, own_outflows, sources.least, sources.greatest)
    field = Field("the earlier solution", mesh, origin + centre, axes, in_cells)
    return replace(field, outflows=space.as_outflows(outflows), sources=sources.gathered())


class _Sources:
    """A polynomial would have lobes of the wrong sign for a rough source, so that is kept at its quadrature points."""

    def __init__(self, state: State) -> None:
        self._state, scheme = state, state.scheme
        self._distributed = Piecewise.blank(scheme.mesh, scheme.space.k).coefficients[:, :1].copy()
        places = scheme.data.equation.point_sources.places
        rates = scheme.points.strengths if scheme.points else np.empty(0)
        self._points: list[tuple[Floats, Floats, Ints]] = [(places, rates, np.full(len(rates), WELL))]
        self.least, self.greatest = rates.min(initial=0), rates.max(initial=0)  # only their signs count

    def add(self, form: RobustForm) -> None:
        state, dofs = self._state, self._state.scheme.space.local_dofs(form.element.group)
        self._add(form, form.integration, lambda at: at.data.f - at.data.gamma * form.values(state.unknowns[dofs], at))
        if (rates := state.rates) is not None:
            storage = form.problem.storage
            self._add(form, form.mass_rule, lambda at: -storage(at.cells, at.points) * form.values(rates[dofs], at))

    def _add(self, form: RobustForm, rule: Integration, density: Callable[[Sampled], Floats]) -> None:
        own = rule.own
        values = density(own) * ~np.isin(own.cells, rule.pieces.cells if rule.pieces else [])[:, None]
        self._distributed[own.cells] += form.element.basis.to_monomials(own.moments(values)[:, None])
        self._note_signs(values)
        for at in rule.on_pieces():
            rates = density(at) * at.weights * form.cells.volume[at.rows, None]
            places = at.points.reshape(len(at.points), -1).T
            self._points.append((places, rates.ravel(), np.repeat(at.cells, rates.shape[1])))
            self._note_signs(rates)

    def _note_signs(self, values: Floats) -> None:
        self.least, self.greatest = min(self.least, values.min()), max(self.greatest, values.max())

    def gathered(self) -> FlowSources:
        places, rates, cells = map(np.concatenate, zip(*self._points, strict=True))
        is_kept = np.abs(rates) > _NEGLIGIBLE * np.abs(rates).max(initial=0)
        return FlowSources(self._distributed, places[is_kept], rates[is_kept], cells[is_kept])
