"""The standard volume cells, which files give by their corners."""

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.support.arrays import Ints


def _prism(n: int) -> list[list[int]]:
    walls = [[i, (i + 1) % n, n + (i + 1) % n, n + i] for i in range(n)]
    return [*walls, list(range(n))[::-1], list(range(n, 2 * n))]


def _pyramid(n: int) -> list[list[int]]:
    return [*([i, (i + 1) % n, n] for i in range(n)), list(range(n))[::-1]]


# By the number of corners. Every format lists a base in a ring, and then the apex or the ring above.
# The faces are in the order in which Exodus numbers them.
FACES = {4: _pyramid(3), 5: _pyramid(4), 6: _prism(3), 8: _prism(4), 10: _prism(5), 12: _prism(6)}


def from_corners(cells: Polygons | Ints) -> Polyhedra:
    """From the corners of each cell, as lists or as a table. Their number tells the shape."""
    if not isinstance(cells, Polygons):
        return Polyhedra.from_table(cells, FACES[cells.shape[1]])
    kinds = [np.flatnonzero(cells.sizes == size) for size in FACES]
    tables = [cells.take(rows).indices.reshape(-1, size) for size, rows in zip(FACES, kinds, strict=True)]
    return Polyhedra.joined(list(map(from_corners, tables))).take(np.argsort(np.concatenate(kinds)))
