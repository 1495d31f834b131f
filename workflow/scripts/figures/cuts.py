"""Solutions along the cut across a layer: a row for each family and order, a column for each method."""

from pathlib import Path
from typing import Any

from workflow.scripts.figures import style
from workflow.scripts.measures import along_cut, load, place
from workflow.scripts.table import read_with_records


def run(outputs: list[Path], study: dict[str, Any], family: None) -> None:
    table = style.finest(read_with_records(study))
    table = table.assign(series=style.series_names(table))
    cases, methods = list(table.groupby(["family", "k"])), sorted(table["method"].unique())
    names = list(table["series"].unique())
    figure, axes = style.grid(len(cases), len(methods), 1.9, sharex=True, sharey=True)
    for panels, ((name, k), rows) in zip(axes, cases, strict=True):
        for row in rows.itertuples():
            line = along_cut(load(row.record), study)
            shade = style.colour(names.index(row.series))
            panels[methods.index(row.method)].plot(line.distance, line.values, color=shade, label=row.series, lw=0.9)
        for ax, method in zip(panels, methods, strict=True):
            ax.set_title(f"{style.plain(name)}, $k={k}$, {style.method_name(method)}")
            for bound in study["bounds"]:
                ax.axhline(bound, color="0.4", linestyle=":", linewidth=0.7, zorder=0)
        panels[0].set_ylabel(r"$\Pi u_h$")
    for ax in axes[-1]:
        ax.set_xlabel(f"distance from {place(study['cut']['start'])} towards {place(study['cut']['end'])}")
    style.legend_below(figure, columns=4)
    style.save(figure, outputs)
