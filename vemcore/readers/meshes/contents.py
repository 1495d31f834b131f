"""What a reader has found in a file."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from vemcore.mesh.inputs import as_polygons
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.polygons import Polygons
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError


class Contents:
    def __init__(self, first: int = 0) -> None:
        self.first = first  # the number that the file gives its first vertex
        self.vertices: Floats = np.empty((0, 2))
        self.curved = False
        self.n_cells = 0
        self.regions: dict[str, list[Ints]] = defaultdict(list)
        self.boundaries: dict[str, list[Ints]] = defaultdict(list)
        self._blocks: list[Polygons] = []

    def add_cells(self, cells: Polygons | Ints, tags: Ints | None = None, names: Mapping[int, str] = {}) -> Ints:
        """Add cells, in the regions of their tags, and give their numbers."""
        block = cells if isinstance(cells, Polygons) else Polygons.from_table(cells)
        numbers = self.n_cells + np.arange(len(block))
        self._blocks.append(block)
        self.n_cells += len(block)
        if tags is not None:
            file_by_tag(self.regions, numbers, tags, names)
        return numbers

    def to_mesh(self) -> Mesh:
        if self.n_cells == 0:
            raise VemError("the file has no cells: no triangles, quadrilaterals or polygons")
        indices = np.concatenate([block.indices for block in self._blocks])
        sizes = np.concatenate([block.sizes for block in self._blocks])
        return Mesh(
            self.vertices,
            as_polygons(Polygons.from_sizes(indices, sizes), len(self.vertices), self.first),
            {name: np.concatenate(pairs) - self.first for name, pairs in self.boundaries.items()},
            {name: np.concatenate(cells) for name, cells in self.regions.items()},
        )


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
