"""Dirichlet data at one time: the dofs that they hold, and their values on the faces where they are weak."""

from typing import NamedTuple

import numpy as np

from vemcore.problem.boundary import Boundary, BoundaryPart
from vemcore.spaces.periodic import Ties
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Bools, Floats, Ints


class Held(NamedTuple):
    """Dofs whose values are known."""

    which: Bools  # (dofs,)
    values: Floats  # (dofs,), zero for the others


class DirichletData(NamedTuple):
    parts: list[BoundaryPart]  # at the space's `data_points`
    held: Held
    held_faces: Ints
    is_weak: Bools  # (faces,)
    weak_values: Floats  # g at the mesh's face points. It is empty if no face is weak.


def read_dirichlet_data(
    space: Space, degree: int, conditions: Boundary, is_weak: Bools, ties: Ties | None
) -> DirichletData:
    parts = list(conditions.parts(("dirichlet",), space.data_points))
    held, held_faces = Held(np.zeros(space.n_dofs, dtype=bool), np.zeros(space.n_dofs)), np.empty(0, dtype=int)
    # Where two parts share a vertex, the one that is listed first is written last.
    for part in reversed(parts):
        if (is_strong := ~is_weak[part.faces]).any():
            dofs = space.face_dofs(part.faces)[is_strong]
            held.which[dofs], held.values[dofs] = True, space.dofs_from_data(part.faces, part.value)[is_strong]
            held_faces = np.concatenate([held_faces, part.faces[is_strong]])
    if ties:
        _hold_partners(held, ties)
    weak_values = _at_face_points(space, degree, conditions) if is_weak.any() else np.empty(0)
    return DirichletData(parts, held, held_faces, is_weak, weak_values)


def _hold_partners(held: Held, ties: Ties) -> None:
    """Data may hold a node on only one side of the seam."""
    of_partner = np.full(len(held.which), np.nan)
    of_partner[ties.partner[held.which]] = held.values[held.which]
    is_added = ~held.which & ~np.isnan(of_partner[ties.partner])
    held.which[is_added], held.values[is_added] = True, of_partner[ties.partner[is_added]]


def _at_face_points(space: Space, degree: int, conditions: Boundary) -> Floats:
    geometry, count = space.mesh.geometry, points_per_side(degree)
    values = np.zeros(geometry.n_face_points(count))
    for part in conditions.parts(("dirichlet",), gauss(count)[0]):
        values[geometry.point_numbers(part.faces, count)] = part.value
    return values
