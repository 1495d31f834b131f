"""The time and memory of each stage but the LU, at one size and at ten times that."""

import tempfile
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path
from resource import RUSAGE_SELF, getrusage
from time import process_time
from typing import Any

import numpy as np
import pandas as pd

import vemcore as vem
from vemcore.assembly import assemble
from vemcore.discretisation import Discretisation
from vemcore.options import Options
from workflow.scripts.table import write_table


def run(outputs: list[Path], problem: dict[str, Any], cells: int) -> None:
    rows = []
    for family in ("hexagons", "voronoi"):
        for size, count in (("small", cells / 10), ("large", cells)):
            with tempfile.TemporaryDirectory() as scratch:
                for stage, work in _stages(family, round(count**0.5), vem.Problem(**problem), Path(scratch)):
                    rows.append({"family": family, "stage": stage, "size": size, **_seconds(work), **_memory(work)})
    table = pd.DataFrame(rows).set_index(["family", "stage"])
    small, large = (table[table["size"] == size].drop(columns="size") for size in ("small", "large"))
    ratios = (large / small)[["seconds", "user_seconds", "peak_mb"]].add_suffix("_ratio")
    write_table(large.join(ratios).assign(cells=cells).reset_index(), outputs[0])


def _stages(family: str, n: int, problem: vem.Problem, folder: Path) -> Iterator[tuple[str, Callable[[], Any]]]:
    yield "generate", lambda: vem.generate_mesh(family, n)
    mesh, options = vem.generate_mesh(family, n), Options()
    mesh.save(folder / "mesh.vtu")
    yield "check", lambda: vem.Mesh(mesh.vertices, mesh._polygons)
    yield "read and check", lambda: vem.read_mesh(folder / "mesh.vtu")
    scheme = Discretisation(mesh, problem, options)
    order = np.arange(mesh.n_edges, dtype=np.int32)
    yield "assemble", lambda: assemble(scheme, order).matrix

    def unsolved(on: vem.Mesh) -> vem.Solution:
        """The cost of what follows a solve does not depend on the values of the dofs."""
        return vem.Solution(on, problem, options, np.ones(mesh.n_edges), scheme.peclet, 0, {}, 0, True)

    yield "errors", lambda: unsolved(mesh).errors()
    mesh.save(folder / "mesh.npz")
    points = np.random.default_rng(0).random((n * n, 2))
    yield "a point for each cell", lambda: unsolved(vem.read_mesh(folder / "mesh.npz"))(points)


def _seconds(work: Callable[[], Any]) -> dict[str, float]:
    """Median CPU time. User time leaves out the kernel's work on fresh pages, which only the large size pays."""
    runs: list[tuple[float, float]] = []
    while len(runs) < 5 and sum(total for total, _ in runs) < 30:
        start, user_start = process_time(), getrusage(RUSAGE_SELF).ru_utime
        work()
        runs.append((process_time() - start, getrusage(RUSAGE_SELF).ru_utime - user_start))
    return dict(zip(("seconds", "user_seconds"), np.median(runs, axis=0), strict=True))


def _memory(work: Callable[[], Any]) -> dict[str, float]:
    """What Python and NumPy allocate. Qhull's and GEOS's own memory is not seen."""
    tracemalloc.start()
    result = work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    matrix = (result.data.nbytes + result.indices.nbytes + result.indptr.nbytes) if hasattr(result, "nnz") else np.nan
    return {"peak_mb": peak / 1e6, "matrix_mb": matrix / 1e6}
