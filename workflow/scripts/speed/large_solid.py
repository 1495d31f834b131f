"""Large solves on cubes at k = 1: time and peak memory by stage, and their growth from half the resolution."""

from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from workflow.scripts.speed.large import METHODS, measured
from workflow.scripts.table import write_table


def run(outputs: list[Path], problems: dict[str, dict[str, Any]], n: int) -> None:
    cases = list(product(problems, METHODS, (n // 2, n)))
    table = measured([(problems[name], "cubes", 1, method, size, "auto", 1) for name, method, size in cases])
    costs = table.filter(regex="_seconds$|_peak_mb$")
    growth = (costs / costs.shift()).where(table["n"] == n).add_suffix("_growth")
    write_table(pd.concat([pd.DataFrame({"problem": [case[0] for case in cases]}), table, growth], axis=1), outputs[0])
