"""Data oscillation: the part of the error estimate for data that the discrete problem does not see.

    |E| (mean K − harmonic mean K) |Gu|²   where K is rough,      ∫ w (g − û)²   by a fine rule,      q_E Σ q

The last is for a condition that ends inside a cell or face, which takes all of it or none. That misplaces a mass δ_E,
whose effect is not local. With L the size of the domain, q_E² = δ_E² / (K L^(d−2) + |β| L^(d−1)/2 + γ L^d/16).
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vemcore.expressions.graph import Expr, apply
from vemcore.forms.cells import Cells
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.thin_features import has_rough_dirichlet_data
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.regions import pointwise
from vemcore.problem.spokes import diffusion_along_axes, rough_spokes
from vemcore.support.arrays import Floats


class SolutionSizes(NamedTuple):
    """In each cell. The first two are root mean squares."""

    value: Floats  # (cells,): of Πu
    slopes: Floats  # (cells, axes): of Gu
    conductance: Floats  # (cells,): of the whole domain, if it were all like this cell
    peclet: Floats  # (cells,)


class FaceMeans(NamedTuple):
    """Each is (faces,), and is read on the boundary alone."""

    flux: Floats  # σ·n
    w: Floats
    misfit: Floats  # ∫ (g − û)² as the form's rule has it, or ∞ where that does not count


def solution_sizes(cells: Cells, u: Floats, extent: float) -> SolutionSizes:
    element, axes = cells.element, cells.element.axes
    value = np.linalg.norm(np.matvec(element.l2, u), axis=1)
    slopes = np.linalg.norm(np.matvec(element.G, u).reshape(len(u), axes, -1), axis=2)
    K = np.trace(cells.mean_diffusion, axis1=1, axis2=2) / axes
    conductance = extent ** (axes - 2) * (K + cells.speed * extent / 2 + cells.reaction * extent**2 / 16)
    return SolutionSizes(value, slopes, conductance, cells.peclet)


def oscillation(scheme: Discretisation, unknowns: Floats, sizes: SolutionSizes, faces: FaceMeans) -> Floats:
    """(cells,): what is added to each η_E²."""
    data = scheme.data
    squares = _of_diffusion(data, sizes) + _of_dirichlet_data(scheme, unknowns, faces)
    if data.equation.exact is not None and data.equation.source_is_derived:  # these data fit wherever they end
        return squares
    misfits, masses = _of_cut_faces(scheme, unknowns, faces)
    masses += _of_cut_cells(data, sizes)
    q = np.divide(masses, np.sqrt(sizes.conductance), out=np.zeros_like(masses), where=sizes.conductance > 0)
    return squares + misfits + q * q.sum()


def _of_diffusion(data: ProblemOnMesh, sizes: SolutionSizes) -> Floats:
    mesh, gaps = data.mesh, {}
    diagonal = diffusion_along_axes(data)
    for part in set(diagonal):
        spokes = rough_spokes(data, pointwise(data, part))
        mean, mean_inverse = (spokes.in_cells(values, mesh.n_cells) for values in (spokes.mean, spokes.mean_inverse))
        gaps[part] = (mean - 1 / np.where(mean_inverse > 0, mean_inverse, np.inf)).clip(min=0)
    return mesh.cell_volumes * np.vecdot(np.column_stack([gaps[part] for part in diagonal]), sizes.slopes**2)


def _of_dirichlet_data(scheme: Discretisation, unknowns: Floats, faces: FaceMeans) -> Floats:
    mesh, rule, squares = scheme.mesh, scheme.boundary.fine_rule, np.zeros(scheme.mesh.n_cells)
    for part in (
        scheme.boundary.conditions.parts(("dirichlet",), rule[0]) if has_rough_dirichlet_data(scheme.data) else []
    ):
        misfit = part.value - scheme.space.trace_on(part.faces, rule[0], unknowns)
        unseen = np.vecdot(mesh.geometry.face_weights(part.faces, *rule), misfit**2) - faces.misfit[part.faces]
        np.add.at(squares, part.cells, faces.w[part.faces] * unseen.clip(min=0))
    return squares


def _of_cut_cells(data: ProblemOnMesh, sizes: SolutionSizes) -> Floats:
    """(cells,): δ_E, from the regions of f, γ and β."""
    equation, mesh, masses = data.equation, data.mesh, np.zeros(data.mesh.n_cells)
    factors: Iterable[tuple[Expr, Floats | float]] = [
        (equation.source, 1.0),
        (equation.reaction, sizes.value),
        *zip(equation.advection, sizes.slopes.T, strict=True),
    ]
    for coefficient, factor in factors:
        if (at_points := pointwise(data, coefficient)) is not coefficient:
            spokes = rough_spokes(data, apply("absolute", at_points - coefficient))
            masses += mesh.cell_volumes * spokes.in_cells(spokes.mean, mesh.n_cells) * factor
    return masses


def _of_cut_faces(scheme: Discretisation, unknowns: Floats, faces: FaceMeans) -> tuple[Floats, Floats]:
    """(cells,): ∫ w (g − û)² and δ_E, by the residual of each condition where another has taken its place."""
    rule, conditions = scheme.boundary.fine_rule, scheme.boundary.conditions
    misfits, masses = np.zeros((2, scheme.mesh.n_cells))
    for part, holds in conditions.displaced(rule[0]):
        ds = scheme.mesh.geometry.face_weights(part.faces, *rule) * holds
        u = scheme.space.trace_on(part.faces, rule[0], unknowns)
        if part.kind == "dirichlet":
            np.add.at(misfits, part.cells, faces.w[part.faces] * np.vecdot(ds, (part.value - u) ** 2))
            continue
        residual = faces.flux[part.faces, None] + part.coefficient * u - part.value
        if part.kind == "total_flux":
            residual -= conditions.outflow_on(part.faces, rule[0]) * u
        if part.kind == "inlet":
            inflow = np.maximum(-conditions.outflow_on(part.faces, rule[0]), 0)
            residual = faces.flux[part.faces, None] + inflow * (u - part.value)
        np.add.at(masses, part.cells, np.vecdot(ds, np.abs(residual)))
    return misfits, masses
