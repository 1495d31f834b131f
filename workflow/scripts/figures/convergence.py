"""Errors against h on one family: a row for each order."""

from pathlib import Path
from typing import Any

from workflow.scripts.figures import style
from workflow.scripts.figures.error_plots import error_panels
from workflow.scripts.table import read_table


def run(outputs: list[Path], study: dict[str, Any], family: str) -> None:
    table = read_table(study["table"])
    table = table[table["family"] == family]
    table = table.assign(series=style.series_names(table))
    figure, axes = style.grid(table["k"].nunique(), 2, 2.3)
    for row, (k, rows) in zip(axes, table.groupby("k"), strict=True):
        error_panels(row, rows, f"{style.plain(family)}, $k={k}$", list(table["series"].unique()), name_methods=True)
    style.legend_below(figure, columns=2)
    style.save(figure, outputs)
