"""Static condensation, carried up the dissection tree.

Each front F, split into its own unknowns (1) and its border (2), keeps F₁₁⁻¹, F₂₁ and F₁₁⁻¹F₁₂, and adds its Schur
complement F₂₂ − F₂₁F₁₁⁻¹F₁₂ to the front above it. Pivots are sought only within small blocks, so the caller must
check the result.

Of the libraries that install from wheels everywhere, SuperLU takes three times as long and twice the memory.
"""

from functools import partial
from threading import Lock
from typing import NamedTuple

import numpy as np

from vemcore.algebra.blocks import BlockMatrix
from vemcore.algebra.fronts import Fronts, Level, Places
from vemcore.support.arrays import Floats, Ints, slices
from vemcore.support.progress import each, with_progress
from vemcore.support.threads import blas_threads

_ROWS_AT_ONCE = 256  # of a large Schur complement
_LAPACK_SIZE = 32  # above this, halving by matrix products is quicker


class _Step(NamedTuple):
    """The factors of a batch of fronts."""

    own: Ints
    border: Ints
    inverse: Floats  # F₁₁⁻¹
    lower: Floats  # F₂₁
    upper: Floats  # F₁₁⁻¹F₁₂


class Multifrontal:
    """The factors of a matrix, in NumPy's float32 or float64. Call it with right-hand sides (unknowns, count)."""

    def __init__(self, matrix: BlockMatrix, levels: list[Level], precision: type, threads: int = 1) -> None:
        self._precision, self._spare, self._adding = precision, matrix.size, Lock()
        self._scale = 1 / matrix.row_sums  # which brings every equation into the range of float32
        self.steps: list[_Step] = []
        # Influence against a flow dies out into subnormal numbers, on which many processors are slow. Fronts start
        # from a dust far below rounding, which keeps every entry, and the product of any two, above those.
        dust = np.finfo(precision).smallest_normal ** 0.4
        fronts: Floats = np.full(levels[0].entries, dust, precision)
        next_fronts: Floats = np.empty(max(level.entries for level in levels), precision)
        for (unknowns, values), places in zip(matrix.batches, levels[0].places, strict=True):
            scaled = np.multiply(values, self._scale[unknowns, None], out=np.empty(values.shape, precision))
            self._add(fronts, places, slice(None), scaled)
        for level, above in zip(with_progress(levels, "factorising", len(levels)), [*levels[1:], None], strict=True):
            # Two arrays take turns, as fresh memory costs more than clearing old. No view of this one is left.
            next_fronts.resize(above.entries if above else 0, refcheck=False)
            next_fronts.fill(dust)
            steps = _empty_steps(level, precision)
            batches = list(zip(level.batches, steps, above.places if above else [None], strict=True))
            workers = min(threads, len(batches))  # near the root there are few fronts, and BLAS takes the threads
            with blas_threads(threads // workers):
                list(each(partial(self._eliminate, fronts, next_fronts), batches, None, workers))
            self.steps += steps
            fronts, next_fronts = next_fronts, fronts

    def __call__(self, rhs: Floats) -> Floats:
        scaled = rhs * self._scale[:, None]
        sizes = np.array([np.abs(column).max() for column in scaled.T])
        x: Floats = np.zeros((len(rhs) + 1, len(sizes)), self._precision)
        x[:-1] = scaled / sizes
        for own, border, inverse, lower, _ in self.steps:
            x[own] = inside = inverse @ x.take(own, axis=0)
            changes = (lower @ inside).reshape(-1, len(sizes))
            for column, change in zip(x.T, changes.T, strict=True):
                np.subtract.at(column, border.ravel(), change)
        for own, border, _, _, upper in reversed(self.steps):
            x[own] = x.take(own, axis=0) - upper @ x.take(border, axis=0)
        return x[:-1] * sizes

    @np.errstate(all="ignore")
    def _eliminate(self, fronts: Floats, next_fronts: Floats, batch: tuple[Fronts, _Step, Places]) -> None:
        (start, own, border), step, places = batch
        count, n_own, width = len(own), own.shape[1], own.shape[1] + border.shape[1]
        F = fronts[start : start + count * width**2].reshape(count, width, width)
        padded_front, padded_row = np.nonzero(own == self._spare)
        F[padded_front, padded_row, padded_row] = 1
        first, second = slice(n_own), slice(n_own, None)
        step.inverse[:], step.lower[:] = _inverse(F[:, first, first]), F[:, second, first]
        np.matmul(step.inverse, F[:, first, second], out=step.upper)
        for rows in slices(border.shape[1], _ROWS_AT_ONCE):
            schur = step.lower[:, rows] @ step.upper
            np.subtract(F[:, second, second][:, rows], schur, out=schur)
            self._add(next_fronts, places, rows, schur)

    def _add(self, fronts: Floats, places: Places, rows: slice, blocks: Floats) -> None:
        slots = places.slots.astype(np.intp)
        entries = (places.start + places.width * slots[:, rows])[:, :, None] + slots[:, None]
        with self._adding:  # two threads may hold the two halves of one front
            np.add.at(fronts, entries.ravel(), blocks.ravel())


def peak_entries(levels: list[Level]) -> int:
    """The most numbers that a factorisation holds at once: the factors so far, and the fronts of two levels."""
    fronts = np.array([level.entries for level in levels] + [0])
    return int((np.cumsum([level.factor_entries for level in levels]) + fronts[:-1] + fronts[1:]).max())


def _empty_steps(level: Level, precision: type) -> list[_Step]:
    """In one array, which the kernel hands over far more quickly than many small ones."""
    free: Floats = np.empty(level.factor_entries, precision)
    steps = []
    for _, own, border in level.batches:
        (count, p), q, parts = own.shape, border.shape[1], []
        for rows, columns in ((p, p), (q, p), (p, q)):
            parts.append(free[: count * rows * columns].reshape(count, rows, columns))
            free = free[count * rows * columns :]
        steps.append(_Step(own, border, *parts))
    return steps


def _inverse(matrices: Floats) -> Floats:
    """Of each of (count, n, n): by LAPACK, or as [[A, B], [C, D]] through A⁻¹ and S⁻¹ = (D − CA⁻¹B)⁻¹."""
    if (size := matrices.shape[1]) <= _LAPACK_SIZE:
        return np.linalg.inv(matrices)
    first, second = slice(size // 2), slice(size // 2, None)
    A, B, C, D = (matrices[:, rows, columns] for rows in (first, second) for columns in (first, second))
    A_inverse = _inverse(A)
    right, below = A_inverse @ B, C @ A_inverse
    result = np.empty(matrices.shape, matrices.dtype)
    result[:, second, second] = S_inverse = _inverse(D - C @ right)
    result[:, second, first] = corner = -(S_inverse @ below)
    result[:, first, second] = -(right @ S_inverse)
    result[:, first, first] = A_inverse - right @ corner
    return result
