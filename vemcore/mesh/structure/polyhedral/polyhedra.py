"""Polyhedra with any faces, in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vemcore.mesh.structure.polygons import Polygons, Ragged
from vemcore.support.arrays import Ints, offsets_of, runs

TETRAHEDRON = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]  # outwards, if 1, 2, 3 are right-handed as seen from 0


@dataclass(frozen=True, eq=False)
class Polyhedra(Ragged):
    """Cell c has the polygons `offsets[c]` to `offsets[c + 1]` of `sides`. A face of two cells is two sides."""

    sides: Polygons
    offsets: Ints  # (cells + 1,)

    @classmethod
    def from_table(cls, table: Ints, pattern: list[list[int]]) -> "Polyhedra":
        """Like cells, from their vertices (cells, size) and the places in a row of each face's vertices."""
        sizes = np.tile([len(face) for face in pattern], len(table))
        sides = Polygons.from_sizes(table[:, np.concatenate(pattern)].ravel(), sizes)
        return cls(sides, len(pattern) * np.arange(len(table) + 1))

    @classmethod
    def from_sizes(cls, sides: Polygons, n_sides: Ints) -> "Polyhedra":
        return cls(sides, offsets_of(n_sides))

    @classmethod
    def joined(cls, blocks: Sequence["Polyhedra"]) -> "Polyhedra":
        sides = Polygons.joined([block.sides for block in blocks])
        return cls.from_sizes(sides, np.concatenate([block.sizes for block in blocks]))

    def take(self, cells: Ints) -> "Polyhedra":
        return Polyhedra.from_sizes(self.sides.take(runs(self.offsets, cells)), self.sizes[cells])

    @property
    def cell_of_side(self) -> Ints:
        return self.owners()


def set_keys(polygons: Polygons) -> Ints:
    """One number for each set of vertices, in any order. Two sets share theirs with a chance of 2⁻⁶⁴."""
    mixed = polygons.indices.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):  # the mixer of SplitMix64
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return np.add.reduceat(mixed ^ (mixed >> np.uint64(31)), polygons.offsets[:-1])
