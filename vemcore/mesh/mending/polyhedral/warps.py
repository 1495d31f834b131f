"""Split the faces that are not plane into triangles."""

from dataclasses import replace

import numpy as np

from vemcore.mesh.mending.polyhedral.draft import Draft
from vemcore.mesh.mending.polyhedral.shapes import triangulate
from vemcore.mesh.structure.polygons import Polygons, diameter, outlines, rounding
from vemcore.support.arrays import Ints, offsets_of, runs

# The warp that a face may have, over a cell's diameter and over its thickness: a solution errs by about the latter.
_OF_DIAMETER, _OF_THICKNESS = 1e-8, 1e-7


def warped_faces(draft: Draft) -> Ints:
    """Their numbers in the draft's topology."""
    excess = np.where(draft.sides.sizes > 3, draft.shapes.warps - 4 * rounding(draft.points), 0)
    if (excess <= 0).all():
        return np.empty(0, dtype=np.int64)
    vertices, allowed = draft.topology.cell_vertices, _OF_THICKNESS * draft.thickness
    for cells, corners in vertices.groups():
        diameters = diameter(outlines(draft.points, vertices.indices[corners]))
        allowed[cells] = np.minimum(allowed[cells], _OF_DIAMETER * diameters)
    return np.unique(draft.topology.cell_faces.indices[excess > np.repeat(allowed, draft.cells.sizes)])


def split(draft: Draft, faces: Ints) -> tuple[Draft, Polygons]:
    """Also gives, for each vertex that is added, those of which it is the mean."""
    topology, count = draft.topology, len(draft.points)
    face_of_side, polygons = topology.cell_faces.indices, topology.face_vertices.take(faces)
    shapes = draft.shapes.take(np.flatnonzero(topology.is_forward)[faces])
    triangles, parents = triangulate(draft.points, polygons, shapes)
    has_centre = np.bincount(parents, triangles[:, 2] >= count) > 0
    triangles = np.concatenate([np.arange(count), count + np.cumsum(has_centre) - 1])[triangles]

    sides, counts = np.flatnonzero(np.isin(face_of_side, faces)), np.bincount(parents)
    rows = np.searchsorted(faces, face_of_side[sides])
    pieces, sides = Polygons.from_table(triangles[runs(offsets_of(counts), rows)]), np.repeat(sides, counts[rows])
    draft = replace(draft, points=np.concatenate([draft.points, shapes.means[has_centre]]))
    return draft.with_pieces(pieces.reversed(~topology.is_forward[sides]), sides), polygons.keep_cells(has_centre)
