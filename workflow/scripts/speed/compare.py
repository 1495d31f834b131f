"""vemcore and its peers in turn on the `peers` problem: one thread, CPU time, the median of several repeats."""

import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csc_array
from threadpoolctl import threadpool_limits

import vemcore as vem
from vemcore.toolkit import stages
from workflow.scripts.table import write_table
from workflow.threads import ONE_THREAD

# The peers' scripts spell out this same problem, so it is not read from the config.
PROBLEM = vem.Problem(
    [["1 + y^2", "-x*y"], ["-x*y", "1 + x^2"]], ("x", "y"), "x^2 + y^3", exact="sin(2*pi*x)*sin(2*pi*y)"
)
OURS: dict[str, dict[str, Any]] = {
    "vemcore": {"method": "conforming", "supg": False},
    "vemcore, SUPG": {"method": "conforming", "preset": "paper"},
    "vemcore, nonconforming": {"method": "nonconforming", "supg": False},
    "vemcore, robust": {"method": "conforming"},
    "vemcore, robust, nonconforming": {"method": "nonconforming"},
}


def run(outputs: list[Path], environment: str, n: int, repeats: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        for family in ("voronoi", "squares"):
            mesh_file = Path(scratch) / "mesh.npz"
            vem.generate_mesh(family, n).save(mesh_file)
            for k, _ in product((1, 2, 3), range(repeats)):
                found = [*timed_solves(mesh_file, PROBLEM, k, OURS), *_polydim(environment, mesh_file, k)]
                if family == "squares":
                    found.append({"code": "scikit-fem"} | in_environment(environment, "peer_skfem.py", n, k))
                rows += [{"family": family, "n": n, "k": k, "route": "", "setup": 0.0} | row for row in found]
    case = ["family", "n", "k"]
    table = pd.DataFrame(rows).groupby([*case, "code", "route"], sort=False).median().reset_index()
    table = table.loc[table.groupby([*case, "code"], sort=False)["assembly"].idxmin()]  # the faster route
    write_table(with_ratios(table), outputs[0])


def with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    """To the first code of each case."""
    table["total"] = table[["setup", "assembly", "solve"]].sum(axis=1)
    for stage in ("assembly", "solve", "total"):
        table[f"{stage}_over_vemcore"] = table[stage] / table.groupby(["family", "k"])[stage].transform("first")
    return table.astype({"dofs": int})


def timed_solves(
    mesh_file: Path, problem: vem.Problem, k: int, codes: dict[str, Any], norms: tuple[str, ...] = ("h1_absolute",)
) -> Iterator[dict[str, Any]]:
    for code, options in codes.items():
        mesh, start = vem.read_mesh(mesh_file), process_time()  # a fresh mesh has cached nothing
        solution = vem.solve(mesh, problem, k, **options)
        cpu_share = (process_time() - start) / sum(solution.timings.values())
        times = {stage: cpu_share * seconds for stage, seconds in solution.timings.items()}
        errors = solution.errors()
        yield {"code": code, **times, "dofs": solution.n_dofs, **{norm: getattr(errors, norm) for norm in norms}}


def _polydim(environment: str, mesh_file: Path, k: int) -> Iterator[dict[str, Any]]:
    system_file = mesh_file.with_name("system.npz")
    for route in ("operators", "cells"):
        row = {"route": route} | in_environment(environment, "peer_polydim.py", mesh_file, k, route, system_file)
        yield row | {"code": "pypolydim"}
        yield row | {"code": "pypolydim, our solver", "solve": _our_solve_seconds(mesh_file, system_file)}


def _our_solve_seconds(mesh_file: Path, system_file: Path) -> float:
    """The peer's own system, through vemcore's solver. That takes cell matrices, so each entry is shared out."""
    mesh, system = vem.read_mesh(mesh_file), dict(np.load(system_file))
    matrix, sizes = csc_array((system["data"], system["rows"], system["starts"])), system["sizes"]
    owners = np.repeat(np.arange(mesh.n_cells), sizes)
    uses = csc_array((np.ones(len(owners)), (owners, system["dofs"])))
    shares, blocks = matrix.multiply((uses.T @ uses).power(-1)).tocsr(), []
    for size in np.unique(sizes[sizes > 0]):
        dofs = system["dofs"][sizes[owners] == size].reshape(-1, size)
        values = shares[np.repeat(dofs, size, axis=1).ravel(), np.tile(dofs, size).ravel()]
        blocks.append((np.flatnonzero(sizes == size), dofs, values.reshape(-1, size, size)))
    start = process_time()
    stages.solved(mesh, blocks, system["rhs"])
    return process_time() - start


def in_environment(environment: str, script: str, *arguments: object) -> dict[str, Any]:
    command = [f"{environment}/bin/python", str(Path(__file__).with_name(script)), *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=os.environ | ONE_THREAD, text=True).splitlines()[-1])
