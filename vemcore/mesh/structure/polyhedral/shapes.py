"""Polygons in space that need not be plane: their measures, and triangles that fill them."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.edges import edge_keys
from vemcore.mesh.structure.patches import clip_ears
from vemcore.mesh.structure.polygons import Polygons, outlines, rounding
from vemcore.mesh.structure.polyhedral.polyhedra import set_keys
from vemcore.support.arrays import Bools, Floats, Ints, cross_in_3d, dot, length

# A direction along which no two vertices are likely to tie, and to which no polygon is likely to be parallel.
SKEW = np.array([1, 0.3819660112501051, 0.1415926535897932])


class Shapes(NamedTuple):
    """A polygon's plane goes through the mean of its vertices, across its vector area."""

    means: Floats  # (polygons, 3)
    normals: Floats  # (polygons, 3), by the right hand
    areas: Floats  # (polygons,), as seen along the normal
    widths: Floats  # (polygons,): 2·area/perimeter, but of the fan about the mean, in which nothing cancels
    warps: Floats  # (polygons,): how far the vertices are from the plane
    is_star: Bools  # (polygons,): whether the mean sees the whole polygon

    @classmethod
    def of(cls, points: Floats, polygons: Polygons) -> "Shapes":
        count = len(polygons)
        means, normals, is_star = np.empty((count, 3)), np.empty((count, 3)), np.empty(count, dtype=bool)
        areas, widths, warps = np.empty((3, count))
        for rows, corners in polygons.groups():
            ring = outlines(points, polygons.indices[corners])  # (rows, size, 3)
            local = ring - ring[:, :1]
            spokes = local - local.mean(axis=1, keepdims=True)
            following = np.roll(spokes, -1, axis=1)
            fan, edges = _cross(spokes, following), length(following - spokes)
            doubled, perimeter = fan.sum(axis=1), np.maximum(edges.sum(axis=1), 1e-300)
            area = length(doubled) / 2
            normal = (doubled / np.maximum(2 * area, 1e-300)[:, None])[:, None]
            means[rows], normals[rows], areas[rows] = ring[:, 0] - spokes[:, 0], normal[:, 0], area
            widths[rows], warps[rows] = length(fan).sum(axis=1) / perimeter, _warps(spokes, normal)
            turns = dot(fan, normal)
            sees_all = (turns > 1e-3 * (area / perimeter)[:, None] * edges).all(axis=1)
            if corners.shape[1] > 4:  # fewer edges cannot go round twice
                sees_all &= np.arctan2(turns, dot(spokes, following)).sum(axis=1) < 3 * np.pi
            is_star[rows] = sees_all
        return cls(means, normals, areas, widths, warps, is_star)

    def take(self, rows: Ints) -> "Shapes":
        return Shapes(*(array[rows] for array in self))


def _warps(spokes: Floats, normal: Floats) -> Floats:
    """Rounding tilts the normal of a long and narrow polygon along it, so that slope is taken out of the heights."""
    longest = np.take_along_axis(spokes, length(spokes).argmax(axis=1)[:, None, None], axis=1)
    heights, along = dot(spokes, normal), dot(spokes, longest)
    slope = (heights * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-300)
    return np.abs(heights - slope[:, None] * along).max(axis=1)


def _cross(a: Floats, b: Floats) -> Floats:
    """As NumPy's, but it keeps the layout of `outlines`."""
    return cross_in_3d(a.T, b.T).T


def flattened(rings: Floats, normals: Floats) -> Floats:
    """(polygons, size, 2): points (polygons, size, 3) as seen from the tips of the unit normals."""
    first = np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])
    first /= np.maximum(length(first), 1e-300)[:, None]
    return (rings - rings[:, :1]) @ np.stack([first, np.cross(normals, first)], axis=2)


def circulations(polygons: Polygons) -> Ints:
    """A number for each outline. They add up to zero if each edge is run through as often one way as the other."""
    starts, ends = polygons.indices, polygons.ends
    of_edges = set_keys(Polygons(edge_keys(starts, ends), np.arange(len(starts) + 1)))
    return np.add.reduceat(np.where(starts < ends, of_edges, -of_edges), polygons.offsets[:-1])


def triangulate(points: Floats, polygons: Polygons, shapes: Shapes) -> tuple[Ints, Ints]:
    """Triangles (triangles, 3) that turn as their polygons do, and the polygon of each, in rising order.

    They are a fan about the mean if that sees the whole polygon. The mean of polygon p is vertex `len(points) + p`.
    """
    is_whole = polygons.sizes == 3
    is_fan, parents = shapes.is_star & ~is_whole, polygons.cell_of_corner
    fans = np.column_stack([polygons.indices, polygons.ends, len(points) + parents])[is_fan[parents]]
    found = [
        (fans, parents[is_fan[parents]]),
        (polygons.keep_cells(is_whole).indices.reshape(-1, 3), np.flatnonzero(is_whole)),
    ]
    for rows, corners in polygons.groups(~is_fan & ~is_whole):
        ears = _ears(points, polygons.indices[corners], shapes.take(rows))
        found.append((ears.reshape(-1, 3), np.repeat(rows, ears.shape[1])))
    triangles, parents = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(parents, kind="stable")
    return triangles[order], parents[order]


def _ears(points: Floats, vertices: Ints, shapes: Shapes) -> Ints:
    """(polygons, size - 2, 3), whichever way round and from whichever vertex each of (polygons, size) is listed."""
    size, direction = vertices.shape[1], np.where(shapes.normals @ SKEW < 0, -1, 1)[:, None]
    start = ((points[vertices] - shapes.means[:, None]) @ SKEW).argmin(axis=1)
    vertices = np.take_along_axis(vertices, (start[:, None] + direction * np.arange(size)) % size, axis=1)
    # An ear that is no higher than the warp would stand across the polygon.
    tolerance = np.clip(4 * shapes.warps, 1e-9 * shapes.widths, 1e-2 * shapes.widths) + rounding(points)
    places = clip_ears(flattened(points[vertices], direction * shapes.normals), tolerance)
    ears = vertices[np.arange(len(vertices))[:, None, None], places]
    return np.where(direction[..., None] > 0, ears, ears[..., ::-1])
