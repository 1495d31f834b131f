"""What a step of `adapt` or of `evolve` costs beside one steady solve, on one thread."""

import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

import vemcore as vem
from workflow.scripts.table import write_table

_STEPS = 10
_STEADY: dict[str, Any] = {
    "diffusion": 1e-4,
    "advection": (1, 0.5),
    "dirichlet": "x == 0",
    "initial": "hypot(x - 0.4, y - 0.4) < 0.2",
}
_IN_TIME: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "step": ({}, {}),
    "step_moving_boundary": ({"dirichlet": "(x == 0)*cos(t)"}, {}),
    "step_moving_source": ({"source": "sin(x - t)"}, {}),
    "step_moving_flow": ({"advection": (1, "cos(t)/2")}, {}),
    "step_keep_within": ({}, {"keep_within": (0, 1)}),
}


def run(outputs: list[Path], n: int) -> None:
    rows = []
    for family, k, method in product(("voronoi", "octagons"), (1, 3), ("nonconforming", "conforming")):
        mesh = vem.generate_mesh(family, n)
        chosen: dict[str, Any] = {"k": k, "method": method, "outflow": "weak"}
        solve = partial(vem.solve, mesh, vem.Problem(**_STEADY), **chosen)
        unit = _seconds(solve)
        costs = {"refine_all": _seconds(partial(mesh.refine, np.arange(mesh.n_cells)))}
        costs["estimate"] = min(_seconds(solve().estimate, repeats=1) for _ in range(3))
        for name, (data, options) in _IN_TIME.items() if family == "voronoi" else []:
            costs[name] = _step_seconds(mesh, vem.Problem(**_STEADY | data), chosen | options, dt=0.5 / n)
        rows.append({"family": family, "k": k, "method": method, "solve_seconds": unit})
        rows[-1] |= {name: seconds / unit for name, seconds in costs.items()}
    write_table(pd.DataFrame(rows), outputs[0])


def _step_seconds(mesh: vem.Mesh, problem: vem.Problem, options: dict[str, Any], dt: float) -> float:
    """From the stretches between kept times, of one step and of many. The first, which factorises, is left out."""
    ends = dt * np.cumsum([1, *[1, 1 + _STEPS] * 3])
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):  # only the time counts here
        history = vem.evolve(mesh, problem, t_end=ends[-1], dt=dt, times=ends, **options)
    stretches = np.diff([sum(solution.timings.values()) for solution in history]).reshape(-1, 2)
    return float(np.median(stretches[:, 1] - stretches[:, 0]) / _STEPS)


def _seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return min(times)
