"""The paper's four families, at their first two levels."""

from pathlib import Path

import vemcore as vem
from workflow.scripts.figures import style


def run(outputs: list[Path]) -> None:
    figure, axes = style.grid(2, 4, 1.6, extra=0.3)
    for column, family in enumerate(("hexagons", "remapped", "kershaw", "octagons")):
        for ax, n in zip(axes[:, column], (5, 10), strict=True):
            vem.generate_mesh(family, n).plot(ax, linewidth=0.5)
            ax.margins(0.01)
            ax.set_axis_off()
        axes[0, column].set_title(f"({'abcd'[column]}) {family}")
    style.save(figure, outputs)
