"""The boundary conditions of the discrete problem: the dofs that Dirichlet data hold, and the terms of the rest."""

from typing import NamedTuple

import numpy as np

from vemcore.forms.context import Context
from vemcore.forms.weak_data import WeakData, follows_the_flow
from vemcore.problem.boundary import Boundary, BoundaryPart
from vemcore.spaces.quadrature import composite_gauss, gauss, points_per_side
from vemcore.support.arrays import Bools, Floats, Ints, rounded_up

NATURAL = ("neumann", "robin", "total_flux", "inlet")
_PANELS = 2**13  # round the whole boundary, which is small enough for a narrow flux to be met by plain force


class Held(NamedTuple):
    """Dofs whose values are known."""

    which: Bools  # (dofs,)
    values: Floats  # (dofs,), zero for the others


class FaceTerms(NamedTuple):
    """∫ a û v̂ and ∫ g v̂ on the faces at which a flux is given."""

    faces: Ints  # (faces,)
    cells: Ints  # (faces,)
    dofs: Ints  # (faces, traces)
    matrix: Floats  # (faces, traces, traces)
    load: Floats  # (faces, traces)


class BoundaryTerms:
    """All is read at the data's time."""

    def __init__(self, context: Context, adapts_rule: bool) -> None:
        space, data, options = context.space, context.data, context.options
        self._context, self._space, self._data, topology = context, space, data, space.mesh.topology
        self.conditions = Boundary(data)
        self.is_outer = topology.is_outer
        panels = (
            rounded_up(_PANELS, int(space.mesh.geometry.n_patches(topology.boundary_faces).sum())) if adapts_rule else 1
        )
        self.fine_rule = composite_gauss(options.k + 4, round(panels ** (1 / (space.mesh.dimension - 1))))
        self._parts_move = bool(data.equation.in_time() & {"advection", "diffusion"})
        self._read_all()

    def follow_coefficients(self, context: Context) -> None:
        """Read all again, as the flow and K decide which faces take which data."""
        self._context = context
        self.conditions.share()
        self._read_all()

    def _read_all(self) -> None:
        self.weak: WeakData | None = None
        if follows_the_flow(self._context) or len(self.conditions.faces_without_diffusion) > 0:
            weak = WeakData(self._context, self.conditions)
            self.weak = weak if weak.is_weak.any() else None
        self.read_dirichlet()
        self.read_fluxes()

    def read_dirichlet(self) -> None:
        space = self._space
        if self.weak:
            self.weak.read_data()
        self.dirichlet_parts = list(self.conditions.parts(("dirichlet",), space.data_points))
        self.held = held = Held(np.zeros(space.n_dofs, dtype=bool), np.zeros(space.n_dofs))
        self.held_faces: Ints = np.empty(0, dtype=int)
        # Where two parts share a vertex, the one that is listed first is written last.
        for part in reversed(self.dirichlet_parts):
            strong = ~self.weak.is_weak[part.faces] if self.weak else slice(None)
            dofs = space.face_dofs(part.faces)[strong]
            held.which[dofs], held.values[dofs] = True, space.dofs_from_data(part.faces, part.value)[strong]
            self.held_faces = np.concatenate([self.held_faces, part.faces[strong]])

    def read_fluxes(self) -> None:
        self._natural_parts = list(self.conditions.parts(NATURAL, self.fine_rule[0]))
        self.face_terms = list(map(self._terms_of, self._natural_parts))
        if self._parts_move:
            self.face_terms = [self._on_whole_boundary(self.face_terms)]
        given = [part.faces for part in self._natural_parts if part.kind == "total_flux"]
        # The faces whose equations are of the total flux, and not of the diffusive one; None if there are none.
        self.is_closed: Bools | None = None
        if given or self._data.equation.conservative:
            self.is_closed = ~self.is_outer & self._data.equation.conservative
            self.is_closed[np.concatenate([self.held_faces[:0], *given])] = True

    def anchored_cells(self) -> Ints:
        """Those with Dirichlet or Robin data on a face, or water from an inlet: no constant can be added to u there."""
        robin = [terms.cells[terms.matrix.any(axis=(1, 2))] for terms in self.face_terms]
        return np.concatenate([self.held_faces[:0], *(part.cells for part in self.dirichlet_parts), *robin])

    def faces_with_given_flux(self) -> Ints:
        """Those whose flux does not depend on u."""
        given = [terms.faces[~terms.matrix.any(axis=(1, 2))] for terms in self.face_terms]
        return np.setdiff1d(np.concatenate([self.conditions.faces_without_diffusion, *given]), self.held_faces)

    def closed_walls(self) -> Ints:
        """Those whose flux is given, and is zero."""
        with_flux = [terms.faces[terms.load.any(axis=1)] for terms in self.face_terms]
        return np.setdiff1d(self.faces_with_given_flux(), np.concatenate([self.held_faces[:0], *with_flux]))

    def inflow_without_data(self) -> Floats | None:
        """A point of the boundary at which the flow enters and only the diffusive flux is given, if there is one."""
        for part in (part for part in self._natural_parts if part.kind in ("neumann", "robin")):
            inside = part.points + 1e-4 * part.inward[:, None]
            beta = self._data.advection(part.cells, inside.transpose(2, 0, 1))  # (axes, faces, points)
            inflow = -(beta * part.normals.T[:, :, None]).sum(axis=0) * (part.coefficient == 0)
            if inflow.max() > 1e-2 * np.abs(beta).max():
                return part.points.reshape(inflow.size, -1)[inflow.argmax()]
        return None

    def as_robin(self, part: BoundaryPart) -> BoundaryPart:
        """A part at the points of the forms' own rule. An inlet is K∇u·n + a u = a c, with a = max(−β·n, 0)."""
        if part.kind != "inlet":
            return part
        count, outflows = points_per_side(self._context.options.degree), self._context.flow.outflows
        if outflows is None:
            outflow = self.conditions.outflow_on(part.faces, gauss(count)[0])
        else:
            outflow = outflows[self._space.mesh.geometry.point_numbers(part.faces, count)].sum(axis=2)
        inflow = np.maximum(-outflow, 0)
        return part._replace(coefficient=inflow, value=inflow * part.value)

    def _projected(self, part: BoundaryPart, positions: Floats) -> Floats:
        """(faces, points): the projection of the part's value on the traces, at other positions."""
        space, fine = self._space, self.fine_rule[0]
        weights = space.mesh.geometry.face_weights(part.faces, *self.fine_rule)
        inverse = np.linalg.pinv(space.face_masses(part.faces, fine, weights), rtol=1e-12, hermitian=True)
        coefficients = np.matvec(inverse, space.face_loads(part.faces, fine, weights * part.value))
        return np.vecmat(coefficients, space.face_traces(part.faces, positions))

    def _terms_of(self, part: BoundaryPart) -> FaceTerms:
        space, rule = self._space, self.fine_rule
        if part.kind == "inlet":  # the water must be counted by the same rule as in the cells' advection
            rule = gauss(points_per_side(self._context.options.degree))
            part = self.as_robin(part._replace(value=self._projected(part, rule[0])))
        positions, weights = rule[0], space.mesh.geometry.face_weights(part.faces, *rule)
        matrix = space.face_masses(part.faces, positions, weights * part.coefficient)
        load = space.face_loads(part.faces, positions, weights * part.value)
        return FaceTerms(part.faces, part.cells, space.face_dofs(part.faces), matrix, load)

    def _on_whole_boundary(self, parts: list[FaceTerms]) -> FaceTerms:
        """With zeros on the other faces, so that the matrix keeps its pattern as the parts move."""
        topology = self._space.mesh.topology
        faces, order = topology.boundary_faces, np.argsort(topology.boundary_faces)
        dofs = self._space.face_dofs(faces)
        whole = FaceTerms(
            faces, topology.boundary_cells, dofs, np.zeros((*dofs.shape, dofs.shape[1])), np.zeros(dofs.shape)
        )
        for terms in parts:
            rows = order[np.searchsorted(faces, terms.faces, sorter=order)]
            own = slice(terms.dofs.shape[1])
            whole.matrix[rows, own, own], whole.load[rows, own] = terms.matrix, terms.load
        return whole
