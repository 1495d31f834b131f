"""Panels of L2 and H1 errors against h."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from workflow.scripts.figures.style import colour, label_ticks, method_look, method_name, method_number

# Open markers of different shapes keep curves apart that lie on each other.
_VARIANT_STYLES: list[dict[str, Any]] = [{"marker": shape, "markerfacecolor": "none"} for shape in "osx^v+D<>*"]


def error_panels(axes: list[Axes], rows: pd.DataFrame, title: str, names: list[str], name_methods: bool) -> None:
    """Rows of one order k, with a column `series`; `names` lists the series of the whole figure."""
    k = int(rows["k"].iloc[0])
    for ax, norm, symbol, order in zip(axes, ("l2", "h1"), ("$L^2$", "$H^1$"), (k + 1, k), strict=True):
        for (series, method), curve in rows.sort_values("h").groupby(["series", "method"], sort=False):
            label = ", ".join(filter(None, [series, method_name(method) if name_methods else ""]))
            shade = colour(names.index(series) if len(names) > 1 else method_number(method, rows))
            style = (
                method_look(method, rows)
                if name_methods
                else _VARIANT_STYLES[names.index(series) % len(_VARIANT_STYLES)]
            )
            ax.loglog(curve["h"], curve[norm].clip(lower=1e-17), color=shade, label=label, **style)
        _slope_triangle(ax, rows, norm, order)
        ax.set(title=title, xlabel="$h$", ylabel=f"relative {symbol} error")
        for axis in (ax.xaxis, ax.yaxis):
            label_ticks(axis, decades=2)
        ax.grid()


def _slope_triangle(ax: Axes, rows: pd.DataFrame, norm: str, order: int) -> None:
    """Near the fine end, just under every curve."""
    smallest, largest = rows["h"].min(), rows["h"].max()
    if smallest == largest:
        return
    left, right = smallest * (largest / smallest) ** np.array([0.08, 0.35])
    least = rows.groupby("h")[norm].min().clip(lower=1e-17)
    under = np.exp(np.interp(np.log([left, right]), np.log(least.index), np.log(least)))
    bottom = 0.6 ** (order**0.5) * min(under[0], under[1] * (left / right) ** order)
    top = bottom * (right / left) ** order
    ax.fill([left, right, right], [bottom, bottom, top], facecolor="0.93", edgecolor="0.3", linewidth=0.7)
    ax.annotate(str(order), (right, (bottom * top) ** 0.5), (3, 0), textcoords="offset points", va="center")
