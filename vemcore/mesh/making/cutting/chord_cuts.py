"""The cut of any cell in two, by the best of the chords that join two of its sites.

A chord is good if it is short, leaves two pieces of like area, and keeps clear of the rest of the boundary.
"""

import numpy as np

from vemcore.mesh.making.cutting.fan_cuts import LEAST_TURN
from vemcore.mesh.structure.polygons import sides, turning_angles, with_midpoints
from vemcore.support.arrays import Bools, Floats, Ints, cross, dot, length, slices

_ENTRIES_AT_ONCE = 2**17
_GOOD_ENOUGH = 1.1  # no chord is sought that can be better by less than this factor
_CLEAR = 0.7  # the sine of an angle between chord and boundary that is as good as any


def chord_cuts(outline: Floats) -> Bools:
    """The two sites (cells, 2·size) at which each cell (cells, size, 2) is cut; `fan_cuts` says what a site is."""
    count, size = outline.shape[:2]
    ends = np.array(np.triu_indices(2 * size, 2))  # (2, chords)
    is_cut = np.zeros((count, 2 * size), dtype=bool)
    for rows in slices(count, _ENTRIES_AT_ONCE // ends.shape[1]):
        own = outline[rows] - outline[rows, :1]
        sites = with_midpoints(own)
        best = _best_chords(sites, ends, _merits(sites, _preferences(own)))
        np.put_along_axis(is_cut[rows], ends[:, best].T, True, axis=1)
    return is_cut


def _preferences(outline: Floats) -> Floats:
    """(cells, sites): most for a corner that points inwards, and least for the middle of a short edge."""
    root_area = np.sqrt(cross(outline, sides(outline)).sum(axis=1, keepdims=True) / 2)
    at_vertices = np.where(turning_angles(outline) < -LEAST_TURN, 2, 1)
    at_midpoints = 0.9 * np.minimum(1, 2 * length(sides(outline)) / root_area)
    return np.stack([at_vertices, at_midpoints], axis=2).reshape(len(outline), -1)


def _merits(sites: Floats, preferences: Floats) -> Floats:
    """(cells, chords): the smaller piece's share of the area, squared, over the chord's length."""
    triangles = cross(sites, sides(sites))
    of_sites = np.array([*sites.T, (np.cumsum(triangles, axis=1) - triangles).T, preferences.T])  # (4, sites, cells)
    x, y, swept, preference = of_sites
    total, merits = triangles.sum(axis=1), []
    for a in range(len(x) - 2):  # the chords from site a, in the order of `ends`
        b = slice(a + 2, None)
        share = (swept[b] - swept[a] + x[b] * y[a] - y[b] * x[a]) / total
        smaller = np.maximum(np.minimum(share, 1 - share), 0)  # a chord outside the cell leaves a negative piece
        lengths = np.sqrt((x[b] - x[a]) ** 2 + (y[b] - y[a]) ** 2 + 1e-300)
        merits.append(smaller**2 / lengths * preference[a] * preference[b])
    return np.ascontiguousarray(np.concatenate(merits).T)


def _best_chords(sites: Floats, ends: Ints, merits: Floats) -> Ints:
    """(cells,): the chord of greatest merit × clearance. Clearance is dear, so it is found in order of merit."""
    cells, best, score = np.arange(len(sites)), merits.argmax(axis=1), np.zeros(len(sites))
    chords = best[:, None].copy()
    while True:
        scores = np.take_along_axis(merits, chords, axis=1) * clearances(sites[cells], *ends[:, chords])
        is_better = scores.max(axis=1) > score[cells]
        best[cells[is_better]] = chords[is_better, scores[is_better].argmax(axis=1)]
        score[cells] = np.maximum(score[cells], scores.max(axis=1))
        np.put_along_axis(merits, chords, 0, axis=1)
        may_gain = merits.max(axis=1) > _GOOD_ENOUGH * score[cells]
        if not may_gain.any():
            return best
        cells, merits = cells[may_gain], merits[may_gain]
        count = min(3 * chords.shape[1], merits.shape[1], max(_ENTRIES_AT_ONCE // (len(cells) * sites.shape[1]), 1))
        chords = np.argpartition(merits, -count, axis=1)[:, -count:]


def clearances(sites: Floats, first: Ints, second: Ints) -> Floats:
    """(cells, chords) from 0, if the chord meets the boundary on its way, to 1.

    It goes by the least angle between the chord and a site beside it, as seen from the nearer end.
    """
    a, b = (np.take_along_axis(sites, end[:, :, None], axis=1)[:, :, None] for end in (first, second))
    offsets = sites[:, None] - a  # (cells, chords, sites, 2)
    squared = np.maximum(dot(b - a, b - a), 1e-300)
    along, aside = dot(offsets, b - a) / squared, cross(b - a, offsets) / squared
    numbers = np.arange(sites.shape[1])
    is_end = (numbers == first[:, :, None]) | (numbers == second[:, :, None])
    aside[is_end] = 0

    next_along, next_aside = np.roll(along, -1, axis=2), np.roll(aside, -1, axis=2)
    changes_side = aside * next_aside < 0
    crossing = (along * next_aside - next_along * aside) / np.where(changes_side, next_aside - aside, 1)
    is_crossed = (changes_side & (crossing >= 0) & (crossing <= 1)).any(axis=2)

    from_end = np.minimum(along, 1 - along)
    sines = np.abs(aside) / np.maximum(np.sqrt(from_end**2 + aside**2), 1e-300)
    least = np.where((from_end >= 0) & ~is_end, sines, 1).min(axis=2)
    return np.where(is_crossed, 0, np.minimum(least / _CLEAR, 1))
