"""Replace a side by the smaller sides of other cells that cover it exactly, as at the hanging nodes of an octree."""

import numpy as np

from vemcore.mesh.mending.polyhedral.joining import OpenSides
from vemcore.mesh.structure.polyhedral.box_tree import BoxTree, boxes_around
from vemcore.mesh.structure.polyhedral.shapes import circulations, flattened
from vemcore.support.arrays import Bools, Ints, cross, dot, length


def with_covers(open_sides: OpenSides) -> OpenSides:
    """Their edges must have their hanging nodes."""
    small, large, has_no_new_vertex = _lying_on(open_sides)
    # Among thin warped cells, a side can seem to lie on one that it only faces. Shared vertices leave no doubt.
    is_used = _cover_exactly(open_sides, small, large)
    is_used[has_no_new_vertex] |= _cover_exactly(open_sides, small[has_no_new_vertex], large[has_no_new_vertex])
    if not is_used.any():
        return open_sides
    pieces = open_sides.polygons.take(small[is_used])
    pieces = pieces.reversed(np.ones(len(pieces), dtype=bool))
    return OpenSides(open_sides.draft.with_pieces(pieces, open_sides.sides[large[is_used]]))


def _lying_on(open_sides: OpenSides) -> tuple[Ints, Ints, Bools]:
    """Pairs of a side and the larger one that it lies on, and whether the larger has all its vertices."""
    (triangles, rows), shapes, polygons = open_sides.triangles, open_sides.shapes, open_sides.polygons
    probes, slack = open_sides.probes[0], open_sides.reach + 2 * shapes.warps
    small, triangle = BoxTree(*boxes_around(triangles, slack[rows])).holding(probes)
    large = rows[triangle]
    faces_it = (dot(shapes.normals[small], shapes.normals[large]) < 0) & (shapes.areas[small] < shapes.areas[large])
    faces_it &= open_sides.cells[small] != open_sides.cells[large]
    small, large, triangle = small[faces_it], large[faces_it], triangle[faces_it]

    gaps = np.abs(dot(probes[small] - shapes.means[large], shapes.normals[large]))
    flat = flattened(np.concatenate([probes[small, None], triangles[triangle]], axis=1), shapes.normals[large])[:, 1:]
    following = np.roll(flat, -1, axis=1)
    is_within = (cross(flat, following) >= -open_sides.reach[small, None] * length(following - flat)).all(axis=1)
    lies_on = is_within & (gaps <= slack[large])
    small, large, gaps = small[lies_on], large[lies_on], gaps[lies_on]

    own = polygons.take(small)
    is_shared = np.isin(large[own.cell_of_corner] << 32 | own.indices, polygons.cell_of_corner << 32 | polygons.indices)
    has_new_vertex = np.bincount(own.cell_of_corner[~is_shared], minlength=len(small)) > 0
    by_merit = np.lexsort((gaps, has_new_vertex))
    best = by_merit[np.unique(small[by_merit], return_index=True)[1]]
    return small[best], large[best], ~has_new_vertex[best]


def _cover_exactly(open_sides: OpenSides, small: Ints, large: Ints) -> Bools:
    """For each pair, whether the small sides on its large one have, together, the same outline as that."""
    outlines = circulations(open_sides.polygons)
    np.add.at(outlines, large, outlines[small])
    return outlines[large] == 0
