"""The error indicator of the robust form. With σ = Π(K Gu), of degree k − 1:

    η_E² = m ‖f + div σ − β·Gu − γ Πu‖² + ∫_∂E (m/ℓ) (jump of σ·n)² + ∫_∂E w z(u)² + ∫_{strong Dirichlet} w (g − û)²

    m = 1 / max(12 k² κ, 2kb, γ_E),      w = 2 n·K̄n/ℓ + γ_E ℓ/16 + |β·n|/2

Both cells of a face take the lesser of their m/ℓ, so that a jump in K is not counted as error. On a Neumann or Robin
face the jump is the residual of the data, with the weight 1/(√(ℓ/m) + |a|/√w)²: as a grows, it becomes the last term.
`oscillation` adds what the data have that the discrete problem does not see.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.estimate import Estimate
from vemcore.forms.integration import Sampled
from vemcore.forms.natural_data import NATURAL
from vemcore.forms.state import State
from vemcore.methods import singular_points
from vemcore.methods.oscillation import FaceMeans, SolutionSizes, oscillation, solution_sizes
from vemcore.spaces.periodic import from_partners
from vemcore.spaces.quadrature import Batch, gauss, points_per_side
from vemcore.support.arrays import Floats, Ints
from vemcore.support.progress import each
from vemcore.terms.residual import mean_square_residual

_NOISE = 1e-13  # of k² û


class _Local(NamedTuple):
    """What a batch's cells find on their own. The last six are (cells, points), on their faces."""

    squares: Floats  # (cells,): the first and third terms
    size: float  # Σ ∫_∂E w û²
    sizes: SolutionSizes
    faces: Ints
    numbers: Ints
    ds: Floats
    flux: Floats  # σ·n
    jump_weight: Floats  # m/ℓ
    w: Floats


def residual_estimate(solved: State) -> Estimate:
    # The solve's own rule would not see the part of the residual that it has no points for.
    first, unknowns, threads = solved.scheme, solved.unknowns, solved.threads
    options = replace(first.options, quadrature_degree=max(first.degree, 2 * first.options.k + 2))
    scheme = Discretisation(first.data, options, first.source)
    space, count = scheme.space, points_per_side(scheme.degree)
    positions = gauss(count)[0]
    found = list(each(lambda batch: _local(scheme, batch, unknowns), scheme.batches, "estimating", threads))

    numbers, size = partial(space.mesh.geometry.point_numbers, count=count), space.mesh.geometry.n_face_points(count)
    jump_weight, (jump, misfit, robin) = np.full(size, np.inf), np.zeros((3, size))
    for local in found:
        np.add.at(jump, local.numbers, local.flux)
        np.minimum.at(jump_weight, local.numbers, local.jump_weight)
    if len(seam := scheme.boundary.conditions.seam):
        jump += from_partners(space.mesh, seam, count, jump)
        least = np.minimum(*(jump_weight[numbers(faces)[:, :1]] for faces in seam.T))
        jump_weight[numbers(seam[:, 0])] = jump_weight[numbers(seam[:, 1])] = least
    for part in map(scheme.boundary.natural.as_robin, scheme.boundary.conditions.parts(NATURAL, positions)):
        jump[numbers(part.faces)] += part.coefficient * space.trace_on(part.faces, positions, unknowns) - part.value
        robin[numbers(part.faces)] = np.abs(part.coefficient)
    for part in scheme.boundary.conditions.parts(("dirichlet",), positions):
        jump[numbers(part.faces)] = 0
        misfit[numbers(part.faces)] = part.value - space.trace_on(part.faces, positions, unknowns)
    # A layer that the weak data leave out must not draw all refinement to itself.
    is_weak, conditions = scheme.boundary.dirichlet.is_weak, scheme.boundary.conditions
    if len(weak := np.setdiff1d(np.flatnonzero(is_weak), conditions.faces_without_diffusion)):
        misfit[numbers(weak)] = 0

    squares = np.empty(space.mesh.n_cells)
    for batch, local in zip(scheme.batches, found, strict=True):
        softening = np.divide(robin[local.numbers], np.sqrt(local.w), out=np.zeros_like(local.w), where=local.w > 0)
        of_jumps = (jump[local.numbers] / (jump_weight[local.numbers] ** -0.5 + softening)) ** 2
        squares[batch.cells] = local.squares + np.vecdot(local.ds, of_jumps + local.w * misfit[local.numbers] ** 2)
    means = _face_means(found, misfit, space.mesh.topology.n_faces)
    means.misfit[weak] = np.inf
    order = np.argsort(np.concatenate([batch.cells for batch in scheme.batches]))
    sizes = SolutionSizes(
        *(np.concatenate(parts)[order] for parts in zip(*(local.sizes for local in found), strict=True))
    )
    squares += oscillation(scheme, unknowns, sizes, means)
    squares *= singular_points.weights(scheme, unknowns, sizes.peclet)
    noise = _NOISE * space.k**2 * sum(local.size for local in found) ** 0.5
    return Estimate(float(np.sqrt(squares.sum())), np.sqrt(squares), noise)


def _face_means(found: list[_Local], misfit: Floats, n_faces: int) -> FaceMeans:
    def integrals(integrand: Callable[[_Local], Floats | float]) -> Floats:
        parts = (np.bincount(local.faces.ravel(), (local.ds * integrand(local)).ravel(), n_faces) for local in found)
        return sum(parts, np.zeros(n_faces))

    areas = integrals(lambda _: 1).clip(min=1e-300)
    flux, w = integrals(lambda local: local.flux) / areas, integrals(lambda local: local.w) / areas
    return FaceMeans(flux, w, integrals(lambda local: misfit[local.numbers] ** 2))


def _local(scheme: Discretisation, batch: Batch, unknowns: Floats) -> _Local:
    cells, k = scheme.cells(batch), scheme.space.k
    faces, reaction, u = cells.faces, cells.reaction, unknowns[cells.dofs]
    m = 1 / np.maximum.reduce([12 * k**2 * cells.diffusion_rate, 2 * k * cells.crossing_rate, reaction])
    w = 2 * faces.normal_diffusion / faces.widths + reaction[:, None] * faces.widths / 16 + np.abs(faces.outflow) / 2
    # Rounding in a flat patch's weights can leave a mean square just below zero.
    in_cell = m * cells.volume * mean_square_residual(cells, u).clip(min=0)
    trace = np.matvec(faces.trace, u)
    z = trace - np.matvec(faces.rule.basis, np.matvec(cells.element.elliptic, u))
    squares = in_cell + np.vecdot(faces.weights * w, z**2) + m * _residual_at_points(cells, u) ** 2 / cells.volume
    flux = np.matvec(faces.normal_flux, u)
    if (water := cells.flow.injected_on_faces) is not None:
        flux += water.clip(min=0) * trace - cells.flow.injection_on_faces()
    if scheme.boundary.has_total_flux is not None:
        flux -= faces.marked(scheme.boundary.has_total_flux) * faces.outflow * trace
    size, sizes = float(np.sum(faces.weights * w * trace**2)), solution_sizes(cells, u, scheme.extent)
    places = faces.rule.at_points(batch.faces), faces.rule.point_numbers
    return _Local(squares, size, sizes, *places, faces.weights, flux, m[:, None] / faces.widths, w)


def _residual_at_points(cells: Cells, u: Floats) -> Floats:
    """(cells,): the point sources, and what the flow's wells add to the equation."""
    data, points, flow = cells.context.data, cells.context.point_sources, cells.flow
    residual = points.in_cells(data.mesh.n_cells)[cells.numbers] if points else np.zeros(len(u))

    def injected(at: Sampled) -> Floats:
        return at.mean((at.weights > 0) * (data.injected(at.cells, at.points) - cells.values_at(at, u)))

    if flow.has_points and data.equation.injected is not None:
        residual += cells.volume * flow.at_points(injected)
    if flow.has_points and cells.conservative:
        residual -= cells.volume * flow.at_points(lambda at: at.mean(cells.values_at(at, u)))
    return residual
