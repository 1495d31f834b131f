"""`solve`: assemble, solve the linear system, and wrap the result."""

from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from vemcore.arrays import Floats
from vemcore.batches import showing_progress
from vemcore.bounds import BoundedStage
from vemcore.discretisation import Discretisation
from vemcore.errors import VemError, shown, warn, whole_number, within_memory
from vemcore.linear import Singular
from vemcore.linear_stage import LinearStage
from vemcore.mesh.mesh import Mesh
from vemcore.options import NEWEST_VERSION, Options, checked_options
from vemcore.paper_check import warn_if_failed
from vemcore.problem.problem import Problem
from vemcore.shock_capturing import ShockCapturing
from vemcore.solution import Solution

_LARGE_MASS_DEFECT = 0.1
_TRY_ROBUST = ". The paper's form is not stable on every mesh: try preset='robust'"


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
    chosen = checked_options({"k": k, "method": method, **options}, NEWEST_VERSION)
    threads = whole_number("threads", threads, 1, 1024)
    with showing_progress(progress):
        try:
            solution, doubts = _solution(mesh, problem, chosen, threads)
        except Singular as error:
            raise VemError(f"{error}{_TRY_ROBUST if chosen.preset != 'robust' else ''}") from None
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
    figures = (scheme.peclet, stage.residual, timings, iterations, converged)
    solution = Solution(mesh, problem, options, unknowns[~is_extra], *figures, threads, _extras=unknowns[is_extra])
    doubts = [scheme.source_doubt, stage.doubt and stage.doubt + _TRY_ROBUST * (options.preset != "robust")]
    if bounded:
        assert bounded.unbounded is not None
        solution.iterations += bounded.iterations
        solution.converged &= bounded.converged
        solution.mass_defect = _mass_defect(solution, bounded.unbounded[~is_extra])
        doubts += [bounded.doubt, _mass_doubt(solution.mass_defect)]
    return solution, doubts


def _mass_defect(solution: Solution, unbounded_dofs: Floats) -> float:
    unbounded = replace(solution, dofs=unbounded_dofs, _options=replace(solution._options, keep_within=None))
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
