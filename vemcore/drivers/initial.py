"""The unknowns from which a run in time starts."""

import numpy as np

from vemcore.algebra.stage import LinearStage
from vemcore.drivers.bounds import BoundedStage, refuse_outside
from vemcore.drivers.calls import Doubts
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options
from vemcore.mesh.mesh import Mesh
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import Problem
from vemcore.results.solution import Solution
from vemcore.spaces.quadrature import cell_rule
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError


def start_time(problem: Problem) -> float:
    if problem.equation.initial is None:
        raise VemError("evolve needs the value of u at the start: give the problem `initial`, or `exact`")
    earlier = problem.arguments.get("initial")
    return (earlier.time or 0.0) if isinstance(earlier, Solution) else 0.0


def initial_unknowns(mesh: Mesh, problem: Problem, options: Options, threads: int) -> tuple[Floats, Doubts]:
    """Those of an earlier solution in the same space, or else the projection of `initial` by the mass form.

    The projection leaves out SUPG and the Dirichlet data. So it keeps ∫ u, and shows u as it was given.
    """
    earlier = problem.arguments.get("initial")
    if isinstance(earlier, Solution) and _is_in_space(earlier, mesh, options):
        return earlier.unknowns, []
    data = ProblemOnMesh(problem, mesh, start_time(problem))
    data = data.with_equation(data.equation.of_initial_value())
    scheme = Discretisation(data, options)
    stage = LinearStage(scheme, threads)
    if not options.keep_within:
        return stage.solve(), [scheme.source_doubt]
    bounded = BoundedStage(stage)
    unknowns = bounded.solve()
    for batch in scheme.batches if not isinstance(earlier, Solution) else []:  # a solution's ripples are no mistake
        points = cell_rule(mesh.geometry.nodes, batch, options.degree).points
        values = np.broadcast_to(data.source(batch.cells, points), points.shape[1:])
        refuse_outside("initial", values, np.moveaxis(points, 0, -1), options, bounded.size())
    return unknowns, [scheme.source_doubt, bounded.doubt]


def _is_in_space(solution: Solution, mesh: Mesh, options: Options) -> bool:
    """Whether its unknowns are of this mesh and method, and within these bounds."""
    return (
        (solution.k, solution.method, solution.preset) == (options.k, options.method, options.preset)
        and options.keep_within in (None, solution.options.keep_within)
        and mesh.has_cells_of(solution.mesh)
    )
