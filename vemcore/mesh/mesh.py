"""The mesh."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from vemcore.arrays import Floats, Ints
from vemcore.files import PathLike
from vemcore.mesh.edges import Edges, find_edges
from vemcore.mesh.patches import CellGroup, cell_groups
from vemcore.mesh.polygons import Polygons, area_and_centroid, diameter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from vemcore.mesh.locate import Locator


class Mesh:
    """A plane mesh of simple polygons.

    `vertices` is (n, 2), or (n, 3) with a constant z. `cells` lists each cell's vertex numbers, from 0.
    `boundaries` maps a name to pairs of vertex numbers, and `regions` a name to cell numbers.
    Flaws with one meaning are mended and the rest raise VemError; docs/meshes.md lists both.
    """

    def __init__(
        self,
        vertices: Any,
        cells: Any,
        boundaries: Mapping[str, Any] | None = None,
        regions: Mapping[str, Any] | None = None,
    ) -> None:
        from vemcore.mesh.mending import mend  # its imports would slow down a solve on a stored mesh

        self._adopt(*mend(vertices, cells, boundaries, regions))

    @classmethod
    def _unchecked(cls, points: Floats, polygons: Polygons) -> "Mesh":
        """A mesh from cells that are known to be valid and counter-clockwise."""
        mesh = cls.__new__(cls)
        mesh._adopt(points, polygons, find_edges(polygons), {}, {})
        return mesh

    def _adopt(
        self,
        points: Floats,
        polygons: Polygons,
        edges: Edges,
        boundary_parts: dict[str, Ints],
        regions: dict[str, Ints],
    ) -> None:
        self.vertices = points  # (vertices, 2)
        self.regions = regions
        self._polygons = polygons
        self._edges = edges
        self._boundary_parts = boundary_parts  # positions in `_boundary_ends`
        # All else is derived from these once.
        points.flags.writeable = polygons.indices.flags.writeable = False

    @property
    def n_vertices(self) -> int:
        return len(self.vertices)

    @property
    def n_cells(self) -> int:
        return len(self._polygons)

    @property
    def n_edges(self) -> int:
        return len(self._edges.ends)

    @property
    def n_boundary_edges(self) -> int:
        return len(self._edges.boundary_corners)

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
        return np.split(self._polygons.indices, self._polygons.offsets[1:-1])

    @property
    def boundaries(self) -> dict[str, Ints]:
        """The named parts of the boundary, as (edges, 2) vertex numbers."""
        return {name: self._boundary_ends[part] for name, part in self._boundary_parts.items()}

    @property
    def cell_areas(self) -> Floats:
        return self._measures[0]

    @property
    def cell_centroids(self) -> Floats:
        return self._measures[1]

    @property
    def cell_diameters(self) -> Floats:
        return self._measures[2]

    def save(self, path: PathLike) -> None:
        """Write the mesh, with its names, as `.vtu` or as vemcore's own `.npz`."""
        from vemcore.mesh.storage import save_mesh

        save_mesh(self, path)

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the cells; `style` goes to matplotlib's PolyCollection."""
        from vemcore.plotting import plot_mesh

        return plot_mesh(self, ax, **style)

    def __repr__(self) -> str:
        return f"Mesh({self.n_cells} cells, {self.n_edges} edges, h={self.h:.4g})"

    @cached_property
    def _measures(self) -> tuple[Floats, Floats, Floats]:
        areas, centroids, diameters = np.empty(self.n_cells), np.empty((self.n_cells, 2)), np.empty(self.n_cells)
        for cells, corners in self._polygons.groups():
            outline = self.vertices[self._polygons.indices[corners]]
            areas[cells], centroids[cells] = area_and_centroid(outline)
            diameters[cells] = diameter(outline)
        return areas, centroids, diameters

    @cached_property
    def _boundary_ends(self) -> Ints:
        """(boundary edges, 2) vertex numbers, with the domain on the left of each edge."""
        corners = self._edges.boundary_corners
        starts = self._polygons.indices[corners]
        return np.column_stack([starts, self._edges.ends[self._edges.of_corner[corners]].sum(axis=1) - starts])

    @cached_property
    def _groups(self) -> list[CellGroup]:
        return cell_groups(self.vertices, self._polygons)

    @cached_property
    def _locator(self) -> "Locator":
        from vemcore.mesh.locate import Locator

        return Locator(self.vertices, self._polygons)
