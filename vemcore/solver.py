"""`solve`: assemble, solve the linear system, and wrap the result."""

from time import perf_counter
from typing import Any

from vemcore.batches import showing_progress
from vemcore.discretisation import Discretisation
from vemcore.errors import VemError, shown, whole_number
from vemcore.linear_stage import LinearStage
from vemcore.mesh.mesh import Mesh
from vemcore.options import checked_options
from vemcore.problem.problem import Problem
from vemcore.shock_capturing import ShockCapturing
from vemcore.solution import Solution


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

    `method` is "nonconforming" or "conforming". The `options`, such as `supg=False`,
    `shock_capturing=True` or `preset="printed"`, are listed in docs/method.md.
    `progress` shows long work on a terminal.
    """
    for value, kind in ((mesh, Mesh), (problem, Problem)):
        if not isinstance(value, kind):
            raise VemError(f"solve(mesh, problem) needs a vemcore.{kind.__name__}, not {shown(value)}")
    chosen = checked_options({"k": k, "method": method, **options})
    threads, start = whole_number("threads", threads, 1, 1024), perf_counter()
    with showing_progress(progress):
        scheme = Discretisation(mesh, problem, chosen)
        stage = LinearStage(scheme, threads)
        if chosen.shock_capturing:
            dofs, iterations, converged = ShockCapturing(scheme, stage.solve, threads).iterate()
        else:
            dofs, iterations, converged = stage.solve(), 0, True
    timings = {"assembly": perf_counter() - start - stage.solve_seconds, "solve": stage.solve_seconds}
    return Solution(mesh, problem, chosen, dofs, scheme.peclet, stage.residual, timings, iterations, converged, threads)
