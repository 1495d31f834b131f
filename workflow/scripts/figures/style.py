"""The look that all figures share, and how they are saved."""

from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from vemcore.toolkit.jobs import atomic
from workflow.scripts.table import label_columns

WIDTH = 6.5  # inches: the text width of a journal page
# Okabe and Ito's colours, which stay distinct under colour blindness, and two more.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#882255", "#999999", "#999933"]
_METHODS: dict[str, dict[str, Any]] = {
    "nonconforming": {"marker": "o", "linestyle": "-"},
    "conforming": {"marker": "s", "linestyle": "--", "markerfacecolor": "none"},
    "dg": {"marker": "^", "linestyle": ":"},
    "hho": {"marker": "D", "linestyle": "-.", "markerfacecolor": "none"},
}
_OWN_MARKERS = "x+*v<>"

matplotlib.rcParams.update(
    {
        "font.family": ["STIXGeneral", "DejaVu Sans"],
        "mathtext.fontset": "stix",
        "font.size": 10,
        "axes.titlesize": 10,
        "legend.fontsize": 9,
        "legend.frameon": False,
        "lines.linewidth": 1.1,
        "lines.markersize": 4.5,
        "grid.color": "0.9",
        "axes.axisbelow": True,
        "pdf.fonttype": 42,
    }
)


def plain(text: object) -> str:
    """A user's text, which matplotlib must not read as mathematics or hide from a legend."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def method_number(method: str, table: pd.DataFrame) -> int:
    """The built-in methods have the same number in every figure. The user's follow, in the table's order."""
    return list(dict.fromkeys([*_METHODS, *table["method"]])).index(method)


def method_look(method: str, table: pd.DataFrame) -> dict[str, Any]:
    own = (method_number(method, table) - len(_METHODS)) % len(_OWN_MARKERS)
    return _METHODS.get(method, {"marker": _OWN_MARKERS[own], "linestyle": (0, (5, 1, 1, 1, 1, 1))})


def method_name(method: str) -> str:
    """A user's method is named without the folder of its file."""
    return plain(method.rpartition("/")[2])


def grid(rows: int, columns: int, row_height: float, extra: float = 0.5, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, rows * row_height + extra), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def series_names(table: pd.DataFrame, apart_from: tuple[str, ...] = ()) -> pd.Series:
    """For each row, its variant and parameter values, as far as those differ within the table."""
    fixed = ("family", "n", "k", "method", *apart_from)
    varying = [name for name in label_columns(table) if name not in fixed and table[name].nunique() > 1]
    names = [
        ", ".join(row[name] if name == "variant" else f"{name} = {row[name]:g}" for name in varying)
        for _, row in table.iterrows()
    ]
    return pd.Series(names, index=table.index).map(plain)


def finest(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["h"] == table.groupby("family")["h"].transform("min")]


def log_axes(ax: Axes, xlabel: str, ylabel: str) -> None:
    """Once the curves are drawn; errors that are all zero stay on a linear axis."""
    ax.set(xlabel=xlabel, ylabel=ylabel, xscale="log", yscale="log" if ax.dataLim.y1 > 0 else "linear")
    for axis in (ax.xaxis, ax.yaxis):
        label_ticks(axis, decades=1.5)
    ax.grid(visible=True)


def label_ticks(axis: Axis, decades: float) -> None:
    """A logarithmic axis of fewer `decades` gets plain numbers between its powers of ten."""
    axis.set_minor_formatter(NullFormatter())
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high < 10**decades * low:
        steps = (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 5, 7)
        axis.set(major_locator=LogLocator(subs=steps), major_formatter=FormatStrFormatter("%g"))


def legend_below(figure: Figure, columns: int) -> None:
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def save(figure: Figure, outputs: list[Path]) -> None:
    figure.set_dpi(200)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)  # with any engine, even "none", each save draws twice
    for path in outputs:
        with atomic(path) as scratch:
            figure.savefig(scratch, dpi=200, metadata={"CreationDate": None} if path.suffix == ".pdf" else None)
