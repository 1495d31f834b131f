"""What the coefficients are like in each cell, and from that the problems that have no solution or many.

On a piece of the domain with no reaction, storage, Dirichlet or Robin data, the matrix is singular if it takes a
constant to zero, or if it keeps ∫ u.
"""

from typing import NamedTuple

import numpy as np

from vemcore.forms.boundary_terms import BoundaryTerms
from vemcore.forms.cells import Cells
from vemcore.forms.locking import may_lock
from vemcore.problem.crossings import LEAST_FLOW
from vemcore.support.arrays import Bools, Floats, Ints, point_text
from vemcore.support.errors import Singular
from vemcore.support.graphs import components


class Traits(NamedTuple):
    """Each is (cells,), for a batch or for the whole mesh."""

    cells: Ints
    peclet: Floats
    diffuses: Bools
    has_flow: Bools
    has_reaction: Bools  # or dilution by injected water
    has_storage: Bools
    may_concentrate: Bools  # u can rise there with no source
    keeps_constants: Bools  # its terms take a constant to zero
    keeps_mass: Bools  # its terms add up to zero
    may_lock: Bools

    @classmethod
    def of(cls, cells: Cells) -> "Traits":
        """In a steady problem."""
        data, nowhere = cells.context.data, np.zeros(len(cells.numbers), dtype=bool)
        has_reaction = cells.reaction > 0
        if data.equation.injected is not None:
            has_reaction |= cells.flow.adds_water(LEAST_FLOW * cells.crossing_rate)
        is_solenoidal = data.equation.flow.has_shared_fluxes and not data.mesh.topology.inner_parts
        may_concentrate = np.any(cells.integration.own.data.gamma < 0) or (cells.conservative and not is_solenoidal)
        sizes = cells.peclet, cells.diffusion > 0, cells.speed > 0, has_reaction
        return cls(cells.numbers, *sizes, nowhere, nowhere | may_concentrate, *_what_is_kept(cells), may_lock(cells))

    @classmethod
    def joined(cls, parts: list["Traits"]) -> "Traits":
        order = np.argsort(np.concatenate([part.cells for part in parts]), kind="stable")
        return cls(*(np.concatenate(arrays)[order] for arrays in zip(*parts, strict=True)))

    @property
    def has_advection_alone(self) -> bool:
        return not (self.diffuses | self.has_reaction | self.has_storage).any()

    def has_maximum_principle(self, boundary: BoundaryTerms) -> bool:
        """Whether nothing but its sources and its boundary data can raise the greatest |u|."""
        is_fed = any(np.trace(blocks.matrix, axis1=1, axis2=2).min() < 0 for blocks in boundary.natural.blocks)
        return bool(self.keeps_constants.all()) and not (self.may_concentrate.any() or is_fed)


def _what_is_kept(cells: Cells) -> tuple[Bools, Bools]:
    """`keeps_constants` and `keeps_mass`."""
    boundary, count = cells.context.boundary, len(cells.numbers)
    if boundary.has_total_flux is None:
        return np.ones(count, dtype=bool), np.zeros(count, dtype=bool)
    faces = cells.faces
    spreads = (np.abs(cells.flow.divergence[:, 0]) > LEAST_FLOW * cells.crossing_rate) | cells.flow.has_points_in
    is_crossed = faces.rule.by_face(np.abs(faces.outflow), np.maximum) > 1e-6 * cells.speed[:, None]
    is_crossed &= boundary.is_outer[faces.numbers]
    is_closed = boundary.has_total_flux[faces.numbers]
    keeps_constants = ~(spreads & cells.conservative) & ~(is_crossed & is_closed).any(axis=1)
    return keeps_constants, (~spreads | cells.conservative) & ~(is_crossed & ~is_closed).any(axis=1)


def has_free_constant(traits: Traits, boundary: BoundaryTerms) -> bool:
    """Whether the matrix is singular throughout the domain, for want of what would fix the level of u."""
    is_anchored = (traits.has_reaction | traits.has_storage).any() or len(boundary.anchored_cells()) > 0
    return not is_anchored and bool(traits.keeps_mass.all() or traits.keeps_constants.all())


def refuse_singular(traits: Traits, boundary: BoundaryTerms) -> None:
    """From the traits of the whole mesh."""
    mesh, is_anchored = boundary.data.mesh, traits.has_reaction | traits.has_storage

    def described(cell: int) -> str:
        return f"cell {cell} at {point_text(mesh.cell_centroids[cell])}"

    if len(inert := np.flatnonzero(~(traits.diffuses | traits.has_flow | is_anchored))):
        raise Singular(f"the problem is singular: K, β and γ are all zero in {described(inert[0])}")
    is_anchored[boundary.anchored_cells()] = True
    if is_anchored[mesh.topology.boundary_cells].all():
        return
    component = mesh.topology.components()
    component = components(component.max() + 1, *component[boundary.cells_across_seam].T)[component]

    def throughout(holds: Bools) -> Bools:
        return ~np.isin(component, component[is_anchored | ~holds])

    if len(closed := np.flatnonzero(throughout(traits.keeps_mass))):
        raise Singular(
            f"the problem is singular: the part of the domain with {described(closed[0])} is closed, as the "
            "total flux is given all round it and it has no reaction, so nothing fixes how much of u it holds; "
            "give `mean`, give Dirichlet or Robin data somewhere on it, let the flow out through Neumann data, "
            "or use evolve"
        )
    if len(floating := np.flatnonzero(throughout(traits.keeps_constants))):
        raise Singular(
            f"the problem is singular: the part of the domain with {described(floating[0])} has only Neumann "
            "or periodic conditions and no reaction, so u is fixed only up to a constant; give `mean`, or Dirichlet "
            "or Robin data somewhere on it"
        )
