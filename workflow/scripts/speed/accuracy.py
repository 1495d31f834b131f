"""The error that each form reaches in a given time, on Test 1: one thread, CPU time, the least of several repeats."""

from itertools import product
from pathlib import Path
from time import process_time
from typing import Any

import pandas as pd

import vemcore as vem
from workflow.scripts.table import write_table


def run(outputs: list[Path], problem: dict[str, Any], n: int, repeats: int) -> None:
    rows, equation = [], vem.Problem(**problem)
    levels = sorted({max(n // part, 2) for part in (1, 2, 4, 8)})
    for family, level in product(("hexagons", "kershaw"), levels):
        mesh = vem.generate_mesh(family, level)
        for k, method, _, preset in product(
            (1, 2, 3), ("nonconforming", "conforming"), range(repeats), ("robust", "paper")
        ):
            start = process_time()
            solution = vem.solve(mesh, equation, k, method, preset=preset)
            seconds, errors = process_time() - start, solution.errors()
            case = {"family": family, "n": level, "k": k, "method": method, "preset": preset}
            rows.append(case | {"dofs": solution.n_dofs, "l2": errors.l2, "h1": errors.h1, "seconds": seconds})
    write_table(pd.DataFrame(rows).groupby(list(case), sort=False).min().reset_index(), outputs[0])
