"""A study's table: a row for each solve."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vemcore.toolkit.jobs import write_text
from workflow.scripts import measures
from workflow.scripts.records import read_record

_ERRORS = ("l2", "h1")
_EXTREMES = ("mean_min", "mean_max", "min", "max")
_ALWAYS = ("peclet_min", "peclet_max", "unit_peclet_min", "unit_peclet_max", "residual", "iterations", "converged")


def run(outputs: list[Path], study: dict[str, Any]) -> None:
    kind, rows = study["kind"], []
    measure = measures.Measures(study) if kind in ("layers", "benchmark") else None
    of_reference = read_record(study["reference_record"])["warnings"] if study["reference_record"] else []
    for labels in study["rows"]:
        record = read_record(labels["record"])
        warnings = " | ".join(record["warnings"] + [f"reference solve: {text}" for text in of_reference])
        for result in record["results"]:
            row = {key: value for key, value in labels.items() if key != "record"} | _some(result, "h", "cells", "dofs")
            row |= measure.of(labels) | _some(result, *_EXTREMES) if measure else _some(result, "exact", *_ERRORS)
            rows.append(row | _some(result, *_ALWAYS, "seconds", "mass_defect") | {"warnings": _as_text(warnings)})
    table = pd.DataFrame(rows)
    if kind in ("convergence", "comparison", "benchmark") and "l2" in table:
        _add_rates(table)
    if "bounds" in study:
        _add_excess(table, *study["bounds"])
    table["warnings"] = table.pop("warnings")  # last, after any column that only some rows have
    write_table(table, outputs[0])


def label_columns(table: pd.DataFrame) -> list[str]:
    """The columns that say which solve a row is."""
    return list(table.columns[: table.columns.get_loc("h")])


def read_table(path: str | Path) -> pd.DataFrame:
    # A family called "NA" or "1" is still a name.
    names = dict.fromkeys(("family", "variant", "warnings"), str)
    return pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])


def write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix != ".html":
        write_text(path, table.to_csv(index=False, lineterminator="\n"))
        return
    style = (
        "body{font:15px sans-serif;margin:2em}table{border-collapse:collapse}td,th{padding:.4em .8em;text-align:left}"
    )
    cells = table.to_html(index=False, na_rep="", float_format="{:.4g}".format)
    write_text(
        path, f'<!doctype html>\n<meta charset="utf-8"><title>{path.stem}</title><style>{style}</style>\n{cells}\n'
    )


def _some(result: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: result[name] for name in names if name in result}


def _as_text(text: str) -> str:
    """A warning may start with a file's name, which a spreadsheet must not take for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def _add_rates(table: pd.DataFrame) -> None:
    """log(error ratio) / log(h ratio) from the next coarser mesh of the same series."""
    ordered = table.sort_values("h", ascending=False, kind="stable")
    series = [ordered[name] for name in label_columns(table) if name != "n"]
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.log(ordered[["h", *_ERRORS]]).groupby(series, dropna=False).diff()
    for name in reversed(_ERRORS):
        rate = (steps[name] / steps["h"]).replace([np.inf, -np.inf], np.nan)
        table.insert(table.columns.get_loc("h1") + 1, f"{name}_rate", rate)


def _add_excess(table: pd.DataFrame, lowest: float, highest: float) -> None:
    """How far the cell means leave the bounds, as a share of their range; and ratios to the first variant."""
    added = pd.DataFrame({"undershoot": lowest - table["mean_min"], "overshoot": table["mean_max"] - highest})
    added = added.clip(lower=0) / (highest - lowest)
    if table["variant"].nunique() > 1:
        both = added.join(table.filter(["width", "l1"]))
        case = [table[name] for name in label_columns(table) if name != "variant"]
        first = both.groupby(case, dropna=False).transform("first", skipna=False)
        added = added.join((both / first.where(first > 0)).add_suffix("_ratio"))
    for name in added:
        table.insert(table.columns.get_loc(_ALWAYS[0]), name, added[name])
