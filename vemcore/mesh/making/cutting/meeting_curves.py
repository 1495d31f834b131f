"""Prepare the curves that a mesh already has for an outline that is to be cut into it.

Their edges stray from them. An outline that is on such a curve, or nearly, would cross those edges again and again.
"""

import numpy as np
import shapely

from vemcore.mesh.making.cutting.draft import Draft, inherited
from vemcore.mesh.making.cutting.overlay import ON_OUTLINE
from vemcore.mesh.making.outlines.outline import Outline, same_place
from vemcore.mesh.structure.curves import Curve
from vemcore.support.arrays import Floats, Ints

_PIECES = 32  # of an edge, which brings it a thousand times nearer to its curve


def without_what_is_followed(mesh: Draft, outline: Outline) -> tuple[Draft, Outline]:
    """The outline loses its segments on a curve of the mesh. The faces there get the label `ON_OUTLINE`."""
    is_new, followed = np.ones(len(outline.segments), dtype=bool), np.empty(0, dtype=int)
    for curve in mesh.curves:
        faces, ends, reach = _straying(mesh, curve)
        distances = curve.distances(outline.segments).max(axis=1)
        rows = np.flatnonzero(distances <= same_place(mesh.points) + outline.error)
        tree = shapely.STRtree(shapely.linestrings(outline.segments[rows]))
        covered = np.unique(tree.query(shapely.points(ends.mean(axis=1)), "dwithin", reach)[0])
        is_new[rows[tree.query(shapely.linestrings(ends[covered]), "dwithin", reach[covered])[1]]] = False
        followed = np.union1d(followed, faces[covered])
    labelled = inherited(outline.labelled, np.flatnonzero(is_new))
    rest = outline._replace(segments=outline.segments[is_new], labelled=labelled)
    return mesh.labelling({ON_OUTLINE: followed}), rest


def with_curves_exact_near(mesh: Draft, outline: Outline) -> Draft:
    """With many vertices on each curve where the outline comes near. They are thinned out when it is laid anew."""
    tree = shapely.STRtree(shapely.linestrings(outline.segments))
    for curve in mesh.curves:
        faces, ends, reach = _straying(mesh, curve)
        near = faces[np.unique(tree.query(shapely.linestrings(ends), "dwithin", reach)[0])]
        positions = np.tile(np.linspace(0, 1, _PIECES + 1), len(near))
        mesh, vertices = mesh.with_vertices_on(np.repeat(near, _PIECES + 1), positions)
        vertices = vertices[np.bincount(mesh.topology.face_vertices.ravel())[vertices] == 2]
        on_curve = curve.nearest(mesh.points[vertices])
        is_found = np.isfinite(on_curve).all(axis=1)
        mesh = mesh.moved(vertices[is_found], on_curve[is_found])
    return mesh


def _straying(mesh: Draft, curve: Curve) -> tuple[Ints, Floats, Floats]:
    """The curve's faces that are off it, their ends (faces, 2, 2), and a distance within which it surely is."""
    faces = mesh.curves[curve]
    ends = mesh.points[mesh.topology.face_vertices[faces]]
    strays = curve.distances(np.concatenate([ends, ends.mean(axis=1, keepdims=True)], axis=1)).max(axis=1)
    is_off = strays > same_place(mesh.points)
    return faces[is_off], ends[is_off], 3 * strays[is_off]
