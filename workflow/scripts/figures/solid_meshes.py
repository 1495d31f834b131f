"""The four families in 3D, from outside and on a plane through them."""

from pathlib import Path

from matplotlib.figure import Figure

import vemcore as vem
from vemcore.toolkit.jobs import FAMILIES_3D
from workflow.scripts.figures import style


def run(outputs: list[Path]) -> None:
    figure = Figure(figsize=(style.WIDTH, 3.4), layout="constrained")
    for column, family in enumerate(FAMILIES_3D, 1):
        mesh = vem.generate_mesh(family, 4)
        outside = mesh.plot(figure.add_subplot(2, 4, column, projection="3d"), linewidth=0.5)
        inside = mesh.plot(figure.add_subplot(2, 4, 4 + column), cut="z = 0.4", linewidth=0.5)
        outside.set_title(family)
        for ax in (outside, inside):
            ax.set_axis_off()
    style.save(figure, outputs)
