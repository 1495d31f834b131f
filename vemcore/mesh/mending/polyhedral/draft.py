"""A mesh of polyhedra while it is being mended."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.mesh.structure.polyhedral.shapes import Shapes
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Bools, Floats, Ints, point_text
from vemcore.support.errors import VemError


@dataclass(frozen=True, eq=False)
class Draft:
    points: Floats  # (vertices, 3)
    cells: Polyhedra
    numbers: Ints  # (cells,): those by which the user knows them
    origins: Ints  # (sides,): the user's side that each is, or is a part of

    @property
    def sides(self) -> Polygons:
        return self.cells.sides

    @cached_property
    def shapes(self) -> Shapes:
        """Of the sides."""
        return Shapes.of(self.points, self.sides)

    @cached_property
    def topology(self) -> PolyhedralTopology:
        return PolyhedralTopology.of(self.cells)

    @cached_property
    def volumes(self) -> Floats:
        """(cells,), signed, with each side as a fan about the mean of its vertices."""
        means, starts = self.shapes.means, self.cells.offsets[:-1]
        spokes = means - np.repeat(means[starts], self.cells.sizes, axis=0)
        return np.add.reduceat(np.vecdot(spokes, self.shapes.normals) * self.shapes.areas, starts) / 3

    @cached_property
    def thickness(self) -> Floats:
        """(cells,): 2·volume/surface, which for a plate is its thickness."""
        return 2 * np.abs(self.volumes) / np.add.reduceat(self.shapes.areas, self.cells.offsets[:-1])

    def with_sides(self, sides: Polygons, parents: Ints | None = None) -> "Draft":
        """With other sides. `parents` are the old ones that they come from, in rising order."""
        if parents is None:
            return replace(self, cells=Polyhedra(sides, self.cells.offsets))
        offsets = np.searchsorted(parents, self.cells.offsets)
        return replace(self, cells=Polyhedra(sides, offsets), origins=self.origins[parents])

    def with_pieces(self, pieces: Polygons, parents: Ints) -> "Draft":
        """With each of the sides `parents` (pieces,) replaced by its pieces."""
        whole = np.flatnonzero(np.bincount(parents, minlength=len(self.sides)) == 0)
        rows = np.concatenate([whole, len(self.sides) + np.arange(len(pieces))])
        parents = np.concatenate([whole, parents])
        order = np.argsort(parents, kind="stable")
        return self.with_sides(Polygons.joined([self.sides, pieces]).take(rows[order]), parents[order])

    def flipped(self, which: Bools) -> "Draft":
        """With those sides reversed."""
        if not which.any():
            return self
        result = self.with_sides(self.sides.reversed(which))
        normals = self.shapes.normals * np.where(which, -1, 1)[:, None]
        vars(result)["shapes"] = self.shapes._replace(normals=normals)  # spares measuring them again
        return result

    def keep_cells(self, keep: Bools) -> "Draft":
        origins = self.origins[np.repeat(keep, self.cells.sizes)]
        return Draft(self.points, self.cells.take(np.flatnonzero(keep)), self.numbers[keep], origins)

    def place(self, side: int | np.integer) -> str:
        return point_text(self.points[self.sides.take(np.array([side])).indices].mean(axis=0))

    def cells_text(self, sides: Ints) -> str:
        """As in "3, 4 and 7"."""
        *others, last = np.sort(self.numbers[self.cells.cell_of_side[sides]]).tolist()
        return f"{', '.join(map(str, others))} and {last}" if others else str(last)

    def cell_error(self, cell: int | np.integer, fault: str) -> VemError:
        place = point_text(self.points[self.sides.indices[self.sides.offsets[self.cells.offsets[cell]]]])
        return VemError(f"cell {self.numbers[cell]} at {place} {fault}")
