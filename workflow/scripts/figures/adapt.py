"""Adaptive beside uniform refinement: error and estimate against dofs, and the last mesh with its solution."""

from pathlib import Path
from typing import Any

from workflow.scripts.figures import style
from workflow.scripts.figures.benchmark import error_of
from workflow.scripts.measures import load
from workflow.scripts.table import read_with_records


def run(outputs: list[Path], study: dict[str, Any], family: str) -> None:
    table = read_with_records(study).query("family == @family")
    measure, errors = error_of(table, study, norm="l2" if "l2" in study.get("reference", {}) else "h1")
    table = table.assign(series=style.series_names(table, apart_from=("refinement",)), error=errors)
    figure, (curves, (cells, values)) = style.grid(2, 2, 2.7, extra=1.1)

    shades = sorted(set(zip(table["k"], table["series"], strict=True)))
    for (k, series, method, refinement), rows in table.groupby(["k", "series", "method", "refinement"]):
        look = {"color": style.colour(shades.index((k, series))), **style.method_look(method, table)}
        look |= {"linestyle": ":"} if refinement == "uniform" else {"marker": "none"}
        look |= {"alpha": 0.45, "linewidth": 3} if refinement == "isotropic" else {}
        label = ", ".join(
            filter(None, [f"$k={k}$", style.method_name(method), series, refinement * (refinement != "adaptive")])
        )
        for ax, column in zip(curves, ("error", "estimate"), strict=True):
            ax.plot(rows["dofs"], rows[column].where(rows[column] > 0), label=label, **look)
    for ax, label in zip(curves, (measure, "estimate"), strict=True):
        style.log_axes(ax, "dofs", label)

    last = table.query("refinement in ('adaptive', 'anisotropic')").sort_values("k", kind="stable").iloc[-1]
    solution = load(last["record"])
    solution.mesh.plot(cells, linewidth=0.2, rasterized=True)
    cells.set(title=f"the last mesh: {last['cells']:,} cells", xlabel="$x$", ylabel="$y$")
    cells.margins(0)
    solution.plot(values).set_title(f"{style.method_name(last['method'])}, $k={last['k']}$")
    figure.suptitle(style.plain(study["name"]))
    style.legend_below(figure, columns=2)
    style.save(figure, outputs)
