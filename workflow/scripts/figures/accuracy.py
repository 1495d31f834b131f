"""The H1 error against CPU time for each form: a row for each family, a column for each method."""

from pathlib import Path

import pandas as pd

from workflow.scripts.figures import style

_PRESETS = {"robust": {"marker": "o"}, "paper": {"marker": "s", "linestyle": "--", "markerfacecolor": "none"}}


def run(outputs: list[Path], table_file: str) -> None:
    table = pd.read_csv(table_file)
    figure, axes = style.grid(table["family"].nunique(), 2, 2.5, sharex=True, sharey="row")
    for ax, ((family, method), rows) in zip(axes.flat, table.groupby(["family", "method"], sort=False), strict=True):
        for (k, preset), curve in rows.groupby(["k", "preset"]):
            look = {"color": style.colour(k - 1), "label": f"$k={k}$, {preset}", **_PRESETS[preset]}
            ax.loglog(curve["seconds"], curve["h1"], **look)
        ax.set(title=f"{family}, {method}", xlabel="CPU seconds", ylabel="relative $H^1$ error")
        ax.label_outer()
        ax.grid()
    style.legend_below(figure, columns=3)
    style.save(figure, outputs)
