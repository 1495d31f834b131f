"""The mesh."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from vemcore.mesh.geometry import Geometry
from vemcore.mesh.parts import Parts
from vemcore.mesh.refinement import refine
from vemcore.mesh.storage import save_mesh
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import truth_value
from vemcore.support.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Mesh:
    """A plane mesh of simple polygons.

    `vertices` is (n, 2), or (n, 3) with a constant z. `cells` lists each cell's vertex numbers, from 0.
    `boundaries` maps a name to pairs of vertex numbers, and `regions` a name to cell numbers.
    `cell_data` and `point_data` map names to arrays. With `keep_slits`, vertices at one place are not joined.
    Flaws with one meaning are mended and the rest raise VemError; docs/meshes.md lists both.
    """

    def __init__(
        self,
        vertices: Any,
        cells: Any,
        boundaries: Mapping[str, Any] | None = None,
        regions: Mapping[str, Any] | None = None,
        *,
        cell_data: Mapping[str, Any] | None = None,
        point_data: Mapping[str, Any] | None = None,
        keep_slits: bool = False,
    ) -> None:
        from vemcore.mesh.mending import mend  # its imports would slow down a solve on a stored mesh

        self._take(
            mend(vertices, cells, boundaries, regions, cell_data, point_data, truth_value("keep_slits", keep_slits))
        )

    @classmethod
    def unchecked(cls, parts: Parts) -> "Mesh":
        """A mesh from cells that are known to be valid and counter-clockwise."""
        mesh = cls.__new__(cls)
        Mesh._take(mesh, parts)
        return mesh

    def _take(self, parts: Parts) -> None:
        self.topology, self.geometry = parts.topology, Geometry(parts.points, parts.topology)
        self.regions, self.cell_data, self.point_data = (
            dict(parts.regions),
            dict(parts.cell_data),
            dict(parts.point_data),
        )

    @property
    def parts(self) -> Parts:
        return Parts(self.vertices, self.topology, self.regions, self.cell_data, self.point_data)

    def has_cells_of(self, other: "Mesh") -> bool:
        """Whether the two have the same vertices and cells, in the same order."""
        ours, theirs = self.topology.cell_vertices, other.topology.cell_vertices
        pairs = (self.vertices, other.vertices), (ours.indices, theirs.indices), (ours.offsets, theirs.offsets)
        return other is self or all(np.array_equal(*pair) for pair in pairs)

    @property
    def vertices(self) -> Floats:
        """(vertices, 2), read-only."""
        return self.geometry.points

    @property
    def n_vertices(self) -> int:
        return len(self.vertices)

    @property
    def n_cells(self) -> int:
        return self.topology.n_cells

    @property
    def n_edges(self) -> int:
        return self.topology.n_faces

    @property
    def n_boundary_edges(self) -> int:
        return len(self.topology.boundary_faces)

    @property
    def area(self) -> float:
        return float(self.cell_areas.sum())

    @property
    def h(self) -> float:
        """The largest cell diameter."""
        return float(self.cell_diameters.max())

    @cached_property
    def cells(self) -> list[Ints]:
        """Each cell's vertex numbers, counter-clockwise."""
        polygons = self.topology.cell_vertices
        return np.split(polygons.indices, polygons.offsets[1:-1])

    @property
    def boundaries(self) -> dict[str, Ints]:
        """The named parts of the boundary, and the named lines inside, as (edges, 2) vertex numbers."""
        return self.topology.named_pairs()

    @property
    def cell_areas(self) -> Floats:
        return self.geometry.cells.areas

    @property
    def cell_centroids(self) -> Floats:
        return self.geometry.cells.centroids

    @property
    def cell_diameters(self) -> Floats:
        return self.geometry.cells.diameters

    def refine(self, marked: Any) -> "Mesh":
        """A new mesh, with the `marked` cells cut up: their numbers, or a true or false for each cell."""
        return Mesh.unchecked(refine(self.parts, self.geometry, marked))

    def save(self, path: PathLike) -> None:
        """Write the mesh, with its names and data, as `.vtu` or as vemcore's own `.npz`."""
        save_mesh(path, self.parts)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the cells; `style` goes to matplotlib's PolyCollection."""
        from vemcore.output import pictures

        ax = ax or pictures.new_axes()
        pictures.draw_polygons(ax, self.vertices, self.cells, style)
        return ax

    def __repr__(self) -> str:
        return f"Mesh({self.n_cells} cells, {self.n_edges} edges, h={self.h:.4g})"
