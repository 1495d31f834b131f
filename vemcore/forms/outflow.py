"""Dirichlet data that are imposed weakly where the flow leaves, by Nitsche's terms for the diffusion alone:

    − ∫ (K Gu·n) v̂ − ∫ (K Gv·n)(û − g) + ∫ 4k(k + 1) (n·K̄n/ℓ)(û − g) v̂

A layer that is too thin for the mesh is then left out, where strong data would smear it over a cell.
K Gu is projected to degree k − 1, as it is in the term (K Gu, Gv) that these balance.

Where K = 0 all data are weak, by the term ∫ max(−β·n, 0)(û − g) v̂ alone, so they count only where the flow enters.
"""

from typing import NamedTuple

import numpy as np

from vemcore.forms.options import Options
from vemcore.forms.robust import RobustForm
from vemcore.problem.boundary import LEAST_FLOW, Boundary, BoundaryPart
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.spaces.batches import batches
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Bools, Floats, Ints


class Nitsche(NamedTuple):
    """How the data on a batch's weak faces enter its loads."""

    rows: Ints  # the cells that have such faces
    numbers: Ints  # (rows, points)
    tested: Floats  # (rows, dofs, points)


class WeakOutflow:
    def __init__(self, space: Space, data: ProblemOnMesh, boundary: Boundary, options: Options) -> None:
        mesh, count = space.mesh, points_per_side(options.degree)
        self._boundary, self._positions, self._geometry = boundary, gauss(count)[0], mesh.geometry
        self.data = np.zeros(mesh.geometry.n_face_points(count))  # g on each Dirichlet face
        has_data, on_boundary = np.zeros(mesh.topology.n_faces, dtype=bool), np.zeros(mesh.n_cells, dtype=bool)
        for part in self.read_data():
            has_data[part.faces], on_boundary[part.cells] = True, True

        self._is_dry = np.bincount(boundary.dry_faces, minlength=mesh.topology.n_faces) > 0
        self.is_weak: Bools = has_data & self._is_dry
        has_data[boundary.faces[mesh.n_boundary_faces :]] = False  # data on an inner face stay strong
        for batch in batches(mesh, options.k, options.degree, among=on_boundary) if options.outflow == "weak" else []:
            form, faces = RobustForm(space, batch, data, options), batch.faces
            leaving = form.outflow > LEAST_FLOW * form.cells.speed[:, None]
            self.is_weak[faces] |= has_data[faces] & form.faces.by_face(leaving, np.logical_and)

    def read_data(self) -> list[BoundaryPart]:
        parts = list(self._boundary.parts(("dirichlet",), self._positions))
        for part in parts:
            self.data[self._geometry.point_numbers(part.faces, len(self._positions))] = part.value
        return parts

    def penalty_and_diffusion(self, form: RobustForm) -> tuple[Floats, Bools]:
        """(cells, points): the weight of (û − g) v̂, and whether the other two terms stand."""
        numbers, k = form.element.group.faces, form.element.k
        is_weak, is_dry = form.faces.at_points(self.is_weak[numbers]), form.faces.at_points(self._is_dry[numbers])
        penalty = np.where(
            is_dry, -form.outflow.clip(max=0), 4 * k * (k + 1) * form.normal_diffusion / form.faces.widths
        )
        return penalty * is_weak, is_weak & ~is_dry

    def add_to_matrix(self, form: RobustForm, matrix: Floats) -> Nitsche | None:
        """Add Nitsche's terms to the form's own matrix, if the batch has a weak face."""
        batch, faces = form.element.group, form.faces
        rows = np.flatnonzero(self.is_weak[batch.faces].any(axis=1))
        if len(rows) == 0:
            return None
        penalty, diffuses = (part[rows, :, None] for part in self.penalty_and_diffusion(form))
        weights = faces.weights[rows, :, None]
        trace, flux = faces.trace[rows], diffuses * form.normal_flux(rows)  # (cells, points, dofs): û and K Gu·n
        tested = (weights * (penalty * trace - flux)).mT
        matrix[rows] += tested @ trace - (weights * trace).mT @ flux
        return Nitsche(rows, faces.numbers[rows], tested)

    def add_to_load(self, nitsche: Nitsche, load: Floats) -> None:
        load[nitsche.rows] += np.matvec(nitsche.tested, self.data[nitsche.numbers])
