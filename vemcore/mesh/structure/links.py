"""What the topologies of polygons and of polyhedra share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from vemcore.mesh.structure.curves import Curve
from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Bools, Floats, Ints
from vemcore.support.graphs import components


class Links(ABC):
    """Arrays called `boundary_...` have a row for each boundary face, and `boundary_parts` names sets of those rows.

    `inner_parts` names faces, by their own numbers, that are not on the boundary. A name may be in both.
    A side is a face as one cell has it: a position in `cell_faces.indices`.
    """

    cell_vertices: Polygons

    def __init__(self, cell_faces: Polygons, boundary_sides: Ints, boundary_parts: Mapping[str, Ints]) -> None:
        self.cell_faces, self.boundary_sides = cell_faces, boundary_sides
        self.boundary_parts = dict(boundary_parts)
        self.inner_parts: dict[str, Ints] = {}
        self.curves: dict[Curve, Ints] = {}  # the faces that follow each; there are none in 3D
        self.fluxes: dict[str, Floats] = {}  # (faces,) from a file, along each face's own normal

    @property
    def n_cells(self) -> int:
        return len(self.cell_faces)

    @property
    @abstractmethod
    def n_faces(self) -> int: ...

    @property
    @abstractmethod
    def is_forward(self) -> Bools:
        """(sides,): whether the face's own normal points out of that cell."""

    @abstractmethod
    def outlines_of(self, faces: Ints) -> Polygons:
        """The vertices of each of these faces."""

    def vertices_on(self, faces: Ints) -> Ints:
        """Those of all of these faces, in one flat array."""
        return self.outlines_of(faces).indices

    @cached_property
    def boundary_faces(self) -> Ints:
        return self.cell_faces.indices[self.boundary_sides]

    @cached_property
    def boundary_cells(self) -> Ints:
        return self.cell_faces.cell_at(self.boundary_sides)

    @property
    def is_outer(self) -> Bools:
        """(faces,): whether each is on the boundary."""
        return np.bincount(self.boundary_faces, minlength=self.n_faces) > 0

    @property
    def named_inner_faces(self) -> Ints:
        """Those of all `inner_parts`, each once and in order."""
        return np.unique(np.concatenate([np.empty(0, dtype=int), *self.inner_parts.values()]))

    @cached_property
    def face_cells(self) -> Ints:
        """(faces, 2): the cell that each face's own normal points out of, and the one it points into; −1 outside."""
        cells = np.full((self.n_faces, 2), -1)
        cells[self.cell_faces.indices, 1 - self.is_forward] = self.cell_faces.cell_of_corner
        return cells

    def cells_beside(self, faces: Ints) -> Ints:
        """The cell that each face's own normal points out of; the faces must have two cells."""
        return self.face_cells[faces, 0]

    def faces_that_touch(self, faces: Ints) -> tuple[Ints, Ints]:
        """The pairs among these faces that share a vertex, by their places in `faces`. Each is paired with itself."""
        from scipy.sparse import csr_array

        outlines = self.outlines_of(faces)
        has_vertex = csr_array((np.ones(len(outlines.indices)), outlines.indices, outlines.offsets))
        return (has_vertex @ has_vertex.T).tocoo().coords

    def components(self) -> Ints:
        """(cells,): a number that cells share if a path through faces joins them."""
        # The graph's nodes are the cells and then the faces.
        cells, faces = self.cell_faces.cell_of_corner, self.n_cells + self.cell_faces.indices
        return components(self.n_cells + self.n_faces, cells, faces)[: self.n_cells]
