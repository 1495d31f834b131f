"""The stages of a solve, each by itself, for benchmarks."""

from typing import Any

import numpy as np

from vemcore.algebra import shock_capturing
from vemcore.algebra.assembly import assemble
from vemcore.algebra.blocks import BlockMatrix, Blocks
from vemcore.algebra.fronts import plan_fronts
from vemcore.algebra.linear import Factorised
from vemcore.algebra.ordering import dissect
from vemcore.algebra.solvers import methods_of
from vemcore.algebra.stage import LinearStage
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options
from vemcore.loading.problems import Problem
from vemcore.mesh.mesh import Mesh
from vemcore.methods.choosing import checked_options
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.results.function import DiscreteFunction, Report
from vemcore.results.solution import Solution
from vemcore.support.arrays import Floats, Ints

__all__ = ["assembled", "bytes_needed", "checked", "options_of", "solved", "unsolved"]


def options_of(k: int = 1, method: str = "nonconforming", **options: Any) -> Options:
    return checked_options({"k": k, "method": method, **options})


def checked(mesh: Mesh) -> Mesh:
    """The mesh again, through every check that a user's mesh gets."""
    return Mesh(mesh.vertices, mesh.topology.cell_vertices)


def assembled(mesh: Mesh, problem: Problem, options: Options) -> BlockMatrix:
    """The condensed matrix."""
    scheme = Discretisation(ProblemOnMesh(problem, mesh), options)
    return assemble(scheme, np.arange(scheme.space.n_face_dofs)).matrix


def bytes_needed(mesh: Mesh, problem: Problem, options: Options) -> int:
    """The estimate by which a solve is refused."""
    copies = shock_capturing.COPIES if options.shock_capturing else 1
    return LinearStage(Discretisation(ProblemOnMesh(problem, mesh), options), threads=1, copies=copies).bytes_needed


def solved(mesh: Mesh, blocks: list[tuple[Ints, Ints, Floats]], rhs: Floats) -> Floats:
    """Another code's system by vemcore's solver, from batches of cells with their dofs and their matrices."""
    tree = dissect(mesh, len(rhs), [(cells, dofs) for cells, dofs, _ in blocks])
    levels = plan_fronts(tree, [(cells, tree.position[dofs]) for cells, dofs, _ in blocks])
    matrix = BlockMatrix(len(rhs), [Blocks(tree.position[dofs], values) for _, dofs, values in blocks])
    methods, _ = methods_of("auto", levels, threads=1)
    return Factorised(matrix, methods).solve(rhs[np.argsort(tree.position)]).x[tree.position]


def unsolved(mesh: Mesh, problem: Problem, options: Options) -> Solution:
    """A solution whose dofs are all 1: what follows a solve costs the same for any values."""
    space = options.space_on(mesh)
    function = DiscreteFunction.of(space, options, np.ones(space.n_dofs))
    return Solution(function, Report(np.zeros(mesh.n_cells), residual=0, timings={}), problem)
