"""A study's table: a row for each solve."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vemcore.toolkit.jobs import write_text
from workflow.scripts import measures
from workflow.scripts.records import read_record

STEP_LABELS = ("dt", "step_tolerance")
_ERRORS = ("l2", "h1")
_EXTREMES = ("mean_min", "mean_max", "min", "max")
_OF_RUNS = ("estimate", "stopped_by", "time", "steps", "factorisations")
_ALWAYS = ("peclet_min", "peclet_max", "unit_peclet_min", "unit_peclet_max", "residual", "iterations", "converged")


def run(outputs: list[Path], study: dict[str, Any]) -> None:
    kind, rows = study["kind"], []
    measure = measures.Measures(study) if kind in ("layers", "benchmark", "adapt", "evolve") else None
    distance = (
        measures.Distance(measures.load(fine)) if kind == "cost" and (fine := study["reference_record"]) else None
    )
    of_reference = read_record(study["reference_record"])["warnings"] if study["reference_record"] else []
    for labels in study["rows"]:
        record = read_record(labels["record"])
        warnings = " | ".join(record["warnings"] + [f"reference solve: {text}" for text in of_reference])
        for step, result in enumerate(record["results"]):
            row = {key: value for key, value in labels.items() if key != "record"} | _some(result, "h", "cells", "dofs")
            row |= {"step": step} if kind == "adapt" else {}
            row |= _some(result, *_OF_RUNS)
            if measure:
                row |= measure.of(labels["record"], step, result) | _some(result, *_EXTREMES)
            else:
                row |= _some(result, "unknowns", "cpu_seconds", "exact", *_ERRORS)
                if distance:
                    row["l2"] = distance.of(measures.load(labels["record"]))
                if "fluxes" in study or "integrals" in study:
                    row |= measures.quantities(measures.load(labels["record"]), study)
            rows.append(row | _some(result, *_ALWAYS, "seconds", "mass_defect") | {"warnings": _as_text(warnings)})
    table = pd.DataFrame(rows)
    if kind in ("convergence", "comparison", "benchmark", "evolve", "cost") and "h1" in table:
        _add_rates(table)
    if kind == "adapt" and "l2" in table:
        _add_slopes(table)
    if "bounds" in study:
        _add_excess(table, study["bounds"], with_ratios=kind != "adapt")
    table["warnings"] = table.pop("warnings")  # last, after any column that only some rows have
    write_table(table, outputs[0])


def label_columns(table: pd.DataFrame) -> list[str]:
    """The columns that say which solve a row is."""
    return list(table.columns[: table.columns.get_loc("h")])


def read_table(path: str | Path) -> pd.DataFrame:
    # A family called "NA" or "1" is still a name.
    names = dict.fromkeys(("family", "method", "variant", "warnings"), str)
    return pd.read_csv(path, dtype=names, keep_default_na=False, na_values=[""])


def read_with_records(study: dict[str, Any]) -> pd.DataFrame:
    """The study's table, with the path of each row's record."""
    counts = [len(read_record(row["record"])["results"]) for row in study["rows"]]
    return read_table(study["table"]).assign(record=np.repeat([row["record"] for row in study["rows"]], counts))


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


def _is_in_time(table: pd.DataFrame) -> bool:
    return "time" in table and "time" not in label_columns(table)  # a swept parameter may have that name


def _case_columns(table: pd.DataFrame) -> list[str]:
    return label_columns(table) + ["time"] * _is_in_time(table)


def _add_rates(table: pd.DataFrame) -> None:
    """log(error ratio) / log(h ratio) from the next coarser mesh of the same series; in time, also by dt."""
    added = _rates(table, table["h"], ("n",)).add_suffix("_rate")
    if _is_in_time(table):
        added["l2_dt_rate"] = _rates(table, 1 / table["steps"], STEP_LABELS)["l2"]
    for name in reversed(added.columns):
        table.insert(table.columns.get_loc("h1") + 1, name, added[name])


def _rates(table: pd.DataFrame, sizes: pd.Series, labels: tuple[str, ...]) -> pd.DataFrame:
    """Against `sizes`, among the rows that differ in these `labels` alone."""
    ordered = table.assign(h=sizes).sort_values("h", ascending=False, kind="stable")
    series = [ordered[name] for name in _case_columns(table) if name not in labels]
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.log(ordered[["h", *_ERRORS]]).groupby(series, dropna=False).diff()
    return steps[list(_ERRORS)].div(steps["h"], axis=0).replace([np.inf, -np.inf], np.nan)


def _add_slopes(table: pd.DataFrame) -> None:
    """log(error ratio) / log(dofs ratio), from the last step with a quarter of the dofs: single steps are too short."""
    before = pd.Series(table.index, index=table.index)
    for _, dofs in table.groupby(label_columns(table), dropna=False)["dofs"]:
        earlier = np.searchsorted(dofs, dofs / 4, side="right") - 1
        before[dofs.index] = np.where(earlier >= 0, dofs.index[earlier], dofs.index)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(table[["dofs", *_ERRORS]])
    steps = logs - logs.loc[before].to_numpy()
    for name in reversed(_ERRORS):
        table.insert(table.columns.get_loc("h1") + 1, f"{name}_slope", steps[name] / steps["dofs"])


def _add_excess(table: pd.DataFrame, bounds: list[float], with_ratios: bool) -> None:
    """How far the cell means leave the bounds, as a share of their range; and ratios to the first variant."""
    lowest, highest = bounds
    added = pd.DataFrame({"undershoot": lowest - table["mean_min"], "overshoot": table["mean_max"] - highest})
    added = added.clip(lower=0) / (highest - lowest)
    if with_ratios and table["variant"].nunique() > 1:
        both = added.join(table.filter(["width", "l1"]))
        case = [table[name] for name in _case_columns(table) if name != "variant"]
        first = both.groupby(case, dropna=False).transform("first", skipna=False)
        added = added.join((both / first.where(first > 0)).add_suffix("_ratio"))
    for name in added:
        table.insert(table.columns.get_loc(_ALWAYS[0]), name, added[name])
