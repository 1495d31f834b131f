"""What the geometries of polygons and of polyhedra share."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vemcore.mesh.structure.links import Links
from vemcore.mesh.structure.polygons import outlines
from vemcore.support.arrays import Floats, Ints, point_text
from vemcore.support.errors import VemError


class CellMeasures(NamedTuple):
    volumes: Floats  # (cells,); in the plane, areas
    centroids: Floats  # (cells, axes)
    diameters: Floats  # (cells,)

    def depths(self, cells: Ints) -> Floats:
        """About the least width of each of these cells."""
        return self.volumes[cells] / self.diameters[cells] ** (self.centroids.shape[1] - 1)


class FaceMeasures(NamedTuple):
    """Of the boundary's faces, and then of some inner ones."""

    centres: Floats  # (faces, axes)
    normals: Floats  # (faces, axes), outwards; an inner face's own
    half_faces: Ints  # (faces,): 2·face, and one more if that normal is against the face's own
    diameters: Floats  # (faces,)
    corners: Floats  # (faces, corners, axes), which span the face
    uncut: Floats  # the same for the face that refinement cut it from
    strays: Floats | float = 0  # (faces,): how far it is from the curve that it follows


class Measures(ABC):
    """Each part is computed when it is first asked for.

    A rule on [0, 1] serves on the faces too: along an edge, or both ways across each patch of a polygon.
    """

    face_noun: str  # as a message calls one
    greatest_warp = 0.0  # how far a vertex of a warped face is from the plane through another

    def __init__(self, points: Floats, links: Links) -> None:
        points.flags.writeable = False
        self.points, self._links = points, links  # (vertices, axes)

    @cached_property
    def boxes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest coordinates (axes, cells) of each cell."""
        polygons = self._links.cell_vertices
        low, high = np.empty((2, self.points.shape[1], len(polygons)))
        for cells, corners in polygons.groups():
            outline = outlines(self.points, polygons.indices[corners])
            low[:, cells], high[:, cells] = outline.min(axis=1).T, outline.max(axis=1).T
        return low, high

    def cells_at(self, points: Floats) -> Ints:
        """The cell of each point (points, axes), the lowest-numbered on a face, and -1 outside the mesh."""
        return self.locator.cells_at(points)

    def cells_holding(self, points: Floats, what: str = "point") -> Ints:
        """The same, for points of which none may be outside."""
        cells = self.cells_at(points)
        if (cells < 0).any():
            raise VemError(f"{what} {cells.argmin()}, {point_text(points[cells.argmin()])}, is outside the mesh")
        return cells

    def n_patches(self, faces: Ints) -> Ints:
        """(faces,): how many times each takes a rule."""
        return np.ones(len(faces), dtype=np.int64)

    def normals_on(self, faces: Ints, positions: Floats, mean_normals: Floats) -> Floats:
        """(faces, points or 1, axes) at the positions of a rule. They are the mean ones, except on a warped face."""
        return mean_normals[:, None]

    def flat_sizes(self, faces: Ints) -> Floats:
        """(faces,): the length or area of each, as it is seen along its normal."""
        return self.face_weights(faces, np.array([0.5]), np.ones(1))[:, 0]

    @property
    @abstractmethod
    def locator(self) -> Any: ...

    @property
    @abstractmethod
    def nodes(self) -> Floats:
        """(nodes, axes): the points that the patches of the `groups` are made of. The vertices come first."""

    @abstractmethod
    def of_boundary(self, inner: Ints) -> FaceMeasures:
        """With the faces `inner` after those of the boundary."""

    @abstractmethod
    def on_faces(self, faces: Ints, positions: Floats) -> Floats:
        """(faces, points, axes) at the positions of a rule."""

    @abstractmethod
    def face_weights(self, faces: Ints, positions: Floats, weights: Floats) -> Floats:
        """(faces, points), adding up to each face's size."""

    @abstractmethod
    def point_numbers(self, faces: Ints, count: int) -> Ints:
        """(faces, points): the place of each of those points in an array for the whole mesh."""

    @abstractmethod
    def n_face_points(self, count: int) -> int:
        """The length of that array, for a rule of `count` positions."""
