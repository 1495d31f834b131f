"""Dirichlet data that are imposed weakly where the flow leaves, by Nitsche's terms for the diffusion alone:

    − ∫ (K Gu·n) v̂ − ∫ (K Gv·n)(û − g) + ∫ 4k(k + 1) (n·K̄n/ℓ)(û − g) v̂

A layer that is too thin for the mesh is then left out, where strong data would smear it over a cell.
K Gu is projected to degree k − 1, as it is in the term (K Gu, Gv) that these balance.
"""

from typing import NamedTuple

import numpy as np

from vemcore.forms.options import Options
from vemcore.forms.robust import RobustForm
from vemcore.problem.boundary import Boundary, BoundaryPart
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.spaces.batches import batches
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Bools, Floats, Ints

_LEAST_OUTFLOW = 1e-3  # β·n over β_E; a face along the flow keeps its strong data


class Nitsche(NamedTuple):
    """How the data on a batch's weak faces enter its loads."""

    rows: Ints  # the cells that have such faces
    faces: Ints  # (rows, faces)
    forward: Bools  # (rows, faces)
    tested: Floats  # (rows, dofs, points)


class WeakOutflow:
    def __init__(self, space: Space, data: ProblemOnMesh, boundary: Boundary, options: Options) -> None:
        mesh, count = space.mesh, points_per_side(options.degree)
        self._boundary, self._positions = boundary, gauss(count)[0]
        self._data = np.zeros((mesh.topology.n_faces, count))  # g along each Dirichlet face
        has_data, on_boundary = np.zeros(mesh.topology.n_faces, dtype=bool), np.zeros(mesh.n_cells, dtype=bool)
        for part in self.read_data():
            has_data[part.faces], on_boundary[part.cells] = True, True

        self.is_weak: Bools = np.zeros(mesh.topology.n_faces, dtype=bool)
        for batch in batches(mesh, options.k, options.degree, among=on_boundary):
            form, faces = RobustForm(space, batch, data, options), batch.faces
            leaving = form.outflow > _LEAST_OUTFLOW * form.cells.speed[:, None]
            self.is_weak[faces] = has_data[faces] & leaving.reshape(*faces.shape, count).all(axis=2)

    def read_data(self) -> list[BoundaryPart]:
        parts = list(self._boundary.parts(("dirichlet",), self._positions))
        for part in parts:
            self._data[part.faces] = part.value
        return parts

    def add_to_matrix(self, form: RobustForm, matrix: Floats) -> Nitsche | None:
        """Add Nitsche's terms to the form's own matrix, if the batch has a weak face."""
        batch, faces, k = form.element.group, form.faces, form.element.k
        rows = np.flatnonzero(self.is_weak[batch.faces].any(axis=1))
        if len(rows) == 0:
            return None
        weights = (faces.weights * faces.at_points(self.is_weak[batch.faces]))[rows, :, None]
        penalty = (4 * k * (k + 1) * form.normal_diffusion / faces.widths)[rows, :, None]
        trace, flux = faces.trace[rows], form.normal_flux(rows)  # (cells, points, dofs): û and K Gu·n
        tested = (weights * (penalty * trace - flux)).mT
        matrix[rows] += tested @ trace - (weights * trace).mT @ flux
        return Nitsche(rows, batch.faces[rows], batch.forward[rows], tested)

    def add_to_load(self, nitsche: Nitsche, load: Floats) -> None:
        g = self._data[nitsche.faces]
        g = np.where(nitsche.forward[:, :, None], g, g[..., ::-1]).reshape(len(g), -1)
        load[nitsche.rows] += np.matvec(nitsche.tested, g)
