"""`solve`: assemble, solve the linear system, and wrap the result."""

from time import perf_counter
from typing import Any

from vemcore.algebra.stage import LinearStage
from vemcore.drivers.bounds import Redistribution, redistribute, refuse_data_outside
from vemcore.drivers.calls import Warnings, advice, check_call, warn_of, working
from vemcore.drivers.full_system import ASSEMBLER
from vemcore.drivers.paper_check import warn_if_failed
from vemcore.drivers.shock_capturing import ShockCapturing
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options, checked_options
from vemcore.mesh.mesh import Mesh
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import BaseProblem
from vemcore.results.estimate import estimate
from vemcore.results.solution import Solution
from vemcore.support.arrays import Floats


def solve(
    mesh: Mesh,
    problem: BaseProblem,
    k: int = 1,
    method: str = "nonconforming",
    *,
    threads: int = 1,
    progress: bool = True,
    **options: Any,
) -> Solution:
    """Solve `problem` on `mesh` with virtual elements of order `k`.

    `method` is "nonconforming" or "conforming". The `options`, such as `outflow="weak"`,
    `keep_within=(0, 1)` or `preset="paper"`, are listed in docs/method.md.
    `progress` shows long work on a terminal.
    """
    problem, threads = check_call("solve", mesh, problem, threads)
    chosen = checked_options({"k": k, "method": method, **options})
    with working(chosen, progress):
        solution, warnings = solution_of(mesh, problem, chosen, threads)
        warn_of(warnings)
        if chosen.preset == "paper":
            robust = Options(chosen.k, chosen.method, solver=chosen.solver)
            warn_if_failed(solution, lambda: solution_of(mesh, problem, robust, threads)[0])
    return solution


def solution_of(
    mesh: Mesh, problem: BaseProblem, options: Options, threads: int, estimating: bool = False
) -> tuple[Solution, Warnings]:
    start = perf_counter()
    scheme = Discretisation(ProblemOnMesh(problem, mesh), options)
    stage = LinearStage(scheme, threads)
    if options.shock_capturing:
        unknowns, iterations, converged = ShockCapturing(scheme, stage.solve, threads).iterate()
    else:
        unknowns, iterations, converged = stage.solve(), 0, True

    solution = wrapped(stage, problem, unknowns, perf_counter() - start)
    solution.iterations, solution.converged = iterations, converged
    conditioning = stage.warning
    of_data = [scheme.source_warning, *scheme.data_warnings, scheme.thin_feature_warning]
    warnings = [*of_data, conditioning and conditioning + advice(options)]
    if options.keep_within:
        refuse_data_outside(scheme, unknowns)
        moved = keep_within_bounds(solution, solution.projected().means, mesh.cell_volumes)
        warnings.append(moved.warning(moved.amount))
    solution.estimated = estimate(scheme, unknowns, threads) if estimating else None
    return solution, warnings


def wrapped(stage: LinearStage, problem: BaseProblem, unknowns: Floats, seconds: float) -> Solution:
    scheme, is_extra = stage.scheme, stage.scheme.space.is_extra
    return Solution(
        mesh=scheme.mesh,
        problem=problem,
        options=scheme.options,
        dofs=unknowns[~is_extra],
        extras=unknowns[is_extra],
        peclet=scheme.peclet.copy(),
        residual=stage.residual,
        timings={"assembly": seconds - stage.solve_seconds, "solve": stage.solve_seconds},
        iterations=0,
        converged=True,
        assembler=ASSEMBLER,
        threads=stage.threads,
    )


def keep_within_bounds(solution: Solution, means: Floats, capacities: Floats) -> Redistribution:
    """Give a new solution its bounded means."""
    start = perf_counter()
    moved = redistribute(solution.mesh, means, capacities, solution.options)
    solution.bounded_means, solution.mass_defect = moved.means, moved.mass_defect
    solution.iterations += moved.iterations
    solution.converged &= moved.converged
    solution.timings["solve"] += perf_counter() - start
    return moved
