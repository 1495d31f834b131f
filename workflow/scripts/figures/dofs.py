"""The nonconforming dofs on a hexagon."""

from pathlib import Path

import numpy as np

from workflow.scripts.figures import style


def run(outputs: list[Path]) -> None:
    figure, (axes,) = style.grid(1, 4, 1.4)
    corners = np.exp(1j * np.pi / 3 * np.arange(7))
    for k, ax in enumerate(axes, 1):
        on_edges = (corners[:-1, None] + np.diff(corners)[:, None] * np.arange(1, k + 1) / (k + 1)).ravel()
        # The cell moments as Pascal's triangle: a row for each degree.
        inside = 0.32 * np.array([j - d / 2 + 0.9j * (2 * (k - 2) / 3 - d) for d in range(k - 1) for j in range(d + 1)])
        ax.fill(corners.real, corners.imag, facecolor="0.96", edgecolor="black")
        ax.plot(on_edges.real, on_edges.imag, "o", color=style.colour(0), label="edge moment")
        ax.plot(inside.real, inside.imag, "s", color=style.colour(1), label="cell moment")
        ax.set(aspect="equal", title=f"$k={k}$: {len(on_edges) + len(inside)} dofs")
        ax.set_axis_off()
    style.legend_below(figure, columns=2)
    style.save(figure, outputs)
