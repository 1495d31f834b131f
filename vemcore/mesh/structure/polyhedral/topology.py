"""How the cells, faces, edges and vertices of a mesh of polyhedra are linked."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise

import numpy as np

from vemcore.mesh.structure.edges import Edges, find_edges
from vemcore.mesh.structure.links import Links
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra, set_keys
from vemcore.support.arrays import Bools, Ints


class PolyhedralTopology(Links):
    """A face runs counter-clockwise as seen from outside the first cell that has it.

    `warped` are the numbers of the faces that are not plane, in rising order. The broad faces of a thin layer that
    tapers are among them, as they need the same care.
    """

    def __init__(
        self,
        face_vertices: Polygons,
        cell_faces: Polygons,
        boundary_parts: Mapping[str, Ints] = {},
        warped: Ints | None = None,
    ) -> None:
        face_vertices.indices.flags.writeable = False  # all else is derived from it once
        self.face_vertices, self.warped = face_vertices, np.empty(0, dtype=np.int64) if warped is None else warped
        is_alone = np.bincount(cell_faces.indices) == 1
        super().__init__(cell_faces, np.flatnonzero(is_alone[cell_faces.indices]), boundary_parts)

    @classmethod
    def of(cls, cells: Polyhedra) -> "PolyhedralTopology":
        """From cells whose sides face outwards. Faces are numbered as the cells reach them."""
        _, first, face_of_side = np.unique(set_keys(cells.sides), return_index=True, return_inverse=True)
        is_first = np.bincount(first, minlength=len(cells.sides)) > 0
        numbers = (np.cumsum(is_first) - 1)[first]
        return cls(cells.sides.keep_cells(is_first), Polygons(numbers[face_of_side], cells.offsets))

    @property
    def n_faces(self) -> int:
        return len(self.face_vertices)

    @property
    def n_edges(self) -> int:
        return len(self.edges.ends)

    @cached_property
    def is_forward(self) -> Bools:
        faces, first = self.cell_faces.indices, np.full(self.n_faces, len(self.cell_faces.indices))
        np.minimum.at(first, faces, np.arange(len(faces)))
        return np.bincount(first, minlength=len(faces)) > 0

    @property
    def arrays(self) -> dict[str, Ints]:
        """What gives the cells."""
        faces, cells = self.face_vertices, self.cell_faces
        return {
            "face_indices": faces.indices,
            "face_offsets": faces.offsets,
            "cell_faces": cells.indices,
            "offsets": cells.offsets,
        } | ({"warped": self.warped} if len(self.warped) else {})

    @cached_property
    def is_warped(self) -> Bools:
        """(faces,)."""
        return np.bincount(self.warped, minlength=self.n_faces) > 0

    @cached_property
    def has_warped_face(self) -> Bools:
        """(cells,)."""
        return np.logical_or.reduceat(self.is_warped[self.cell_faces.indices], self.cell_faces.offsets[:-1])

    def outlines_of(self, faces: Ints) -> Polygons:
        return self.face_vertices.take(faces)

    @cached_property
    def edges(self) -> Edges:
        """Those of the faces."""
        return find_edges(self.face_vertices)

    @cached_property
    def cell_vertices(self) -> Polygons:  # type: ignore[override]
        """In rising order."""
        return self._of_cells(self.face_vertices)

    @cached_property
    def cell_edges(self) -> Polygons:
        """In rising order."""
        return self._of_cells(Polygons(self.edges.of_corner, self.face_vertices.offsets))

    def _of_cells(self, of_faces: Polygons) -> Polygons:
        """All that each cell's faces have, each once."""
        sides = of_faces.take(self.cell_faces.indices)
        return Polygons(sides.indices, sides.offsets[self.cell_faces.offsets]).as_sets()

    def polyhedra(self) -> Polyhedra:
        """The cells, with every side facing outwards."""
        sides = self.face_vertices.take(self.cell_faces.indices)
        return Polyhedra(sides.reversed(~self.is_forward), self.cell_faces.offsets)

    def listed_cells(self) -> list[list[Ints]]:
        sides = self.polyhedra().sides.listed()
        return [sides[start:end] for start, end in pairwise(self.cell_faces.offsets.tolist())]

    def faces_by_name(self) -> dict[str, Ints]:
        """Those on the boundary, and then the inner ones."""
        named = {name: self.boundary_faces[rows] for name, rows in self.boundary_parts.items()}
        for name, faces in self.inner_parts.items():
            named[name] = np.concatenate([named.get(name, faces[:0]), faces])
        return named

    def named_faces(self) -> dict[str, list[Ints]]:
        """The vertex numbers of each of those."""
        return {name: self.face_vertices.take(faces).listed() for name, faces in self.faces_by_name().items()}
