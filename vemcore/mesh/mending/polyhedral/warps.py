"""Find the faces that are not plane, and those that must be treated alike."""

import numpy as np

from vemcore.mesh.mending.polyhedral.draft import Draft
from vemcore.mesh.structure.polygons import diameter, outlines, rounding
from vemcore.support.arrays import Ints, dot, offsets_of, runs

# The warp that a face may have, over a cell's diameter and over its thickness: a solution errs by about the latter.
_OF_DIAMETER, _OF_THICKNESS = 1e-8, 1e-7


_THIN = 10.37  # a cell's width over its thickness
_TAPER = 0.137  # that, times the share by which the thickness varies
_MOST_OF_SURFACE = 0.8


def warped_faces(draft: Draft) -> Ints:
    """Their numbers in the draft's topology."""
    return np.union1d(_not_plane(draft), _of_tapering_layers(draft))


def _of_tapering_layers(draft: Draft) -> Ints:
    """The two broad faces of each thin cell, if they are apart and not parallel. It locks as a warped cell does."""
    areas, starts = draft.shapes.areas, draft.cells.offsets[:-1]
    aspects = np.sqrt(np.maximum.reduceat(areas, starts)) / draft.thickness
    if len(thin := np.flatnonzero(aspects > _THIN)) == 0:
        return thin
    sides = runs(draft.cells.offsets, thin)
    largest_first = sides[np.lexsort((-areas[sides], draft.cells.cell_of_side[sides]))]
    first, second = largest_first[offsets_of(draft.cells.sizes[thin])[:-1] + np.arange(2)[:, None]]
    are_broad = areas[first] + areas[second] > _MOST_OF_SURFACE * np.add.reduceat(areas, starts)[thin]

    outlines = draft.sides.take(second)
    across = first[outlines.cell_of_corner]
    heights = dot(draft.shapes.means[across] - draft.points[outlines.indices], draft.shapes.normals[across])
    least, greatest = (extreme.reduceat(heights, outlines.offsets[:-1]) for extreme in (np.minimum, np.maximum))
    tapers = are_broad & (least > 1e-6 * greatest) & ((greatest - least) * aspects[thin] > _TAPER * greatest)
    return draft.topology.cell_faces.indices[np.concatenate([first[tapers], second[tapers]])]


def _not_plane(draft: Draft) -> Ints:
    excess = np.where(draft.sides.sizes > 3, draft.shapes.warps - 4 * rounding(draft.points), 0)
    if (excess <= 0).all():
        return np.empty(0, dtype=np.int64)
    vertices, allowed = draft.topology.cell_vertices, _OF_THICKNESS * draft.thickness
    for cells, corners in vertices.groups():
        diameters = diameter(outlines(draft.points, vertices.indices[corners]))
        allowed[cells] = np.minimum(allowed[cells], _OF_DIAMETER * diameters)
    return np.unique(draft.topology.cell_faces.indices[excess > np.repeat(allowed, draft.cells.sizes)])
