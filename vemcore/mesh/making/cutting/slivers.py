"""Merge the slivers that a cut leaves with their neighbours."""

import numpy as np

from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.making.cutting.rings import enclosed_by, with_cells_replaced
from vemcore.support.arrays import Floats, Ints, length

_SLIVER = 0.25  # of the area of the cell that it was cut from
_MANY_EDGES = 32  # two cells with more stay apart, as the work on a cell grows faster than its edges
_GROWTH = 1.6  # the most that a merged cell's box may be over that of an uncut one


def without_slivers(mesh: Draft, whole: Draft) -> Draft:
    """Of those cut from `whole`. No cell grows across a face with a label, or into another region or data."""
    while len(pairs := _pairs_to_merge(mesh, whole.areas[mesh.parents], whole.spans[mesh.parents])):
        rings, merged_into = mesh.polygons, np.full(len(mesh.polygons) + 1, -1)
        merged_into[pairs] = pairs[:, 1:]
        owners, (behind, ahead) = merged_into[rings.cell_of_corner], merged_into[mesh.topology.face_cells].T
        is_kept = (owners >= 0) & (behind != ahead)[mesh.face_of_side]
        merged = enclosed_by(mesh.points, owners[is_kept], np.column_stack([rings.indices, rings.ends])[is_kept])
        mesh = with_cells_replaced(mesh, merged_into[:-1] >= 0, merged)
    return mesh


def _pairs_to_merge(mesh: Draft, uncut_areas: Floats, uncut_spans: Floats) -> Ints:
    """(pairs, 2): a sliver, and the neighbour that it shares most of its boundary with. No cell is in two pairs."""
    from scipy.sparse import csr_array

    topology, rings = mesh.topology, mesh.polygons
    faces = np.flatnonzero(~mesh.is_border)
    both_ways = np.concatenate([topology.face_cells[faces], topology.face_cells[faces, ::-1]])
    is_sliver = (mesh.areas < _SLIVER * uncut_areas)[both_ways[:, 0]]
    pairs, which, n_faces = np.unique(both_ways[is_sliver], axis=0, return_inverse=True, return_counts=True)
    if len(pairs) == 0:
        return pairs
    ends = mesh.points[topology.face_vertices[np.tile(faces, 2)[is_sliver]]]
    shared = np.bincount(which.ravel(), length(ends[:, 1] - ends[:, 0]))

    # Their union is a simple polygon if they touch along one chain of faces, and nowhere else.
    has_vertex = csr_array((np.ones(len(rings.indices), dtype=int), rings.indices.copy(), rings.offsets))
    is_simple = (has_vertex[pairs[:, 0]] * has_vertex[pairs[:, 1]]).sum(axis=1) == n_faces + 1
    low, high = mesh.boxes
    extents = length(high[pairs].max(axis=1) - low[pairs].min(axis=1))
    is_compact = extents <= _GROWTH * uncut_spans[pairs].max(axis=1)
    is_straight = ~mesh.has_label(*mesh.curves)[mesh.face_of_side]  # a curve's edges are yet to be thinned out
    is_modest = np.add.reduceat(is_straight, rings.offsets[:-1], dtype=int)[pairs].min(axis=1) <= _MANY_EDGES
    pairs, shared = pairs[is_simple & is_compact & is_modest], shared[is_simple & is_compact & is_modest]

    pairs = pairs[np.argsort(-shared, kind="stable")]
    pairs = pairs[np.sort(np.unique(pairs[:, 0], return_index=True)[1])]
    first_pair = np.full(len(rings), len(pairs))
    np.minimum.at(first_pair, pairs, np.arange(len(pairs))[:, None])
    return pairs[(first_pair[pairs] == np.arange(len(pairs))[:, None]).all(axis=1)]
