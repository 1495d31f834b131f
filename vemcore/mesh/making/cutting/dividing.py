"""Divide cells from points on their sides: in two by a chord, or as a fan round a middle."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of


class Fans(NamedTuple):
    is_fan: Bools  # (cells,)
    middles: Floats  # (fans, columns)


def divided(mesh: Draft, sides: Ints, positions: Floats, fans: Fans | None = None) -> Draft:
    """The cuts end on these sides, at positions from 0 to 1 along each face's own direction.

    Each child is the stretch of its parent's outline from one cut to the next, and then the middle of a fan.
    Children take their parent's place in the order.
    """
    is_fan, middles = fans or Fans(np.zeros(len(mesh.polygons), dtype=bool), mesh.columns[:0])
    cells = mesh.polygons.cell_at(sides)
    mesh, ends = mesh.with_vertices_on(mesh.face_of_side[sides], positions)
    rings, middle_of_cell = mesh.polygons, len(mesh.columns) + np.cumsum(is_fan) - 1

    # A cell that is not cut is one stretch, from its first vertex all round.
    is_whole = np.bincount(cells, minlength=len(rings)) == 0
    is_start = ~is_whole[rings.cell_of_corner]
    is_start[is_start] = np.isin((rings.cell_of_corner << 32 | rings.indices)[is_start], cells << 32 | ends)
    is_start[rings.offsets[:-1][is_whole]] = True
    starts = Polygons(np.arange(len(is_start)), rings.offsets).keep_corners(is_start)
    parents = starts.cell_of_corner
    n_faces = (starts.ends - starts.indices - 1) % rings.sizes[parents] + 1  # of the parent's, in each child

    sizes = n_faces + ~is_whole[parents] + is_fan[parents]
    child = np.repeat(np.arange(len(sizes)), sizes)
    parent, step = parents[child], np.arange(len(child)) - offsets_of(sizes)[child]
    in_ring = rings.offsets[parent] + (starts.indices[child] - rings.offsets[parent] + step) % rings.sizes[parent]
    vertices = np.where(step > n_faces[child], middle_of_cell[parent], rings.indices[in_ring])
    old_faces = np.where(step < n_faces[child], mesh.face_of_side[in_ring], -1)
    return mesh.with_points(middles).with_cells(Polygons.from_sizes(vertices, sizes), parents, old_faces)


def along_faces(mesh: Draft, sides: Ints, positions: Floats) -> Floats:
    """From positions along sides to those along their faces, or back."""
    return np.where(mesh.topology.is_forward[sides], positions, 1 - positions)
