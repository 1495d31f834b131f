"""How the cells, faces and vertices of a plane mesh are linked. A face is an edge, with its normal to the right."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from vemcore.mesh.structure.curves import Curve
from vemcore.mesh.structure.edges import Edges, find_edges
from vemcore.mesh.structure.links import Links
from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Bools, Ints


class Topology(Links):
    def __init__(self, cells: Polygons, edges: Edges | None = None, boundary_parts: Mapping[str, Ints] = {}) -> None:
        edges = edges or find_edges(cells)
        cells.indices.flags.writeable = False  # all else is derived from it once
        self.cell_vertices = cells  # counter-clockwise; each of `cell_faces` leaves the vertex in its place
        self.face_vertices = edges.ends  # (faces, 2), the lower number first, which gives the face its direction
        super().__init__(Polygons(edges.of_corner, cells.offsets), edges.boundary_corners, boundary_parts)

    @property
    def n_faces(self) -> int:
        return len(self.face_vertices)

    @property
    def n_edges(self) -> int:
        return self.n_faces

    @property
    def is_forward(self) -> Bools:
        return self.cell_vertices.indices < self.cell_vertices.ends

    @property
    def arrays(self) -> dict[str, Ints]:
        """What gives the cells."""
        return {"indices": self.cell_vertices.indices, "offsets": self.cell_vertices.offsets}

    def outlines_of(self, faces: Ints) -> Polygons:
        return Polygons.from_table(self.face_vertices[faces])

    @cached_property
    def boundary_vertices(self) -> Ints:
        """(boundary faces, 2), with the domain on the left of each."""
        starts = self.cell_vertices.indices[self.boundary_sides]
        ends = self.face_vertices[self.boundary_faces].sum(axis=1) - starts
        return np.column_stack([starts, ends])

    @cached_property
    def boundary_origins(self) -> Ints:
        """The `boundary_vertices` of the face that each was cut from. Refinement sets it; else each is its own."""
        return self.boundary_vertices

    def renumbered(self, numbers: Ints) -> Edges:
        """Its edges with other numbers for the vertices, which must keep their order."""
        return Edges(numbers[self.face_vertices], self.cell_faces.indices, self.boundary_sides)

    def name_faces(self, named: Mapping[str, Ints]) -> None:
        """Sort each name's faces into a part of the boundary and an inner part, or the curve that it stands for."""
        rows = np.full(self.n_faces, -1)
        rows[self.boundary_faces] = np.arange(len(self.boundary_faces))
        for name, faces in named.items():
            if curve := Curve.from_name(name):
                self.curves |= {curve: np.unique(faces)} if len(faces) else {}
                continue
            if len(outer := np.unique(rows[faces[rows[faces] >= 0]])):
                self.boundary_parts[name] = outer
            if len(inner := np.unique(faces[rows[faces] < 0])):
                self.inner_parts[name] = inner

    def listed_cells(self) -> list[Ints]:
        return self.cell_vertices.listed()

    def named_faces(self) -> dict[str, Ints]:
        """(edges, 2) vertex numbers for each name: those on the boundary, and then the inner ones."""
        named = {name: self.boundary_vertices[rows] for name, rows in self.boundary_parts.items()}
        for name, faces in self.inner_parts.items():
            named[name] = np.concatenate([named.get(name, np.empty((0, 2), dtype=int)), self.face_vertices[faces]])
        return named
