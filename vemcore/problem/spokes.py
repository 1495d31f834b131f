"""Read a coefficient along the spokes from each cell's centroid to its vertices, finely where it jumps or peaks.

A layer that crosses a cell crosses one of its spokes, however thin it is.
"""

from typing import NamedTuple

import numpy as np

from vemcore.expressions.graph import Expr, depends_on_position, in_order, substitute, variable
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.data.nodes import fields_in
from vemcore.problem.source import BOXES_AT_ONCE, Source
from vemcore.support.arrays import Bools, Floats, Ints, slices

_REACH = 1 - 1e-4  # of the way to a vertex: the coefficient may jump at the cell's faces
_FINE = 16  # segments of a spoke. What is bent even on these is rough.
_BENT = 0.01  # of the values on a segment
_PARTS, _MOST_ROUNDS = 4, 10
_MOST_SEGMENTS = 30_000  # beyond the first look; data, which are slow to read, get an eighth
_SIMPSON = np.array([1, 4, 1]) / 6


class Spokes(NamedTuple):
    """The spokes of the cells in which a coefficient is rough. Each is (spokes,)."""

    cells: Ints
    mean: Floats
    mean_inverse: Floats
    least: Floats
    greatest: Floats

    def in_cells(self, values: Floats, n_cells: int) -> Floats:
        """(cells,): the mean of values over each cell's spokes, or zero."""
        return np.bincount(self.cells, values, n_cells) / np.bincount(self.cells, minlength=n_cells).clip(min=1)


class _Segments(NamedTuple):
    spokes: Ints
    starts: Floats  # as shares of the spoke
    lengths: Floats

    def part(self, rows: Bools | slice) -> "_Segments":
        return _Segments(*(array[rows] for array in self))

    def split(self, count: int, rng: np.random.Generator) -> "_Segments":
        """Unevenly, so that the like cells of a grid do not all miss a layer."""
        shifts = np.pad(rng.uniform(-0.3, 0.3, (len(self.spokes), count - 1)), [(0, 0), (1, 1)])
        joints = self.starts[:, None] + self.lengths[:, None] * (np.arange(count + 1) + shifts) / count
        return _Segments(np.repeat(self.spokes, count), joints[:, :-1].ravel(), np.diff(joints).ravel())


def rough_spokes(data: ProblemOnMesh, coefficient: Expr, most_cells: int | None = None) -> Spokes:
    """For a coefficient that is not negative. Of more than `most_cells` cells that may be rough, only some are read."""
    if not _varies_in_cells(data, coefficient):
        return Spokes(np.empty(0, dtype=int), *np.empty((4, 0)))
    mesh, reader = data.mesh, Source.of(data, coefficient)
    doubtful = np.flatnonzero(~reader.gentle_cells()[1])
    is_read = np.zeros(mesh.n_cells, dtype=bool)
    is_read[doubtful[:: 1 + len(doubtful) // (most_cells or mesh.n_cells + 1)]] = True
    polygons = mesh.topology.cell_vertices
    cells = polygons.cell_of_corner
    cells, vertices = cells[is_read[cells]], polygons.indices[is_read[cells]]
    hubs = mesh.cell_centroids[cells]
    found, is_rough = _read(reader, cells, hubs, _REACH * (mesh.vertices[vertices] - hubs))
    return Spokes(*(array[np.isin(cells, cells[is_rough])] for array in found))


def diffusion_along_axes(data: ProblemOnMesh) -> list[Expr]:
    """The diagonal of K, or its mean if K may turn: an anisotropic K that turns has dips there that are no barriers."""
    K, size = data.equation.molecular_diffusion, data.mesh.dimension
    diagonal = K[:: size + 1]
    may_turn = any(part.op != "constant" for number, part in enumerate(K) if number % (size + 1))
    return [sum(diagonal[1:], diagonal[0]) / size] * size if may_turn else diagonal


def _varies_in_cells(data: ProblemOnMesh, coefficient: Expr) -> bool:
    """Other than through arrays on this very mesh."""
    at_home = [field for field in fields_in([coefficient]) if data.is_home[field.key]]
    arrays = {item: variable("array") for item in in_order([coefficient]) if any(item.value is f for f in at_home)}
    return depends_on_position(substitute(coefficient, arrays))


def _read(reader: Source, cells: Ints, hubs: Floats, spans: Floats) -> tuple[Spokes, Bools]:
    """All spokes, and which of them are rough."""
    count, rng, allowed = len(cells), np.random.default_rng(0), _MOST_SEGMENTS // (8 if reader.has_data else 1)
    found = Spokes(cells, np.zeros(count), np.zeros(count), np.full(count, np.inf), np.zeros(count))
    is_rough, whole = np.zeros(count, dtype=bool), _Segments(np.arange(count), np.zeros(count), np.ones(count))
    segments = whole.split(int(np.clip(allowed // max(count, 1), 1, _FINE)), rng)
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        if len(segments.spokes) == 0:
            break
        batches = map(segments.part, slices(len(segments.spokes), BOXES_AT_ONCE))
        parts = [_examine(reader, cells, hubs, spans, batch) for batch in batches]
        values, is_bent, has_room = map(np.concatenate, zip(*parts, strict=True))
        is_cut = is_bent | has_room
        if not rounds_left or (allowed := allowed - _PARTS * is_cut.sum()) < 0:
            is_cut[:] = False
        is_rough[segments.spokes[is_bent & (~is_cut | (segments.lengths < 1 / _FINE))]] = True
        done, values = segments.part(~is_cut), values[~is_cut]
        np.add.at(found.mean, done.spokes, done.lengths * (values @ _SIMPSON))
        np.add.at(found.mean_inverse, done.spokes, done.lengths * (1 / values.clip(min=1e-150) @ _SIMPSON))
        np.minimum.at(found.least, done.spokes, values.min(axis=1))
        np.maximum.at(found.greatest, done.spokes, values.max(axis=1))
        segments = segments.part(is_cut).split(_PARTS, rng)
    return found, is_rough


def _examine(reader: Source, cells: Ints, hubs: Floats, spans: Floats, own: _Segments) -> tuple[Floats, Bools, Bools]:
    """The values at each segment's ends and middle, whether they are bent, and whether bounds leave room for more."""
    shares = own.starts[:, None] + own.lengths[:, None] * np.array([0, 0.5, 1])
    points = hubs[own.spokes].T[:, :, None] + spans[own.spokes].T[:, :, None] * shares
    values = reader.values(cells[own.spokes], points)
    least, greatest = values.min(axis=1), values.max(axis=1)
    is_bent = np.abs(values @ [0.5, -1, 0.5]) > _BENT * greatest
    if reader.has_data:  # whose bounds tell nothing on so small a box
        return values, is_bent, np.zeros_like(is_bent)
    bounds = reader.bounds(cells[own.spokes], points.swapaxes(1, 2))
    return values, is_bent, (bounds.high > 2 * greatest) | (bounds.low.clip(min=0) < least / 2)
