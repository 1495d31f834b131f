"""Dirichlet data that are imposed weakly where the flow leaves, by Nitsche's terms for the diffusion alone:

    − ∫ (K Gu·n) v̂ − ∫ (K Gv·n)(û − g) + ∫ 4k(k + 1) (n·K̄n/ℓ)(û − g) v̂

A layer that is too thin for the mesh is then left out, where strong data would smear it over a cell.
K Gu is projected to degree k − 1, as it is in the term (K Gu, Gv) that these balance.
"""

import numpy as np

from vemcore.forms.options import Options
from vemcore.forms.robust import RobustForm
from vemcore.problem.boundary import Boundary
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.spaces.batches import batches
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.spaces.space import Space
from vemcore.support.arrays import Bools, Floats

_LEAST_OUTFLOW = 1e-3  # β·n over β_E; a face along the flow keeps its strong data


class WeakOutflow:
    def __init__(self, space: Space, data: ProblemOnMesh, boundary: Boundary, options: Options) -> None:
        mesh, count = space.mesh, points_per_side(options.degree)
        self._data = np.zeros((mesh.topology.n_faces, count))  # g along each Dirichlet face
        has_data, on_boundary = np.zeros(mesh.topology.n_faces, dtype=bool), np.zeros(mesh.n_cells, dtype=bool)
        for part in boundary.parts(("dirichlet",), gauss(count)[0]):
            self._data[part.faces], has_data[part.faces], on_boundary[part.cells] = part.value, True, True

        self.is_weak: Bools = np.zeros(mesh.topology.n_faces, dtype=bool)
        for batch in batches(mesh, options.k, options.degree, among=on_boundary):
            form, faces = RobustForm(space, batch, data, options), batch.faces
            leaving = form.outflow > _LEAST_OUTFLOW * form.cells.speed[:, None]
            self.is_weak[faces] = has_data[faces] & leaving.reshape(*faces.shape, count).all(axis=2)

    def add_terms(self, form: RobustForm, matrix: Floats, load: Floats) -> None:
        """Add Nitsche's terms to the form's own matrix and load."""
        batch, faces, k = form.element.group, form.faces, form.element.k
        numbers = batch.faces
        rows = np.flatnonzero(self.is_weak[numbers].any(axis=1))
        if len(rows) == 0:
            return
        g = self._data[numbers[rows]]
        g = np.where(batch.forward[rows, :, None], g, g[..., ::-1]).reshape(len(rows), -1)
        weights = (faces.weights * faces.at_points(self.is_weak[numbers]))[rows, :, None]
        penalty = (4 * k * (k + 1) * form.normal_diffusion / faces.widths)[rows, :, None]

        # (cells, points, dofs): û and K Gu·n
        trace, q = faces.trace[rows], faces.basis[rows, :, : form.element.low]
        normal_q = np.concatenate([normal[rows, :, None] * q for normal in faces.normals], axis=2)
        flux = normal_q @ (form.flux[rows] @ form.element.G[rows])

        tested = (weights * (penalty * trace - flux)).mT
        matrix[rows] += tested @ trace - (weights * trace).mT @ flux
        load[rows] += np.matvec(tested, g)
