"""The mesh."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from vemcore.mesh.making.cutting.refinement import refine
from vemcore.mesh.making.outlines.arguments import checked_curve_edges
from vemcore.mesh.structure.edges import find_edges
from vemcore.mesh.structure.geometry import Geometry
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.mesh.structure.polyhedral.sections import Section
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.mesh.structure.storage import save_mesh
from vemcore.mesh.structure.topology import Topology
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, located, shown, truth_value, within_memory
from vemcore.support.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Mesh:
    """A plane mesh of simple polygons, or a mesh of polyhedra. In the plane, a face is an edge.

    Flaws that can have only one meaning are mended, and the others raise VemError. docs/meshes.md lists both kinds.

    Args:
        vertices: An array (vertices, 2) or (vertices, 3). Polygons may have a z that is constant.
        cells: A polygon is a list of vertex numbers, counted from 0. A polyhedron is a list of such polygons.
        boundaries: For each name, a list of faces, each given by its vertex numbers.
        regions: For each name, the numbers of its cells, or a true or false for each cell.
        cell_data, point_data: For each name, an array with a row for each cell, or for each vertex.
        keep_slits: Whether vertices at one place stay apart, so that there is a wall between their cells.

    >>> corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    >>> mesh = vem.Mesh(corners, [[0, 1, 2], [0, 2, 3]], boundaries={"floor": [(0, 1)]})
    >>> mesh.n_cells, mesh.n_faces, mesh.area, list(mesh.boundaries)
    (2, 5, 1.0, ['floor'])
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
        from vemcore.mesh.mending.inputs import are_polyhedra

        cells = list(cells) if isinstance(cells, Iterator) else cells
        # These imports would slow down a solve on a stored mesh.
        if are_polyhedra(cells):
            from vemcore.mesh.mending.polyhedral.steps import mend
        else:
            from vemcore.mesh.mending.plane import mend
        self._take(
            mend(vertices, cells, boundaries, regions, cell_data, point_data, truth_value("keep_slits", keep_slits))
        )

    @classmethod
    def unchecked(cls, parts: Parts) -> "Mesh":
        """A mesh from cells that are known to be valid and oriented."""
        mesh = cls.__new__(cls)
        Mesh._take(mesh, parts)
        return mesh

    def _take(self, parts: Parts) -> None:
        self.topology: Topology | PolyhedralTopology = parts.topology
        self.geometry: Geometry | PolyhedralGeometry = (
            Geometry(parts.points, self.topology)
            if isinstance(self.topology, Topology)
            else PolyhedralGeometry(parts.points, self.topology)
        )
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
        ours, theirs = ((mesh.vertices, *mesh.topology.arrays.values()) for mesh in (self, other))
        return other is self or all(map(np.array_equal, ours, theirs))

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return self.vertices.shape[1]

    def plane(self, wanted: str) -> Geometry:
        """Its geometry, for what is `wanted` and is only done in the plane."""
        if not isinstance(self.geometry, Geometry):
            raise VemError(f"{wanted} is for plane meshes only, but this mesh is 3D")
        return self.geometry

    @property
    def vertices(self) -> Floats:
        """(vertices, dimension), read-only."""
        return self.geometry.points

    @property
    def n_vertices(self) -> int:
        """The number of vertices."""
        return len(self.vertices)

    @property
    def n_cells(self) -> int:
        """The number of cells."""
        return self.topology.n_cells

    @property
    def n_faces(self) -> int:
        """The number of faces, which in the plane are the edges."""
        return self.topology.n_faces

    @property
    def n_boundary_faces(self) -> int:
        """The number of faces that have only one cell."""
        return len(self.topology.boundary_faces)

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return self.topology.n_edges

    @property
    def n_boundary_edges(self) -> int:
        """The number of edges that lie on the boundary."""
        if isinstance(self.topology, Topology):
            return self.n_boundary_faces
        return len(find_edges(self.topology.face_vertices.take(self.topology.boundary_faces)).ends)

    @property
    def volume(self) -> float:
        """The volume of the domain, which in the plane is its area."""
        return float(self.cell_volumes.sum())

    @property
    def area(self) -> float:
        """The area of a plane domain."""
        return float(self.cell_areas.sum())

    @property
    def h(self) -> float:
        """The largest cell diameter."""
        return float(self.cell_diameters.max())

    @cached_property
    def cells(self) -> list[Any]:
        """Each polygon's vertex numbers, counter-clockwise; or those of each polyhedron's faces, seen from outside."""
        return self.topology.listed_cells()

    @property
    def boundaries(self) -> Mapping[str, Any]:
        """The named faces on the boundary and inside, as vertex numbers: (edges, 2), or a list of polygons."""
        return self.topology.named_faces()

    @property
    def cell_volumes(self) -> Floats:
        """(cells,): the volumes, which in the plane are areas."""
        return self.geometry.cells.volumes

    @property
    def cell_areas(self) -> Floats:
        """(cells,): the areas of a plane mesh's cells."""
        return self.plane("an area, as against `volume` and `cell_volumes`,").cells.volumes

    @property
    def cell_centroids(self) -> Floats:
        """(cells, dimension): the centres of mass."""
        return self.geometry.cells.centroids

    @property
    def cell_diameters(self) -> Floats:
        """(cells,): the greatest distance between two points of each cell."""
        return self.geometry.cells.diameters

    def refine(self, marked: Any) -> "Mesh":
        """A new plane mesh in which some cells are cut evenly. It keeps the names and data.

        Args:
            marked: The numbers of the cells to cut, or a true or false for each cell.

        >>> mesh.refine([0]).n_cells
        4
        """
        return Mesh.unchecked(refine(self.parts, self.plane("refinement"), marked))

    def split_along(self, curve: Any, name: str | None = None, *, curve_edges: int | None = None) -> "Mesh":
        """A new plane mesh that has edges along a curve. It keeps the names and data.

        Args:
            curve: An equation, an inequality, a Shapely geometry or a GeoJSON file.
            name: For the edges on the curve. The cells inside a polygon or an inequality get it too, as a region.
            curve_edges: How many edges follow the curve of a formula across one cell. It is 8 by default.

        >>> list(mesh.split_along("x < 0.5", "west").regions)
        ['west']
        """
        from vemcore.mesh.making.fitting import split_along

        self.plane("split_along")
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise VemError(f"split_along: the name must be some text, not {shown(name)}")
        with located("split_along"), within_memory():
            return Mesh.unchecked(split_along(self.parts, curve, name, checked_curve_edges(curve_edges)))

    def save(self, path: PathLike) -> None:
        """Write the mesh with its names and data. `path` ends in `.vtu` for ParaView, or in `.npz` for vemcore.

        >>> mesh.save("mesh.vtu")
        """
        save_mesh(path, self.parts)

    def section(self, cut: Any = None) -> Section | None:
        """What a picture shows of a 3D mesh. A plane one is shown whole."""
        if isinstance(self.geometry, PolyhedralGeometry):
            return Section(self.geometry, cut)
        if cut is not None:
            raise VemError("cut is for 3D meshes, but this one is plane")
        return None

    def plot(self, ax: "Axes | None" = None, *, cut: Any = None, **style: Any) -> "Axes":
        """Draw the cells, and return Matplotlib's axes.

        Args:
            ax: The axes to draw on; by default, those of a new figure. On 3D axes, a 3D mesh is shown from outside.
            cut: The plane on which a 3D mesh is shown, as in `Solution.plot`.
            **style: For Matplotlib's collection.

        >>> ax = mesh.plot(linewidth=2)
        """
        from vemcore.output import pictures

        ax, section = pictures.axes_or_new(ax), self.section(cut)
        if section is None:
            pictures.draw_polygons(ax, self.vertices, self.cells, style)
        elif pictures.is_surface(ax) and isinstance(topology := self.topology, PolyhedralTopology):
            pictures.draw_shell(ax, self.vertices, topology.face_vertices.take(topology.boundary_faces).listed(), style)
        else:
            pictures.draw_segments(ax, section.segments(), self.n_cells ** (2 / 3), style)
            pictures.label(ax, section.labels, section.title)
        return ax

    def __repr__(self) -> str:
        return f"Mesh({self.n_cells} cells, {self.n_faces} {self.geometry.face_noun}s, h={self.h:.4g})"
