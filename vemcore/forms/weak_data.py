"""Dirichlet data that are imposed weakly, by Nitsche's terms for the diffusion and by upwinding for the flow:

    − ∫ (K Gu·n) v̂ − ∫ (K Gv·n)(û − g) + ∫ (4k(k + 1) n·K̄n/ℓ + max(−β·n, 0))(û − g) v̂

K Gu is projected to degree k − 1, as it is in the term (K Gu, Gv) that these balance. Three kinds of face take them:

- With outflow="weak", those where the flow leaves. A layer that is too thin for the mesh is then left out, where
  strong data would smear it over a cell.
- In time, those where the flow enters and outruns diffusion. Strong data that differ from the initial value would
  add a part of a cell's worth of u at once, and a large undershoot. A cell that is far slower than a neighbour keeps
  strong data, as that neighbour's transients would linger in its free dofs.
- Those where K = 0. They have the last term alone, so their data count only where the flow enters.
"""

from typing import NamedTuple

import numpy as np

from vemcore.forms.context import Context
from vemcore.forms.robust import RobustForm
from vemcore.problem.boundary import Boundary, BoundaryPart
from vemcore.problem.crossings import LEAST_FLOW
from vemcore.spaces.batches import batches
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.support.arrays import Bools, Floats, Ints

_SLOW = 0.1  # of a neighbour's speed


class Nitsche(NamedTuple):
    """How the data on a batch's weak faces enter its loads."""

    rows: Ints  # the cells that have such faces
    numbers: Ints  # (rows, points)
    tested: Floats  # (rows, dofs, points)


class WeakData:
    def __init__(self, context: Context, boundary: Boundary) -> None:
        mesh, options, count = context.space.mesh, context.options, points_per_side(context.options.degree)
        self._boundary, self._positions, self._geometry = boundary, gauss(count)[0], mesh.geometry
        self.data = np.zeros(mesh.geometry.n_face_points(count))  # g on each Dirichlet face
        has_data, on_boundary = np.zeros(mesh.topology.n_faces, dtype=bool), np.zeros(mesh.n_cells, dtype=bool)
        for part in self.read_data():
            has_data[part.faces], on_boundary[part.cells] = True, True

        self._lacks_diffusion = np.bincount(boundary.faces_without_diffusion, minlength=mesh.topology.n_faces) > 0
        self.is_weak: Bools = has_data & self._lacks_diffusion
        has_data[boundary.faces[mesh.n_boundary_faces :]] = False  # data on an inner face stay strong
        chosen = on_boundary & follows_the_flow(context)
        keeps_pace = _keeps_pace(context) if _has_weak_inflow(context) else None
        for batch in batches(mesh, options.k, options.degree, among=chosen):
            form, faces = RobustForm(context, batch), batch.faces
            if options.outflow == "weak":
                self.is_weak[faces] |= has_data[faces] & _flow_leaves(form)
            if keeps_pace is not None:
                self.is_weak[faces] |= has_data[faces] & _flow_enters_fast(form) & keeps_pace[batch.cells, None]

    def read_data(self) -> list[BoundaryPart]:
        parts = list(self._boundary.parts(("dirichlet",), self._positions))
        for part in parts:
            self.data[self._geometry.point_numbers(part.faces, len(self._positions))] = part.value
        return parts

    def penalty_and_diffusion(self, form: RobustForm) -> tuple[Floats, Bools]:
        """(cells, points): the weight of (û − g) v̂, and whether the other two terms stand."""
        numbers, k = form.element.group.faces, form.element.k
        is_weak, lacks_diffusion = (
            form.faces.at_points(self.is_weak[numbers]),
            form.faces.at_points(self._lacks_diffusion[numbers]),
        )
        penalty = ~lacks_diffusion * 4 * k * (k + 1) * form.normal_diffusion / form.faces.widths - form.outflow.clip(
            max=0
        )
        return penalty * is_weak, is_weak & ~lacks_diffusion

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


def follows_the_flow(context: Context) -> bool:
    """Whether a face may have weak data because of the flow through it."""
    return context.options.outflow == "weak" or _has_weak_inflow(context)


def _has_weak_inflow(context: Context) -> bool:
    return context.data.time is not None and not context.options.as_in_release_2


def _flow_leaves(form: RobustForm) -> Bools:
    """(cells, faces): everywhere on the face."""
    return form.faces.by_face(form.outflow > LEAST_FLOW * form.cells.speed[:, None], np.logical_and)


def _flow_enters_fast(form: RobustForm) -> Bools:
    """(cells, faces): on the whole, and with a Péclet number |β·n| ℓ/2K above 1."""
    least = np.maximum(LEAST_FLOW * form.cells.speed[:, None], 2 * form.normal_diffusion / form.faces.widths)
    return form.faces.by_face(form.faces.weights * (-form.outflow - least)) > 0


def _keeps_pace(context: Context) -> Bools:
    """(cells,): whether the flow at the centroid is not far slower than in any neighbour."""
    mesh = context.space.mesh
    speeds = np.linalg.norm(context.data.advection(np.arange(mesh.n_cells), mesh.cell_centroids.T[:, :, None]), axis=0)
    pairs = mesh.topology.face_cells[~mesh.topology.is_outer]
    is_slow = speeds[pairs, 0] < _SLOW * speeds[pairs[:, ::-1], 0]
    return np.bincount(pairs[is_slow], minlength=mesh.n_cells) == 0
