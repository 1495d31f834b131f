"""The stages of a solve, each by itself, for benchmarks."""

import numpy as np
from scipy.sparse import csc_array

from vemcore.algebra.assembly import assemble
from vemcore.algebra.linear import solve_linear
from vemcore.algebra.ordering import dissection_order
from vemcore.drivers.full_system import system_of
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options
from vemcore.mesh.mesh import Mesh
from vemcore.problem.problem import Problem
from vemcore.results.solution import Solution
from vemcore.spaces import SPACES
from vemcore.support.arrays import Floats, Ints

__all__ = ["Options", "assembled", "checked", "solved", "unsolved"]


def checked(mesh: Mesh) -> Mesh:
    """The mesh again, through every check that a user's mesh gets."""
    return Mesh(mesh.vertices, mesh.topology.cell_vertices)


def assembled(mesh: Mesh, problem: Problem, options: Options) -> csc_array:
    """The condensed matrix."""
    scheme = Discretisation(mesh, problem, options)
    return assemble(scheme, np.arange(scheme.space.n_face_dofs, dtype=np.int32)).matrix


def solved(mesh: Mesh, matrix: csc_array, rhs: Floats, dofs_of_cells: list[tuple[Ints, Ints]]) -> Floats:
    """The solution of another code's system, by vemcore's ordering and LU."""
    position = dissection_order(mesh, len(rhs), dofs_of_cells)
    order = np.argsort(position)
    return solve_linear(matrix[:, order][order], rhs[order]).x[position]


def unsolved(mesh: Mesh, problem: Problem, options: Options) -> Solution:
    """A solution whose dofs are all 1: what follows a solve costs the same for any values."""
    return Solution(
        mesh=mesh,
        problem=problem,
        options=options,
        dofs=np.ones(SPACES[options.method](mesh, options.k).n_dofs),
        extras=np.empty(0),
        peclet=np.zeros(mesh.n_cells),
        residual=0,
        timings={},
        iterations=0,
        converged=True,
        assembler=system_of,
    )
