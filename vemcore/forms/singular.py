"""Problems that have no solution or many, found from their coefficients as each batch's form is made.

On a piece of the domain with no reaction, storage, Dirichlet or Robin data, the matrix is singular if it takes a
constant to zero, or if it keeps ∫ u.
"""

import numpy as np

from vemcore.forms import LocalForm, RobustForm
from vemcore.forms.boundary_terms import BoundaryTerms
from vemcore.mesh.mesh import Mesh
from vemcore.problem.crossings import LEAST_FLOW
from vemcore.support.arrays import Bools, point_text
from vemcore.support.errors import VemError


class Singularities:
    def __init__(self, mesh: Mesh, boundary: BoundaryTerms) -> None:
        self._mesh, self._boundary = mesh, boundary
        self.has_storage, self._has_reaction, self._is_inert, self._keeps_mass = np.zeros((4, mesh.n_cells), dtype=bool)
        self._diffuses = self._may_concentrate = False
        self._keeps_constants = np.ones(mesh.n_cells, dtype=bool)

    def note(self, form: LocalForm) -> None:
        batch, cells, is_conservative = form.element.group, form.cells, form.problem.equation.conservative
        self._has_reaction[batch.cells] = cells.reaction > 0
        self._diffuses = self._diffuses or bool(cells.diffusion.any())
        self._is_inert[batch.cells] = (cells.diffusion == 0) & (cells.speed == 0)
        if isinstance(form, RobustForm) and form.problem.equation.injected is not None:
            self._has_reaction[batch.cells] |= form.flow.adds_water(LEAST_FLOW * form.crossing_rate)
        is_solenoidal = form.problem.equation.flow.has_shared_fluxes and not form.problem.mesh.topology.inner_parts
        if np.any(form.data.gamma < 0) or (is_conservative and not is_solenoidal):
            self._may_concentrate = True
        if self._boundary.is_closed is None:
            return
        assert isinstance(form, RobustForm)
        spreads = (np.abs(form.flow.divergence[:, 0]) > LEAST_FLOW * form.crossing_rate) | form.flow.has_points_in
        is_crossed = form.faces.by_face(np.abs(form.outflow), np.maximum) > 1e-6 * cells.speed[:, None]
        is_crossed &= self._boundary.is_outer[batch.faces]
        is_closed = self._boundary.is_closed[batch.faces]
        self._keeps_constants[batch.cells] = ~(spreads & is_conservative) & ~(is_crossed & is_closed).any(axis=1)
        self._keeps_mass[batch.cells] = (~spreads | is_conservative) & ~(is_crossed & ~is_closed).any(axis=1)

    @property
    def has_advection_alone(self) -> bool:
        return not (self._diffuses or self._has_reaction.any() or self.has_storage.any())

    def has_maximum_principle(self) -> bool:
        """Whether nothing but its sources and its boundary data can raise the greatest |u|."""
        is_fed = any(np.trace(terms.matrix, axis1=1, axis2=2).min() < 0 for terms in self._boundary.face_terms)
        return bool(self._keeps_constants.all()) and not (self._may_concentrate or is_fed)

    def refuse(self) -> None:
        """Once every form has been noted."""
        is_anchored = self._has_reaction | self.has_storage
        if len(inert := np.flatnonzero(self._is_inert & ~is_anchored)):
            raise VemError(f"the problem is singular: K, β and γ are all zero in {self._describe(inert[0])}")
        is_anchored[self._boundary.anchored_cells()] = True
        if is_anchored[self._mesh.topology.boundary_cells].all():
            return
        component = self._mesh.topology.components()

        def throughout(holds: Bools) -> Bools:
            return ~np.isin(component, component[is_anchored | ~holds])

        if len(closed := np.flatnonzero(throughout(self._keeps_mass))):
            raise VemError(
                f"the problem is singular: the part of the domain with {self._describe(closed[0])} is closed, as the "
                "total flux is given all round it and it has no reaction, so nothing fixes how much of u it holds; "
                "give Dirichlet or Robin data somewhere on it, let the flow out through Neumann data, or use evolve"
            )
        if len(floating := np.flatnonzero(throughout(self._keeps_constants))):
            raise VemError(
                f"the problem is singular: the part of the domain with {self._describe(floating[0])} has only Neumann "
                "conditions and no reaction, so u is fixed only up to a constant; give Dirichlet or Robin data "
                "somewhere on it"
            )

    def _describe(self, cell: int) -> str:
        return f"cell {cell} at {point_text(self._mesh.cell_centroids[cell])}"
