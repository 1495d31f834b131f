"""Draw meshes and solutions with matplotlib."""

from pathlib import Path
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from vemcore.arrays import Floats, Ints
from vemcore.errors import choose, located
from vemcore.files import PathLike, atomic
from vemcore.mesh.mesh import Mesh
from vemcore.sampling import lattice_triangles, samples
from vemcore.solution import Solution

_MOST_TRIANGLES = 400_000  # finer sampling than this cannot be seen
_NOISE = 1e-9  # a solution that varies by less than this share of its size is drawn as the constant it is
_MOST_SLENDER = 20  # a longer domain is stretched to be seen


def plot_mesh(mesh: Mesh, ax: Axes | None = None, **style: Any) -> Axes:
    ax = ax or _new_axes()
    defaults = {"facecolor": "none", "edgecolor": "black", "linewidth": min(0.7, 12 / mesh.n_cells**0.5)}
    collection = PolyCollection([mesh.vertices[cell] for cell in mesh.cells], **defaults)
    collection.set(**style)
    ax.add_collection(collection)
    ax.autoscale_view()
    ax.set_aspect(_aspect(mesh))
    return ax


def plot_solution(solution: Solution, ax: Any = None, *, colorbar: bool, edges: bool, **style: Any) -> Axes:
    ax = ax or _new_axes()
    is_surface = ax.name == "3d"
    points, triangles, values = _fine_triangles(solution, _MOST_TRIANGLES // (4 if is_surface else 1))
    grid = Triangulation(points[:, 0], points[:, 1], triangles)
    style = {"cmap": "viridis", "rasterized": True} | style
    if np.ptp(values) <= _NOISE * np.abs(values).max():
        level = float(np.median(values))
        values = np.full_like(values, level)
        if not {"norm", "vmin", "vmax", "clim"} & set(style):
            style |= {"vmin": level - (abs(level) or 1) / 2, "vmax": level + (abs(level) or 1) / 2}
    if is_surface:
        drawn = ax.plot_trisurf(grid, values, **({"linewidth": 0, "antialiased": False} | style))
    else:
        drawn = ax.tripcolor(grid, values, **({"shading": "gouraud"} | style))
        if edges:
            plot_mesh(solution.mesh, ax, alpha=0.5)
        ax.set_aspect(_aspect(solution.mesh))
        ax.margins(0)
    ax.set(xlabel="$x$", ylabel="$y$")
    if colorbar:
        beside = {"ax": ax, "shrink": 0.6} if is_surface else {"cax": ax.inset_axes((1.03, 0, 0.04, 1))}
        ax.figure.colorbar(drawn, label=r"$\Pi u_h$", **beside)
    return ax


def picture_format(path: PathLike) -> str:
    with located(Path(path)):
        return choose("picture format", Path(path).suffix, [".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps"])[1:]


def save_picture(subject: Mesh | Solution, path: PathLike) -> None:
    """Draw to a file, with no need of a display."""
    figure = Figure(figsize=(6.4, 5.4), layout="constrained")
    subject.plot(figure.add_subplot())
    with atomic(path) as scratch:
        figure.savefig(scratch, format=picture_format(path), dpi=200, bbox_inches="tight")


def _aspect(mesh: Mesh) -> Literal["equal", "auto"]:
    extent = np.ptp(mesh.vertices, axis=0)
    return "equal" if extent.max() <= _MOST_SLENDER * extent.min() else "auto"


def _new_axes() -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _fine_triangles(solution: Solution, most: int) -> tuple[Floats, Ints, Floats]:
    """Triangles that share no points across cells, so that jumps between cells show."""
    mesh = solution.mesh
    coarse = len(mesh._polygons.indices) - 2 * mesh.n_cells
    order = int(np.clip((most / coarse) ** 0.5, 1, 3 * solution.k - 2))
    _, points, values = map(np.concatenate, zip(*samples(mesh, solution._piecewise, order), strict=True))
    triangles = lattice_triangles(order) + points.shape[1] * np.arange(len(points))[:, None, None]
    return points.reshape(-1, 2), triangles.reshape(-1, 3), values[..., 0].ravel()
