"""How a mesh's cells, faces and vertices are linked."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from vemcore.mesh.edges import Edges, find_edges
from vemcore.mesh.polygons import Polygons
from vemcore.support.arrays import Ints


class Topology:
    """Arrays called `boundary_...` have a row for each boundary face, and `boundary_parts` names sets of those rows.

    `inner_parts` names faces, by their own numbers, that are not on the boundary. A name may be in both.
    """

    def __init__(self, cells: Polygons, edges: Edges | None = None, boundary_parts: Mapping[str, Ints] = {}) -> None:
        edges = edges or find_edges(cells)
        cells.indices.flags.writeable = False  # all else is derived from it once
        self.cell_vertices = cells  # counter-clockwise
        self.cell_faces = Polygons(edges.of_corner, cells.offsets)  # each face leaves the vertex in its place
        self.face_vertices = edges.ends  # (faces, 2), the lower number first, which gives the face its direction
        self.boundary_parts = dict(boundary_parts)
        self.inner_parts: dict[str, Ints] = {}
        self._boundary_corners = edges.boundary_corners

    @property
    def n_cells(self) -> int:
        return len(self.cell_vertices)

    @property
    def n_faces(self) -> int:
        return len(self.face_vertices)

    @cached_property
    def boundary_faces(self) -> Ints:
        return self.cell_faces.indices[self._boundary_corners]

    @cached_property
    def boundary_cells(self) -> Ints:
        return self.cell_vertices.cell_at(self._boundary_corners)

    @cached_property
    def boundary_vertices(self) -> Ints:
        """(boundary faces, 2), with the domain on the left of each."""
        starts = self.cell_vertices.indices[self._boundary_corners]
        ends = self.face_vertices[self.boundary_faces].sum(axis=1) - starts
        return np.column_stack([starts, ends])

    @cached_property
    def boundary_origins(self) -> Ints:
        """The `boundary_vertices` of the face that each was cut from. Refinement sets it; else each is its own."""
        return self.boundary_vertices

    def named_pairs(self) -> dict[str, Ints]:
        """(edges, 2) vertex numbers for each name: those on the boundary, and then the inner ones."""
        named = {name: self.boundary_vertices[rows] for name, rows in self.boundary_parts.items()}
        for name, faces in self.inner_parts.items():
            named[name] = np.concatenate([named.get(name, np.empty((0, 2), dtype=int)), self.face_vertices[faces]])
        return named

    def cells_beside(self, faces: Ints) -> Ints:
        """The cell on the left of each face, as it runs in its own direction; the faces must have two cells."""
        polygons, on_left = self.cell_vertices, np.empty(self.n_faces, dtype=int)
        forward = polygons.indices < polygons.ends
        on_left[self.cell_faces.indices[forward]] = polygons.cell_of_corner[forward]
        return on_left[faces]

    def components(self) -> Ints:
        """(cells,): a number that cells share if a path through faces joins them."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        # The graph's nodes are the cells and then the faces.
        cells, faces = self.cell_faces.cell_of_corner, self.n_cells + self.cell_faces.indices
        size = self.n_cells + self.n_faces
        graph = coo_array((np.ones(len(cells), dtype=bool), (cells, faces)), shape=(size, size))
        return connected_components(graph, directed=False)[1][: self.n_cells]
