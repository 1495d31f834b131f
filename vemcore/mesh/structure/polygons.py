"""Polygons of mixed vertex count, in flat arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vemcore.support.arrays import Bools, Floats, Ints, cross, dot, offsets_of, runs, slices

_CORNERS_AT_ONCE = 2**15


class Ragged:
    """Cells with different numbers of members, which lie end to end."""

    offsets: Ints  # (cells + 1,)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.offsets)

    def owners(self) -> Ints:
        """The cell of each member."""
        return np.repeat(np.arange(len(self)), self.sizes)


@dataclass(frozen=True, eq=False)
class Polygons(Ragged):
    """Cell c has the vertices `indices[offsets[c]:offsets[c + 1]]`.

    A position in `indices` is a corner. It also stands for the side that leaves that corner.
    """

    indices: Ints  # (corners,)
    offsets: Ints  # (cells + 1,)

    @classmethod
    def from_sizes(cls, indices: Ints, sizes: Ints) -> "Polygons":
        return cls(np.asarray(indices, dtype=np.int64), offsets_of(sizes))

    @classmethod
    def from_table(cls, table: Ints) -> "Polygons":
        return cls.from_sizes(table.ravel(), np.full(len(table), table.shape[1]))

    @classmethod
    def joined(cls, blocks: Sequence["Polygons"]) -> "Polygons":
        return cls.from_sizes(
            np.concatenate([own.indices for own in blocks]), np.concatenate([own.sizes for own in blocks])
        )

    @property
    def cell_of_corner(self) -> Ints:
        return self.owners()

    @property
    def ends(self) -> Ints:
        """The vertex at which each side ends."""
        ends = np.roll(self.indices, -1)
        ends[self.offsets[1:] - 1] = self.indices[self.offsets[:-1]]
        return ends

    def means(self, at_vertices: Floats) -> Floats:
        """Over each cell's vertices, of values (vertices,) or (vertices, components)."""
        return (np.add.reduceat(at_vertices[self.indices], self.offsets[:-1]).T / self.sizes).T

    def cell_at(self, corners: Ints | np.integer | int) -> Ints:
        return np.asarray(np.searchsorted(self.offsets, corners, side="right") - 1)

    def keep_corners(self, keep: Bools) -> "Polygons":
        return Polygons(self.indices[keep], offsets_of(keep)[self.offsets])

    def keep_cells(self, keep: Bools) -> "Polygons":
        return Polygons.from_sizes(self.indices[np.repeat(keep, self.sizes)], self.sizes[keep])

    def take(self, cells: Ints) -> "Polygons":
        return Polygons.from_sizes(self.indices[runs(self.offsets, cells)], self.sizes[cells])

    def reversed(self, which: Bools) -> "Polygons":
        corners, mirrors = np.arange(len(self.indices)), np.repeat(self.offsets[:-1] + self.offsets[1:] - 1, self.sizes)
        return Polygons(self.indices[np.where(np.repeat(which, self.sizes), mirrors - corners, corners)], self.offsets)

    def as_sets(self) -> "Polygons":
        """Each cell's vertices once, in rising order."""
        pairs = np.sort(self.cell_of_corner << 32 | self.indices)
        return Polygons(pairs & 0xFFFFFFFF, self.offsets).keep_corners(np.diff(pairs, prepend=-1) > 0)

    def listed(self) -> list[Ints]:
        return np.split(self.indices, self.offsets[1:-1]) if len(self) else []

    def groups(self, among: Bools | bool = True) -> Iterator[tuple[Ints, Ints]]:
        """Cells of equal size, a cacheful at a time: their numbers and their corners (cells, size)."""
        for size in np.flatnonzero(np.bincount(self.sizes)).tolist():
            cells = np.flatnonzero((self.sizes == size) & among)
            for part in slices(len(cells), _CORNERS_AT_ONCE // size):
                yield cells[part], self.offsets[cells[part], None] + np.arange(size)


def outlines(points: Floats, vertices: Ints) -> Floats:
    """The points (cells, size, axes) of vertices (cells, size).

    In memory the cells run fastest, which makes NumPy several times quicker along the two short axes.
    """
    return np.asfortranarray(points.take(vertices.T, axis=0).swapaxes(0, 1))


def area_and_centroid(points: Floats) -> tuple[Floats, Floats]:
    """Signed areas (cells,) and centroids (cells, 2) of polygons (cells, size, 2)."""
    spokes = points[:, 1:] - points[:, :1]
    twice = cross(spokes[:, :-1], spokes[:, 1:])
    area = twice.sum(axis=1) / 2
    moment = (twice[:, :, None] * (spokes[:, :-1] + spokes[:, 1:])).sum(axis=1) / 6
    return area, points[:, 0] + moment / np.where(area == 0, 1, area)[:, None]


def sides(points: Floats) -> Floats:
    return np.roll(points, -1, axis=1) - points


def turning_angles(points: Floats) -> Floats:
    """(cells, size): how far the outline turns left at each vertex."""
    leaving = sides(points)
    arriving = np.roll(leaving, 1, axis=1)
    return np.arctan2(cross(arriving, leaving), dot(arriving, leaving))


def with_midpoints(points: Floats) -> Floats:
    """(cells, 2·size, 2): each vertex, and then the midpoint of the side that leaves it."""
    return np.stack([points, points + sides(points) / 2], axis=2).reshape(len(points), -1, points.shape[2])


def diameter(points: Floats) -> Floats:
    coordinates = np.ascontiguousarray(points.T)
    largest = np.zeros(len(points))
    for shift in range(1, points.shape[1] // 2 + 1):
        squares = ((coordinates - np.roll(coordinates, shift, axis=1)) ** 2).sum(axis=0)
        largest = np.maximum(largest, squares.max(axis=0))
    return np.sqrt(largest)


def rounding(points: Floats) -> float:
    """The distance below which coordinates of this size cannot be told apart."""
    return float(4 * np.spacing(np.abs(points).max()))
