"""What a reader has found in a file."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from vemcore.mesh.mending.inputs import as_coordinates, as_named, as_named_faces, as_polygons, as_polyhedra, in_plane
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.edges import find_edges
from vemcore.mesh.structure.face_fluxes import GivenFluxes, centres_and_normals, fluxes_on
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.mesh.structure.topology import Topology
from vemcore.readers.meshes.solids import from_corners
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, warn

_Arrays = dict[str, list[tuple[Ints, Floats]]]  # by name, each part's rows and its values
_TAG_ARRAY = re.compile(
    r"(?i)gmsh:physical|\w+:(ref|tag|index|material)|cellentityids|region(id)?|material(ids)?|markers?|name_to_read"
)


class Contents:
    """Its cells are polygons or polyhedra.

    `boundaries` has tables of vertex pairs for the former, and for the latter the numbers that `add_faces` gives.
    """

    def __init__(self, first: int = 0) -> None:
        self.first = first  # the number that the file gives its first vertex
        self.vertices: Floats = np.empty((0, 2))
        self.curved = False
        self.has_slits = False  # whether vertices at one place are meant to be apart
        self.fluxes: dict[str, Floats] = {}  # through each of the faces that were added
        self.n_cells = 0
        self.regions: dict[str, list[Ints]] = defaultdict(list)
        self.boundaries: dict[str, list[Ints]] = defaultdict(list)
        self.piece_starts: list[int] = []  # the first vertex of each piece, if the file has several
        self._blocks: list[Polygons] = []
        self._solids: list[Polyhedra] = []
        self._faces: list[Polygons] = []
        self._n_faces = 0
        self._cell_data: _Arrays = defaultdict(list)
        self._point_data: _Arrays = defaultdict(list)

    def add_cells(self, cells: Polyhedra | Polygons | Ints, tags: Ints | None = None) -> Ints:
        """Add cells, in the regions of their tags, and give their numbers."""
        numbers = self.n_cells + np.arange(len(cells))
        if isinstance(cells, Polyhedra):
            self._solids.append(cells)
        else:
            self._blocks.append(cells if isinstance(cells, Polygons) else Polygons.from_table(cells))
        self.n_cells += len(cells)
        if tags is not None:
            file_by_tag(self.regions, numbers, tags)
        return numbers

    def add_faces(self, faces: Polygons | Ints, tags: Ints | None = None) -> Ints:
        """Add faces of polyhedra, in the boundaries of their tags, and give their numbers."""
        numbers = self._n_faces + np.arange(len(faces))
        self._faces.append(faces if isinstance(faces, Polygons) else Polygons.from_table(faces))
        self._n_faces += len(faces)
        if tags is not None:
            file_by_tag(self.boundaries, numbers, tags)
        return numbers

    def add_elements(self, corners: Ints, dimension: int, of_mesh: int) -> tuple[dict[str, list[Ints]], Ints]:
        """Add like elements (elements, corners) of the mesh's dimension, or of one less.

        Gives the groups that can name them, and what stands for each there.
        """
        if dimension == of_mesh:
            return self.regions, self.add_cells(from_corners(corners) if dimension == 3 else corners)
        return self.boundaries, self.add_faces(corners) if dimension == 2 else corners

    def add_cell_array(
        self, name: str, groups: dict[str, list[Ints]], members: Ints, values: Floats, names: Mapping[int, str] = {}
    ) -> None:
        """An array of a block of cells, or of faces if `groups` are the boundaries. It may name them, or be data."""
        if values.dtype.kind not in "biuf" or len(values) != len(members) or len(members) == 0:
            return
        kind, _, label = name.partition(":")
        is_scalar, is_of_cells = values.size == len(values), groups is self.regions
        if kind in ("region", "boundary") and label and is_scalar:
            if (kind == "region") == is_of_cells:
                groups[label].append(members[values.ravel() != 0])
            return
        if is_scalar and _TAG_ARRAY.fullmatch(name) and is_whole(values):
            file_by_tag(groups, members, values.ravel(), names)
        if is_of_cells:
            self._cell_data[name].append((members, values))

    def add_point_data(self, name: str, vertices: Ints, values: Floats) -> None:
        if values.dtype.kind in "biuf" and len(values) == len(vertices) > 0:
            self._point_data[name].append((vertices, values))

    def name_boundary_by_vertices(self, name: str, vertices: Ints) -> None:
        """The faces of the boundary with all their vertices among these, unless the name is that of the whole mesh."""
        cells, is_in = self._cells(), np.isin(np.arange(len(self.vertices)), vertices)
        polygons = cells.sides if isinstance(cells, Polyhedra) else cells
        if name in self.boundaries or (name in self.regions and is_in[polygons.indices].all()):
            return
        if isinstance(cells, Polyhedra):
            outer = polygons.take(PolyhedralTopology.of(cells).boundary_sides)
            faces = outer.keep_cells(np.logical_and.reduceat(is_in[outer.indices], outer.offsets[:-1]))
            self.boundaries[name].append(self.add_faces(faces))
        else:
            corners = find_edges(polygons).boundary_corners
            pairs = np.column_stack([polygons.indices[corners], polygons.ends[corners]])
            self.boundaries[name].append(pairs[is_in[pairs].all(axis=1)])

    def to_mesh(self, keep_slits: bool) -> Mesh:
        cells, vertices = self._cells(), self._joined_pieces() if keep_slits else np.arange(len(self.vertices))

        def joined(polygons: Polygons) -> Polygons:
            return Polygons(vertices[polygons.indices], polygons.offsets)

        members = {name: np.concatenate(parts) for name, parts in self.boundaries.items()}
        boundaries: Mapping[str, Polygons | Ints]
        if isinstance(cells, Polyhedra):
            faces = Polygons.joined(self._faces or [cells.sides])
            named = as_named_faces({name: faces.take(own) for name, own in members.items()}, len(vertices), self.first)
            cells, boundaries = (
                Polyhedra(joined(cells.sides), cells.offsets),
                {name: joined(own) for name, own in named.items()},
            )
        else:
            pairs = as_named(
                "boundary", {name: own - self.first for name, own in members.items()}, len(vertices), (-1, 2)
            )
            cells, boundaries = joined(cells), {name: vertices[own] for name, own in pairs.items()}
        regions = {name: np.concatenate(parts) for name, parts in self.regions.items()}
        of_cells, of_points = self._data()
        keep_slits = keep_slits or self.has_slits
        mesh = Mesh(
            self.vertices, cells, boundaries, regions, cell_data=of_cells, point_data=of_points, keep_slits=keep_slits
        )
        if self.fluxes:
            self._pass_fluxes_to(mesh)
        return mesh

    def unmended(self) -> Mesh:
        from vemcore.mesh.mending.cell_checks import drop_repeated_vertices, orient
        from vemcore.mesh.mending.polyhedral.steps import unjoined

        if self.has_slits:
            return self.to_mesh(keep_slits=True)
        cells = self._cells()
        if isinstance(cells, Polyhedra):
            return Mesh.unchecked(unjoined(self.vertices, cells, *self._data()))
        points = in_plane(as_coordinates(self.vertices), cells)
        polygons = orient(points, drop_repeated_vertices(points, cells, np.arange(len(points))))[0]
        return Mesh.unchecked(Parts(points, Topology(polygons), {}, *self._data()))

    def _pass_fluxes_to(self, mesh: Mesh) -> None:
        centres, normals = centres_and_normals(self.vertices, Polygons.joined(self._faces))
        for name, values in self.fluxes.items():
            given = GivenFluxes(centres, normals, values)
            try:
                mesh.topology.fluxes[name] = fluxes_on(mesh.vertices, mesh.topology, given)
            except VemError as error:
                warn(f"the field {name!r} is left out: {error}")

    def _cells(self) -> Polygons | Polyhedra:
        if self.n_cells == 0:
            raise VemError("the file has no cells: no triangles, quadrilaterals, polygons or volume cells")
        if self._solids:
            return as_polyhedra(Polyhedra.joined(self._solids), len(self.vertices), self.first)
        return as_polygons(Polygons.joined(self._blocks), len(self.vertices), self.first)

    def _data(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        return _gathered(self._cell_data, self.n_cells), _gathered(self._point_data, len(self.vertices))

    def _joined_pieces(self) -> Ints:
        """For each vertex, the one at its place in an earlier piece of the file: the seams of pieces are no slits."""
        own = np.arange(len(self.vertices))
        _, first, same = np.unique(self.vertices, axis=0, return_index=True, return_inverse=True)
        piece = np.searchsorted(self.piece_starts, own, side="right")
        return np.where(piece[first[same.ravel()]] < piece, first[same.ravel()], own)


def _gathered(named: _Arrays, count: int) -> dict[str, Floats]:
    """Each array whole, with NaN where the file has no value."""
    result = {}
    for name, parts in named.items():
        width = parts[0][1][0].size
        whole = np.full((count, width), np.nan)
        for rows, values in parts:
            if values[0].size == width:
                whole[rows] = values.reshape(len(rows), width)
        result[name] = whole[:, 0] if width == 1 else whole
    return result


def shapes_the_mesh(array: str) -> bool:
    """Whether a cell array names cells or faces, or hides them."""
    return array.startswith(("region:", "boundary:", "vtkGhost")) or bool(_TAG_ARRAY.fullmatch(array))


def is_whole(values: Floats) -> bool:
    return bool(((np.abs(values) < 2**53) & (values == np.floor(values))).all())


def file_by_tag(groups: dict[str, list[Ints]], members: Ints, tags: Ints, names: Mapping[int, str] = {}) -> None:
    """Put each member in the group named after its tag. Tag 0 means none, unless other tags stand beside it."""
    order = np.argsort(tags, kind="stable")
    values, starts = np.unique(tags[order], return_index=True)
    for tag, rows in zip(values.astype(int).tolist(), np.split(order, starts[1:]), strict=False):
        if tag or len(values) > 1:
            groups[names.get(tag, str(tag))].append(members[rows])


def renumber(labels: Ints, references: Ints, holder: str, noun: str = "vertex") -> Ints:
    """The positions in `labels` of the labels, of vertices or of faces, that the rows of `references` use."""
    order = np.argsort(labels, kind="stable")
    ordered = labels[order]
    if len(twice := ordered[1:][ordered[1:] == ordered[:-1]]):
        raise VemError(f"{noun} {twice[0]} is defined twice")
    if len(labels) == 0:
        raise VemError(f"the file has no {'vertices' if noun == 'vertex' else noun + 's'}")
    found = np.minimum(np.searchsorted(ordered, references), len(labels) - 1)
    if (missing := ordered[found] != references).any():
        raise VemError(f"{holder} uses {noun} {references[missing][0]}, which is out of range: it is not defined")
    return order[found]


def counted_lists(numbers: Ints, count: int, noun: str = "cell") -> Polygons:
    """`count` lists from numbers that give each list's size and then its members, and nothing else."""
    starts, position, flat = [], 0, numbers.tolist()
    for row in range(count):
        if position >= len(flat) or not 0 <= flat[position] < len(flat) - position:
            raise VemError(f"{noun} {row} of {count} is cut short: the file is truncated, or a count is wrong")
        starts.append(position)
        position += flat[position] + 1
    if position < len(flat):
        raise VemError(f"there are more {noun}s than the {count} that the file announces")
    heads = np.array(starts, dtype=int)
    return Polygons.from_sizes(np.delete(numbers, heads), numbers[heads])
