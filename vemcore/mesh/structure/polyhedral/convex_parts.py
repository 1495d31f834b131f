"""Tetrahedra that fill a cell which no one point sees all of, by cutting it along the planes of its faces.

Such cells are rare, and are cut one by one. Libraries that do this need a compiler, or are under the GPL.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from vemcore.support.arrays import Floats, length

_HAIR = 1e-11  # in coordinates in which the cell has about the size 1 in every direction


def tetrahedra_within(cones: Floats) -> Floats | None:
    """(tetrahedra, 4, 3), right-handed, from cones (cones, 5, 3) whose signed volumes add up to the cell.

    None if rounding has spoilt their volume.
    """
    origin = cones[0, 4]
    _, spreads, directions = np.linalg.svd((cones - origin).reshape(-1, 3), full_matrices=False)
    spans = (spreads / (5 * len(cones)) ** 0.5)[:, None] * directions * np.sign(np.linalg.det(directions))
    local = (cones - origin) @ np.linalg.inv(spans)
    walls = [wall for wall in np.concatenate([local[:, :3], local[:, [0, 2, 3]]]) if length(_normal(wall)) > _HAIR]
    parts = [_fan(hull) for hull in _inside(local.reshape(-1, 3), walls)]
    tetrahedra = np.concatenate([np.empty((0, 4, 3)), *parts])
    volume = np.linalg.det(np.array(walls)).sum()
    is_whole = abs(np.linalg.det(tetrahedra[:, 1:] - tetrahedra[:, :1]).sum() - volume) < 100 * _HAIR * volume
    return origin + tetrahedra @ spans if is_whole else None


def _inside(points: Floats, walls: list[Floats]) -> Iterator[ConvexHull]:
    """The convex parts of the cell within the hull of the points, given the pieces of its surface that are there."""
    waiting = [(points, walls)]
    while waiting:
        points, walls = waiting.pop()
        with suppress(QhullError):  # a flat part has no volume
            hull = ConvexHull(points)
            if not walls:
                yield hull
                continue
            largest = max(walls, key=lambda wall: length(_normal(wall)))
            normal = _normal(largest) / length(_normal(largest))
            edges = points[hull.simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)]
            for sign in (1, -1):
                plane = sign * normal, sign * normal @ largest[0]
                pieces = [piece for wall in walls if wall is not largest and len(piece := _behind(wall, *plane)) > 2]
                # With no more of the surface in it, the part behind a wall is inside, and the other outside.
                if (pieces or sign == 1) and len(corners := _cut(edges[:, 0], edges[:, 1], *plane)) > 3:
                    waiting.append((corners, pieces))


def _normal(wall: Floats) -> Floats:
    return np.cross(wall[1:-1] - wall[0], wall[2:] - wall[0]).sum(axis=0)


def _behind(wall: Floats, normal: Floats, level: float) -> Floats:
    """The part of a convex polygon; none if it lies in the plane."""
    return _cut(wall, np.roll(wall, -1, axis=0), normal, level) if (wall @ normal).min() < level - _HAIR else wall[:0]


def _cut(starts: Floats, ends: Floats, normal: Floats, level: float) -> Floats:
    """In turn, each segment's start if it is behind the plane or on it, and the point at which it crosses."""
    first, last = (np.where(np.abs(gap) > _HAIR, gap, 0) for gap in (starts @ normal - level, ends @ normal - level))
    crosses = first * last < 0
    crossings = starts + (first / np.where(crosses, first - last, 1))[:, None] * (ends - starts)
    return np.stack([starts, crossings], axis=1)[np.column_stack([first <= 0, crosses])]


def _fan(hull: ConvexHull) -> Floats:
    apex, bases = hull.points[hull.vertices[0]], hull.points[hull.simplices]
    volumes = np.linalg.det(bases - apex)
    bases = np.where(volumes[:, None, None] > 0, bases, bases[:, ::-1])[np.abs(volumes) > 1e-14]
    return np.concatenate([np.broadcast_to(apex, (len(bases), 1, 3)), bases], axis=1)
