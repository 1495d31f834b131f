"""Errors and rates as LaTeX tables, one for each family and variant."""

from pathlib import Path
from typing import Any

import pandas as pd

from vemcore.toolkit.jobs import write_text
from workflow.scripts.table import label_columns, read_table

_ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def run(outputs: list[Path], study: dict[str, Any]) -> None:
    table = read_table(study["table"])
    keys = [name for name in label_columns(table) if name not in ("n", "k", "method")]
    parts = ["% Needs \\usepackage{booktabs}."]
    for values, rows in table.groupby(keys, dropna=False, sort=False):
        named = [f"{key} {value}" for key, value in zip(keys, values, strict=True) if pd.notna(value)]
        parts.append(_table(rows, f"{study['name']}: {', '.join(named)}".translate(_ESCAPES)))
    write_text(outputs[0], "\n\n".join(parts) + "\n")


def _table(rows: pd.DataFrame, title: str) -> str:
    methods = list(rows["method"].unique())
    lines = [
        r"\begin{table}[p]\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{Relative errors and rates; {title}.}}",
        rf"\begin{{tabular}}{{rrr{'rrrrr' * len(methods)}}}\toprule",
        "&&" + "".join(rf" & \multicolumn{{5}}{{c}}{{{method.translate(_ESCAPES)}}}" for method in methods) + r" \\",
        "$k$ & $n$ & $h$" + " & dofs & $L^2$ & rate & $H^1$ & rate" * len(methods) + r" \\",
    ]
    for k, of_order in rows.groupby("k"):
        lines.append(r"\midrule")
        for n, level in of_order.groupby("n"):
            found = {row.method: _cells(row) for row in level.itertuples()}
            cells = [found.get(method, "&&&&") for method in methods]
            lines.append(f"{k} & {n} & {level['h'].iloc[0]:.4f} & {' & '.join(cells)} \\\\")
    return "\n".join([*lines, r"\bottomrule\end{tabular}", r"\end{table}"])


def _cells(row: Any) -> str:
    cells = [str(row.dofs)]
    for error, rate in ((row.l2, row.l2_rate), (row.h1, row.h1_rate)):
        mantissa, exponent = f"{error:.2e}".split("e")
        cells += [rf"${mantissa}{{\cdot}}10^{{{int(exponent)}}}$", "--" if pd.isna(rate) else f"${rate:.2f}$"]
    return " & ".join(cells)
