"""The error indicator of the robust form. With σ = Π(K Gu), of degree k − 1:

    η_E² = m ‖f + div σ − β·Gu − γ Πu‖² + ∫_∂E (m/ℓ) (jump of σ·n)² + ∫_∂E w z(u)² + ∫_{strong Dirichlet} w (g − û)²

    m = 1 / max(12 k² κ, 2kb, γ_E),      w = 2 n·K̄n/ℓ + γ_E ℓ/16 + |β·n|/2

Both cells of a face take the lesser of their m/ℓ, so that a jump in K is not counted as error. On a Neumann or Robin
face the jump is the residual of the data, with the weight 1/(√(ℓ/m) + |a|/√w)²: as a grows, it becomes the last term.
`oscillation` adds what the data have that the discrete problem does not see.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vemcore.forms import RobustForm
from vemcore.forms.boundary_terms import NATURAL
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.flow_terms import injection_on_faces
from vemcore.forms.integration import Sampled
from vemcore.results import singular_points
from vemcore.results.oscillation import CellSizes, FaceMeans, cell_sizes, oscillation
from vemcore.spaces.quadrature import Batch, gauss, points_per_side
from vemcore.support.arrays import Floats, Ints
from vemcore.support.progress import each

_NOISE = 1e-13  # of k² û


@dataclass(frozen=True, eq=False)
class Estimate:
    """An absolute estimate of the error in the method's energy norm, which for K = 1 and β = γ = 0 is ‖∇(u − u_h)‖."""

    total: float
    cells: Floats = field(repr=False)  # (cells,): η_E, whose squares add up to that of the total
    noise: float = field(repr=False)  # a total as small as this is all rounding


class _Local(NamedTuple):
    """What a batch's cells find on their own. The last six are (cells, points), on their faces."""

    squares: Floats  # (cells,): the first and third terms
    size: float  # Σ ∫_∂E w û²
    sizes: CellSizes
    faces: Ints
    numbers: Ints
    ds: Floats
    flux: Floats  # σ·n
    jump_weight: Floats  # m/ℓ
    w: Floats


def estimate(solved: Discretisation, unknowns: Floats, threads: int) -> Estimate:
    # The solve's own rule would not see the part of the residual that it has no points for.
    options = replace(solved.options, quadrature_degree=max(solved.options.degree, 2 * solved.options.k + 2))
    scheme = Discretisation(solved.data, options, solved.source)
    space, count = scheme.space, points_per_side(scheme.options.degree)
    positions = gauss(count)[0]
    found = list(each(lambda batch: _local(scheme, batch, unknowns), scheme.batches, "estimating", threads))

    numbers, size = partial(space.mesh.geometry.point_numbers, count=count), space.mesh.geometry.n_face_points(count)
    jump_weight, (jump, misfit, robin) = np.full(size, np.inf), np.zeros((3, size))
    for local in found:
        np.add.at(jump, local.numbers, local.flux)
        np.minimum.at(jump_weight, local.numbers, local.jump_weight)
    for part in map(scheme.boundary.as_robin, scheme.boundary.conditions.parts(NATURAL, positions)):
        jump[numbers(part.faces)] += part.coefficient * space.trace_on(part.faces, positions, unknowns) - part.value
        robin[numbers(part.faces)] = np.abs(part.coefficient)
    for part in scheme.boundary.conditions.parts(("dirichlet",), positions):
        jump[numbers(part.faces)] = 0
        misfit[numbers(part.faces)] = part.value - space.trace_on(part.faces, positions, unknowns)
    weak = np.empty(0, dtype=int)
    if scheme.boundary.weak:  # a layer that the weak data leave out must not draw all refinement to itself
        weak = np.setdiff1d(
            np.flatnonzero(scheme.boundary.weak.is_weak), scheme.boundary.conditions.faces_without_diffusion
        )
        misfit[numbers(weak)] = 0

    squares = np.empty(space.mesh.n_cells)
    for batch, local in zip(scheme.batches, found, strict=True):
        softening = np.divide(robin[local.numbers], np.sqrt(local.w), out=np.zeros_like(local.w), where=local.w > 0)
        of_jumps = (jump[local.numbers] / (jump_weight[local.numbers] ** -0.5 + softening)) ** 2
        squares[batch.cells] = local.squares + np.vecdot(local.ds, of_jumps + local.w * misfit[local.numbers] ** 2)
    means = _face_means(found, misfit, space.mesh.topology.n_faces)
    means.misfit[weak] = np.inf
    order = np.argsort(np.concatenate([batch.cells for batch in scheme.batches]))
    sizes = CellSizes(*(np.concatenate(parts)[order] for parts in zip(*(local.sizes for local in found), strict=True)))
    squares += oscillation(scheme, unknowns, sizes, means)
    squares *= singular_points.weights(scheme, unknowns)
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
    form, k = scheme.form(batch), scheme.space.k
    assert isinstance(form, RobustForm)
    faces, reaction, u = form.faces, form.cells.reaction, unknowns[scheme.space.local_dofs(batch)]
    m = 1 / np.maximum.reduce([12 * k**2 * form.diffusion_rate, 2 * k * form.crossing_rate, reaction])
    w = 2 * form.normal_diffusion / faces.widths + reaction[:, None] * faces.widths / 16 + np.abs(form.outflow) / 2
    # Rounding in a flat patch's weights can leave a mean square just below zero.
    in_cell = m * form.cells.volume * form.mean_square_residual(u).clip(min=0)
    z = np.matvec(faces.trace, u) - np.matvec(faces.basis, np.matvec(form.element.elliptic, u))
    squares = in_cell + np.vecdot(faces.weights * w, z**2)
    size = float(np.sum(faces.weights * w * np.matvec(faces.trace, u) ** 2))
    squares += m * _residual_at_points(scheme, form, u) ** 2 / form.cells.volume
    flux = np.matvec(form.normal_flux(), u)
    if scheme.data.equation.injected is not None and form.flow.face_sources is not None:
        flux += form.flow.face_sources.clip(min=0) * np.matvec(faces.trace, u) - injection_on_faces(form.flow)
    if scheme.boundary.is_closed is not None:
        flux -= faces.at_points(scheme.boundary.is_closed[batch.faces]) * form.outflow * np.matvec(faces.trace, u)
    sizes, owners = cell_sizes(form, u, scheme.extent), faces.at_points(batch.faces)
    return _Local(squares, size, sizes, owners, faces.numbers, faces.weights, flux, m[:, None] / faces.widths, w)


def _residual_at_points(scheme: Discretisation, form: RobustForm, u: Floats) -> Floats:
    """(cells,): the point sources, and what the flow's wells add to the equation."""
    equation, volumes = scheme.data.equation, form.cells.volume
    residual = scheme.points.in_cells()[form.element.group.cells] if scheme.points else np.zeros(len(u))

    def injected(at: Sampled) -> Floats:
        return at.mean((at.weights > 0) * (scheme.data.injected(at.cells, at.points) - form.values(u, at)))

    if form.flow.has_points and equation.injected is not None:
        residual += volumes * form.flow.at_points(injected)
    if form.flow.has_points and equation.conservative:
        residual -= volumes * form.flow.at_points(lambda at: at.mean(form.values(u, at)))
    return residual
