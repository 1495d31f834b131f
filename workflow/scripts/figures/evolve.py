"""Runs in time on one page: the last solution, and what the study measures against t, against dt and along its cut."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from workflow.scripts.figures import style
from workflow.scripts.figures.benchmark import draw_reference
from workflow.scripts.figures.solution import draw_solution
from workflow.scripts.measures import along_cut, load, place
from workflow.scripts.probes import probes_of
from workflow.scripts.table import STEP_LABELS, read_with_records


def run(outputs: list[Path], study: dict[str, Any], family: str) -> None:
    table = read_with_records(study).query("family == @family")
    table = table.assign(series=style.series_names(table, apart_from=STEP_LABELS))
    has_errors, has_times = "l2" in table, table["time"].nunique() > 1
    wanted = {
        _along_cut: "cut" in study,
        _error_against_dt: has_errors and len(table.filter(STEP_LABELS).drop_duplicates()) > 1,
        _error_against_time: has_errors and has_times,
        _probes: "probes" in study,
        _range: has_times,
    }
    panels = [panel for panel, is_wanted in wanted.items() if is_wanted]
    figure, axes = style.grid(len(panels) // 2 + 1, 2 if panels else 1, 2.5, extra=0.9)

    best = best_run(table).iloc[-1]
    title = f"{style.method_name(best['method'])}, $k={best['k']}$, {best['cells']:,} cells, $t={best['time']:.4g}$"
    draw_solution(axes[0, 0], load(best["record"]), study, title)
    shades = sorted(set(zip(table["k"], table["series"], strict=True)))
    for ax, panel in zip(axes.flat[1:], panels, strict=False):
        for (k, series, method), rows in table.groupby(["k", "series", "method"]):
            look = {"color": style.colour(shades.index((k, series))), **style.method_look(method, table)}
            look |= {} if panel is _error_against_dt else {"marker": "none"}
            cells = f"{rows['cells'].max():,} cells" * (table["cells"].nunique() > 1)
            panel(
                ax,
                rows,
                study,
                look | {"label": ", ".join(filter(None, [f"$k={k}$", style.method_name(method), series, cells]))},
            )
    if "cut" in study:
        draw_reference(axes[0, 1], study, load(best["record"]))
    for ax in axes.flat[len(panels) + 1 :]:
        ax.set_axis_off()
    figure.suptitle(style.plain(study["name"]))
    style.legend_below(figure, columns=2)
    style.save(figure, outputs)


def best_run(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the one with the finest mesh, the highest order and the shortest steps; of those, the last."""
    record = rows.sort_values(["cells", "k", "steps"], kind="stable")["record"].iloc[-1]
    return rows[rows["record"] == record]


def _along_cut(ax: Axes, rows: pd.DataFrame, study: dict[str, Any], look: dict[str, Any]) -> None:
    line = along_cut(load(best_run(rows)["record"].iloc[0]), study)
    ax.plot(line.distance, line.values, **look)
    ax.set(title="along the red line, at the end", xlabel=f"distance from {place(study['cut']['start'])}")


def _error_against_dt(ax: Axes, rows: pd.DataFrame, study: dict[str, Any], look: dict[str, Any]) -> None:
    last = style.finest(rows[rows["time"] == rows["time"].max()])
    if "step_tolerance" not in last:
        name, label = "dt", r"$\Delta t$"
    elif last["dt"].isna().all():
        name, label = "step_tolerance", "step_tolerance"
    else:
        name, label = "steps", "number of steps"
    last = last.sort_values(name)
    ax.plot(last[name], last["l2"].clip(lower=1e-17), **look)
    style.log_axes(ax, label, "relative $L^2$ error at the end")


def _error_against_time(ax: Axes, rows: pd.DataFrame, study: dict[str, Any], look: dict[str, Any]) -> None:
    own = best_run(rows)
    ax.semilogy(own["time"], own["l2"].where(own["l2"] > 0), **look)
    ax.set(xlabel="$t$", ylabel="relative $L^2$ error")


def _probes(ax: Axes, rows: pd.DataFrame, study: dict[str, Any], look: dict[str, Any]) -> None:
    values = probes_of(best_run(rows)["record"].iloc[0]).set_index("t")
    ax.plot(values.index, values.to_numpy(), **look)
    if (known := study.get("reference", {}).get("values")) and "at" not in study.get("cut", {}):
        ax.plot([values.index[-1]] * len(known), known, "kx", label="reference", zorder=3)
    ax.set(xlabel="$t$", ylabel="$u$ at each probe")


def _range(ax: Axes, rows: pd.DataFrame, study: dict[str, Any], look: dict[str, Any]) -> None:
    own = best_run(rows)
    for column in ("min", "max"):
        ax.plot(own["time"], own[column], **look)
    ax.set(xlabel="$t$", ylabel="least and greatest $u$")
