"""The error that each form reaches in a given time, on Test 1: one thread, CPU time, the lesser of two runs."""

from itertools import product
from pathlib import Path
from time import process_time
from typing import Any

import pandas as pd

import vemcore as vem
from workflow.scripts.table import write_table


def run(outputs: list[Path], problem: dict[str, Any], n: int) -> None:
    rows, equation = [], vem.Problem(**problem)
    for family, level in product(("hexagons", "kershaw"), (n // 2, n, 2 * n)):
        mesh = vem.generate_mesh(family, level)
        for k, method, preset in product((1, 2, 3), ("nonconforming", "conforming"), ("robust", "paper")):
            times = []
            for _ in range(2):
                start = process_time()
                solution = vem.solve(mesh, equation, k, method, preset=preset)
                times.append(process_time() - start)
            case, errors = {"family": family, "n": level, "k": k, "method": method, "preset": preset}, solution.errors()
            rows.append(case | {"dofs": solution.n_dofs, "l2": errors.l2, "h1": errors.h1, "seconds": min(times)})
    write_table(pd.DataFrame(rows), outputs[0])
