"""Lay short edges along the mesh's curves.

A stretch of a curve runs from one junction, where other faces meet it, to the next. It is divided into arcs, and each
arc is followed by n edges. The arc's ends are on the curve. Its n − 1 inner vertices are a little off it, so that the
gap between edges and curve is orthogonal to the polynomials of degree n − 2. So the area is exact, and a cell's
polynomials hardly notice the gap. With all vertices on the curve, the H1 rate could not pass 1.5.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.structure.curves import Curve
from vemcore.support.arrays import Bools, Floats, Ints, cross, dot, length, offsets_of
from vemcore.support.graphs import components

_TURN = np.pi / 4  # a curve that turns by this angle takes as many edges as one that crosses a whole cell
_WIDTH = 2 / 3  # of a round cell, over the diagonal of its box
_STRAIGHT = 1e-9  # a turn as small as this is rounding
_STRAY = 0.02  # of a cell's thickness: the farthest that an edge may be from its curve
_MOST_IN_ARC, _MOST_IN_STRETCH = 7, 400  # edges; with more in an arc, its vertices would zigzag
_NODES, _WEIGHTS = legendre.leggauss(12)


class _Stretches(NamedTuple):
    """The curves' faces, in order along each stretch. Each array is (faces,)."""

    faces: Ints
    starts: Ints  # the vertex at which the stretch enters each
    ends: Ints
    owners: Ints  # the stretch of each, in rising order
    curve_of_face: Ints  # by its place among the mesh's curves


def following_curves(mesh: Draft, is_changed: Bools) -> Draft:
    """With the edges laid anew beside the cells that have changed. A cell that this would spoil keeps its own."""
    if not mesh.curves:
        return mesh
    is_spared = np.zeros_like(is_changed)
    while True:
        laid = _laid_anew(mesh, is_changed, is_spared)
        is_spoilt = _are_spoilt(laid) & ~is_spared
        if not is_spoilt.any():
            return laid
        is_spared |= is_spoilt


def _laid_anew(mesh: Draft, is_changed: Bools, is_spared: Bools) -> Draft:
    def is_beside(cells: Bools) -> Bools:
        return np.logical_or(*np.append(cells, False)[mesh.topology.face_cells.T])

    stretches, is_junction = _stretches(mesh, is_beside(is_changed) & ~is_beside(is_spared))
    if len(stretches.faces) == 0:
        return mesh
    is_pinned = np.isin(np.arange(len(mesh.columns)), mesh.polygons.keep_cells(is_spared).indices)
    is_free, is_border = is_junction & ~is_pinned, mesh.is_border
    faces, positions, points = [], [], []
    for number, curve in enumerate(mesh.curves):
        own = _Stretches(*(part[stretches.curve_of_face == number] for part in stretches))
        if len(own.faces) == 0:
            continue
        junctions = np.unique([own.starts, own.ends])
        mesh = _moved_onto(curve, mesh, junctions[is_free[junctions]], is_border)
        rows, along, laid = _new_vertices(mesh, curve, own)
        faces.append(own.faces[rows])
        positions.append(np.where(own.starts[rows] < own.ends[rows], along, 1 - along))
        points.append(laid)
    inner = stretches.starts[~is_junction[stretches.starts]]
    mesh, added = mesh.with_vertices_on(np.concatenate(faces), np.concatenate(positions))
    return mesh.moved(added, np.concatenate(points)).without_vertices(np.isin(np.arange(len(mesh.columns)), inner))


def _stretches(mesh: Draft, is_wanted: Bools) -> tuple[_Stretches, Bools]:
    """Those of the wanted faces, and which vertices are junctions."""
    topology, polygons, count = mesh.topology, mesh.polygons, len(mesh.columns)
    curve_of_face = np.full(topology.n_faces, -1)
    for number, faces in enumerate(mesh.curves.values()):
        curve_of_face[faces] = number
    is_junction = np.bincount(topology.face_vertices.ravel(), minlength=count) != 2
    for faces in mesh.labelled.values():  # where a curve or a name ends
        is_junction |= np.bincount(topology.face_vertices[faces].ravel(), minlength=count) == 1

    # A stretch has the same cells beside it all along, so it is walked as the first of those has it.
    sides = np.flatnonzero((is_wanted & (curve_of_face >= 0))[mesh.face_of_side])
    sides = np.sort(sides[np.unique(mesh.face_of_side[sides], return_index=True)[1]])
    starts, ends, rows = polygons.indices[sides], polygons.ends[sides], np.arange(len(sides))
    links = np.tile(rows, 2), len(sides) + np.concatenate([starts, ends])
    is_link = ~is_junction[np.concatenate([starts, ends])]
    groups = components(len(sides) + count, links[0][is_link], links[1][is_link])[: len(sides)]
    _, firsts, owners = np.unique(groups, return_index=True, return_inverse=True)
    firsts[owners[is_junction[starts]]] = rows[is_junction[starts]]
    is_junction[starts[firsts]] = True  # a closed stretch has had none
    order = np.lexsort(((sides - sides[firsts[owners]]) % polygons.sizes[polygons.cell_at(sides)], owners))
    faces = mesh.face_of_side[sides[order]]
    return _Stretches(faces, starts[order], ends[order], owners[order], curve_of_face[faces]), is_junction


def _moved_onto(curve: Curve, mesh: Draft, junctions: Ints, is_border: Bools) -> Draft:
    """A junction with another border slides along that. One with several in different directions stays."""
    ends, points = mesh.topology.face_vertices, mesh.points[junctions]
    faces, end = np.nonzero(np.isin(ends, junctions) & (is_border & ~mesh.has_label(curve))[:, None])
    rows = np.searchsorted(junctions, ends[faces, end])
    tangents = mesh.points[ends[faces, 1]] - mesh.points[ends[faces, 0]]
    room = np.full(len(junctions), np.inf)
    np.minimum.at(room, rows, length(tangents) / 4)
    tangents /= length(tangents)[:, None]
    for other, own in mesh.curves.items():
        is_on_other = np.isin(faces, own)
        tangents[is_on_other] = other.normals(points[rows[is_on_other]])[:, ::-1] * [-1, 1]
    directions = curve.normals(points)
    directions[rows] = tangents
    room[rows[np.abs(cross(tangents, directions[rows])) > _STRAIGHT]] = 0
    steps = curve.steps_to(points, directions)
    is_moved = np.abs(steps) < room
    return mesh.moved(junctions[is_moved], (points + steps[:, None] * directions)[is_moved])


def _new_vertices(mesh: Draft, curve: Curve, stretches: _Stretches) -> tuple[Ints, Floats, Floats]:
    """For each: the row of the old face that it replaces a part of, its position along that, and its point."""
    start, end = mesh.points[stretches.starts], mesh.points[stretches.ends]
    _, firsts, owners = np.unique(stretches.owners, return_index=True, return_inverse=True)
    turns = _turns(curve, start, end)
    needs = _edges_needed(mesh, curve, stretches.faces, length(end - start), turns)
    passed = np.concatenate([[0], np.cumsum(needs)])
    totals = np.bincount(owners, needs)
    is_curved = np.bincount(owners, turns) > _STRAIGHT
    least = np.ceil(totals - 1e-3).clip(2, _MOST_IN_STRETCH).astype(int)
    n_arcs = -(-least // min(curve.n_edges, _MOST_IN_ARC))
    in_arc = -(-least // n_arcs)
    n_edges = n_arcs * in_arc

    # The vertices of each stretch, with both its junctions, at even steps of what the old faces need.
    counts = np.where(is_curved, n_edges + 1, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(owner)) - offsets_of(counts)[owner]
    wanted = passed[firsts[owner]] + totals[owner] * step / n_edges[owner]
    lasts = np.append(firsts[1:], len(needs)) - 1
    rows = (np.searchsorted(passed, wanted) - 1).clip(firsts[owner], lasts[owner])
    along = ((wanted - passed[rows]) / needs[rows]).clip(1e-9, 1 - 1e-9)
    points = start[rows] + along[:, None] * (end - start)[rows]
    is_first, is_last = step == 0, step == n_edges[owner]
    points = _or_else(curve.nearest(points), points)
    points[is_first], points[is_last] = start[firsts[is_curved]], end[lasts[is_curved]]
    for count in np.unique(in_arc[is_curved]).tolist():
        arcs = np.flatnonzero((in_arc[owner] == count) & (step % count == 0) & ~is_last)
        inner = arcs[:, None] + np.arange(1, count)
        points[inner] = _or_else(_inner_vertices(curve, points[arcs], points[arcs + count], count), points[inner])
    is_new = ~is_first & ~is_last
    return rows[is_new], along[is_new], points[is_new]


def _edges_needed(mesh: Draft, curve: Curve, faces: Ints, lengths: Floats, turns: Floats) -> Floats:
    """(faces,): how many new edges each old face is worth."""
    cells = mesh.topology.face_cells[faces]
    cells = np.where(cells < 0, cells[:, ::-1], cells)
    by_length = curve.n_edges * lengths / (_WIDTH * mesh.spans[cells].min(axis=1))
    # Edges of length e stray from a curve of curvature κ by κe²/6.
    by_stray = np.sqrt(lengths * turns / (6 * _STRAY * mesh.depths[cells].min(axis=1)))
    return np.maximum.reduce([by_length, curve.n_edges * turns / _TURN, by_stray]).clip(min=1e-12)


def _turns(curve: Curve, start: Floats, end: Floats) -> Floats:
    """The angle through which the curve turns along each face."""
    normals = curve.normals(np.stack([start, (start + end) / 2, end]))
    angles = np.arctan2(cross(normals[:-1], normals[1:]), dot(normals[:-1], normals[1:]))
    return np.nan_to_num(np.abs(angles).sum(axis=0))


def _inner_vertices(curve: Curve, start: Floats, end: Floats, n_edges: int) -> Floats:
    """(arcs, n_edges − 1, 2), evenly spaced along each arc's chord; NaN if the curve is no graph over that."""
    middle, half = (start + end)[:, None] / 2, (end - start)[:, None] / 2
    normal = half[..., ::-1] * [-1, 1]
    heights = curve.steps_to(middle + _NODES[:, None] * half, normal)
    heights = np.where(np.abs(heights) < 0.5, heights, np.nan) @ _moment_fit(n_edges).T
    return middle + np.linspace(-1, 1, n_edges + 1)[1:-1, None] * half + heights[..., None] * normal


@cache
def _moment_fit(n_edges: int) -> Floats:
    """From a function at the nodes on [−1, 1] to the inner values of the broken line with the same moments."""
    ticks, width = np.linspace(-1, 1, n_edges + 1), 2 / n_edges
    # A function's moment against a hat is the second difference of its second integral, over the width.
    second_integrals = legendre.legval(ticks, legendre.legint(np.eye(n_edges - 1), 2))
    of_hats = np.diff(second_integrals, 2, axis=1) / width
    return np.linalg.solve(of_hats, legendre.legvander(_NODES, n_edges - 2).T * _WEIGHTS)


def _or_else(points: Floats, fallback: Floats) -> Floats:
    return np.where(np.isfinite(points).all(axis=-1, keepdims=True), points, fallback)


def _are_spoilt(mesh: Draft) -> Bools:
    """(cells,): whether a cell that touches a curve crosses itself or is turned over."""
    import shapely

    from vemcore.mesh.structure.locate import as_shapely

    is_on_curve = np.zeros(len(mesh.columns), dtype=bool)
    is_on_curve[mesh.topology.face_vertices[mesh.has_label(*mesh.curves)]] = True
    polygons = mesh.polygons
    is_spoilt = polygons.sizes < 3
    is_suspect = ~is_spoilt & (np.bincount(polygons.cell_of_corner, is_on_curve[polygons.indices], len(polygons)) > 0)
    rings = shapely.get_exterior_ring(as_shapely(mesh.points, polygons.keep_cells(is_suspect)))
    is_spoilt[is_suspect] = ~(shapely.is_simple(rings) & shapely.is_ccw(rings))
    return is_spoilt
