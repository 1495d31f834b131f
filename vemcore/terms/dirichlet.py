"""Dirichlet data g that are imposed weakly, by Nitsche's terms for the diffusion and by upwinding for the flow:

    − ∫ (σ(u)·n) v̂ − ∫ (σ(v)·n)(û − g) + ∫ (penalty + max(−β·n, 0))(û − g) v̂,      σ(u) = Π(K Gu)

The penalty is (cells, points), and by default 4k(k + 1) n·K̄n/ℓ. A face with K = 0 has the upwinding alone, so its
data count only where the flow enters.
"""

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.context import Context
from vemcore.forms.sums import Load, LoadPart, Term
from vemcore.problem.crossings import LEAST_FLOW
from vemcore.support.arrays import Bools, Floats, Ints


def nitsche(cells: Cells, penalty: Floats | None = None) -> Term:
    """−∫ (σ(u)·n) v̂ − ∫ (σ(v)·n) û + ∫ (penalty + max(−β·n, 0)) û v̂, on the faces of `cells` with weak data.

    Here σ(u) = Π(K Gu). The `penalty` is a value on `cells.faces`, by default 4k(k + 1) n·K̄n/ℓ.

    >>> matrix = terms.diffusion(cells) + terms.nitsche(cells)
    """
    faces = cells.faces
    if len(rows := faces.weak_rows) == 0:
        return Term(cells)
    weight, flux = _weight_and_flux(cells, penalty, rows)
    trace, ds = faces.trace[rows], faces.weights[rows, :, None]
    matrix = np.zeros((len(cells.numbers), trace.shape[2], trace.shape[2]))
    matrix[rows] = (ds * (weight * trace - flux)).mT @ trace - (ds * trace).mT @ flux
    return Term(cells, blocks=[matrix])


def nitsche_load(cells: Cells, penalty: Floats | None = None) -> Load:
    """The load on the `cells` that goes with `nitsche`, with the data g in place of û. Give it the same `penalty`.

    >>> load = terms.source(cells) + terms.nitsche_load(cells)
    """
    faces = cells.faces
    if len(rows := faces.weak_rows) == 0:
        return Load(cells)
    weight, flux = _weight_and_flux(cells, penalty, rows)
    tests = faces.weights[rows, :, None] * (weight * faces.trace[rows] - flux)
    points = faces.rule.point_numbers[rows]

    def add_to(load: Floats, context: Context) -> None:
        load[rows] += np.vecmat(context.boundary.dirichlet.weak_values[points], tests)

    return Load(cells, LoadPart(add_to))


def boundary_fluxes(cells: Cells, u: Floats, penalty: Floats | None = None) -> tuple[Floats, Floats]:
    """β·n û and −σ(u)·n on the faces of `cells`, for their dofs `u` (cells, dofs) and the `penalty` of `nitsche`.

    Weak data leave out a layer that takes u to g. There the flow carries g, and the penalty's flux is diffusive.

    >>> advective, diffusive = terms.boundary_fluxes(cells, u)
    """
    faces = cells.faces
    trace, by_gradient = np.matvec(faces.trace, u), -np.matvec(faces.normal_flux, u)
    misfit = (trace - faces.dirichlet) * faces.is_weak
    weight, diffuses = _weight(cells, penalty)
    diffusive = np.where(faces.is_weak, (weight + faces.outflow) * misfit + diffuses * by_gradient, by_gradient)
    return faces.outflow * (trace - misfit), diffusive


def _weight(cells: Cells, penalty: Floats | None) -> tuple[Floats, Bools]:
    """(cells, points): what multiplies (û − g) v̂, and whether the terms in σ stand."""
    faces, k = cells.faces, cells.element.k
    if penalty is None:
        penalty = 4 * k * (k + 1) * faces.normal_diffusion / faces.widths
    lacks_diffusion = np.isin(faces.numbers, cells.context.boundary.conditions.faces_without_diffusion)
    diffuses = faces.is_weak & ~faces.rule.at_points(lacks_diffusion)
    return diffuses * penalty + faces.is_weak * np.maximum(-faces.outflow, 0), diffuses


def _weight_and_flux(cells: Cells, penalty: Floats | None, rows: Ints) -> tuple[Floats, Floats]:
    """In these cells, and zero off the weak faces: the weight (rows, points, 1), and the table of σ·n."""
    weight, diffuses = _weight(cells, penalty)
    return weight[rows, :, None], diffuses[rows, :, None] * cells.faces.normal_flux_in(rows)


def flow_leaves(cells: Cells) -> Bools:
    """(cells, faces): everywhere on the face. Weak data there leave out a layer that is too thin for the mesh."""
    faces = cells.faces
    return faces.rule.by_face(faces.outflow > LEAST_FLOW * cells.speed[:, None], np.logical_and)


def flow_enters_fast(cells: Cells) -> Bools:
    """(cells, faces): on the whole, and with a Péclet number |β·n| ℓ/2K above 1."""
    faces = cells.faces
    least = np.maximum(LEAST_FLOW * cells.speed[:, None], 2 * faces.normal_diffusion / faces.widths)
    return faces.rule.by_face(faces.weights * (-faces.outflow - least)) > 0
