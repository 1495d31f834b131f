"""What leaves the domain through each face, taken from the discrete equations and never from the gradient alone.

Tested with v = 1, those equations say that the fluxes balance the source, the reaction and the storage. So the flux
is right to rounding in sum, and right across a layer that the mesh does not resolve.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vemcore.forms import RobustForm
from vemcore.forms.discretisation import Discretisation, LocalSystem
from vemcore.forms.flow_terms import injection_on_faces
from vemcore.forms.integration import Sampled
from vemcore.spaces.quadrature import Batch, gauss, points_per_side
from vemcore.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Flux:
    """Outwards: ∫ (βu − K∇u)·n, and its two terms."""

    total: float
    advective: float
    diffusive: float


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


class State(NamedTuple):
    """A solution as the equations see it."""

    scheme: Discretisation
    unknowns: Floats
    rates: Floats | None  # their derivatives in time
    frozen: LocalSystem | None  # the local systems, if they depend on the solution

    def form_and_residual(self, index: int) -> tuple[RobustForm, Floats]:
        """A batch's form, and the residuals (cells, dofs) of its cells' own terms."""
        batch = self.scheme.batches[index]
        form, dofs = self.scheme.form(batch), self.scheme.space.local_dofs(batch)
        assert isinstance(form, RobustForm)
        matrix, load = self.frozen(index) if self.frozen else self.scheme.system_of(form)
        stored = 0 if self.rates is None else np.matvec(form.mass(), self.rates[dofs])
        return form, np.matvec(matrix, self.unknowns[dofs]) + stored - load


class FaceFluxes:
    """`advective` and `diffusive` are (faces,), and zero where nothing can leave."""

    def __init__(self, state: State) -> None:
        self._state, self._boundary, space = state, state.scheme.boundary, state.scheme.space
        self._positions = gauss(points_per_side(state.scheme.options.degree))[0]
        self.advective, self.diffusive, self._stiffness = np.zeros((3, space.mesh.topology.n_faces))
        self._by_gradient = np.zeros(space.mesh.geometry.n_face_points(len(self._positions)))  # −K Gu·n ds
        self._residual = np.zeros(space.n_dofs)
        for index in range(len(state.scheme.batches)):
            self._add_cells(*state.form_and_residual(index))
        self._add_given_fluxes()
        self._add_held_faces()
        dry = self._boundary.conditions.faces_without_diffusion
        self.advective[dry] += self.diffusive[dry]
        self.diffusive[dry] = 0

    def through(self, part: str | None) -> Flux:
        faces: Ints | slice = slice(None) if part is None else self._boundary.conditions.faces_of(part)
        advective, diffusive = float(self.advective[faces].sum()), float(self.diffusive[faces].sum())
        return Flux(advective + diffusive, advective, diffusive)

    def _add_cells(self, form: RobustForm, residual: Floats) -> None:
        batch, faces, weak = form.element.group, form.faces, self._boundary.weak
        dofs = form.element.space.local_dofs(batch)
        np.add.at(self._residual, dofs, residual)
        u = self._state.unknowns[dofs]
        trace, flow, ds = np.matvec(faces.trace, u), form.outflow, faces.weights
        by_gradient, stiffness = -np.matvec(form.normal_flux(), u), form.normal_diffusion / faces.widths + flow.clip(0)
        np.add.at(self._by_gradient, faces.numbers, ds * by_gradient)
        np.add.at(self._stiffness, batch.faces, faces.by_face(ds * stiffness))

        advective, diffusive = flow * trace, np.zeros_like(trace)
        if weak:  # the layer that is left out takes u to its data, and carries the difference by diffusion
            misfit = (trace - weak.data[faces.numbers]) * faces.at_points(weak.is_weak[batch.faces])
            penalty, diffuses = weak.penalty_and_diffusion(form)
            diffusive = (penalty + flow) * misfit + diffuses * by_gradient
            advective -= flow * misfit
        is_outer = self._boundary.is_outer[batch.faces]
        self.advective[batch.faces[is_outer]] = faces.by_face(ds * advective)[is_outer]
        self.diffusive[batch.faces[is_outer]] = faces.by_face(ds * diffusive)[is_outer]

    def _add_given_fluxes(self) -> None:
        is_value = self._state.scheme.space.is_value
        for terms in self._boundary.face_terms:
            residual = np.matvec(terms.matrix, self._state.unknowns[terms.dofs]) - terms.load
            np.add.at(self._residual, terms.dofs, residual)
            self.diffusive[terms.faces] += (residual * is_value[terms.dofs]).sum(axis=1)
            if self._boundary.is_closed is not None:  # there the data are the total
                self.diffusive[terms.faces] -= self._boundary.is_closed[terms.faces] * self.advective[terms.faces]

    def _add_held_faces(self) -> None:
        """A held dof's residual is the flux that holds it. Faces that share it first get what their gradients show."""
        space, faces = self._state.scheme.space, self._boundary.held_faces
        if len(faces) == 0:
            return
        dofs = space.face_dofs(faces)
        by_gradient = self._by_gradient[space.mesh.geometry.point_numbers(faces, len(self._positions))]
        shown = space.face_loads(faces, self._positions, by_gradient)
        rest = -self._residual - np.bincount(dofs.ravel(), shown.ravel(), space.n_dofs)
        weights = np.broadcast_to(self._stiffness[faces, None] + 1e-300, dofs.shape)
        shares = weights / np.bincount(dofs.ravel(), weights.ravel(), space.n_dofs)[dofs]
        self.diffusive[faces] = ((shown + shares * rest[dofs]) * space.is_value[dofs]).sum(axis=1)


def balance(state: State, flux: float) -> Balance:
    scheme = state.scheme
    totals = np.sum([_totals(state, batch) for batch in scheme.batches], axis=0)
    source, reaction, storage, injected, pumped = totals.tolist()
    source += injected + (float(scheme.points.strengths.sum()) if scheme.points else 0)
    reaction += pumped
    return Balance(source, reaction, storage, flux, source - reaction - storage - flux, injected, pumped)


def _totals(state: State, batch: Batch) -> list[float]:
    """∫ f, ∫ γ Πu, ∫ s Π ∂u/∂t, ∫ d⁺ c and ∫ d⁻ Πu over a batch, by the rules of the form."""
    form, dofs = state.scheme.form(batch), state.scheme.space.local_dofs(batch)
    assert isinstance(form, RobustForm)
    u, data, volumes = state.unknowns[dofs], form.problem, form.cells.volume

    def in_cells(at: Sampled) -> Floats:
        return np.column_stack([at.mean(at.data.f), at.mean(at.data.gamma * form.values(u, at))])

    def stored(at: Sampled) -> Floats:
        assert state.rates is not None
        return at.mean(data.storage(at.cells, at.points) * form.values(state.rates[dofs], at))

    storage = 0.0 if state.rates is None else float(volumes @ form.mass_rule.of(stored))
    exchange = np.zeros(2) if data.equation.injected is None else _injected_and_pumped(form, u)
    return [*volumes @ form.integration.of(in_cells), storage, *exchange]


def _injected_and_pumped(form: RobustForm, u: Floats) -> Floats:
    flow, faces = form.flow, form.faces

    def means(at: Sampled, water: Floats) -> Floats:
        injected = np.vecdot(water.clip(min=0), form.problem.injected(at.cells, at.points))
        return np.column_stack([injected, np.vecdot(-water.clip(max=0), form.values(u, at))])

    total = form.cells.volume @ form.integration.of(lambda at: means(at, at.weights * flow.divergence_at(at)))
    if flow.has_points:
        total += form.cells.volume @ flow.at_points(lambda at: means(at, at.weights))
    if flow.face_sources is not None:
        pumped = -flow.face_sources.clip(max=0) * np.matvec(faces.trace, u)
        total += [np.sum(faces.weights * injection_on_faces(flow)), np.sum(faces.weights * pumped)]
    return total
