"""Large solves: the time of each stage and the process's peak memory after it, and the gain from threads."""

import importlib.util
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from time import perf_counter
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

import vemcore as vem
from vemcore.toolkit import stages
from workflow.scripts.solve import peak_megabytes
from workflow.scripts.table import write_table

# A solve imports these when it first needs them, which is no part of its time.
_LIBRARIES = (
    "scipy.linalg",
    "scipy.sparse.linalg",
    "scipy.sparse.csgraph",
    "scipy.spatial",
    "scipy.special",
    "shapely",
)
METHODS = ("nonconforming", "conforming")


def run(outputs: list[Path], problem: dict[str, Any], cells: int, threads: int) -> None:
    """`cells` hexagons at k = 1, and three times as many dofs at k = 3; each after the mesh of half the resolution.

    The solvers and threads are compared on that smaller mesh, which SuperLU can take.
    """
    sizes = {1: round(cells**0.5), 3: round((3 * cells / 11) ** 0.5)}
    cases = [(k, method, n // part, "auto", 1) for (k, n), method, part in product(sizes.items(), METHODS, (2, 1))]
    solvers = ["auto", *["pardiso"] * bool(importlib.util.find_spec("pypardiso"))]
    others = [*product(solvers, sorted({1, threads})), ("scipy", 1)]
    cases += [(k, METHODS[0], n // 2, *other) for k, n in sizes.items() for other in others]
    write_table(measured([(problem, "hexagons", *case) for case in dict.fromkeys(cases)]), outputs[0])


def measured(cases: list[tuple[Any, ...]]) -> pd.DataFrame:
    """Each in a process of its own, so that the peak is its own."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, *_LIBRARIES])
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        return pd.DataFrame([pool.submit(_measure, *case).result() for case in cases])


def _measure(
    problem: dict[str, Any], family: str, k: int, method: str, n: int, solver: str, threads: int
) -> dict[str, Any]:
    threadpool_limits(1)
    peaks, start = {}, perf_counter()
    mesh = vem.generate_mesh(family, n)
    seconds, peaks["mesh"] = {"mesh": perf_counter() - start}, peak_megabytes()
    equation, options = vem.Problem(**problem), stages.options_of(k, method, solver=solver)
    stages.assembled(vem.Mesh.unchecked(mesh.parts), equation, options)  # on a copy, so that the solve finds no cache
    peaks["assembly"] = peak_megabytes()
    solution = vem.solve(mesh, equation, k, method, solver=solver, threads=threads)
    peaks["solve"], start = peak_megabytes(), perf_counter()
    errors = solution.errors()
    seconds |= solution.timings | {"errors": perf_counter() - start}
    peaks["errors"] = peak_megabytes()
    return {
        **{"k": k, "method": method, "n": n, "solver": solver, "threads": threads},
        **{"cells": mesh.n_cells, "dofs": solution.n_dofs, "l2": errors.l2, "h1": errors.h1},
        **{f"{stage}_seconds": value for stage, value in seconds.items()},
        **{f"{stage}_peak_mb": value for stage, value in peaks.items()},
        "estimated_mb": stages.bytes_needed(mesh, equation, options) / 1e6,
    }
