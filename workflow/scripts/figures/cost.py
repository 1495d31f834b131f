"""The error against unknowns and against CPU time: a row for each mesh family, a colour for each method."""

from pathlib import Path
from typing import Any

from matplotlib.lines import Line2D

from workflow.scripts.cheapest import contenders
from workflow.scripts.figures import style
from workflow.scripts.table import label_columns, read_table

_ORDERS = [("o", ":"), ("s", "--"), ("^", "-"), ("D", "-."), ("v", (0, (5, 1, 1, 1, 1, 1)))]  # from k = 1
_COSTS = {"unknowns": "unknowns", "cpu_seconds": "CPU seconds"}


def run(outputs: list[Path], study: dict[str, Any], family: None) -> None:
    table = read_table(study["table"])
    table = table.assign(who=contenders(table), l2=table["l2"].clip(lower=1e-17))
    names, orders = list(table["who"].unique()), sorted(table["k"].unique())
    swept = [name for name in label_columns(table) if name in study["parameters"] and table[name].nunique() > 1]
    cases = list(table.groupby(["family", *swept], sort=False))
    figure, axes = style.grid(len(cases), 2, 2.1, extra=0.9, sharex="col", sharey="row")
    for row, ((name, *values), rows) in zip(axes, cases, strict=True):
        title = ", ".join([name, *(f"{key} = {value:g}" for key, value in zip(swept, values, strict=True))])
        for ax, (cost, label) in zip(row, _COSTS.items(), strict=True):
            for (who, k), curve in rows.sort_values("unknowns").groupby(["who", "k"]):
                ax.plot(curve[cost], curve["l2"], color=style.colour(names.index(who)), **_look(k))
            style.log_axes(ax, label, "relative $L^2$ error")
            ax.set_title(style.plain(title))
            ax.label_outer()
    keys = [Line2D([], [], color=style.colour(number), linewidth=4) for number in range(len(names))]
    keys += [Line2D([], [], color="0.3", **_look(k)) for k in orders]
    labels = [*map(style.method_name, names), *(f"$k={k}$" for k in orders)]
    figure.legend(keys, labels, loc="outside lower center", ncols=3)
    figure.suptitle(style.plain(study["name"]))
    style.save(figure, outputs)


def _look(k: int) -> dict[str, Any]:
    marker, line = _ORDERS[(k - 1) % len(_ORDERS)]
    return {"marker": marker, "linestyle": line, "markersize": 3, "linewidth": 0.9}
