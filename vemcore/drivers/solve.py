"""`solve`: assemble, solve the linear system, and wrap the result."""

from dataclasses import replace
from time import perf_counter, process_time
from typing import Any

from vemcore.algebra.shock_capturing import ShockCapturing
from vemcore.algebra.stage import LinearStage
from vemcore.drivers.bounds import refuse_data_outside, within_bounds
from vemcore.drivers.calls import Warnings, check_call, warn_of, with_advice, working
from vemcore.drivers.initial import first_guess
from vemcore.drivers.locking_check import is_suspect, locking_warning
from vemcore.drivers.paper_check import warn_if_failed
from vemcore.drivers.steady_newton import solve_by_newton
from vemcore.forms.data_warnings import data_warnings, source_warning, thin_feature_warning
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.estimate import estimate_of
from vemcore.forms.options import Options
from vemcore.forms.state import State
from vemcore.mesh.mesh import Mesh
from vemcore.methods.choosing import checked_options
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import BaseProblem
from vemcore.results.function import DiscreteFunction, Report
from vemcore.results.solution import Solution


def solve(
    mesh: Mesh,
    problem: BaseProblem,
    k: int = 1,
    method: Any = "nonconforming",
    *,
    threads: int = 1,
    progress: bool = True,
    **options: Any,
) -> Solution:
    """Solve a steady problem, and return its `Solution`.

    Args:
        mesh: A `Mesh`.
        problem: A `Problem`.
        k: The order, from 1 to 8.
        method: "nonconforming" or "conforming" for the virtual elements, "dg" or "hho". A `Method` of your own may
            be given as an object, or as "file.py:Name".
        threads: How many threads to use.
        progress: Whether to show the progress of long work on a terminal.
        **options: These are the usual ones, and docs/options.md has all.
            preset: "robust" by default, "paper" for the paper's method, or "printed" for its formulas to the letter.
            outflow: "weak" leaves out a boundary layer at the outflow that is too thin for the mesh.
            keep_within: Bounds (lo, hi) on u, of which one may be None.
            quadrature_degree: 2k by default. Raise it for coefficients that vary much within a cell.
            solver: "auto" by default, "direct", "iterative", "scipy" or "pardiso".

    >>> problem = vem.Problem(diffusion=1e-6, advection=(1, 0.5), exact="sin(x + y)")
    >>> solution = vem.solve(vem.generate_mesh("hexagons", 4), problem, k=2)
    >>> solution.errors().l2 < 1e-3
    True
    """
    mesh, problem, threads = check_call("solve", mesh, problem, threads)
    chosen = checked_options({"k": k, "method": method, **options})
    with working(chosen, progress):
        solution, _, warnings = solution_of(mesh, problem, chosen, threads)
        warn_of([*warnings, steady_locking_warning(solution, problem)])
        if solution.preset == "paper" and chosen.method.is_built_in and not solution.report.has_failed:
            robust = checked_options({"k": k, "method": solution.method, "solver": chosen.solver})
            warn_if_failed(solution, lambda: solution_of(mesh, problem, robust, threads)[0])
    return solution


def steady_locking_warning(solution: Solution, problem: BaseProblem) -> str | None:
    def solved(options: Options) -> Solution:
        if options == solution.options:
            return solution
        return solution_of(solution.mesh, problem, options, solution.report.threads, near=solution)[0]

    return locking_warning(solution.options, solved) if solution.report.may_lock else None


def solution_of(
    mesh: Mesh,
    problem: BaseProblem,
    options: Options,
    threads: int,
    estimating: bool = False,
    near: Solution | None = None,
) -> tuple[Solution, Discretisation, Warnings]:
    """Newton's method starts from the solution that is `near`, if there is one."""
    start, cpu_start = perf_counter(), process_time()
    data, failure, changes = ProblemOnMesh(problem, mesh), None, list[float]()
    if data.equation.needs_newton:
        guess = first_guess(mesh, problem, options, threads, near) if data.equation.nonlinear else None
        scheme, stage, unknowns, changes, failure = solve_by_newton(data, options, threads, guess)
        iterations, converged = len(changes) if data.equation.nonlinear else 0, not failure
    elif options.shock_capturing:
        scheme = Discretisation(data, options)
        capturing = ShockCapturing(scheme, threads)
        stage, (unknowns, iterations, converged) = capturing.stage, capturing.iterate()
    else:
        scheme = Discretisation(data, options)
        stage = LinearStage(scheme, threads)
        unknowns, iterations, converged = stage.solve(), 0, True
    function = DiscreteFunction.solving(scheme, unknowns)
    timings = stage.timings(perf_counter() - start)
    report = Report(
        stage.traits.peclet, stage.residual, timings, iterations, converged, solver=stage.solver, threads=threads
    )

    of_bounds = None
    if options.keep_within:
        refuse_data_outside(scheme, unknowns)
        projected = function.projected(threads)
        function = replace(function, known_polynomials=projected)
        function, report, moved = within_bounds(scheme, function, report, projected.means, mesh.cell_volumes)
        of_bounds = moved.warning(moved.amount)
    report = report._replace(cpu_seconds=process_time() - cpu_start, corrections=tuple(changes))
    report = report._replace(may_lock=not failure and is_suspect(stage.traits, scheme), has_failed=bool(failure))
    if estimating:
        report = report._replace(estimate=estimate_of(State(scheme, unknowns, threads=threads)))
    of_data = [source_warning(scheme), *data_warnings(scheme), thin_feature_warning(scheme)]
    of_system = failure or (stage.warning and with_advice(stage.warning, options))
    return Solution(function, report, problem), scheme, [*of_data, of_system, of_bounds]
