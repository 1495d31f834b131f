"""Refuse cells that overlap, and cells that touch along faces which do not match."""

import numpy as np

from vemcore.mesh.mending.polyhedral.draft import Draft
from vemcore.mesh.mending.polyhedral.joining import OpenSides
from vemcore.mesh.structure.polyhedral.box_tree import BoxTree, boxes_around
from vemcore.mesh.structure.polyhedral.shapes import circulations, flattened, triangulate
from vemcore.support.arrays import Floats, Ints, cross, dot, length, point_text
from vemcore.support.errors import VemError


def refuse_crowded_faces(draft: Draft) -> None:
    """A face has one cell, or one on either side."""
    faces = draft.topology.cell_faces.indices
    counts = np.bincount(faces)
    if len(crowded := np.flatnonzero(counts > 2)):
        sides = np.flatnonzero(faces == crowded[0])
        raise VemError(
            f"the face at {draft.place(sides[0])} belongs to {len(sides)} cells, but a face has at most two: "
            f"cells {draft.cells_text(sides)} overlap"
        )
    outlines, sums = circulations(draft.sides), np.zeros(len(counts), dtype=np.uint64)
    np.add.at(sums, faces, outlines)
    if len(odd := np.flatnonzero((counts == 2) & (sums != 0))):
        sides = np.flatnonzero(faces == odd[0])
        is_alike = outlines[sides[0]] == outlines[sides[1]]
        fault = "overlap: they are on the same side of" if is_alike else "join up differently the vertices of"
        raise VemError(f"cells {draft.cells_text(sides)} {fault} their face at {draft.place(sides[0])}")


def refuse_unmatched_faces(open_sides: OpenSides, keep_slits: bool) -> None:
    """Sides of two cells that share a piece of a plane would be walls inside the domain."""
    (triangles, rows), draft = open_sides.triangles, open_sides.draft
    doubled = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    sizes, cells = np.maximum(length(doubled), 1e-300), open_sides.cells[rows]
    normals, ranks = doubled / sizes[:, None], np.argsort(np.argsort(sizes))
    boxes = boxes_around(triangles, open_sides.cell_reach[rows])
    for large, small in BoxTree(*boxes).meeting(*boxes):
        is_pair = (ranks[large] > ranks[small]) & (cells[large] != cells[small])
        large, small = large[is_pair], small[is_pair]
        reach = open_sides.cell_reach[rows[[large, small]]].min(axis=0)
        gaps = np.abs(dot(triangles[small] - triangles[large, :1], normals[large, None])).max(axis=1)
        alignment = dot(normals[large], normals[small])
        is_near = (gaps <= reach) & ((alignment if keep_slits else np.abs(alignment)) > 0.99)
        large, small, reach, alignment = large[is_near], small[is_near], reach[is_near], alignment[is_near]
        flat = flattened(np.concatenate([triangles[large], triangles[small]], axis=1), normals[large])
        one, other = flat[:, :3], np.where(alignment[:, None, None] > 0, flat[:, 3:], flat[:, :2:-1])
        if len(found := np.flatnonzero(np.minimum(_depth(one, other), _depth(other, one)) > 2 * reach)):
            sides = open_sides.sides[rows[[large[found[0]], small[found[0]]]]]
            pair, place = draft.cells_text(sides), draft.place(sides[1])
            if alignment[found[0]] > 0:
                raise VemError(f"cells {pair} overlap near {place}")
            raise VemError(
                f"cells {pair} touch near {place} along faces that do not match, and neither is made up of faces of "
                "the other side; mesh them with common faces, or set keep_slits if there is a wall between them"
            )


def _depth(triangles: Floats, others: Floats) -> Floats:
    """How far the others get past every edge of counter-clockwise triangles (pairs, 3, 2)."""
    edges = np.roll(triangles, -1, axis=1) - triangles
    inwards = cross(edges[:, :, None], others[:, None] - triangles[:, :, None])  # (pairs, edges, vertices)
    return (inwards.max(axis=2) / np.maximum(length(edges), 1e-300)).min(axis=1)


def refuse_overlaps(open_sides: OpenSides) -> None:
    """Cells cover a point as often as their open sides wind round it. This is tried just behind each of those."""
    (triangles, _), (places, normals), draft = open_sides.triangles, open_sides.probes, open_sides.draft
    probes = places - 2 * open_sides.cell_reach[:, None] * normals
    tree, ray_ends = BoxTree(triangles.min(axis=1), triangles.max(axis=1)), probes + np.array([np.inf, 0, 0])
    windings = np.zeros(len(probes))
    for probe, triangle in tree.meeting(probes, ray_ends):
        np.add.at(windings, probe, _exits(triangles[triangle] - probes[probe, None]))
    if windings.max() > 1:
        place = probes[windings.argmax()]
        raise VemError(
            f"cells {draft.cells_text(draft.cells.offsets[_cells_around(draft, place)[:2]])} overlap near "
            f"{point_text(place)}, or touch there along curved faces that do not match"
        )


def _exits(triangles: Floats) -> Ints:
    """For each of (triangles, 3, 3): 1 if the positive x axis leaves through it, −1 if it enters, and else 0."""
    starts = triangles[:, :, 1:]
    ends = np.roll(starts, -1, axis=1)
    upward = (ends[..., 1] > 0).astype(int) - (starts[..., 1] > 0)
    winding = (upward * (upward * cross(starts, ends) > 0)).sum(axis=1)
    a, b, c = triangles.swapaxes(0, 1)
    return winding * (winding * dot(a, np.cross(b - a, c - a)) > 0)


def _cells_around(draft: Draft, place: Floats) -> Ints:
    vertices, sides = triangulate(draft.points, draft.sides, draft.shapes)
    exits = _exits((np.concatenate([draft.points, draft.shapes.means]) - place)[vertices])
    return np.flatnonzero(np.bincount(draft.cells.cell_of_side[sides], exits) > 0)
