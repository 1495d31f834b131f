"""The H1 error against the first swept parameter: a row for each mesh, a column for each method."""

from pathlib import Path
from typing import Any

from workflow.scripts.figures import style
from workflow.scripts.table import read_table

_MARKERS = "osD^v<>p"


def run(outputs: list[Path], study: dict[str, Any], family: None) -> None:
    table, parameter = read_table(study["table"]), study["parameters"][0]
    table = table.assign(series=style.series_names(table, apart_from=(parameter,))).sort_values(
        parameter, kind="stable"
    )
    meshes, methods = list(table.groupby(["family", "n"], sort=False)), sorted(table["method"].unique())
    curves = sorted(set(zip(table["series"], table["k"], strict=True)))
    figure, axes = style.grid(len(meshes), len(methods), 2.4, sharey=True)
    for row, ((name, n), rows) in zip(axes, meshes, strict=True):
        for ax, method in zip(row, methods, strict=True):
            for (series, k), curve in rows[rows["method"] == method].groupby(["series", "k"]):
                label, shade = ", ".join(filter(None, [series, f"$k={k}$"])), style.colour(curves.index((series, k)))
                ax.semilogy(curve[parameter], curve["h1"], marker=_MARKERS[k - 1], color=shade, label=label)
            ax.set_xscale("log" if (table[parameter] > 0).all() else "linear")
            ax.set_title(f"{style.plain(name)}, $n={n}$, {style.method_name(method)}")
            ax.set_xlabel(r"$\alpha$" if parameter == "alpha" else style.plain(parameter))
            ax.grid()
        row[0].set_ylabel("relative $H^1$ error")
    style.label_ticks(axes[0, 0].yaxis, decades=2)  # which all share
    style.legend_below(figure, columns=3)
    style.save(figure, outputs)
