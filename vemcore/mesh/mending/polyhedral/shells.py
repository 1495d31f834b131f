"""Make the sides of each cell one closed surface that faces outwards, or refuse the cell."""

import numpy as np

from vemcore.mesh.mending.polyhedral.draft import Draft
from vemcore.mesh.mending.polyhedral.hanging_nodes import HangingNodes
from vemcore.mesh.structure.edges import edge_keys
from vemcore.mesh.structure.polygons import Polygons, rounding
from vemcore.mesh.structure.polyhedral.polyhedra import set_keys
from vemcore.support.arrays import Bools, Ints, length, point_text
from vemcore.support.errors import VemError
from vemcore.support.graphs import components


def first_listing(draft: Draft) -> Ints:
    """For each cell, the first with the same faces."""
    keys = set_keys(Polygons(set_keys(draft.sides), draft.cells.offsets))
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    return first[same]


def orient(draft: Draft) -> Draft:
    """With all sides facing outwards: first alike, by the edges that they share, and then by the sign of the volume."""
    pairs, loose = _match_edges(draft)
    if len(loose):
        draft = _with_own_hanging_nodes(draft, loose)
        pairs, loose = _match_edges(draft)
    if len(loose):
        raise _not_closed(draft, loose.min())
    draft = draft.flipped(_against_the_first(draft, pairs))
    if len(flat := np.flatnonzero(~(draft.thickness > rounding(draft.points)))):
        raise draft.cell_error(flat[0], "has no volume")
    return draft.flipped(np.repeat(draft.volumes < 0, draft.cells.sizes))


def _match_edges(draft: Draft) -> tuple[Ints, Ints]:
    """The corners (2, edges) of each edge that a cell has twice, and one of each that it has 1, 3, ... times.

    A cell that touches itself along an edge has it four times, which does not tell how those sides turn.
    """
    sides = draft.sides
    edges = Polygons(edge_keys(sides.indices, sides.ends), sides.offsets[draft.cells.offsets])
    pairs, loose = [], []
    for _, corners in edges.groups():
        corners = corners[:, :1] + edges.indices[corners].argsort(axis=1)
        starts = np.flatnonzero(np.diff(edges.indices[corners], axis=1, prepend=-1))
        corners, counts = corners.ravel(), np.diff(starts, append=corners.size)
        pairs.append(corners[starts[counts == 2] + [[0], [1]]])
        loose.append(corners[starts[counts % 2 == 1]])
    return np.concatenate(pairs, axis=1), np.concatenate(loose)


def _with_own_hanging_nodes(draft: Draft, loose: Ints) -> Draft:
    """A side may leave out a vertex that the sides across one of its edges have."""
    points, sides = draft.points, draft.sides
    starts, ends, cells = sides.indices[loose], sides.ends[loose], draft.cells.cell_of_side[sides.cell_at(loose)]
    reach = np.minimum(1e-5 * np.ptp(points, axis=0).max(), 1e-3 * length(points[ends] - points[starts]))
    nodes, keys = HangingNodes.among(points, starts, ends, reach + rounding(points)), edge_keys(starts, ends)
    edge, node = nodes.on_edges(keys)
    is_own = np.isin(cells[edge] << 32 | nodes.vertices[node], [cells << 32 | starts, cells << 32 | ends])
    return draft.with_sides(nodes.keep(np.unique(node[is_own])).linked_by(keys).inserted_into(sides))


def _not_closed(draft: Draft, corner: np.integer) -> VemError:
    sides = draft.sides
    cell, keys = draft.cells.cell_of_side[sides.cell_at(corner)], edge_keys(sides.indices, sides.ends)
    count = np.count_nonzero(keys[slice(*sides.offsets[draft.cells.offsets[cell : cell + 2]])] == keys[corner])
    start, end = map(point_text, draft.points[[sides.indices[corner], sides.ends[corner]]])
    return VemError(
        f"cell {draft.numbers[cell]} is not closed: the edge from {start} to {end} is in {count} of its faces, not in 2"
    )


def _against_the_first(draft: Draft, pairs: Ints) -> Bools:
    """(sides,): whether each turns the other way than the first of its cell.

    In a graph with side s as node 2s, and its reverse as 2s + 1, those are linked that run opposite ways along an edge.
    """
    sides, cells = draft.sides, draft.cells
    one, other = 2 * sides.cell_of_corner[pairs]
    other += sides.indices[pairs[0]] == sides.indices[pairs[1]]
    sheets = components(2 * len(sides), np.concatenate([one, one ^ 1]), np.concatenate([other, other ^ 1]))
    is_with, is_against = np.repeat(sheets[2 * cells.offsets[:-1]], cells.sizes) == sheets.reshape(-1, 2).T
    if len(apart := np.flatnonzero(~is_with & ~is_against)):
        fault = f"falls into several pieces, or has a cavity: no edges lead to its face at {draft.place(apart[0])}"
        raise draft.cell_error(cells.cell_of_side[apart[0]], fault)
    if len(twisted := np.flatnonzero(is_with & is_against)):
        raise draft.cell_error(cells.cell_of_side[twisted[0]], "crosses itself: its surface has only one side")
    return is_against
