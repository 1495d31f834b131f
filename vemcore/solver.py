"""`solve`: assemble, solve the linear system, and wrap the result."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from vemcore.arrays import Floats, Ints
from vemcore.assembly import LocalSystem, UnstableCondensation, all_dofs, assemble
from vemcore.batches import showing_progress
from vemcore.discretisation import Discretisation
from vemcore.errors import VemError, shown, whole_number
from vemcore.linear import solve_linear
from vemcore.mesh.mesh import Mesh
from vemcore.options import checked_options
from vemcore.ordering import dissection_order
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
    run = _Run(whole_number("threads", threads, 1, 1024))
    with showing_progress(progress):
        with run.timing("assembly"):
            scheme = Discretisation(mesh, problem, chosen)
            capturing = ShockCapturing(scheme, run.threads) if chosen.shock_capturing else None
        if capturing:
            dofs, iterations, converged = capturing.iterate(partial(run.solve, scheme))
        else:
            dofs, iterations, converged = run.solve(scheme), 0, True
    return Solution(
        mesh, problem, chosen, dofs, scheme.peclet, run.residual, run.seconds, iterations, converged, run.threads
    )


class _Run:
    """The linear solves of one call, which share an ordering and a stopwatch."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.seconds = {"assembly": 0.0, "solve": 0.0}
        self.residual = 0.0
        self._position: Ints | None = None

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        start = perf_counter()
        yield
        self.seconds[stage] += perf_counter() - start

    def solve(self, scheme: Discretisation, local_system: LocalSystem | None = None) -> Floats:
        space = scheme.space
        if self._position is None:
            with self.timing("solve"):
                on_sides = [(group.cells, space.side_dofs(group.corners)) for group in scheme.mesh._groups]
                self._position = dissection_order(scheme.mesh, space.n_edge_dofs, on_sides)
        with self.timing("assembly"):
            try:
                system = assemble(scheme, self._position, local_system, self.threads)
            except UnstableCondensation:
                inside = space.n_dofs - space.n_edge_dofs
                self._position = np.concatenate([self._position + inside, np.arange(inside, dtype=np.int32)])
                system = assemble(scheme, self._position, local_system, self.threads)
            scheme.refuse_singular()
        with self.timing("solve"):
            x, self.residual = solve_linear(system.matrix, system.rhs, scheme.options.solver)
            return all_dofs(scheme, system, x)
