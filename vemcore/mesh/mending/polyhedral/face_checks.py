"""Mend or refuse each side of a cell on its own."""

import numpy as np
import shapely

from vemcore.mesh.mending.polyhedral.draft import Draft
from vemcore.mesh.structure.polygons import Polygons, rounding
from vemcore.mesh.structure.polyhedral.shapes import flattened
from vemcore.support.arrays import Bools, Ints
from vemcore.support.errors import VemError

_TWISTED = 0.02  # a warp over the width. Such a face only seems to cross itself, and snappyHexMesh makes a few.


def tidy(draft: Draft, target: Ints) -> Draft:
    """With each vertex replaced by its target, and without the edges and the sides that are then empty."""
    draft = draft.with_sides(Polygons(target[draft.sides.indices], draft.sides.offsets))
    while (is_idle := _idle_corners(draft.sides)).any():
        sides = draft.sides.keep_corners(~is_idle)
        draft = _keep_sides(draft, sides, sides.sizes >= 3)
    # A side with its vertices on one line only bridges a hanging node, which is put into the long edge later.
    if (is_flat := draft.shapes.widths <= rounding(draft.points)).any():
        draft = _keep_sides(draft, draft.sides, ~is_flat)
    _refuse_crossings(draft)
    return draft


def _idle_corners(sides: Polygons) -> Bools:
    """Those that repeat the next; or, if there are none, those from which the outline goes out and straight back."""
    ends = sides.ends
    repeats = sides.indices == ends
    return repeats if repeats.any() else sides.indices == Polygons(ends, sides.offsets).ends


def _keep_sides(draft: Draft, sides: Polygons, keep: Bools) -> Draft:
    if len(empty := np.flatnonzero(~np.logical_or.reduceat(keep, draft.cells.offsets[:-1]))):
        raise draft.cell_error(empty[0], "has no volume: none of its faces has an area")
    return draft.with_sides(sides.keep_cells(keep), np.flatnonzero(keep))


def _refuse_crossings(draft: Draft) -> None:
    crossed = crossed_sides(draft)
    outlines = draft.sides.take(crossed)
    is_twisted = draft.shapes.warps[crossed] > _TWISTED * draft.shapes.widths[crossed]
    if len(wrong := crossed[~is_twisted | (outlines.as_sets().sizes < outlines.sizes)]):
        cell, place = draft.cells_text(wrong[:1]), draft.place(wrong[0])
        raise VemError(f"cell {cell} has a face at {place} that crosses or touches itself")


def crossed_sides(draft: Draft) -> Ints:
    """Those whose outline crosses or touches itself, as it is seen along their normal."""
    sides, shapes, found = draft.sides, draft.shapes, [np.empty(0, dtype=np.int64)]
    for rows, corners in sides.groups(~shapes.is_star & (sides.sizes > 3)):
        vertices = sides.indices[corners]
        outline = flattened(draft.points[vertices], shapes.normals[rows])
        # Rounded coordinates, which show in the warp, can tie a knot in a tiny edge.
        noise = np.minimum(4 * shapes.warps[rows], 1e-5 * np.ptp(draft.points, axis=0).max()) + rounding(draft.points)
        closed = shapely.linestrings(np.concatenate([outline, outline[:, :1]], axis=1))
        smoothed = shapely.simplify(closed, noise, preserve_topology=False)
        is_simple = shapely.is_simple(closed) | shapely.is_simple(smoothed) | (shapes.widths[rows] <= noise)
        is_simple &= (np.diff(np.sort(vertices), axis=1) > 0).all(axis=1)
        is_simple &= shapes.areas[rows] > 1e-9 * shapes.widths[rows] ** 2  # the loops of a bow tie can cancel
        found.append(rows[~is_simple])
    return np.concatenate(found)
