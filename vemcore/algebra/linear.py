"""Sparse direct solves, with the residual checked and the condition estimated."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from vemcore.support.arrays import Floats
from vemcore.support.errors import OutOfMemory, VemError, warn

Factors = Callable[[Floats], Floats]

_EPSILON = np.finfo(float).eps
_ROUNDING = 1e-13  # a backward error that no refinement would improve on much


class Singular(VemError):
    """No factorisation solves the system."""


class Solved(NamedTuple):
    x: Floats
    residual: float  # ‖rhs − matrix @ x‖ / ‖rhs‖
    condition: float  # 1 if it was not asked for


@contextmanager
def _ordered_lu(matrix: csc_array) -> Iterator[Factors]:
    """SuperLU in the order given, which pivots only when it must."""
    yield splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=1e-3, options={"SymmetricMode": True}).solve


@contextmanager
def _pivoting_lu(matrix: csc_array) -> Iterator[Factors]:
    yield splu(matrix).solve


@contextmanager
def _pardiso(matrix: csc_array, threads: int) -> Iterator[Factors]:
    """Intel's Pardiso in the order given, which is quicker than letting it find its own."""
    try:
        from pypardiso.pardiso_wrapper import PyPardisoError, PyPardisoSolver
    except ImportError:
        raise VemError("solver 'pardiso' needs the extra: pip install '.[pardiso]' (x86-64 only)") from None
    from threadpoolctl import threadpool_limits

    solver, rows = PyPardisoSolver(size_limit_storage=0), matrix.tocsr()
    solver.perm = np.arange(1, rows.shape[0] + 1, dtype=np.int32)
    for position, value in {1: 1, 5: 1, 10: 13}.items():  # own settings; own order; perturb pivots under 1e-13
        solver.set_iparm(position, value)
    try:
        with threadpool_limits(threads):
            solver.factorize(rows)
            yield partial(solver.solve, rows)
    except PyPardisoError as error:
        raise RuntimeError(str(error)) from error
    finally:
        solver.free_memory(everything=True)


def solve_linear(
    matrix: csc_array, rhs: Floats, solver: str = "scipy", threads: int = 1, with_condition: bool = False
) -> Solved:
    if not (np.isfinite(matrix.data).all() and np.isfinite(rhs).all()):
        raise VemError("the linear system is not finite: the data overflow, or a cell is too thin for this k")
    if not rhs.any():
        return Solved(np.zeros_like(rhs), 0.0, 1.0)
    sizes = csc_array((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)
    attempts: list[Callable[[csc_array], AbstractContextManager[Factors]]] = [_ordered_lu, _pivoting_lu]
    if solver == "pardiso":
        attempts.insert(0, partial(_pardiso, threads=threads))
    for number, factorise in enumerate(attempts):
        try:
            with factorise(matrix) as inverse:
                x, residual, settled = _refine(matrix, sizes, rhs, inverse)
                if settled and residual < 1e-3:
                    return Solved(x, residual, _condition(sizes, inverse) if with_condition else 1.0)
        except (RuntimeError, MemoryError) as error:  # SuperLU's word for a zero pivot, and for no memory
            if isinstance(error, MemoryError) or "alloc" in str(error).lower():
                raise OutOfMemory(
                    f"the LU factors of {len(rhs):,} unknowns are too large for memory or for SuperLU; "
                    "try solver='pardiso', the conforming method, or a coarser mesh"
                ) from None
        if number == 0 and solver == "pardiso":
            warn("Pardiso did not solve the linear system, so SuperLU is tried in its place")
    raise Singular("the problem is singular, or too near it: no solution of the linear system fits its equations")


def _condition(sizes: csc_array, inverse: Factors) -> float:
    """A lower estimate of Skeel's ‖ |A⁻¹| |A| ‖∞, which no scaling of the equations changes, from |A|.

    A mode that the data hardly reach is smooth or else rough: one probe has equal signs, and one random signs.
    """
    row_sums = sizes @ np.ones(sizes.shape[1])
    signs = np.where(np.random.default_rng(0).random(len(row_sums)) < 0.5, -1, 1)
    responses = inverse(np.column_stack([row_sums, signs * row_sums]))
    return float(np.nan_to_num(np.abs(responses).max(), nan=np.inf))


def _refine(matrix: csc_array, sizes: csc_array, rhs: Floats, inverse: Factors) -> tuple[Floats, float, bool]:
    x, remainder, scale = np.zeros_like(rhs), rhs, np.abs(rhs).max()
    for _ in range(4):
        x += inverse(remainder)
        with np.errstate(all="ignore"):
            remainder = rhs - matrix @ x
            terms = (sizes @ np.abs(x)).max()
            # Where the rounding of the terms outweighs the right-hand side, a small remainder is luck.
            settled = bool(np.abs(remainder).max() <= _ROUNDING * terms and _EPSILON * terms < scale)
        if settled or not np.isfinite(x).all():
            break
    return x, float(np.linalg.norm(remainder / scale) / np.linalg.norm(rhs / scale)), settled
