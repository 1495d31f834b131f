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
from vemcore.toolkit import stages
from workflow.scripts.table import write_table

Work = Callable[[], Any]


def run(outputs: list[Path], problem: dict[str, Any], cells: int, repeats: int) -> None:
    rows = []
    for family in ("hexagons", "voronoi"):
        sizes = (_stages(family, round(count**0.5), vem.Problem(**problem)) for count in (cells / 10, cells))
        for (stage, small), (_, large) in zip(*sizes, strict=True):
            rows.append({"family": family, "stage": stage, **_compare(small, large, repeats), "cells": cells})
    write_table(pd.DataFrame(rows), outputs[0])


def _stages(family: str, n: int, problem: vem.Problem) -> Iterator[tuple[str, Work]]:
    yield "generate", lambda: vem.generate_mesh(family, n)
    mesh, options = vem.generate_mesh(family, n), stages.options_of()
    yield "check", lambda: stages.checked(mesh)
    with tempfile.TemporaryDirectory() as folder:
        mesh.save(Path(folder, "mesh.vtu"))
        yield "read and check", lambda: vem.read_mesh(Path(folder, "mesh.vtu"))
    yield "assemble", lambda: stages.assembled(mesh, problem, options)
    yield "errors", lambda: stages.unsolved(mesh, problem, options).errors()
    points = np.random.default_rng(0).random((n * n, 2))
    with tempfile.TemporaryDirectory() as folder:
        mesh.save(stored := Path(folder, "mesh.npz"))
        yield "a point for each cell", lambda: stages.unsolved(vem.read_mesh(stored), problem, options)(points)


def _compare(small: Work, large: Work, repeats: int) -> dict[str, float]:
    """The large size's costs, and their ratios to the small's. The sizes take turns, as a machine's speed drifts."""
    at_small = [_seconds(small)]
    at_large: list[tuple[float, float]] = []
    while len(at_large) < repeats and sum(total for total, _ in at_large) < 30:
        at_large.append(_seconds(large))
        at_small.append(_seconds(small))
    seconds, user_seconds = np.median(at_large, axis=0)
    seconds_ratio, user_seconds_ratio = np.median(at_large, axis=0) / np.median(at_small, axis=0)
    memory = _memory(large)
    return {
        "seconds": seconds,
        "user_seconds": user_seconds,
        **memory,
        "seconds_ratio": seconds_ratio,
        "user_seconds_ratio": user_seconds_ratio,
        "peak_mb_ratio": memory["peak_mb"] / _memory(small)["peak_mb"],
    }


def _seconds(work: Work) -> tuple[float, float]:
    """CPU time, and its part outside the kernel, which clears the fresh pages of large arrays."""
    start, user_start = process_time(), getrusage(RUSAGE_SELF).ru_utime
    work()
    return process_time() - start, getrusage(RUSAGE_SELF).ru_utime - user_start


def _memory(work: Work) -> dict[str, float]:
    """What Python and NumPy allocate. Qhull's and GEOS's own memory is not seen."""
    tracemalloc.start()
    result = work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    matrix = sum(array.nbytes for batch in result.batches for array in batch) if hasattr(result, "batches") else np.nan
    return {"peak_mb": peak / 1e6, "matrix_mb": matrix / 1e6}
