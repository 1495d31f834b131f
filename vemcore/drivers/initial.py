"""The unknowns from which a run in time starts."""

from dataclasses import replace

import numpy as np

from vemcore.algebra.stage import LinearStage
from vemcore.drivers.bounds import refuse_outside
from vemcore.drivers.calls import Warnings
from vemcore.forms.data_warnings import source_warning
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options
from vemcore.mesh.mesh import Mesh
from vemcore.methods.projection import Projection
from vemcore.methods.stored import StoredMethod
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import BaseProblem
from vemcore.results.solution import Solution
from vemcore.spaces.quadrature import cell_rule
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

_LEAST_STORAGE = 1e-14  # of the greatest


def start_time(problem: BaseProblem) -> float:
    if problem.equation.initial is None:
        raise VemError("evolve needs the value of u at the start: give the problem `initial`, or `exact`")
    if problem.equation.mean is not None:
        raise VemError("mean does not combine with evolve, where the initial value fixes the level of u: leave it out")
    return _time_of_initial(problem)


def _time_of_initial(problem: BaseProblem) -> float:
    earlier = problem.arguments.get("initial")
    return (earlier.time or 0.0) if isinstance(earlier, Solution) else 0.0


def initial_unknowns(mesh: Mesh, problem: BaseProblem, options: Options, threads: int) -> tuple[Floats, Warnings]:
    """Those of an earlier solution in the same space, or else the projection of `initial`.

    The projection leaves out SUPG and the Dirichlet data. So it keeps ∫ s u, and shows u as it was given.
    """
    earlier = problem.arguments.get("initial")
    if isinstance(earlier, Solution) and _is_in_space(earlier, mesh, options):
        return earlier.function.unknowns, []
    data = ProblemOnMesh(problem, mesh, _time_of_initial(problem))
    # Where nothing is stored, u is projected all the same.
    greatest = np.max(data.storage(np.arange(mesh.n_cells), mesh.cell_centroids.T[:, :, None])) or 1
    projected = data.with_equation(data.equation.of_initial_value(_LEAST_STORAGE * greatest))
    scheme = Discretisation(projected, replace(options, method=Projection(options.method)))
    unknowns = LinearStage(scheme, threads).solve()
    if options.keep_within and not isinstance(earlier, Solution):  # a solution's ripples are no mistake
        for batch in scheme.batches:
            points = cell_rule(mesh.geometry.nodes, batch, scheme.degree).points
            refuse_outside("initial", data.initial(batch.cells, points), np.moveaxis(points, 0, -1), scheme, unknowns)
    return unknowns, [source_warning(scheme)]


def first_guess(
    mesh: Mesh, problem: BaseProblem, options: Options, threads: int, near: Solution | None
) -> Floats | None:
    """For Newton's method: the unknowns of the solution that is `near`, or else of `initial` if that is given."""
    if near is not None:
        field = replace(near.as_field(), extends=True)  # a finer mesh may follow a curve further out
        problem = type(problem)(**problem.arguments | {"initial": field})
    if "initial" not in problem.arguments:
        return None
    return initial_unknowns(mesh, problem, replace(options, keep_within=None), threads)[0]


def goes_on(problem: BaseProblem, mesh: Mesh, options: Options) -> bool:
    """Whether the run takes up an earlier one just where that stopped."""
    earlier = problem.arguments.get("initial")
    return isinstance(earlier, Solution) and earlier.function.rates is not None and _is_in_space(earlier, mesh, options)


def _is_in_space(solution: Solution, mesh: Mesh, options: Options) -> bool:
    earlier, method = solution.options.method, options.method
    if isinstance(earlier, StoredMethod) or not mesh.has_cells_of(solution.mesh):
        return False
    is_alike = (solution.k, earlier.name, earlier.preset) == (options.k, method.name, method.preset)
    return is_alike and solution.options.space_on(mesh).n_dofs == options.space_on(mesh).n_dofs
