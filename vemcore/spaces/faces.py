"""The boundary of each cell of a batch, and the local space as it is seen there."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vemcore.spaces.polynomials import Basis
from vemcore.support.arrays import Floats, Ints, offsets_of
from vemcore.support.tables import integral


class FaceEdges(NamedTuple):
    """The edges of some faces of polyhedra, where the part u − û that a face's projection misses can be seen."""

    rows: Ints  # (faces,): the cell of each
    dofs: Ints  # (faces, traces), among those of the cell
    lengths: Floats  # (faces, edges), scaled to stand for an integral over the cell's boundary
    normals: Floats  # (faces, axes, edges), within the face
    widths: Floats  # (faces, edges): of the face, along those
    missed: Floats  # (faces, nodes, traces): u − û at the nodes of Lobatto's rule
    shares: Floats  # (edges, nodes): that rule's weights

    def add_integral(self, weight: Floats, matrix: Floats) -> None:
        """Add ∫ weight (u − û)(v − v̂) to the cells' matrices, for a weight (faces, edges)."""
        at_nodes, size = (self.lengths * weight) @ self.shares, matrix.shape[1]
        blocks = self.missed.mT @ (at_nodes[:, :, None] * self.missed)
        entries = ((self.rows[:, None] * size + self.dofs) * size)[:, :, None] + self.dofs[:, None]
        np.add.at(matrix.reshape(-1), entries.ravel(), blocks.ravel())


class CellBoundary:
    """Enough of each cell's boundary to integrate two polynomials of degree k and a weight that is constant on faces.

    An axis called `points` runs over all of a cell's faces, which have `counts` of them.
    """

    basis: Floats  # (cells, points, basis): the cell's polynomials q
    trace: Floats  # (cells, points, dofs): the computable trace û, which the element sets
    face_edges: Sequence[FaceEdges] = ()  # none, where all dofs of a face are seen in û

    def __init__(self, basis: Basis, weights: Floats, normals: Floats, counts: int | Ints) -> None:
        """`normals` are (axes, cells, faces)."""
        self._counts, self._starts = counts, offsets_of(np.full(normals.shape[2], counts))
        self.weights = weights  # (cells, points)
        self.normals = self.at_points(normals)  # (axes, cells, points), outward
        self.widths = self.at_points(basis.widths(normals))  # (cells, points): ℓ

    def at_points(self, of_faces: Floats) -> Floats:
        """From one value for each face (..., faces) to (..., points)."""
        return np.repeat(of_faces, self._counts, axis=-1)

    def integral(self, weight: Floats | float, trial: Floats, test: Floats | None = None) -> Floats:
        """∫_∂E weight · trial · test, as (cells, test functions, trial functions). Both are (cells, points, dofs)."""
        return integral(self.weights, weight, trial, test)


class Faces(CellBoundary, ABC):
    """A true rule, for weights that vary."""

    def __init__(self, basis: Basis, offsets: Floats, weights: Floats, normals: Floats, counts: int | Ints) -> None:
        """`offsets` (axes, cells, points) are from each cell's origin."""
        super().__init__(basis, weights, normals, counts)
        self._offsets, self._origins, self.basis = offsets, basis.frames.origin, basis.at(offsets).mT

    @property
    @abstractmethod
    def point_numbers(self) -> Ints:
        """(cells, points): the mesh's `point_numbers`, which the two cells of a face share."""

    def by_face(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        """From (cells, points) to one value for each face, by default their sum."""
        return combine.reduceat(values, self._starts[:-1], axis=1)

    def points(self) -> Floats:
        """(axes, cells, points)."""
        return self._offsets + self._origins.T[:, :, None]

    def normal_part(self, vectors: Floats) -> Floats:
        """(cells, points) from vectors (axes, cells, points)."""
        return (vectors * self.normals).sum(axis=0)
