"""Which method reaches a given error in the least CPU time, for each problem and mesh family."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow.scripts.table import label_columns, read_table, write_table

ERROR_LEVELS = (1e-2, 1e-4, 1e-6)
COLUMNS = ["study", "family", "error", "cheapest", "k", "cpu_seconds", "runner_up", "ratio", "fewest_unknowns"]


def run(outputs: list[Path], studies: list[dict[str, Any]]) -> None:
    """After the `COLUMNS`, each method has its own time over the cheapest. It is empty if the error was not reached."""
    table = pd.DataFrame([row for study in studies for row in _rows(study)])
    table = table.reindex(columns=list(dict.fromkeys([*COLUMNS, *table.columns]))).astype({"k": "Int64"})
    for path in outputs:
        write_table(table, path)


def contenders(table: pd.DataFrame) -> pd.Series:
    """For each row: its method, and its variant unless that is the default."""
    return table["method"] + np.where(table["variant"] == "default", "", ", " + table["variant"])


def cost_of(error: float, curve: pd.DataFrame, cost: str) -> float:
    """What one method at one k spends to reach the error on these meshes, or infinity.

    Between the last mesh that misses the error and the next, the cost is interpolated on logarithmic axes.
    """
    curve = curve.sort_values("unknowns")
    errors, costs = curve["l2"].clip(lower=1e-300).to_numpy(), curve[cost].clip(lower=1e-9).to_numpy()
    misses = np.flatnonzero(~(errors <= error))
    if len(misses) == 0:
        return costs[0]
    if (last := misses[-1]) == len(errors) - 1:
        return np.inf
    share = np.log(errors[last] / error) / np.log(errors[last] / errors[last + 1])
    return costs[last] * (costs[last + 1] / costs[last]) ** share


def _rows(study: dict[str, Any]) -> Iterator[dict[str, Any]]:
    table = read_table(study["table"])
    swept = [name for name in label_columns(table) if name in study["parameters"] and table[name].nunique() > 1]
    for (family, *values), rows in table.assign(who=contenders(table)).groupby(["family", *swept], sort=False):
        name = ", ".join([study["name"], *(f"{key}={value:g}" for key, value in zip(swept, values, strict=True))])
        for error in study.get("error_levels", ERROR_LEVELS):
            yield {"study": name, "family": family, "error": error} | _ranking(rows, error)


def _ranking(rows: pd.DataFrame, error: float) -> dict[str, Any]:
    curves = dict(list(rows.groupby(["who", "k"], sort=False)))
    seconds, unknowns = (
        pd.Series({key: cost_of(error, curve, cost) for key, curve in curves.items()})
        for cost in ("cpu_seconds", "unknowns")
    )
    best = seconds.groupby(level=0, sort=False).min().replace(np.inf, np.nan)  # each method at its best k
    if len(ranked := best.dropna().sort_values()) == 0:
        return dict(best)
    (cheapest, k), least = seconds.idxmin(), ranked.iloc[0]
    row = {"cheapest": cheapest, "k": k, "cpu_seconds": least, "fewest_unknowns": unknowns.idxmin()[0]}
    if len(ranked) > 1:
        row |= {"runner_up": ranked.index[1], "ratio": ranked.iloc[1] / least}
    return row | dict(best / least)
