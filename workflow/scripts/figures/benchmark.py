"""A benchmark on one page: the solution, the cut, and the error against dofs and against time."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

import vemcore as vem
from workflow.scripts.figures import style
from workflow.scripts.figures.solution import draw_solution
from workflow.scripts.measures import along_cut, load, place, reference_for
from workflow.scripts.table import read_with_records


def run(outputs: list[Path], study: dict[str, Any], family: str) -> None:
    table = read_with_records(study)
    table = table[table["family"] == family]
    measure, errors = error_of(table, study)
    table = table.assign(series=style.series_names(table), error=errors).sort_values(["k", "dofs"])
    figure, ((picture, cut), costs) = style.grid(2, 2, 2.7, extra=0.9)

    best = style.finest(table).iloc[-1]
    solution = load(best["record"])
    draw_solution(
        picture, solution, study, f"{style.method_name(best['method'])}, $k={best['k']}$, {best['cells']:,} cells"
    )
    curves = sorted(set(zip(table["k"], table["series"], strict=True)))
    for (k, series, method), rows in table.groupby(["k", "series", "method"]):
        look = {"color": style.colour(curves.index((k, series))), **style.method_look(method, table)}
        for ax, cost in zip(costs, ("dofs", "seconds"), strict=True):
            ax.plot(
                rows[cost],
                rows["error"],
                label=", ".join(filter(None, [f"$k={k}$", style.method_name(method), series])),
                **look,
            )
        if "cut" in study:
            line = along_cut(load(rows["record"].iloc[-1]), study)
            cut.plot(line.distance, line.values, **look | {"marker": "none"})
    for ax, label in zip(costs, ("dofs", "seconds to assemble and solve"), strict=True):
        style.log_axes(ax, label, measure)
    if "cut" in study:
        draw_reference(cut, study, solution)
        cut.set(title="along the red line, finest mesh", xlabel=f"distance from {place(study['cut']['start'])}")
    else:
        cut.set_axis_off()
    figure.suptitle(style.plain(study["name"]))
    style.legend_below(figure, columns=3)
    style.save(figure, outputs)


def error_of(table: pd.DataFrame, study: dict[str, Any], norm: str = "h1") -> tuple[str, pd.Series]:
    """The sharpest measure of error that the study has a reference for."""
    for name, value in study.get("reference", {}).get("quantities", {}).items():
        return f"error of {style.plain(name)}", (table[name] - value).abs().clip(lower=1e-16)
    if "cut_max_difference" in table:
        return "largest difference from the reference", table["cut_max_difference"]
    if "width" in study.get("reference", {}):
        widths = [reference_for(study, "width", row.k, row.method) for row in table.itertuples()]
        return "relative error of the layer's width", (table["width"] / widths - 1).abs()
    if "cut_rms_difference" in table:
        return "rms difference from the fine solve", table["cut_rms_difference"]
    if "h1" in table:
        where = f"\n{style.plain(study['errors_where'])}" if "errors_where" in study else ""
        return f"relative ${norm[0].upper()}^{norm[1]}$ error{where}", table[norm]
    if "width" in table:
        return "the layer's width", table["width"]
    return "range of the cell means", table["mean_max"] - table["mean_min"]


def draw_reference(ax: Axes, study: dict[str, Any], solution: vem.Solution) -> None:
    reference, line = study.get("reference", {}), along_cut(solution, study)
    look: dict[str, Any] = {"color": "black", "label": "reference", "linestyle": ":", "zorder": 3}
    if "values" in reference and "at" in study["cut"]:
        ax.plot(study["cut"]["at"], reference["values"], "kx", label="reference", zorder=3)
    elif study["reference_record"]:
        ax.plot(line.distance, along_cut(load(study["reference_record"]), study).values, **look)
    elif solution.problem and solution.problem.has_exact:
        inside = np.isfinite(line.values)
        ax.plot(line.distance[inside], solution.exact(line.points[inside]), **look)
    elif np.isfinite(width := reference_for(study, "width", solution.k, solution.method)):
        low, middle, high = np.interp([0.1, 0.5, 0.9], [0, 1], study["bounds"])
        centre = line.distance[np.nanargmin(np.abs(line.values - middle))]
        box = centre + width * np.array([-0.5, 0.5, 0.5, -0.5, -0.5]), [low, low, high, high, low]
        ax.plot(*box, "k:", label="reference width")
    elif "bounds" in study:
        ax.hlines(study["bounds"], 0, line.distance[-1], "black", ":", label="bounds")
