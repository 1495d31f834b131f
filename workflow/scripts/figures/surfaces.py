"""The polynomial in each cell as a surface: a row for each order, a column for each method."""

from pathlib import Path
from typing import Any

from workflow.scripts.figures import style
from workflow.scripts.figures.solution import draw_solution
from workflow.scripts.measures import load
from workflow.scripts.table import read_with_records


def run(outputs: list[Path], study: dict[str, Any], family: str) -> None:
    table = read_with_records(study)
    table = style.finest(table[table["family"] == family])
    table = table.assign(series=style.series_names(table)).drop_duplicates(["k", "method"], keep="last")
    orders, methods = sorted(table["k"].unique()), sorted(table["method"].unique())
    figure, axes = style.grid(len(orders), len(methods), 2.9, extra=0.2, subplot_kw={"projection": "3d"})
    lowest, highest = study["bounds"]
    margin = 0.2 * (highest - lowest)
    limits = (min(table["min"].min(), lowest - margin), max(table["max"].max(), highest + margin))
    for row in table.itertuples():
        ax = axes[orders.index(row.k), methods.index(row.method)]
        title = ", ".join(filter(None, [style.method_name(row.method), f"$k={row.k}$", row.series]))
        draw_solution(ax, load(row.record), study, title, colorbar=False, vmin=lowest - margin, vmax=highest + margin)
        ax.set(zlim=limits)
        ax.view_init(elev=28, azim=-155)
        ax.set_box_aspect((1, 1, 0.75), zoom=0.95)
        ax.tick_params(pad=0, labelsize=8)
        ax.locator_params(nbins=4)
        ax.xaxis.labelpad = ax.yaxis.labelpad = -3
    figure.colorbar(ax.collections[0], ax=axes, shrink=0.5, extend="both", label=r"$\Pi u_h$")
    figure.suptitle(f"{style.plain(family)}, $n={table['n'].iloc[0]}$")
    style.save(figure, outputs)
