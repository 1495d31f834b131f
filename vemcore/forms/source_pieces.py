"""Find the cells in which the source varies too fast for their rule, and cut them into pieces that resolve it.

A piece is a quadrilateral or a hexahedron, and is cut in four or eight for either of two reasons:

- its error: a Gauss rule and a Lobatto rule give it different moments of f;
- room: bounds on f's formula leave room for a peak that neither rule has met.
"""

from typing import NamedTuple

import numpy as np

from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.source import Source
from vemcore.spaces.batches import BATCH_ENTRIES, batches
from vemcore.spaces.pieces import Pieces
from vemcore.spaces.quadrature import Batch, gauss, inset_lobatto, points_per_side
from vemcore.support.arrays import Bools, Floats, Ints, point_text, slices

_TOLERANCE = 1e-3  # on a piece's error over its own ∫ |f|, or else on all such errors over the domain's ∫ |f|
_NEGLIGIBLE = 1e-6  # share of the domain's ∫ |f|
_UNRESOLVED = 1e-2  # the same share, for a warning
_NOTHING = 1e-150  # an ∫ |f| that is just the far tail of a peak
_NOISE = 1e-9  # of the size of f's terms: where they cancel, f counts as this large, far above their rounding
_LOOSE = 10  # how far the bounds on a slope may exceed its samples with nothing hidden
_MOST_POINTS = 4_000_000  # spent on cutting, beyond four times those of the first look
_MOST_ROUNDS = 60
_MOST_SEARCHED = {2: 32, 3: 512}  # pieces of a cell. A search that spreads so far follows a line, or loose bounds.
_SMALLEST = 1e-22  # volume, over the cell's


class _Findings(NamedTuple):
    """For each of some pieces; all but the first two are (pieces,) integrals."""

    cells: Ints
    corners: Floats
    volume: Floats
    integral: Floats  # of f, by the Gauss rule
    mass: Floats  # of |f|, the lesser of the two rules'
    noise: Floats  # what f counts as at least
    error: Floats  # zero if it is small for this piece
    bias: Floats  # the same for the integral alone, with its sign
    room: Floats  # for an unseen peak, by f's formula; zero if there is none
    guess: Floats  # of the same, by how steeply the samples fall, where the formula does not tell

    def part(self, rows: Bools) -> "_Findings":
        return _Findings(*(array[rows] for array in self))


def _joined(parts: list[_Findings]) -> _Findings:
    return _Findings(*map(np.concatenate, zip(*parts, strict=True)))


def pieces_for(name: str, data: ProblemOnMesh, degree: int) -> Pieces | None:
    """The pieces that resolve the reaction or the storage, as they would a source. Data are not searched."""
    coefficient = data.with_equation(data.equation.with_source(getattr(data.equation, name), name))
    source = Source(coefficient)
    return SourceSearch(coefficient, degree).pieces if source.varies and not source.has_data else None


class SourceSearch:
    """`pieces` fill the cells that need them. `miss` is the share of ∫ |f| that those cells' own rule gets wrong.

    `warning` is what the user must be told if the pieces do not resolve f, or if f was nowhere seen.
    """

    def __init__(self, data: ProblemOnMesh, degree: int) -> None:
        self._mesh, self._source, self._axes = data.mesh, Source(data), data.mesh.dimension
        self._count = points_per_side(degree) + self._axes - 2  # the map of a cone takes two degrees more
        self.pieces, self.miss = Pieces(np.empty(0, dtype=int), np.empty((0, 2**self._axes, self._axes))), 0.0
        self.warning: str | None = None
        self._rest = 0.0  # ∫ |f| outside the pieces
        self._steepest = 0.0  # of the exact solution, so far
        if not self._source.varies:
            return
        with np.errstate(over="ignore", invalid="ignore"):  # a source that overflows is refused in assembly
            is_rough = ~self._gentle_cells()
            if self._axes == 3 and is_rough.any():  # a polyhedron has many cones, and one box
                is_rough[self._in_smooth_boxes(np.flatnonzero(is_rough))] = False
            first = list(map(self._first_look, batches(data.mesh, 0, 0, among=is_rough)))
            total = self._refine(_joined(first)) if first else self._rest
        if total < _NOTHING and not self.warning and not self._source.is_meant_to_be_zero():
            self.warning = (
                f"the {self._source.name} is zero at every point where it was read, so the solution does not feel it. "
                "Check that it lies in the domain; if it is very narrow, refine the mesh there"
            )

    def _gentle_cells(self) -> Bools:
        """Those on which f's formula shows it to be smooth."""
        bounds, is_gentle = self._source.gentle_cells()
        middles = (np.abs(bounds.low[is_gentle]) + np.abs(bounds.high[is_gentle])) / 2
        self._rest += middles @ self._mesh.cell_volumes[is_gentle]
        return is_gentle

    def _in_smooth_boxes(self, cells: Ints) -> Ints:
        """Those of the cells round which both rules agree on f, and leave it no room."""
        low, high = self._mesh.geometry.boxes
        found = self._examined(Pieces.boxes(cells, low[:, cells], high[:, cells]))
        found = found.part(found.error + found.room + found.guess == 0)
        self._rest += (found.mass + found.noise) @ (self._mesh.cell_volumes[found.cells] / found.volume)
        return found.cells

    def _first_look(self, batch: Batch) -> _Findings:
        """The patches of those cells that may need cutting."""
        mesh = self._mesh
        found = self._examined(Pieces.of(mesh.geometry.nodes, batch))
        is_rough = np.isin(found.cells, found.cells[found.error + found.room + found.guess > 0])
        self._rest += found.mass[~is_rough].sum() + found.noise.sum()
        # A flat patch lies on the cell's edge, where coefficients may jump.
        return found.part(is_rough & (found.volume > 1e-14 * mesh.cell_volumes[found.cells]))

    def _refine(self, first: _Findings) -> float:
        """Set `pieces`, `miss` and `warning`. Gives the domain's ∫ |f|."""
        mesh, found = self._mesh, first
        most = _MOST_POINTS // (16 if self._source.has_data else 1)  # data take longer to read, and jump everywhere
        allowed = 4 * len(first.cells) + most // (2 * (self._count + 1) ** self._axes)
        is_searched, needs_pieces = np.ones(mesh.n_cells, dtype=bool), np.zeros(mesh.n_cells, dtype=bool)
        for _ in range(_MOST_ROUNDS):
            total = self._rest + found.mass.sum()
            is_wrong = found.error > total * min(_NEGLIGIBLE, _TOLERANCE / (1 + np.count_nonzero(found.error)))
            unseen = (found.room + np.minimum(found.guess, 1e3 * total)) * is_searched[found.cells]
            worry = np.maximum(found.error * is_wrong, unseen * (unseen > _NEGLIGIBLE * total))
            worry *= found.volume > _SMALLEST * mesh.cell_volumes[found.cells]
            # The worst go first: until the peak is found, its far tails are all there is of the total.
            cut = worry > 1e-3 * worry.max(initial=0)
            if self._axes == 3 and 8 * cut.sum() > allowed:  # to stop here could leave most of the work undone
                cut[np.argsort(-worry)[allowed // 32 if allowed > 1000 else 0 :]] = False
            if not 0 < 2**self._axes * cut.sum() <= allowed:
                break
            needs_pieces[found.cells[cut & is_wrong]] = True
            is_searched &= self._by_cell(found, cut & ~is_wrong) <= _MOST_SEARCHED[self._axes]
            parts = self._examined(Pieces(found.cells[cut], found.corners[cut]).split())
            found, allowed = _joined([found.part(~cut), parts]), allowed - len(parts.cells)

        total = self._rest + found.mass.sum()
        change = np.abs(self._by_cell(found, found.integral) - self._by_cell(first, first.integral))
        needs_pieces |= change > _NEGLIGIBLE * total
        self.pieces = Pieces(found.cells, found.corners).part(needs_pieces[found.cells])
        mass_change = np.abs(self._by_cell(found, found.mass) - self._by_cell(first, first.mass))
        self.miss = float(np.maximum(change, mass_change)[needs_pieces].sum() / (total or 1))
        self.warning = self._unresolved(found, total)
        return total

    def _unresolved(self, found: _Findings, total: float) -> str | None:
        # The terms of a derived source cancel in ways that bounds cannot follow.
        may_hide_more = not self._source.is_derived and found.room.sum() > total / 2
        doubtful = found.error + found.room * may_hide_more
        # The errors at the countless small jumps of data do not add up.
        error = np.linalg.norm(doubtful) if self._source.has_data else doubtful.sum()
        if self._axes == 3:  # nor do those along a surface, which has too many pieces to cut them all finely
            in_sum = np.abs(self._by_cell(found, found.bias)).sum() + found.room.sum() * may_hide_more
            error = min(error, in_sum + np.linalg.norm(found.error))
        if error <= _UNRESOLVED * total + _NOTHING:
            return None
        worst = doubtful.argmax()
        return (
            f"the {self._source.name} varies too fast to be integrated, most of all in cell {found.cells[worst]} near "
            f"{point_text(found.corners[worst].mean(axis=0))}, so the solution may be wrong. "
            f"Refine the mesh there, or smooth the {self._source.name}"
        )

    def _by_cell(self, found: _Findings, values: Floats) -> Floats:
        return np.bincount(found.cells, values, self._mesh.n_cells)

    def _examined(self, pieces: Pieces) -> _Findings:
        step = BATCH_ENTRIES // (self._count + 3) ** self._axes
        return _joined([self._examine(pieces.part(rows)) for rows in slices(len(pieces.cells), step)])

    def _examine(self, pieces: Pieces) -> _Findings:
        # Lobatto's points see a feature that just enters the piece. They stay off its sides, where f may jump,
        # and their number is even, so that they miss its centre, where f may be singular.
        own, other = pieces.rule(*gauss(self._count)), pieces.rule(*inset_lobatto(self._count + 2 + self._count % 2))
        f_own, size = self._source.values_and_sizes(pieces.cells, own.points)
        f_other = self._source.values(pieces.cells, other.points)
        volume, noise = np.abs(own.weights.sum(axis=1)), _NOISE * np.median(size, axis=1)
        moments = own.moments(f_own)
        mass = np.minimum(own.moments(np.abs(f_own))[:, 0], other.moments(np.abs(f_other))[:, 0])
        gaps = moments - other.moments(f_other)
        gaps *= np.abs(gaps).max(axis=1, keepdims=True) > (_TOLERANCE * (mass + noise * volume))[:, None]
        errors = np.abs(gaps).max(axis=1), gaps[:, 0]

        samples = np.abs(np.hstack([f_own, f_other]))
        largest, least = samples.max(axis=1), samples.min(axis=1)
        corners = np.ascontiguousarray(pieces.corners.T)
        bound = self._source.bounds(pieces.cells, corners).size
        room = np.where(np.isfinite(bound) & (bound > 2 * largest + noise), bound, 0)
        if self._source.is_derived and room.any():
            # Terms that cancel leave room everywhere. But f hides nothing unless the exact solution does.
            seen, possible = self._source.exact_slopes(pieces.cells, [own.points, other.points], corners)
            self._steepest = max(self._steepest, seen.max())
            room *= ~(possible <= _LOOSE * seen + _NEGLIGIBLE * self._steepest)
        is_steep = ~np.isfinite(bound) & (largest > 1e3 * least + noise)
        guess = np.where(is_steep, largest * (largest / np.maximum(least, 1e-308)), 0)
        return _Findings(*pieces, volume, moments[:, 0], mass, noise * volume, *errors, room * volume, guess * volume)
