"""Find the warped cells that are prisms, as those of a layered grid are, and fill them with hexahedra.

A thin layer may bend by far more than its thickness. No point then sees the whole cell, so cones cannot fill it.
"""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.faces import Patches, PlaneFaces
from vemcore.mesh.structure.polyhedral.hexahedra import CUBE, mapped_hexahedra
from vemcore.mesh.structure.polyhedral.shapes import SKEW
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Bools, Floats, Ints, runs


class Prisms(NamedTuple):
    nodes: Floats  # (nodes, 3): those of the patches, and then the middles of the caps that have over four vertices
    cells: Ints  # (hexahedra,)
    corners: Ints  # (hexahedra, 8): a part of one cap, which faces outwards, and the nodes opposite


def find_prisms(topology: PolyhedralTopology, faces: PlaneFaces, patches: Patches) -> Prisms:
    sides, n_vertices = topology.cell_faces, topology.cell_vertices.sizes
    sizes = topology.face_vertices.sizes
    is_fan = patches.corners[patches.offsets[1:] - 1, 3] >= len(faces.flat)  # its last patch has the middle node
    is_whole = ~topology.is_warped | np.where(sizes > 4, is_fan, np.diff(patches.offsets) == 1)
    may_be_prism = topology.has_warped_face & (n_vertices == 2 * (sides.sizes - 2))
    may_be_prism &= np.logical_and.reduceat(is_whole[sides.indices], sides.offsets[:-1])
    nodes, found = patches.nodes, [(np.empty(0, dtype=np.int64), np.empty((0, 8), dtype=np.int64))]
    for cells, own_sides in sides.groups(may_be_prism):
        is_prism, caps = _caps(topology, faces, patches.nodes, own_sides)
        nodes, corners = _hexahedra_between(nodes, caps)
        is_sound = _are_sound(nodes, corners)
        found.append((np.repeat(cells[is_prism][is_sound], corners.shape[1]), corners[is_sound].reshape(-1, 8)))
    return Prisms(nodes, *map(np.concatenate, zip(*found, strict=True)))


def _caps(topology: PolyhedralTopology, faces: PlaneFaces, points: Floats, sides: Ints) -> tuple[Bools, Ints]:
    """Which of the cells with these sides (cells, sides) are prisms, and their two caps (prisms, 2, vertices)."""
    size, numbers = sides.shape[1] - 2, topology.cell_faces.indices[sides]
    sizes = topology.face_vertices.sizes[numbers]
    is_prism = (np.sort(sizes, axis=1) == sorted([size, size, *[4] * size])).all(axis=1)
    sides, numbers, sizes = sides[is_prism], numbers[is_prism], sizes[is_prism]
    rows = np.arange(len(sides))
    outlines = topology.face_vertices.take(numbers.ravel()).reversed(~topology.is_forward[sides.ravel()])
    largest = np.where(sizes == size, faces.areas[numbers], -1).argmax(axis=1)
    cap = outlines.indices[runs(outlines.offsets, rows * (size + 2) + largest)].reshape(-1, size)
    # Cells that lie on each other then start at the same pillar, and are drawn with the same diagonal.
    first = (points[cap] @ SKEW).argmin(axis=1)
    cap = cap[rows[:, None], (first[:, None] + np.arange(size)) % size]

    opposite, has_pillars = _across_pillars(outlines, cap)
    is_prism[is_prism] = has_pillars
    return is_prism, np.stack([cap, opposite], axis=1)[has_pillars]


def _across_pillars(outlines: Polygons, cap: Ints) -> tuple[Ints, Bools]:
    """Where the edge that leaves each vertex of a cap (cells, size) ends, and whether each has one edge of its own."""
    starts, ends = (part.reshape(len(cap), 6 * cap.shape[1], 1) for part in (outlines.indices, outlines.ends))
    leaves = (starts == cap[:, None]) & ~(ends == cap[:, None]).any(axis=2, keepdims=True)  # (cells, edges, size)
    opposite = (ends * leaves).sum(axis=1)
    are_distinct = (np.diff(np.sort(opposite), axis=1) > 0).all(axis=1)
    return opposite, (leaves.sum(axis=1) == 1).all(axis=1) & are_distinct


def _hexahedra_between(nodes: Floats, caps: Ints) -> tuple[Floats, Ints]:
    """The nodes with any new ones, and the corners (cells, hexahedra, 8). A triangle has its last corner twice."""
    count, _, size = caps.shape
    if size <= 4:
        return nodes, caps[:, :, [0, 1, 2, size - 1]].reshape(count, 1, 8)
    middles = np.broadcast_to(len(nodes) + np.arange(2 * count).reshape(count, 2, 1), caps.shape)
    wedges = np.stack([caps, np.roll(caps, -1, axis=2), middles, middles], axis=3).swapaxes(1, 2)
    return np.concatenate([nodes, nodes[caps].mean(axis=2).reshape(-1, 3)]), wedges.reshape(count, size, 8)


def _are_sound(nodes: Floats, corners: Ints) -> Bools:
    """(cells,): whether no hexahedron (cells, hexahedra, 8) is inside out at a corner."""
    own = nodes.T[:, np.roll(corners, 4, axis=2).reshape(-1, 8)]
    jacobians = mapped_hexahedra(own - own[:, :, :1], CUBE.T)[1].reshape(len(corners), 8 * corners.shape[1])
    return jacobians.min(axis=1) >= -1e-10 * jacobians.max(axis=1)
