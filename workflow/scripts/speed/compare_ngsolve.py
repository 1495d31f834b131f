"""vemcore's default form and NGSolve in turn on Test 1: one thread, CPU time, the median of several repeats."""

import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import vemcore as vem
from workflow.scripts.speed.compare import in_environment, timed_solves, with_ratios
from workflow.scripts.table import write_table

# The peer's script spells out this same problem, so it is not read from the config.
TEST_1 = vem.Problem(
    diffusion=[["1e-7*(1 + x^2)", "1e-7*x*y"], ["1e-7*x*y", "1e-7*(1 + y^2)"]],
    advection=("cos(2*pi*x)", "sin(2*pi*y)"),
    reaction="exp(x + y)",
    exact="sin(2*pi*x)*sin(2*pi*y) + x^5 + y^5 + 1",
)
OURS = {f"vemcore, {method}": {"method": method} for method in ("conforming", "nonconforming")}


def run(outputs: list[Path], environment: str, n: int, repeats: int) -> None:
    """The table is of the mesh 2n. The mesh n serves to find the time for an equal error."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        ours, theirs = Path(scratch) / "ours.npz", Path(scratch) / "theirs.npz"
        for family, size in product(("triangles", "squares"), (n, 2 * n)):
            mesh = vem.generate_mesh(family, size)
            mesh.save(ours)
            save_for_ngsolve(mesh, theirs)
            for k, _ in product((1, 2, 3), range(repeats)):
                found = list(timed_solves(ours, TEST_1, k, OURS, ("l2", "h1")))
                whole = in_environment(environment, "peer_ngsolve.py", "test1", theirs, k)
                less = (
                    in_environment(environment, "peer_ngsolve.py", "test1", theirs, k, "no-hessian") if k > 1 else whole
                )
                found += [whole | {"code": "NGSolve"}, less | {"code": "NGSolve, no second derivatives"}]
                rows += [{"family": family, "n": size, "k": k, "setup": 0.0} | row for row in found]
    medians = pd.DataFrame(rows).groupby(["family", "n", "k", "code"], sort=False).median().reset_index()
    coarse, fine = (with_ratios(table.reset_index(drop=True)) for _, table in medians.groupby("n"))
    write_table(with_equal_errors(coarse, fine), outputs[0])


def with_equal_errors(coarse: pd.DataFrame, fine: pd.DataFrame) -> pd.DataFrame:
    """Add each code's time for the error of the first code, over that code's time. Both go as powers of n.

    It is left empty if it lies far beyond the two meshes, as it does for an error that has stopped falling.
    """
    first = fine.groupby(["family", "k"]).transform("first")
    for norm in ("l2", "h1"):
        slope = np.log(fine["total"] / coarse["total"]) / np.log(fine[norm] / coarse[norm])
        seconds = fine["total"] * (first[norm] / fine[norm]) ** slope
        is_near = (fine[norm] < coarse[norm]) & seconds.between(coarse["total"] / 4, 4 * fine["total"])
        fine[f"equal_{norm}_over_vemcore"] = seconds.where(is_near) / first["total"]
    return fine


def save_for_ngsolve(mesh: vem.Mesh, path: Path) -> None:
    cells = np.array(list(mesh.cells))
    sides = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2)
    _, first, uses = np.unique(np.sort(sides), axis=0, return_index=True, return_counts=True)
    np.savez(path, vertices=mesh.vertices, cells=cells, boundary=sides[first[uses == 1]])
