"""Gmsh's MSH 2.2, 4.0 and 4.1, as text and binary."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vemcore.readers.meshes.contents import Contents, renumber
from vemcore.readers.meshes.cursor import Cursor, read_file
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError
from vemcore.support.files import decode

# For each dimension and number of corners, the number of nodes of each element type. Corners are listed first.
_TYPES = {
    (0, 1): {15: 1},
    (1, 2): {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
    (2, 3): {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 43: 36, 44: 45, 45: 55, 46: 66},
    (2, 4): {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20, 47: 49, 48: 64, 49: 81, 50: 100},
    (3, 4): {4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 32: 22, 33: 28, 71: 84, 72: 120, 73: 165, 74: 220, 137: 16},
    (3, 5): {7: 5, 14: 14, 19: 13, 118: 30, 119: 55, 120: 91, 125: 21, 126: 29, 127: 37},
    (3, 6): {6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 106: 126, 111: 24, 112: 33, 113: 42},
    (3, 8): {5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 99: 32, 100: 44, 101: 56},
}
_SHAPES = {code: (*shape, nodes) for shape, types in _TYPES.items() for code, nodes in types.items()}


class _Block(NamedTuple):
    """Like elements."""

    dimension: int
    labels: Ints  # (elements,)
    corners: Ints  # (elements, corners)
    tags: list[int]  # physical


def read(path: Path) -> Contents:
    data = read_file(path)
    if binary := re.search(rb"\$MeshFormat\s+\S+\s+1\s+\d+\r?\n(....)", data[:10_000], re.DOTALL):
        return _File(Cursor(data, "<" if binary[1] == b"\1\0\0\0" else ">")).read()
    return _File(Cursor(decode(data))).read()


class _File:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor, self.contents = cursor, Contents()
        self.version, self.size_type = 0.0, "u8"
        self.labels: Ints = np.empty(0, dtype=int)
        self.names: dict[tuple[int, int], str] = {}  # by dimension and physical tag
        self.groups: dict[tuple[int, int], list[int]] = defaultdict(list)  # by dimension and entity
        self.blocks: list[_Block] = []
        self.views: dict[tuple[str, str], tuple[Ints, Floats]] = {}  # by section and name: labels and values

    def read(self) -> Contents:
        cursor = self.cursor
        while heading := cursor.line():
            section = heading.lower()
            if not section.startswith("$") or (not self.version and section not in ("$meshformat", "$comments")):
                raise cursor.error("expected a section of a Gmsh 2.2 or 4.1 file, such as $MeshFormat")
            end = re.compile(re.escape(f"$End{heading[1:]}".encode()), re.I).search(cursor.data, cursor.position)
            if end is None:
                raise cursor.error(f"the section {heading[:40]} has no end: the file is truncated")
            old = self.version < 4
            reader = {
                "$meshformat": self._format,
                "$physicalnames": self._names,
                "$entities": self._entities,
                "$partitionedentities": self._partitions,
                "$nodes": self._nodes_2 if old else self._nodes_4,
                "$parametricnodes": self._parametric_nodes_2,
                "$elements": self._elements_2 if old else self._elements_4,
            }.get(section)
            if section in ("$nodedata", "$elementdata"):
                with suppress(VemError):  # the mesh stands without it
                    self._view(section)
            if reader:
                reader()
                if cursor.position > end.start() or cursor.data[cursor.position : end.start()].strip():
                    raise cursor.error(f"the section {heading} does not hold what its counts announce")
            cursor.position = end.end()
        return self._collect()

    def _collect(self) -> Contents:
        contents, dimension = self.contents, max((block.dimension for block in self.blocks), default=0)
        if dimension < 2:
            raise VemError(
                "the file has no cells; once there are physical groups Gmsh saves only those, "
                "so add a Physical Surface, in 3D a Physical Volume, or set Mesh.SaveAll"
            )
        blocks = [block for block in self.blocks if block.dimension >= dimension - 1]
        used = renumber(self.labels, np.concatenate([block.corners.ravel() for block in blocks]), "an element")
        parts = np.split(used, np.cumsum([block.corners.size for block in blocks]))
        for block, part in zip(blocks, parts, strict=False):
            groups, members = contents.add_elements(part.reshape(block.corners.shape), block.dimension, dimension)
            for tag in filter(None, map(abs, block.tags)):
                groups[self.names.get((block.dimension, tag)) or str(tag)].append(members)
        of_cells = np.concatenate([block.labels for block in blocks if block.dimension == dimension])
        for (section, name), (labels, values) in self.views.items():
            own, order = self.labels if section == "$nodedata" else of_cells, np.argsort(labels)
            rows = np.flatnonzero(np.isin(own, labels))
            found = values[order[np.searchsorted(labels, own[rows], sorter=order)]]
            if section == "$nodedata":
                contents.add_point_data(name, rows, found)
            else:
                contents.add_cell_array(name, contents.regions, rows, found)
        return contents

    def _view(self, section: str) -> None:
        """Lists of texts, of reals and of whole numbers, and then the values. Of several times, the last stays."""
        cursor = self.cursor
        texts, _, numbers = (
            [cursor.line() for _ in range(min(cursor.count("tags", cursor.line()), 9))] for _ in range(3)
        )
        components, count = (cursor.count("values", word) for word in [*numbers, "", "", ""][1:3])
        if not (texts and 0 < components <= 9):
            return
        if order := cursor.byte_order:
            rows = cursor.records(
                count, np.dtype([("label", order + "i4"), ("values", order + "f8", (components,))]), "values"
            )
            self.views[section, texts[0].strip('"')] = rows["label"], rows["values"]
        else:
            table = cursor.table(count, 1 + components, "f8", "values")
            self.views[section, texts[0].strip('"')] = cursor.whole(table[:, 0]), table[:, 1:]

    def _format(self) -> None:
        version, _, size, *_ = [*self.cursor.line().split(), "", "", ""]
        if not re.fullmatch(r"2(\.[012]0*)?|4(\.[01]0*)?", version):
            raise self.cursor.error(f"MSH version {version[:20]!r} is not supported: save as 4.1 or 2.2")
        self.version, self.size_type = float(version), "u4" if size == "4" else "u8"
        if self.cursor.byte_order:
            self._ints(1)

    def _names(self) -> None:
        for _ in range(self.cursor.count("physical names")):
            key = self.cursor.count("physical names"), self.cursor.count("physical names")
            self.names[key] = self.cursor.rest_of_line().strip('"')

    def _ints(self, count: int) -> list[int]:
        return self.cursor.numbers(count, "i4", "entries").tolist()

    def _sizes(self, count: int) -> list[int]:
        return self.cursor.numbers(count, self.size_type, "entries").tolist()

    def _entities(self, partitioned: bool = False) -> None:
        for dimension, count in enumerate(self._sizes(4)):
            for _ in range(count):
                (tag,) = self._ints(1)
                parent_dimension = dimension
                if partitioned:
                    parent_dimension, _ = self._ints(2)
                    self._ints(*self._sizes(1))
                self.cursor.numbers(6 if dimension or self.version == 4 else 3, "f8", "entities")
                tags = self._ints(*self._sizes(1))
                # A surface between partitions has the tags of the volume that it cuts.
                self.groups[dimension, tag] = [] if dimension < parent_dimension == 3 else tags
                if dimension:
                    self._ints(*self._sizes(1))

    def _partitions(self) -> None:
        self._ints(2 * self._sizes(2)[1])
        self._entities(partitioned=True)

    def _headings(self) -> Iterator[tuple[int, int, int, int]]:
        """Of each block of nodes or elements: its dimension, its entity, its kind and its size."""
        for _ in range(self._sizes(2 if self.version == 4 else 4)[0]):
            (dimension, entity, kind), (count,) = self._ints(3), self._sizes(1)
            yield (entity, dimension, kind, count) if self.version == 4 else (dimension, entity, kind, count)

    def _nodes_4(self) -> None:
        labels, points = [self.labels], [np.empty((0, 3))]
        for dimension, _, parametric, count in self._headings():
            if dimension not in range(4):
                raise self.cursor.error(f"a block of nodes has the dimension {dimension}")
            width = 3 + dimension * bool(parametric)
            if self.version == 4:
                own_labels, table = self._labelled_nodes(count, width)
            else:
                own_labels = self.cursor.numbers(count, self.size_type, "nodes")
                table = self.cursor.table(count, width, "f8", "nodes")
            labels.append(own_labels)
            points.append(table[:, :3])
        self.labels, self.contents.vertices = np.concatenate(labels[1:] or labels), np.concatenate(points)

    def _elements_4(self) -> None:
        kind = "i4" if self.version == 4 else self.size_type
        for dimension, entity, code, count in self._headings():
            table = self.cursor.table(count, 1 + self._nodes_of(code), kind, "elements")
            self._add(code, table[:, 0], table[:, 1:], self.groups[dimension, entity])

    def _nodes_2(self) -> None:
        self.labels, self.contents.vertices = self._labelled_nodes(self.cursor.count("nodes", self.cursor.line()), 3)

    def _labelled_nodes(self, count: int, width: int) -> tuple[Ints, Floats]:
        cursor = self.cursor
        if order := cursor.byte_order:
            nodes = cursor.records(count, np.dtype([("label", order + "i4"), ("at", order + "f8", width)]), "nodes")
            return nodes["label"].astype(int), nodes["at"]
        table = cursor.table(count, 1 + width, "f8", "nodes")
        return cursor.whole(table[:, 0]), table[:, 1:]

    def _parametric_nodes_2(self) -> None:
        labels, points = [], []
        for _ in range(self.cursor.count("nodes", self.cursor.line())):
            labels += self._ints(1)
            points.append(self.cursor.numbers(3, "f8", "nodes"))
            self.cursor.numbers(self._ints(2)[0] % 3, "f8", "nodes")
        self.labels, self.contents.vertices = np.array(labels, dtype=int), np.array(points)

    def _elements_2(self) -> None:
        cursor = self.cursor
        count = cursor.count("elements", cursor.line())
        if cursor.byte_order:
            end = cursor.data.find(b"\n$EndElements", cursor.position - 1)
            flat = self._ints(max(end - cursor.position, 0) // 4)
        else:
            flat = cursor.integers_to_heading("elements").tolist()
        elements: list[tuple[int, int, int, int]] = []  # type, physical tag, position of the first node, label
        position = 0
        while len(elements) < count and position + 3 < len(flat):
            # Text: label, type, tags, ... for each. Binary: type, count, tags; then label, ... for each.
            a, b, n_tags = flat[position : position + 3]
            code, run, head = (a, b, 1) if cursor.byte_order else (b, 1, 0)
            width = head + n_tags + self._nodes_of(code)
            if n_tags < 0 or not 0 <= run * width <= len(flat) - position - 3:
                break
            for start in range(position + 3 + head, position + 3 + run * width, width):
                elements.append((code, flat[start] if n_tags else 0, start + n_tags, flat[start - 1] if head else a))
            position += 3 + run * width
        if len(elements) != count or position != len(flat):
            raise cursor.error(f"the section $Elements does not hold the {count} elements that it announces")
        numbers = np.array(flat, dtype=int)
        for (code, tag), alike in groupby(elements, key=lambda element: element[:2]):
            starts, labels = np.array([element[2:] for element in alike]).T
            self._add(code, labels, numbers[starts[:, None] + np.arange(self._nodes_of(code))], [tag])

    def _nodes_of(self, code: int) -> int:
        if code not in _SHAPES:
            raise self.cursor.error(f"the element type {code} is not supported")
        return _SHAPES[code][2]

    def _add(self, code: int, labels: Ints, nodes: Ints, tags: list[int]) -> None:
        dimension, corners, _ = _SHAPES[code]
        self.contents.curved |= 2 < corners < nodes.shape[1]
        if corners > 1 and len(nodes):
            self.blocks.append(_Block(dimension, labels, nodes[:, :corners], tags))
