"""vemcore and pypolydim in turn on `poisson-3d`: one thread, CPU time, the median of several repeats."""

import tempfile
from itertools import product
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

import vemcore as vem
from workflow.scripts.speed.compare import in_environment, timed_solves, with_ratios
from workflow.scripts.table import write_table

PROBLEM = vem.Problem(exact="sin(pi*x)*sin(pi*y)*sin(pi*z)")  # as the peer's script spells it out
OURS = {"vemcore": {"method": "conforming"}, "vemcore, nonconforming": {"method": "nonconforming"}}


def run(outputs: list[Path], environment: str, n: int, repeats: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        vem.generate_mesh("voronoi-3d", n).save(mesh_file := Path(scratch) / "mesh.npz")
        for k, _ in product((1, 2), range(repeats)):
            ours = list(timed_solves(mesh_file, PROBLEM, k, OURS))
            peer = in_environment(environment, "peer_polydim_3d.py", mesh_file, k)
            by_cg = {"code": "pypolydim, by CG", "solve": peer.pop("by_cg")}
            found = [*ours, peer | {"code": "pypolydim"}, peer | by_cg]
            rows += [{"family": "voronoi-3d", "n": n, "k": k, "setup": 0.0} | row for row in found]
    table = with_ratios(pd.DataFrame(rows).groupby(["family", "n", "k", "code"], sort=False).median().reset_index())
    write_table(table, outputs[0])
