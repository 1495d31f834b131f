"""What leaves the domain through each face, taken from the discrete equations and never from the gradient alone.

Tested with v = 1, those equations say that the fluxes balance the source, the reaction and the storage. So the flux
is right to rounding in sum, and right across a layer that the mesh does not resolve.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.cells import Cells
from vemcore.forms.returned import checked_array
from vemcore.forms.state import State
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
    reaches_inward = scheme.couples_cells and len(scheme.boundary.dirichlet.held_faces) > 0
    if state.frozen is None and not reaches_inward:
        state = replace(state, scheme=scheme.near_boundary())
    return _Gathering(state).fluxes


class _Gathering:
    """The method gives the flux on faces with weak data. Given fluxes and held dofs are the same for all methods."""

    def __init__(self, state: State) -> None:
        self._state, self._boundary, scheme = state, state.scheme.boundary, state.scheme
        self._positions = gauss(points_per_side(scheme.degree))[0]
        self._advective, self._diffusive, self._stiffness = np.zeros((3, scheme.mesh.n_faces))
        self._by_gradient = np.zeros(scheme.mesh.geometry.n_face_points(len(self._positions)))  # −K Gu·n ds
        self._residual = np.zeros(scheme.space.n_dofs)
        has_held_dofs, shown = len(self._boundary.dirichlet.held_faces) > 0, []
        for index, (cells, u) in enumerate(state.batches()):
            self._add_cells(cells, u)
            if has_held_dofs:
                residual, system = state.residual(index, cells)
                np.add.at(self._residual, cells.dofs, residual)
                shown.append(system.shown)
        self._add_given_fluxes()
        if has_held_dofs:
            for blocks in scheme.pair_blocks(shown):
                self._add_residual(blocks)
            self._add_held_faces()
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
        np.add.at(self._by_gradient, rule.point_numbers, diffusive)
        stiffness = faces.normal_diffusion / faces.widths + faces.outflow.clip(min=0)
        np.add.at(self._stiffness, faces.numbers, rule.by_face(ds * stiffness))

        is_outer = faces.marked(self._boundary.is_outer)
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

    def _add_held_faces(self) -> None:
        """A held dof's residual is the flux that holds it. Faces that share it first get what their gradients show."""
        space, faces = self._state.scheme.space, self._boundary.dirichlet.held_faces
        dofs = space.face_dofs(faces)
        by_gradient = self._by_gradient[space.mesh.geometry.point_numbers(faces, len(self._positions))]
        shown = space.face_loads(faces, self._positions, by_gradient)
        rest = -self._residual - np.bincount(dofs.ravel(), shown.ravel(), space.n_dofs)
        weights = np.broadcast_to(self._stiffness[faces, None] + 1e-300, dofs.shape)
        shares = weights / np.bincount(dofs.ravel(), weights.ravel(), space.n_dofs)[dofs]
        self._diffusive[faces] = ((shown + shares * rest[dofs]) * space.is_value[dofs]).sum(axis=1)
