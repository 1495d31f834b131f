"""CPU time of vemcore and its peers: a row for each family, a column for each order."""

from pathlib import Path

import pandas as pd

from workflow.scripts.figures import style


def run(outputs: list[Path], table_file: str) -> None:
    table = pd.read_csv(table_file)
    figure, axes = style.grid(table["family"].nunique(), table["k"].nunique(), 1.9, sharey="row")
    for ax, ((family, k), rows) in zip(axes.flat, table.groupby(["family", "k"], sort=False), strict=True):
        assembly = rows["setup"] + rows["assembly"]
        ax.barh(rows["code"], assembly, color=style.colour(0), label="set-up and assembly")
        bars = ax.barh(rows["code"], rows["solve"], left=assembly, color=style.colour(4), label="solve")
        ax.bar_label(bars, [f"{ratio:.1f}×" for ratio in rows["total_over_vemcore"]], padding=2, fontsize=8)
        ax.set(title=f"{family}, $k={k}$", xlabel="CPU seconds", xlim=(0, 1.28 * rows["total"].max()))
        ax.yaxis.set_inverted(True)
    style.legend_below(figure, columns=2)
    style.save(figure, outputs)
