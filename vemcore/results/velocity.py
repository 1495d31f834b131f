"""The flow −K∇u of a solution, as data for a problem of transport.

In a cell it is −Π(K Gu). If each face has a polynomial of its own, as in the nonconforming space and in HHO, the
equations give a normal flux that two cells share, and that balances the source against every polynomial of degree k.
Any other solution has no such flux, so its problem is solved again in the nonconforming space. The velocity also keeps
its sources, f − γu − s ∂u/∂t and the wells.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vemcore.algebra.stage import LinearStage
from vemcore.expressions.graph import ZERO
from vemcore.forms.cells import Cells
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.integration import Integration, Sampled
from vemcore.forms.state import State
from vemcore.methods.robust import Robust
from vemcore.problem.data.field import Field
from vemcore.problem.data.flow_sources import WELL, FlowSources
from vemcore.results.backflow import without_backflow
from vemcore.results.piecewise import Piecewise
from vemcore.spaces.plane.nonconforming import Nonconforming
from vemcore.spaces.polyhedral.nonconforming import PolyhedralNonconforming
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError

_NEGLIGIBLE = 1e-18  # of the strongest source at a point


def velocity(state: State) -> Field:
    scheme = state.scheme
    if any(part is not ZERO for part in scheme.data.equation.advection):
        raise VemError("velocity() is the flow −K∇u of a problem without advection, but this one has advection")
    if scheme.couples_cells or not scheme.space.has_face_polynomials:
        state = _solved_again(state)
    scheme, space, mesh = state.scheme, state.scheme.space, state.mesh
    assert isinstance(space, Nonconforming | PolyhedralNonconforming)
    vectors, sources = Piecewise.blank(mesh, space.k), _Sources(state)
    most_moments = space.face_dofs(np.zeros(1, dtype=int)).shape[1]
    outflows, own_outflows = np.zeros((2 * mesh.n_faces, most_moments)), np.zeros(2 * mesh.n_faces)
    sizes = mesh.geometry.flat_sizes(np.arange(mesh.n_faces))
    for index, (cells, u) in enumerate(state.batches()):
        element, batch, faces = cells.element, cells.batch, cells.faces.rule
        flux = -np.matvec(cells.flux_projector, np.matvec(element.G, u)).reshape(len(u), element.axes, -1)
        vectors.frames.fill(batch.cells, element.basis.frames)
        vectors.coefficients[batch.cells, 1:, : element.n_lower] = element.basis.to_monomials(flux)
        residual, _ = state.residual(index, cells)
        moments = -residual[:, : residual.shape[1] - space.dofs_per_cell].reshape(*batch.faces.shape, -1)
        outflows[batch.half_faces, : moments.shape[2]] = moments / sizes[batch.faces, None]
        own_outflows[batch.half_faces] = faces.by_face(faces.weights * -np.matvec(cells.faces.normal_flux, u))
        sources.add(cells, u)
    origin, centre, axes = vectors.frames
    in_cells = vectors.coefficients[:, 1:, : element.n_lower].copy()
    outflows = without_backflow(scheme, outflows, own_outflows, sources.least, sources.greatest)
    field = Field("the earlier solution", mesh, origin + centre, axes, in_cells)
    return replace(field, outflows=space.as_outflows(outflows), sources=sources.gathered())


def _solved_again(state: State) -> State:
    if state.rates is not None:
        raise VemError(
            "velocity() of a solution in time needs the method 'nonconforming' or 'hho', whose faces have fluxes"
        )
    first, method = state.scheme, state.scheme.method
    if method.is_built_in and "space" in method.options:
        method = method.with_options(space="nonconforming")
    else:
        method = Robust()
    scheme = Discretisation(first.data, replace(first.options, k=max(first.options.k, 1), method=method), first.source)
    return State(scheme, LinearStage(scheme, threads=1).solve())


class _Sources:
    """A polynomial would have lobes of the wrong sign for a rough source, so that is kept at its quadrature points."""

    def __init__(self, state: State) -> None:
        self._state, scheme = state, state.scheme
        self._distributed = Piecewise.blank(scheme.mesh, scheme.space.k).coefficients[:, :1].copy()
        places = scheme.data.equation.point_sources.places
        rates = scheme.context.point_sources.strengths if scheme.context.point_sources else np.empty(0)
        self._points: list[tuple[Floats, Floats, Ints]] = [(places, rates, np.full(len(rates), WELL))]
        self.least, self.greatest = rates.min(initial=0), rates.max(initial=0)  # only their signs count

    def add(self, cells: Cells, u: Floats) -> None:
        self._add(cells, cells.integration, lambda at: at.data.f - at.data.gamma * cells.values_at(at, u))
        if self._state.rates is not None:
            storage, rates = cells.context.data.storage, self._state.rates[cells.dofs]

            def released(at: Sampled) -> Floats:
                return -storage(at.cells, at.points) * cells.values_at(at, rates)

            self._add(cells, cells.storage_integration, released)

    def _add(self, cells: Cells, rule: Integration, density: Callable[[Sampled], Floats]) -> None:
        own = rule.own
        values = density(own) * ~np.isin(own.cells, rule.pieces.cells if rule.pieces else [])[:, None]
        self._distributed[own.cells] += cells.element.basis.to_monomials(own.moments(values)[:, None])
        self._note_signs(values)
        for at in rule.on_pieces():
            rates = density(at) * at.weights * cells.volume[at.rows, None]
            places = at.points.reshape(len(at.points), -1).T
            self._points.append((places, rates.ravel(), np.repeat(at.cells, rates.shape[1])))
            self._note_signs(rates)

    def _note_signs(self, values: Floats) -> None:
        self.least, self.greatest = min(self.least, values.min()), max(self.greatest, values.max())

    def gathered(self) -> FlowSources:
        places, rates, cells = map(np.concatenate, zip(*self._points, strict=True))
        is_kept = np.abs(rates) > _NEGLIGIBLE * np.abs(rates).max(initial=0)
        return FlowSources(self._distributed, places[is_kept], rates[is_kept], cells[is_kept])
