"""Cut a mesh along the segments of an outline.

Faces gain a vertex wherever the outline meets them. Each cell is then divided by the pieces of the outline inside it.
Things within `reach` of each other are taken to meet, so the outline may pass through vertices and along faces.
"""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.making.cutting.line_cuts import Lines, cut_exactly
from vemcore.mesh.making.cutting.rings import Enclosed, enclosed_by, with_cells_replaced
from vemcore.mesh.making.outlines.outline import Geometry, Outline, same_place
from vemcore.mesh.structure.edges import edge_keys
from vemcore.mesh.structure.locate import as_shapely
from vemcore.mesh.structure.polygons import rounding
from vemcore.support.arrays import Bools, Floats, Ints, cross, dot, length, offsets_of, point_text, runs
from vemcore.support.errors import VemError

ON_OUTLINE: Hashable = ("on the outline",)  # the label of the faces
_MOST_POINTS = 128  # of a polygon's outline in one cell
_MOST_ROUNDS = 60
_SKEW = np.array([[1, 0.0137], [-0.0137, 1]])  # so that a helping cut is along none of a user's lines


class _Pieces(NamedTuple):
    """Of the outline, between the vertices on it. A piece along a face is there for each of its cells."""

    cells: Ints  # (pieces,)
    pairs: Ints  # (pieces, 2) vertex numbers
    segments: Ints  # (pieces,)
    is_inside: Bools  # (pieces,); if not, it is a face


def overlaid(mesh: Draft, outline: Outline) -> Draft:
    """The faces along the outline have its labels, and `ON_OUTLINE`."""
    lines = shapely.linestrings(outline.segments)
    is_curved = np.zeros(len(lines), dtype=bool)
    for label, segments in outline.labelled.items():
        is_curved[segments] |= not isinstance(label, str)
    for _ in range(_MOST_ROUNDS):
        shapes = as_shapely(mesh.points, mesh.polygons)
        reach, near = _cells_near(mesh, shapes, outline, lines)
        noded = _with_crossings(mesh, outline.segments, lines, near, reach)
        noded, pieces = _pieces(noded, outline, lines, shapes, near, reach)
        is_cut = np.bincount(pieces.cells[pieces.is_inside], minlength=len(shapes)) > 0
        if not is_cut.any():
            return _labelled(noded, outline, pieces)
        parts = _parts(noded, is_cut, pieces)
        cells, points = _in_need_of_help(noded, parts, pieces, is_curved)
        if len(cells) == 0:
            cut = with_cells_replaced(noded, is_cut, parts)
            _check_areas(noded, cut, parts, is_cut, reach)
            return _labelled(_with_data_inside(noded, cut, pieces), outline, pieces)
        mesh = _cut_through(mesh, cells, points)
    raise _cannot_follow(points[0])


def _cells_near(mesh: Draft, shapes: Geometry, outline: Outline, lines: Geometry) -> tuple[float, Ints]:
    """The reach, and the pairs (2, pairs) of a segment and a cell that may meet."""
    reach = same_place(mesh.points) + 2 * outline.error
    near = shapely.STRtree(shapes).query(lines, "dwithin", 3 * reach)
    thinnest = mesh.depths[near[1]].min(initial=np.inf)
    return max(min(reach, 1e-3 * thinnest), 4 * rounding(mesh.points)), near


def _with_crossings(mesh: Draft, segments: Floats, lines: Geometry, near: Ints, reach: float) -> Draft:
    """With a vertex wherever a segment crosses a face or ends on one."""
    candidates = np.unique(mesh.topology.cell_faces.take(np.unique(near[1])).indices)
    ends = mesh.points[mesh.topology.face_vertices[candidates]]
    segment, row = shapely.STRtree(shapely.linestrings(ends)).query(lines, "dwithin", reach)
    (a, b), (p, q) = ends[row].swapaxes(0, 1), segments[segment].swapaxes(0, 1)
    (at_p, from_p), (at_q, from_q) = _nearest_on(a, b, p), _nearest_on(a, b, q)
    gaps = np.minimum.reduce([from_p, from_q, _nearest_on(p, q, a)[1], _nearest_on(p, q, b)[1]])
    crosses = gaps > reach  # as they are within reach of each other, but no end is
    height_a, height_b = cross(q - p, a - p)[crosses], cross(q - p, b - p)[crosses]
    rows = np.concatenate([row[from_p <= reach], row[from_q <= reach], row[crosses]])
    positions = np.concatenate([at_p[from_p <= reach], at_q[from_q <= reach], height_a / (height_a - height_b)])

    order = np.lexsort((positions, rows))
    rows, positions = rows[order], positions[order]
    lengths = length(ends[rows, 1] - ends[rows, 0])
    is_repeat = (np.diff(rows, prepend=-1) == 0) & (np.diff(positions, prepend=0) * lengths <= reach)
    is_new = ~is_repeat & (np.minimum(positions, 1 - positions) * lengths > reach)
    return mesh.with_vertices_on(candidates[rows[is_new]], positions[is_new])[0]


def _nearest_on(start: Floats, end: Floats, point: Floats) -> tuple[Floats, Floats]:
    """The position from 0 to 1 along each segment that is nearest to its point, and the distance."""
    along = end - start
    positions = (dot(point - start, along) / np.maximum(dot(along, along), 1e-300)).clip(0, 1)
    return positions, length(point - start - positions[:, None] * along)


def _pieces(
    mesh: Draft, outline: Outline, lines: Geometry, shapes: Geometry, near: Ints, reach: float
) -> tuple[Draft, _Pieces]:
    """The draft gains the outline's own points as vertices. A cell's vertex stands in for any that is within reach."""
    nodes, node_at = np.unique(outline.segments.reshape(-1, 2) @ [1, 1j], return_inverse=True)
    first_node, node_at = len(mesh.columns), node_at.reshape(-1, 2)
    rings, (segment, cell) = mesh.polygons, near

    # Each stop is a vertex at a position along a segment, as one cell sees it.
    used = np.unique(rings.take(np.unique(cell)).indices)
    tree = shapely.STRtree(shapely.points(mesh.points[used]))
    touching, row = tree.query(lines, "dwithin", 3 * reach)
    by_vertex = np.argsort(rings.indices, kind="stable")
    at_vertex = offsets_of(np.bincount(rings.indices, minlength=first_node))
    copies = np.diff(at_vertex)[used[row]]
    stop_cells = rings.cell_at(by_vertex[runs(at_vertex, used[row])])
    stop_segments, stop_vertices = np.repeat(touching, copies), np.repeat(used[row], copies)
    points, ends = mesh.points[stop_vertices], outline.segments[stop_segments]
    along = ends[:, 1] - ends[:, 0]
    stops = [(stop_cells, stop_segments, dot(points - ends[:, 0], along) / dot(along, along), stop_vertices)]
    is_at_end = length(points[:, None] - ends) <= 3 * reach
    replaced = (stop_cells[:, None] << 32 | node_at[stop_segments])[is_at_end]
    for end in (0, 1):
        is_own = ~np.isin(cell << 32 | node_at[segment, end], replaced)
        at = np.full(is_own.sum(), float(end))
        stops.append((cell[is_own], segment[is_own], at, first_node + node_at[segment[is_own], end]))
    cells, segments, positions, vertices = map(np.concatenate, zip(*stops, strict=True))
    order = np.lexsort((vertices, positions, segments, cells))
    cells, segments, vertices = cells[order], segments[order], vertices[order]
    firsts = np.flatnonzero((np.diff(cells) == 0) & (np.diff(segments) == 0))
    cells, segments, pairs = cells[firsts], segments[firsts], np.column_stack([vertices[firsts], vertices[firsts + 1]])

    rows = np.zeros((len(nodes), mesh.columns.shape[1]))
    rows[:, 0], rows[:, 1] = nodes.real, nodes.imag
    mesh = mesh.with_points(rows)
    faces = mesh.faces_between(*pairs.T)
    is_side = (faces >= 0) & (mesh.topology.face_cells[faces] == cells[:, None]).any(axis=1)
    is_inside = ~is_side & shapely.contains_xy(shapes[cells], *mesh.points[pairs].mean(axis=1).T)
    keep = np.flatnonzero(is_side | is_inside)
    return mesh, _Pieces(cells[keep], pairs[keep], segments[keep], is_inside[keep])


def _parts(mesh: Draft, is_cut: Bools, pieces: _Pieces) -> Enclosed:
    rings = mesh.polygons
    sides = np.column_stack([rings.cell_of_corner, rings.indices, rings.ends])[is_cut[rings.cell_of_corner]]
    inside = np.unique(np.column_stack([pieces.cells, np.sort(pieces.pairs, axis=1)])[pieces.is_inside], axis=0)
    lines = np.concatenate([sides, inside])
    return enclosed_by(mesh.points, lines[:, 0], lines[:, 1:])


def _in_need_of_help(mesh: Draft, parts: Enclosed, pieces: _Pieces, is_curved: Bools) -> tuple[Ints, Floats]:
    """The cells that must first be cut through a point: in a hole, at a loose end, or amid very many points."""
    cells, pairs, segments = (part[pieces.is_inside] for part in pieces[:3])
    keys, firsts = np.unique(edge_keys(*pairs.T), return_index=True)
    cells, pairs, segments = cells[firsts], pairs[firsts], segments[firsts]
    is_unused = ~np.isin(keys, edge_keys(parts.polygons.indices, parts.polygons.ends))
    degrees = np.bincount(np.concatenate([pairs.ravel(), mesh.topology.face_vertices.ravel()]))
    piece, end = np.nonzero(is_unused[:, None] & (degrees[pairs] == 1))
    # The points of a smooth curve do not count, as fewer will replace them.
    counts = np.bincount(cells[~is_curved[segments]], minlength=len(mesh.polygons))
    crowded = np.flatnonzero((counts[cells] > _MOST_POINTS) & ~is_curved[segments])
    owners = np.concatenate([parts.owners_of_holes, cells[piece], cells[crowded]])
    points = np.concatenate([parts.holes, mesh.points[pairs[piece, end]], mesh.points[pairs[crowded]].mean(axis=1)])
    return owners, points


def _cut_through(mesh: Draft, cells: Ints, points: Floats) -> Draft:
    """Each of the cells across its longer side, through the middle one of its points."""
    low, high = mesh.boxes
    normals = _SKEW[(high - low).argmax(axis=1)]
    order = np.lexsort((dot(points, normals[cells]), cells))
    own, firsts, counts = np.unique(cells[order], return_index=True, return_counts=True)
    through = np.zeros_like(normals)
    through[own] = points[order[firsts + counts // 2]]
    return cut_exactly(mesh, np.bincount(own, minlength=len(normals)) > 0, Lines(through, normals))


def _check_areas(whole: Draft, cut: Draft, parts: Enclosed, is_cut: Bools, reach: float) -> None:
    owners = np.sort(np.concatenate([np.flatnonzero(~is_cut), parts.owners]))
    lost = np.abs(np.bincount(owners, cut.areas, len(is_cut)) - whole.areas)
    if len(wrong := np.flatnonzero(lost > 10 * reach * whole.spans)):
        raise _cannot_follow(np.mean(whole.boxes, axis=0)[wrong[0]])


def _cannot_follow(point: Floats) -> VemError:
    return VemError(f"the outline cannot be followed near {point_text(point)}: its parts are too close together there")


def _with_data_inside(whole: Draft, cut: Draft, pieces: _Pieces) -> Draft:
    """A vertex inside an old cell takes the linear fit to that cell's point data, within their range."""
    if cut.columns.shape[1] == 2:
        return cut
    cell_of_vertex = np.full(len(cut.columns), -1)
    cell_of_vertex[pieces.pairs] = pieces.cells[:, None]
    cell_of_vertex[whole.polygons.indices] = -1
    columns = cut.columns.copy()
    for cells, corners in whole.polygons.groups(among=np.isin(np.arange(len(whole.polygons)), cell_of_vertex)):
        vertices = np.flatnonzero(np.isin(cell_of_vertex, cells))
        known, rows = whole.columns[whole.polygons.indices[corners]], np.searchsorted(cells, cell_of_vertex[vertices])
        means = known.mean(axis=1, keepdims=True)
        slopes = np.linalg.pinv((known - means)[..., :2]) @ (known - means)[..., 2:]
        fitted = means[rows, 0, 2:] + np.vecmat(columns[vertices, :2] - means[rows, 0, :2], slopes[rows])
        columns[vertices, 2:] = fitted.clip(known.min(axis=1)[rows, 2:], known.max(axis=1)[rows, 2:])
    return replace(cut, columns=columns)


def _labelled(mesh: Draft, outline: Outline, pieces: _Pieces) -> Draft:
    faces = mesh.faces_between(*pieces.pairs.T)
    segments, faces = pieces.segments[faces >= 0], faces[faces >= 0]
    labelled = {label: faces[np.isin(segments, own)] for label, own in outline.labelled.items()}
    return mesh.labelling({**labelled, ON_OUTLINE: faces})
