"""Cut each of some cells in two, along a line of its own."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.making.cutting.chord_cuts import clearances
from vemcore.mesh.making.cutting.dividing import along_faces, divided
from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.making.cutting.fan_cuts import in_own_frame
from vemcore.mesh.structure.polygons import sides, with_midpoints
from vemcore.support.arrays import Bools, Floats, Ints, cross, dot

_LEAST_SHARE = 0.1  # of the cell's area, in the smaller piece
_LEAST_CLEARANCE = 0.15


class Lines(NamedTuple):
    points: Floats  # (cells, 2): one on each line
    normals: Floats  # (cells, 2), of any length


class Chords(NamedTuple):
    """Each is (cells, 2), for the two ends."""

    sides: Ints
    positions: Floats  # from 0 to 1 along the side
    leeway: Floats  # by which that position may change


def cut_exactly(mesh: Draft, is_marked: Bools, lines: Lines) -> Draft:
    """Each line's point must be inside its cell."""
    chords = _chords(mesh, is_marked, lines, snap=0)
    ends = chords.sides[is_marked].ravel()
    return divided(mesh, ends, along_faces(mesh, ends, chords.positions[is_marked].ravel()))


def cut_near(mesh: Draft, is_marked: Bools, lines: Lines, snap: float) -> tuple[Draft, Bools]:
    """Also gives which cells were cut: those that are left with two sound pieces.

    A cut ends at a vertex, or at the end of a neighbour's cut, that is within `snap` times the cell's span across it.
    """
    chords = _chords(mesh, is_marked, lines, snap)
    is_crossed = is_marked & (chords.sides[:, 0] != chords.sides[:, 1])
    ends = chords.sides[is_crossed].ravel()
    on_faces = along_faces(mesh, ends, chords.positions[is_crossed].ravel())
    on_faces = _shared(mesh.face_of_side[ends], on_faces, chords.leeway[is_crossed].ravel())
    chords.positions[is_crossed] = along_faces(mesh, ends, on_faces).reshape(-1, 2)
    is_sound = _are_sound(mesh, is_crossed, chords)
    is_kept = np.repeat(is_sound[is_crossed], 2)
    return divided(mesh, ends[is_kept], on_faces[is_kept]), is_sound


def _chords(mesh: Draft, is_marked: Bools, lines: Lines, snap: float) -> Chords:
    """Of the stretches of each line that lie in its cell, the one nearest to the line's point."""
    found = Chords(np.zeros((len(is_marked), 2), dtype=int), *np.zeros((2, len(is_marked), 2)))
    for cells, corners in mesh.polygons.groups(among=is_marked):
        outline = mesh.points[mesh.polygons.indices[corners]] - lines.points[cells, None]
        height, along = dot(outline, lines.normals[cells, None]), cross(lines.normals[cells, None], outline)
        next_height = np.roll(height, -1, axis=1)
        is_crossed = (height > 0) != (next_height > 0)
        fall = np.where(is_crossed, height - next_height, 1)
        positions = height / fall
        crossings = np.where(is_crossed, along + positions * (np.roll(along, -1, axis=1) - along), np.inf)
        order = np.argsort(crossings, axis=1)[:, : corners.shape[1] // 2 * 2]
        in_order = np.take_along_axis(crossings, order, axis=1)
        nearest = np.maximum(in_order[:, ::2], -in_order[:, 1::2]).argmin(axis=1)  # the line enters and leaves in turn
        chosen = np.take_along_axis(order, 2 * nearest[:, None] + np.arange(2), axis=1)
        chosen[~is_crossed.any(axis=1)] = 0

        positions = np.take_along_axis(positions, chosen, axis=1)
        leeway = snap * np.ptp(height, axis=1, keepdims=True) / np.abs(np.take_along_axis(fall, chosen, axis=1))
        is_near_vertex = np.minimum(positions, 1 - positions) <= leeway
        found.sides[cells], found.leeway[cells] = corners[:, :1] + chosen, np.where(is_near_vertex, 0, leeway)
        found.positions[cells] = np.where(is_near_vertex, np.round(positions), positions)
    return found


def _shared(faces: Ints, positions: Floats, leeway: Floats) -> Floats:
    """The positions, with two on a face made one if both have the leeway."""
    order = np.argsort(faces, kind="stable")
    first, second = order[:-1], order[1:]
    gaps = np.abs(positions[first] - positions[second])
    are_one = (faces[first] == faces[second]) & (gaps < np.minimum(leeway[first], leeway[second]))
    first, second, result = first[are_one], second[are_one], positions.copy()
    result[first] = result[second] = (positions[first] + positions[second]) / 2
    return result


def _are_sound(mesh: Draft, is_crossed: Bools, chords: Chords) -> Bools:
    """(cells,): whether the chord keeps clear of the cell's boundary, and leaves no sliver."""
    is_sound = np.zeros(len(is_crossed), dtype=bool)
    for cells, corners in mesh.polygons.groups(among=is_crossed):
        framed, rows = in_own_frame(mesh.points[mesh.polygons.indices[corners]]), np.arange(len(cells))[:, None]
        side, positions = chords.sides[cells] - corners[:, :1], chords.positions[cells]
        # The ends are sites, as `fan_cuts` has them, with each midpoint moved to where the cut ends.
        is_inside, sites = (positions > 0) & (positions < 1), with_midpoints(framed)
        sites[rows, 2 * side + 1] += (is_inside * (positions - 0.5))[..., None] * sides(framed)[rows, side]
        first, second = np.sort((2 * side + is_inside + 2 * (positions >= 1)) % sites.shape[1], axis=1).T[:, :, None]
        triangles, numbers = cross(sites, sides(sites)), np.arange(sites.shape[1])
        piece = np.vecdot(triangles, (first <= numbers) & (numbers < second))
        share = (piece + cross(sites[rows, second], sites[rows, first])[:, 0]) / triangles.sum(axis=1)
        is_clear = clearances(sites, first, second)[:, 0] >= _LEAST_CLEARANCE
        is_sound[cells] = is_clear & (np.minimum(share, 1 - share) >= _LEAST_SHARE)
    return is_sound
