"""The CPU time to reach an L2 error on `tanh-layer`, by `adapt` and by NGSolve's refinement, on one thread."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from time import process_time
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

import vemcore as vem
from workflow.scripts.speed.compare import in_environment
from workflow.scripts.speed.compare_ngsolve import OURS, save_for_ngsolve
from workflow.scripts.table import write_table

PROBLEM = vem.Problem(1e-6, (2, 1), 1, exact="tanh((2*y - x - 0.5)/0.005)")  # as the peer's script spells it out
TARGETS = (1e-3, 1e-5)
MOST_DOFS = 30_000  # for vemcore
MOST_SECONDS = 60  # for NGSolve, which finishes the step that it has begun

Step = dict[str, float]  # its dofs and L2 error, and the seconds since the start


def run(outputs: list[Path], environment: str) -> None:
    rows, mesh = [], vem.generate_mesh("triangles", 8)
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        save_for_ngsolve(mesh, mesh_file := Path(scratch) / "mesh.npz")
        for k in (1, 2, 3):
            steps = {code: list(timed_steps(mesh, k, **options)) for code, options in OURS.items()}
            arguments = ("tanh-layer", mesh_file, k, MOST_SECONDS, min(TARGETS))
            steps["NGSolve"] = in_environment(environment, "peer_ngsolve.py", *arguments)["steps"]
            for target in TARGETS:
                for code, own in steps.items():
                    step = first_below(target, own)
                    rows.append({"k": k, "target": target, "code": code, "reached": step["l2"] < target} | step)
    write_table(pd.DataFrame(rows), outputs[0])


def timed_steps(mesh: vem.Mesh, k: int, **options: Any) -> Iterator[Step]:
    """One run finds the dofs that each target needs. A second, which stops there, is timed."""
    trial = vem.adapt(mesh, PROBLEM, k, max_dofs=MOST_DOFS, **options)
    steps = [{"dofs": solution.n_dofs, "l2": solution.errors().l2} for solution in trial]
    for target in TARGETS:
        start = process_time()
        last = vem.adapt(mesh, PROBLEM, k, max_dofs=int(first_below(target, steps)["dofs"]), **options)[-1]
        yield {"dofs": last.n_dofs, "seconds": process_time() - start, "l2": last.errors().l2}


def first_below(target: float, steps: list[Step]) -> Step:
    """Or the last, if none reaches the target."""
    return next((step for step in steps if step["l2"] < target), steps[-1])
