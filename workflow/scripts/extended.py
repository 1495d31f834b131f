"""One table of all benchmarks: a row for each quantity on the finest mesh, beside its reference value."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workflow.scripts.measures import probes, reference_for
from workflow.scripts.table import STEP_LABELS, label_columns, read_table, write_table

COLUMNS = ["problem", "quantity", "k", "method", "value", "reference", "study", "variant", "family", "n", "dofs"]


def run(outputs: list[Path], studies: list[dict[str, Any]]) -> None:
    table = pd.DataFrame([row for study in studies for row in _rows(study)], columns=COLUMNS)
    for path in outputs:
        write_table(table, path)


def _rows(study: dict[str, Any]) -> Iterator[dict[str, Any]]:
    table = read_table(study["table"])
    for _, row in _finest(table, study["kind"]).iterrows():
        swept = "".join(f", {name}={row[name]:g}" for name in study["parameters"])
        for quantity, reference in _references(study, row["k"], row["method"]).items():
            if pd.notna(row.get(quantity)):
                named = {"problem": study["problem"], "study": study["name"], "quantity": quantity + swept}
                yield dict(row) | named | {"value": row[quantity], "reference": reference}


def _finest(table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Of each series the finest mesh, and of a run its end."""
    refined = ("n", *STEP_LABELS) if kind == "evolve" else ("n",)
    series = [name for name in label_columns(table) if name not in refined]
    if kind == "benchmark":
        return table.loc[table.groupby(series, dropna=False, sort=False)["h"].idxmin()]
    table = table.query("refinement in ('adaptive', 'anisotropic')") if kind == "adapt" else table
    ordered = table.sort_values("dofs" if kind == "adapt" else ["dofs", "steps", "time"], kind="stable")
    return ordered.groupby(series, dropna=False).tail(1).sort_index()


def _references(study: dict[str, Any], k: int, method: str) -> dict[str, float]:
    points = list(probes(study))
    lowest, highest = study.get("bounds", (np.nan, np.nan))
    return {
        **dict(zip(points, study.get("reference", {}).get("values", [np.nan] * len(points)), strict=True)),
        **{name: reference_for(study, name, k, method) for name in ("width", "l2", "h1", "l2_absolute", "h1_absolute")},
        **{"l2_rate": k + 1, "h1_rate": k, "cut_max_difference": 0, "cut_rms_difference": 0},
        **study.get("reference", {}).get("quantities", {}),
        **{"h1_slope": -k / 2, "estimate": np.nan, "l2_dt_rate": np.nan},
        **{"mean_min": lowest, "mean_max": highest, "min": lowest, "max": highest},
    }
