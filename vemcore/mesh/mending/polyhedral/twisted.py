"""Split the faces that are so twisted that they fold over in their mean planes. Each becomes a fan of triangles."""

from dataclasses import replace

import numpy as np

from vemcore.mesh.mending.polyhedral.draft import Draft
from vemcore.mesh.mending.polyhedral.face_checks import crossed_sides
from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Floats


def split_twisted(draft: Draft, point_data: dict[str, Floats]) -> tuple[Draft, dict[str, Floats]]:
    """A fan's new vertex is the mean of the face's own, and has the mean of their data."""
    if len(crossed := crossed_sides(draft)) == 0:
        return draft, point_data
    face_of_side = draft.topology.cell_faces.indices
    faces = np.unique(face_of_side[crossed])
    around, sides = draft.topology.face_vertices.take(faces), np.flatnonzero(np.isin(face_of_side, faces))

    def with_means(values: Floats) -> Floats:
        return np.concatenate([values, around.means(values)])

    outlines = draft.sides.take(sides)
    parents = sides[outlines.cell_of_corner]
    middles = len(draft.points) + np.searchsorted(faces, face_of_side[parents])
    fans = Polygons.from_table(np.column_stack([outlines.indices, outlines.ends, middles]))
    split = replace(draft, points=with_means(draft.points)).with_pieces(fans, parents)
    return split, {name: with_means(values) for name, values in point_data.items()}
