"""What a reader has found in a file."""

import re
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from vemcore.mesh.edges import find_edges
from vemcore.mesh.inputs import as_coordinates, as_named, as_polygons, in_plane
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.parts import Parts
from vemcore.mesh.polygons import Polygons
from vemcore.mesh.topology import Topology
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError

_Arrays = dict[str, list[tuple[Ints, Floats]]]  # by name, each part's rows and its values
_TAG_ARRAY = re.compile(
    r"(?i)gmsh:physical|\w+:(ref|tag|index|material)|cellentityids|region(id)?|material(ids)?|markers?|name_to_read"
)


class Contents:
    def __init__(self, first: int = 0) -> None:
        self.first = first  # the number that the file gives its first vertex
        self.vertices: Floats = np.empty((0, 2))
        self.curved = False
        self.n_cells = 0
        self.regions: dict[str, list[Ints]] = defaultdict(list)
        self.boundaries: dict[str, list[Ints]] = defaultdict(list)
        self.piece_starts: list[int] = []  # the first vertex of each piece, if the file has several
        self._blocks: list[Polygons] = []
        self._cell_data: _Arrays = defaultdict(list)
        self._point_data: _Arrays = defaultdict(list)

    def add_cells(self, cells: Polygons | Ints, tags: Ints | None = None, names: Mapping[int, str] = {}) -> Ints:
        """Add cells, in the regions of their tags, and give their numbers."""
        block = cells if isinstance(cells, Polygons) else Polygons.from_table(cells)
        numbers = self.n_cells + np.arange(len(block))
        self._blocks.append(block)
        self.n_cells += len(block)
        if tags is not None:
            file_by_tag(self.regions, numbers, tags, names)
        return numbers

    def add_cell_array(
        self, name: str, groups: dict[str, list[Ints]], members: Ints, values: Floats, names: Mapping[int, str] = {}
    ) -> None:
        """An array of a block of cells, or of edges if `groups` are the boundaries. It may name them, or be data."""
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
        """The edges of the boundary with both ends among the vertices, unless the name is that of the whole mesh."""
        polygons = self._polygons()
        corners, is_in = find_edges(polygons).boundary_corners, np.isin(np.arange(len(self.vertices)), vertices)
        pairs = np.column_stack([polygons.indices[corners], polygons.ends[corners]])
        if name not in self.boundaries and not (name in self.regions and is_in[polygons.indices].all()):
            self.boundaries[name].append(pairs[is_in[pairs].all(axis=1)])

    def to_mesh(self, keep_slits: bool) -> Mesh:
        polygons, vertices = self._polygons(), self._joined_pieces() if keep_slits else np.arange(len(self.vertices))
        pairs = {name: np.concatenate(parts) - self.first for name, parts in self.boundaries.items()}
        return Mesh(
            self.vertices,
            Polygons(vertices[polygons.indices], polygons.offsets),
            {name: vertices[own] for name, own in as_named("boundary", pairs, len(vertices), (-1, 2)).items()},
            {name: np.concatenate(cells) for name, cells in self.regions.items()},
            cell_data=_gathered(self._cell_data, self.n_cells),
            point_data=_gathered(self._point_data, len(self.vertices)),
            keep_slits=keep_slits,
        )

    def unmended(self) -> Mesh:
        from vemcore.mesh.cell_checks import drop_repeated_vertices, orient

        polygons = self._polygons()
        points = in_plane(as_coordinates(self.vertices), polygons)
        polygons = orient(points, drop_repeated_vertices(points, polygons, np.arange(len(points))))[0]
        data = _gathered(self._cell_data, self.n_cells), _gathered(self._point_data, len(points))
        return Mesh.unchecked(Parts(points, Topology(polygons), {}, *data))

    def _polygons(self) -> Polygons:
        if self.n_cells == 0:
            raise VemError("the file has no cells: no triangles, quadrilaterals or polygons")
        indices = np.concatenate([block.indices for block in self._blocks])
        sizes = np.concatenate([block.sizes for block in self._blocks])
        return as_polygons(Polygons.from_sizes(indices, sizes), len(self.vertices), self.first)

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
    """Whether a cell array names cells or edges, or hides them."""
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


def renumber(labels: Ints, references: Ints, holder: str) -> Ints:
    """The positions in `labels` of the vertex labels that the rows of `references` use."""
    order = np.argsort(labels, kind="stable")
    ordered = labels[order]
    if len(twice := ordered[1:][ordered[1:] == ordered[:-1]]):
        raise VemError(f"vertex {twice[0]} is defined twice")
    if len(labels) == 0:
        raise VemError("the file has no vertices")
    found = np.minimum(np.searchsorted(ordered, references), len(labels) - 1)
    if (missing := ordered[found] != references).any():
        raise VemError(f"{holder} uses vertex {references[missing][0]}, which is out of range: it is not defined")
    return order[found]


def counted_lists(numbers: Ints, count: int) -> Polygons:
    """`count` cells from numbers that give each cell's size and then its vertices, and nothing else."""
    starts, position, flat = [], 0, numbers.tolist()
    for cell in range(count):
        if position >= len(flat) or not 0 <= flat[position] < len(flat) - position:
            raise VemError(f"cell {cell} of {count} is cut short: the file is truncated, or a count is wrong")
        starts.append(position)
        position += flat[position] + 1
    if position < len(flat):
        raise VemError(f"there are more cells than the {count} that the file announces")
    heads = np.array(starts, dtype=int)
    return Polygons.from_sizes(np.delete(numbers, heads), numbers[heads])


def three_dimensional(what: str) -> VemError:
    return VemError(f"the mesh is 3D: it has {what}; vemcore needs a plane mesh")
