"""The lines along which anisotropic refinement cuts each cell: across the directions in which u is worst resolved.

With L the cell's frame, two matrices hold those directions:

    M₁ = Σ ∫ ℓ j jᵀ over the inner faces, where j = Lᵀ (jump of Gu),
    M₂ = ∫_E p pᵀ, where p = Lᵀ (the part of Gu that has the top degree), if that degree is above 0.

Each is scaled to unit trace. An eigenvector v of their sum gives a cut the normal L⁻ᵀv.
"""

import math

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.results.piecewise import Piecewise
from vemcore.results.solution import Solution
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Floats, Ints, length
from vemcore.support.monomials import n_monomials

_SECOND_CUT = 0.3  # the least ratio of the eigenvalues at which both directions are cut


def cut_normals(solution: Solution, cells: Ints) -> Floats:
    """(all cells, 2 cuts, 2), and zero where there is no cut. Only these `cells` have any."""
    mesh, u = solution.mesh, solution.function.projected(solution.report.threads)
    to_frame = u.frames.part(cells).to_unit_cell  # L⁻¹
    from_frame = np.linalg.inv(to_frame).mT  # Lᵀ
    moments = _unit_trace(_of_jumps(mesh, u, cells, from_frame))
    if u.k > 1:
        moments += _unit_trace(_of_top_degree(u, cells, from_frame))
    sizes, directions = np.linalg.eigh(moments)
    normals = np.zeros((mesh.n_cells, 2, 2))
    normals[cells] = (to_frame.mT @ directions).mT[:, ::-1]
    normals[cells[sizes[:, 0] < _SECOND_CUT * sizes[:, 1]], 1] = 0
    return normals


def _of_jumps(mesh: Mesh, u: Piecewise, cells: Ints, from_frame: Floats) -> Floats:
    topology, geometry, (positions, weights) = mesh.topology, mesh.plane("adapt"), gauss(u.k)
    own = topology.cell_faces.take(cells)
    is_inner = ~topology.is_outer[own.indices]
    rows, faces = own.cell_of_corner[is_inner], own.indices[is_inner]
    points = geometry.on_faces(faces, positions)
    behind, ahead = (u.at(beside, points)[:, 1:] for beside in topology.face_cells[faces].T)
    jumps = from_frame[rows] @ (behind - ahead)  # (faces, 2, points)
    start, end = geometry.points[geometry.topology.face_vertices[faces].T]
    widths = length(np.matvec(from_frame[rows], (end - start)[:, ::-1] * [1, -1]))  # ℓ times the face's length
    moments = np.zeros((len(cells), 2, 2))
    np.add.at(moments, rows, widths[:, None, None] * (jumps * weights) @ jumps.mT)
    return moments


def _of_top_degree(u: Piecewise, cells: Ints, from_frame: Floats) -> Floats:
    """In its frame a cell is nearly a disc. Bombieri's weights give a norm that, like the disc's, has no direction."""
    degree = u.k - 1
    top = from_frame @ u.coefficients[cells, 1:, n_monomials(degree - 1, 2) : n_monomials(degree, 2)]
    return top / [math.comb(degree, power) for power in range(degree + 1)] @ top.mT


def _unit_trace(matrices: Floats) -> Floats:
    return matrices / np.trace(matrices, axis1=1, axis2=2).clip(min=1e-300)[:, None, None]
