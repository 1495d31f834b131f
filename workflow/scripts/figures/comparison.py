"""Variants of the method against each other: a row for each mesh family, order and space that has several."""

from pathlib import Path
from typing import Any

from workflow.scripts.figures import style
from workflow.scripts.figures.error_plots import error_panels
from workflow.scripts.table import read_table


def run(outputs: list[Path], study: dict[str, Any], family: None) -> None:
    table = read_table(study["table"])
    table = table.assign(series=style.series_names(table))
    cases = list(table.groupby(["family", "k", "method"], sort=False))
    if with_variants := [case for case in cases if case[1]["series"].nunique() > 1]:
        cases = with_variants
    else:  # then the methods are compared
        cases = list(table.groupby(["family", "k"], sort=False))
    figure, axes = style.grid(len(cases), 2, 2.1, extra=0.8)
    for row, ((name, k, *method), rows) in zip(axes, cases, strict=True):
        title = ", ".join([style.plain(name), f"$k={k}$", *map(style.method_name, method)])
        error_panels(row, rows, title, list(table["series"].unique()), name_methods=not with_variants)
    style.legend_below(figure, columns=4)
    style.save(figure, outputs)
