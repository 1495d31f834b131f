"""Values on triangles, frame after frame, as a GIF."""

from collections.abc import Iterable

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from vemcore.output.pictures import draw_values, label
from vemcore.support.arrays import Floats, Ints
from vemcore.support.files import PathLike, atomic

MOST_TRIANGLES = 60_000  # that a frame can show
_SECONDS = 5  # of the whole, if a frame then lasts from 0.04 s to 0.5 s


def save_animation(
    path: PathLike,
    points: Floats,
    triangles: Ints,
    frames: Iterable[tuple[str, Floats]],
    limits: tuple[float, float],
    axes: list[str],
) -> None:
    """Each frame is a title and the values at the points. All have the colours of `limits`."""
    figure = Figure(figsize=(5.6, 4.8), dpi=100, layout="constrained")
    canvas, ax = FigureCanvasAgg(figure), figure.add_subplot()
    draw_values(ax, points, triangles, np.linspace(*limits, len(points)), colorbar=True, style={})
    images = []
    for title, values in frames:
        ax.collections[0].set_array(values)
        label(ax, axes, title)
        canvas.draw()
        figure.set_layout_engine(None)  # the picture must not move with the width of the title
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3]).quantize(dither=Image.Dither.NONE))
    duration = 1000 * np.clip(_SECONDS / len(images), 0.04, 0.5)
    with atomic(path) as scratch:
        images[0].save(scratch, format="GIF", save_all=True, append_images=images[1:], duration=duration, loop=0)
