"""What leaves the domain through each face, taken from the discrete equations and never from the gradient alone.

Tested with v = 1, those equations say that the fluxes balance the source, the reaction and the storage. So the flux
is right to rounding in sum, and right across a layer that the mesh does not resolve.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.boundary_terms import BoundaryTerms
from vemcore.forms.cells import Cells
from vemcore.forms.returned import checked_array
from vemcore.forms.state import State
from vemcore.spaces.periodic import from_partners
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError


@dataclass(frozen=True)
class Flux:
    """Outwards: ∫ (βu − K∇u)·n, and its two terms."""

    total: float
    advective: float
    diffusive: float


class FaceFluxes(NamedTuple):
    """Each is (faces,), and zero where nothing can leave."""

    advective: Floats
    diffusive: Floats

    def through(self, faces: Ints | slice) -> Flux:
        advective, diffusive = float(self.advective[faces].sum()), float(self.diffusive[faces].sum())
        return Flux(advective + diffusive, advective, diffusive)


def face_fluxes(state: State) -> FaceFluxes:
    scheme = state.scheme
    reaches_inward = scheme.couples_cells and _needs_residuals(scheme.boundary)
    if state.frozen is None and not reaches_inward:
        state = replace(state, scheme=scheme.near_boundary())
    return _Gathering(state).fluxes


def _needs_residuals(boundary: BoundaryTerms) -> bool:
    return len(boundary.dirichlet.held_faces) + len(boundary.conditions.seam) > 0


class _Gathering:
    """The method gives the flux on faces with weak data. Given fluxes and held dofs are the same for all methods."""

    def __init__(self, state: State) -> None:
        self._state, self._boundary, scheme = state, state.scheme.boundary, state.scheme
        self._positions = gauss(points_per_side(scheme.degree))[0]
        self._advective, self._diffusive, self._stiffness = np.zeros((3, scheme.mesh.n_faces))
        self._by_gradient = np.zeros(scheme.mesh.geometry.n_face_points(len(self._positions)))  # −K Gu·n ds
        self._residual = np.zeros(scheme.space.n_dofs)
        needs_residuals, shown = _needs_residuals(self._boundary), []
        self._is_outer, self._seam = scheme.mesh.topology.is_outer, self._boundary.conditions.seam
        for index, (cells, u) in enumerate(state.batches()):
            self._add_cells(cells, u)
            if needs_residuals:
                residual, system = state.residual(index, cells)
                np.add.at(self._residual, cells.dofs, residual)
                shown.append(system.shown)
        self._add_given_fluxes()
        if needs_residuals:
            self._add_pairs(scheme.pair_blocks(shown))
            self._add_held_faces()
            self._split_periodic_fluxes()
        without_diffusion = self._boundary.conditions.faces_without_diffusion
        self._advective[without_diffusion] += self._diffusive[without_diffusion]
        self._diffusive[without_diffusion] = 0
        self.fluxes = FaceFluxes(self._advective, self._diffusive)

    def _add_cells(self, cells: Cells, u: Floats) -> None:
        method, faces, rule = self._state.scheme.method, cells.faces, cells.faces.rule
        given, ds = method.fluxes(cells, u), faces.weights
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise VemError(f"`fluxes` of {method.label} must return two arrays: the advective and the diffusive flux")
        advective, diffusive = (ds * checked_array(method, "fluxes", part, ds.shape) for part in given)
        # What the equations of a face are of: on a periodic one, for div(βu), the total flux.
        is_total = cells.conservative & faces.marked(self._is_outer & ~self._boundary.is_outer)
        np.add.at(self._by_gradient, rule.point_numbers, diffusive + advective * is_total)
        stiffness = faces.normal_diffusion / faces.widths + faces.outflow.clip(min=0)
        np.add.at(self._stiffness, faces.numbers, rule.by_face(ds * stiffness))

        is_outer = faces.marked(self._is_outer)
        np.add.at(self._advective, faces.numbers, rule.by_face(advective * is_outer))
        # An inner line takes out of the domain what its two sides bring to it.
        np.add.at(self._diffusive, faces.numbers, rule.by_face((diffusive + advective * ~is_outer) * faces.is_weak))

    def _add_residual(self, blocks: FaceBlocks) -> Floats:
        residual = np.matvec(blocks.matrix, self._state.unknowns[blocks.dofs]) - blocks.load
        np.add.at(self._residual, blocks.dofs, residual)
        return residual

    def _add_given_fluxes(self) -> None:
        is_value, has_total_flux = self._state.scheme.space.is_value, self._boundary.has_total_flux
        for blocks in self._boundary.natural.blocks:
            self._diffusive[blocks.faces] += (self._add_residual(blocks) * is_value[blocks.dofs]).sum(axis=1)
            if has_total_flux is not None:  # there the data are the total
                self._diffusive[blocks.faces] -= has_total_flux[blocks.faces] * self._advective[blocks.faces]

    def _add_pairs(self, pair_blocks: list[FaceBlocks]) -> None:
        """Tested with 1 in one of its cells, a term on two periodic faces is what leaves that cell."""
        scheme = self._state.scheme
        for batch, blocks in zip(scheme.pair_batches, pair_blocks, strict=True):
            residual = self._add_residual(blocks)
            if batch.partners is not None:
                leaving = np.split(residual * scheme.space.is_value[blocks.dofs], [batch.n_first], axis=1)
                self._diffusive[batch.faces] += leaving[0].sum(axis=1)
                self._diffusive[batch.partners] += leaving[1].sum(axis=1)

    def _add_held_faces(self) -> None:
        """A held dof's residual is the flux that holds it, and a periodic dof's is the flux across the seam.

        Faces that share a dof first get what their gradients show. Dirichlet faces then come before periodic ones.
        """
        scheme, space, count = self._state.scheme, self._state.scheme.space, len(self._positions)
        if space.n_face_dofs == 0:
            return
        faces = np.concatenate([self._boundary.dirichlet.held_faces, self._seam.ravel()])
        dofs, at_dofs = space.face_dofs(faces), np.arange(space.n_dofs)
        if ties := scheme.context.ties:
            points = space.mesh.geometry.point_numbers(self._seam.ravel(), count)
            ds = np.ones_like(self._by_gradient)
            ds[points] = space.mesh.geometry.face_weights(self._seam.ravel(), *gauss(count)) + 1e-300
            theirs = ds * from_partners(space.mesh, self._seam, count, self._by_gradient / ds)
            self._by_gradient[points] = (self._by_gradient - theirs)[points] / 2
            self._stiffness[self._seam] = 0
            at_dofs = np.where(self._boundary.dirichlet.held.which, ties.partner, at_dofs)
        shown = space.face_loads(
            faces, self._positions, self._by_gradient[space.mesh.geometry.point_numbers(faces, count)]
        )
        places = at_dofs[dofs]
        rest = -np.bincount(at_dofs, self._residual, space.n_dofs) - np.bincount(
            places.ravel(), shown.ravel(), space.n_dofs
        )
        weights = np.broadcast_to(self._stiffness[faces, None] + 1e-300, dofs.shape)
        shares = weights / np.bincount(places.ravel(), weights.ravel(), space.n_dofs)[places]
        self._diffusive[faces] += ((shown + shares * rest[places]) * space.is_value[dofs]).sum(axis=1)

    def _split_periodic_fluxes(self) -> None:
        """What leaves through a face enters through its partner, although their traces and shares may differ."""
        seam, is_total = self._seam, self._state.scheme.data.equation.conservative
        total = self._diffusive[seam] + (0 if is_total else self._advective[seam])
        for fluxes, own in ((self._diffusive, total - self._advective[seam]), (self._advective, self._advective[seam])):
            fluxes[seam] = np.outer(own @ [0.5, -0.5], [1, -1])
