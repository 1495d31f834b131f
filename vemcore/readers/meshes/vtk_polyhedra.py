"""The two ways in which VTK stores the faces of its polyhedra. Both give a cell of another type no faces."""

import numpy as np

from vemcore.mesh.mending.inputs import MAX_CELL_FACES
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.support.arrays import Ints, offsets_of, runs
from vemcore.support.errors import VemError


def from_streams(streams: Polygons) -> Polyhedra:
    """Each cell's list has its number of faces, and then for each face its size and its vertices."""
    numbers, starts, ends = streams.indices, streams.offsets[:-1], streams.offsets[1:]
    n_faces = np.zeros(len(streams), dtype=np.int64)
    n_faces[starts < ends] = numbers[starts[starts < ends]]
    if len(wrong := np.flatnonzero((n_faces < 0) | (n_faces > streams.sizes))):
        raise _damaged(wrong[0])
    if len(wrong := np.flatnonzero(n_faces > MAX_CELL_FACES)):
        raise VemError(f"cell {wrong[0]} has {n_faces[wrong[0]]} faces; a cell needs 4 to {MAX_CELL_FACES}")
    offsets, positions, cells = offsets_of(n_faces), np.minimum(starts + 1, ends), np.arange(len(streams))
    heads = np.empty(offsets[-1], dtype=np.int64)  # where each face has its size
    for rank in range(n_faces.max(initial=0)):  # all cells in step
        cells = cells[n_faces[cells] > rank]
        heads[offsets[cells] + rank] = positions[cells]
        sizes = numbers.take(positions[cells], mode="clip")
        if len(wrong := cells[(sizes < 0) | (sizes >= ends[cells] - positions[cells])]):
            raise _damaged(wrong[0])
        positions[cells] += 1 + sizes
    if len(wrong := np.flatnonzero(positions != ends)):
        raise _damaged(wrong[0])
    bounds = np.column_stack([heads + 1, heads + 1 + numbers[heads]]).ravel()
    return Polyhedra(Polygons.from_sizes(numbers[runs(bounds, 2 * np.arange(len(heads)))], numbers[heads]), offsets)


def from_shared_faces(faces: Polygons, cell_faces: Polygons) -> Polyhedra:
    """Since version 2.3 of the XML format, each cell lists the numbers of its faces."""
    if len(wrong := np.flatnonzero((cell_faces.indices < 0) | (cell_faces.indices >= len(faces)))):
        raise _damaged(cell_faces.cell_at(wrong[0]))
    return Polyhedra(faces.take(cell_faces.indices), cell_faces.offsets)


def _damaged(cell: Ints | np.integer) -> VemError:
    return VemError(f"the faces of cell {cell} do not fit their counts: the file is truncated or damaged")
