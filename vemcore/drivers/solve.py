"""`solve`: assemble, solve the linear system, and wrap the result."""

from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from vemcore.algebra.linear import Singular
from vemcore.algebra.stage import LinearStage
from vemcore.drivers.bounds import BoundedStage
from vemcore.drivers.full_system import system_of
from vemcore.drivers.paper_check import warn_if_failed
from vemcore.drivers.shock_capturing import ShockCapturing
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options, checked_options
from vemcore.mesh.mesh import Mesh
from vemcore.problem.problem import Problem
from vemcore.results.solution import Solution
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, shown, warn, whole_number, within_memory
from vemcore.support.progress import showing_progress
from vemcore.support.threads import blas_threads

_LARGE_MASS_DEFECT = 0.1


@within_memory()
def solve(
    mesh: Mesh,
    problem: Problem,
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
    for value, kind in ((mesh, Mesh), (problem, Problem)):
        if not isinstance(value, kind):
            raise VemError(f"solve(mesh, problem) needs a vemcore.{kind.__name__}, not {shown(value)}")
    chosen = checked_options({"k": k, "method": method, **options})
    threads = whole_number("threads", threads, 1, 1024)
    with showing_progress(progress), blas_threads(1):
        try:
            solution, doubts = _solution(mesh, problem, chosen, threads)
        except Singular as error:
            raise VemError(f"{error}{_advice(chosen)}") from None
        for doubt in filter(None, doubts):
            warn(doubt)
        if chosen.preset == "paper":
            robust = Options(chosen.k, chosen.method, solver=chosen.solver)
            warn_if_failed(solution, lambda: _solution(mesh, problem, robust, threads)[0])
    return solution


def _solution(mesh: Mesh, problem: Problem, options: Options, threads: int) -> tuple[Solution, list[str | None]]:
    """The solution, and the reasons to doubt it."""
    start = perf_counter()
    scheme = Discretisation(mesh, problem, options)
    stage = LinearStage(scheme, threads)
    bounded = BoundedStage(stage) if options.keep_within else None
    solve_system = (bounded or stage).solve
    if options.shock_capturing:
        unknowns, iterations, converged = ShockCapturing(scheme, solve_system, threads).iterate()
    else:
        unknowns, iterations, converged = solve_system(), 0, True

    timings = {"assembly": perf_counter() - start - stage.solve_seconds, "solve": stage.solve_seconds}
    is_extra = scheme.space.is_extra
    solution = Solution(
        mesh=mesh,
        problem=problem,
        options=options,
        dofs=unknowns[~is_extra],
        extras=unknowns[is_extra],
        peclet=scheme.peclet,
        residual=stage.residual,
        timings=timings,
        iterations=iterations,
        converged=converged,
        assembler=system_of,
        threads=threads,
    )
    conditioning = stage.doubt
    doubts = [scheme.source_doubt, conditioning and conditioning + _advice(options)]
    if bounded:
        assert bounded.unbounded is not None
        solution.iterations += bounded.iterations
        solution.converged &= bounded.converged
        solution.mass_defect = _mass_defect(solution, bounded.unbounded[~is_extra])
        doubts += [bounded.doubt, _mass_doubt(solution.mass_defect)]
    return solution, doubts


def _advice(options: Options) -> str:
    """To follow word of a singular or ill-conditioned system."""
    return "" if options.preset == "robust" else ". This form is not stable on every mesh: try preset='robust'"


def _mass_defect(solution: Solution, unbounded_dofs: Floats) -> float:
    unbounded = replace(solution, dofs=unbounded_dofs, options=replace(solution.options, keep_within=None))
    areas = solution.mesh.cell_areas
    added, mass = (solution.cell_means - unbounded.cell_means) @ areas, np.abs(unbounded.cell_means) @ areas
    return float(added / (mass or solution.mesh.area))


def _mass_doubt(defect: float) -> str | None:
    if abs(defect) <= _LARGE_MASS_DEFECT:
        return None
    return (
        f"keep_within changed the integral of u by {defect:+.0%}: "
        "the true solution does not keep these bounds, or the mesh is too coarse for its layers"
    )
