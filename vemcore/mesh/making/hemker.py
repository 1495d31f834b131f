"""A graded mesh of Hemker's domain: the channel (−3, 9) × (−3, 3) less the unit disc."""

import numpy as np

from vemcore.mesh.making.families import Tiling, grid_quads, without_unused
from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Floats

_BOX = 1.25  # rings of cells fill the square of this half-width round the disc


def hemker(n: int) -> Tiling:
    """4n cells round the disc, thin at its wall, in a grid that is finest along the wake's sides y = ±1."""
    few = max(n // 4, 1)
    middle = np.linspace(-_BOX, _BOX, n + 1)
    outward = _graded(_BOX, 3, few, growth=6)[1:]
    xs = np.concatenate([-outward[::-1], middle, _graded(_BOX, 9, 2 * few, growth=6)[1:]])
    # Three times as dense at y = ±1 as at y = 0.
    fine = np.linspace(-_BOX, _BOX, 1001)
    density = np.cumsum(1 + 2 * np.exp(-(((np.abs(fine[1:] + fine[:-1]) / 2 - 1) / 0.2) ** 2)))
    across = np.interp(np.linspace(0, density[-1], n + 1), np.r_[0, density], fine)
    ys = np.concatenate([-outward[::-1], across, outward])
    grid = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    quads = grid_quads(len(xs) - 1, len(ys) - 1)
    quads = quads[(np.abs(grid[quads].mean(axis=1)) > _BOX).any(axis=1)]

    rim = np.flatnonzero(np.isclose(np.abs(grid).max(axis=1), _BOX, rtol=1e-12))
    rim = rim[np.argsort(np.arctan2(grid[rim, 1], grid[rim, 0]))]
    on_circle = grid[rim] / np.linalg.norm(grid[rim], axis=1, keepdims=True)
    shares = _graded(0, 1, 2 * few, growth=100)[:-1, None, None]
    rings = (on_circle + shares * (grid[rim] - on_circle)).reshape(-1, 2)
    nodes = np.vstack([len(grid) + np.arange(len(rings)).reshape(-1, len(rim)), rim])  # (rings + 1, round)
    following = np.roll(nodes, -1, axis=1)
    ring_quads = np.stack([nodes[:-1], nodes[1:], following[1:], following[:-1]], axis=-1).reshape(-1, 4)
    return without_unused(np.concatenate([grid, rings]), Polygons.from_table(np.concatenate([ring_quads, quads])))


def _graded(start: float, end: float, count: int, growth: float) -> Floats:
    """count + 1 ticks whose steps grow geometrically, by `growth` from the first to the last."""
    totals = np.r_[0, np.cumsum(np.geomspace(1, growth, count))]
    return start + (end - start) * totals / totals[-1]
