"""Draw polygons, and values on triangles, with matplotlib."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, choose, located, shown
from vemcore.support.files import PathLike, atomic

_NOISE = 1e-9  # values that vary by less than this share of their size are drawn as the constant they are
_MOST_SLENDER = 20  # a longer domain is stretched to be seen


def axes_or_new(ax: Axes | None) -> Axes:
    if isinstance(ax, Axes):
        return ax
    if ax is not None:
        raise VemError(f"plot takes matplotlib's axes, not {shown(ax)}; for a file, use plot().figure.savefig(path)")
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def is_surface(ax: Axes) -> bool:
    return ax.name == "3d"


def most_triangles(ax: Axes) -> int:
    """More than this cannot be seen."""
    return 100_000 if is_surface(ax) else 400_000


def draw_polygons(ax: Axes, points: Floats, polygons: Sequence[Ints], style: dict[str, Any]) -> None:
    defaults = {"facecolor": "none", "edgecolor": "black", "linewidth": min(0.7, 12 / len(polygons) ** 0.5)}
    collection = PolyCollection([points[polygon] for polygon in polygons], **defaults)
    collection.set(**style)
    ax.add_collection(collection)
    ax.autoscale_view()
    ax.set_aspect(_aspect(points))


def draw_segments(ax: Axes, ends: Floats, n_cells: float, style: dict[str, Any]) -> None:
    collection = LineCollection(list(ends), color="black", linewidth=min(0.7, 12 / n_cells**0.5))
    collection.set(**style)
    ax.add_collection(collection)
    ax.autoscale_view()
    ax.set_aspect(_aspect(ends.reshape(-1, 2)))


def draw_shell(ax: Any, points: Floats, polygons: Sequence[Ints], style: dict[str, Any]) -> None:
    """Polygons in space, on 3D axes."""
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    defaults = {"facecolor": "white", "edgecolor": "black", "linewidth": min(0.7, 20 / len(polygons) ** 0.5)}
    collection = Poly3DCollection([points[polygon] for polygon in polygons], **defaults)
    collection.set(**style)
    ax.add_collection3d(collection)
    ax.auto_scale_xyz(*points.T)
    ax.set_box_aspect(np.ptp(points, axis=0).clip(min=np.ptp(points, axis=0).max() / _MOST_SLENDER))


def label(ax: Axes, axes: Sequence[str], title: str) -> None:
    ax.set(xlabel=axes[0], ylabel=axes[1], title=title)


def draw_values(
    ax: Any, points: Floats, triangles: Ints, values: Floats, colorbar: bool, style: dict[str, Any]
) -> None:
    """In colour or, on 3D axes, as a surface."""
    grid = Triangulation(points[:, 0], points[:, 1], triangles)
    style = {"cmap": "viridis", "rasterized": True} | style
    if np.ptp(values) <= _NOISE * np.abs(values).max():
        level = float(np.median(values))
        values, margin = np.full_like(values, level), (abs(level) or 1) / 2
        if not {"norm", "vmin", "vmax", "clim"} & set(style):
            style |= {"vmin": level - margin, "vmax": level + margin}
    if is_surface(ax):
        drawn = ax.plot_trisurf(grid, values, **({"linewidth": 0, "antialiased": False} | style))
    else:
        drawn = ax.tripcolor(grid, values, **({"shading": "gouraud"} | style))
        ax.set_aspect(_aspect(points))
        ax.margins(0)
    ax.set(xlabel="$x$", ylabel="$y$")
    if colorbar:
        beside = {"ax": ax, "shrink": 0.6} if is_surface(ax) else {"cax": ax.inset_axes((1.03, 0, 0.04, 1))}
        ax.figure.colorbar(drawn, label=r"$\Pi u_h$", **beside)


def picture_format(path: PathLike) -> str:
    with located(Path(path)):
        return choose("picture format", Path(path).suffix, [".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps"])[1:]


def save_picture(draw: Callable[[Axes], Any], path: PathLike) -> None:
    """Draw to a file, with no need of a display."""
    figure = Figure(figsize=(6.4, 5.4), layout="constrained")
    draw(figure.add_subplot())
    with atomic(path) as scratch:
        figure.savefig(scratch, format=picture_format(path), dpi=200, bbox_inches="tight")


def _aspect(points: Floats) -> Literal["equal", "auto"]:
    extent = np.ptp(points, axis=0)
    return "equal" if extent.max() <= _MOST_SLENDER * extent.min() else "auto"
