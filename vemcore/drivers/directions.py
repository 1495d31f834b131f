"""The line along which anisotropic refinement cuts each cell: across the direction in which u is worst resolved.

With L the cell's frame, two matrices hold that direction:

    M₁ = Σ ∫ ℓ j jᵀ over the inner faces, where j = Lᵀ (jump of Gu),
    M₂ = ∫_E p pᵀ, where p = Lᵀ (the part of Gu that has the top degree), if that degree is above 0.

Each is scaled to unit trace. If one eigenvalue of their sum stands out, its eigenvector v gives the cut the normal
L⁻ᵀv. If not, the cell has no direction, and is cut evenly.
"""

import math

import numpy as np

from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.source import Source
from vemcore.results.piecewise import Piecewise
from vemcore.results.solution import Solution
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Bools, Floats, Ints, length
from vemcore.support.monomials import n_monomials

_STANDS_OUT = 9  # the ratio of the eigenvalues: the error across the cut is three times that along it
_THINNEST = 1e6  # length over width. At a true jump in u, cells would thin down to rounding, a few in each step.
_CONTRAST = 2  # in K, from one cell to the next


def cut_normals(solution: Solution, data: ProblemOnMesh, cells: Ints) -> Floats:
    """(all cells, 2). Only these `cells` have one, and only those with a direction; the rest are zero."""
    u = solution.function.projected(solution.report.threads)
    to_frame = u.frames.part(cells).to_unit_cell  # L⁻¹
    from_frame = np.linalg.inv(to_frame).mT  # Lᵀ
    moments = _unit_trace(_of_jumps(data, u, cells, from_frame))
    if u.k > 1:
        moments += _unit_trace(_of_top_degree(u, cells, from_frame))
    sizes, directions = np.linalg.eigh(moments)
    has_direction = sizes[:, 1] > _STANDS_OUT * sizes[:, 0].clip(min=0)
    has_direction &= (data.mesh.cell_diameters**2 / data.mesh.cell_volumes)[cells] < _THINNEST
    normals = np.zeros((solution.mesh.n_cells, 2))
    normals[cells] = np.vecmat(directions[:, :, 1], to_frame) * has_direction[:, None]
    return normals


def _of_jumps(data: ProblemOnMesh, u: Piecewise, cells: Ints, from_frame: Floats) -> Floats:
    geometry, (positions, weights) = data.mesh.plane("adapt"), gauss(u.k)
    topology = geometry.topology
    sides = topology.cell_faces.take(cells)
    counts = ~topology.is_outer[sides.indices]
    counts[counts] = ~_diffusion_jumps(data, topology.face_cells[sides.indices[counts]])
    rows, faces = sides.cell_of_corner[counts], sides.indices[counts]

    points = geometry.on_faces(faces, positions)
    behind, ahead = (u.at(beside, points)[:, 1:] for beside in topology.face_cells[faces].T)
    jumps = from_frame[rows] @ (behind - ahead)  # (faces, 2, points)
    start, end = geometry.points[topology.face_vertices[faces].T]
    widths = length(np.matvec(from_frame[rows], (end - start)[:, ::-1] * [1, -1]))  # ℓ times the face's length
    moments = np.zeros_like(from_frame)
    np.add.at(moments, rows, widths[:, None, None] * (jumps * weights) @ jumps.mT)
    return moments


def _diffusion_jumps(data: ProblemOnMesh, pairs: Ints) -> Bools:
    """Between each pair of cells (pairs, 2). The true gradient then jumps too, so its jump shows no error."""
    cells, diagonal = pairs.ravel(), data.equation.diffusion[0] + data.equation.diffusion[-1]
    traces = Source.of(data, diagonal).values(cells, data.mesh.cell_centroids[cells].T[:, :, None]).reshape(-1, 2)
    return traces.max(axis=1) > _CONTRAST * traces.min(axis=1)


def _of_top_degree(u: Piecewise, cells: Ints, from_frame: Floats) -> Floats:
    """In its frame a cell is nearly a disc. Bombieri's weights give a norm that, like the disc's, has no direction."""
    degree = u.k - 1
    top = from_frame @ u.coefficients[cells, 1:, n_monomials(degree - 1, 2) : n_monomials(degree, 2)]
    return top / [math.comb(degree, power) for power in range(degree + 1)] @ top.mT


def _unit_trace(matrices: Floats) -> Floats:
    return matrices / np.trace(matrices, axis1=1, axis2=2).clip(min=1e-300)[:, None, None]
