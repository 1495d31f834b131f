"""Sparse direct solves, with the residual checked."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from vemcore.arrays import Floats
from vemcore.errors import VemError, warn

Factors = Callable[[Floats], Floats]

_ROUNDING = 1e-13  # a backward error that no refinement would improve on much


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


def solve_linear(matrix: csc_array, rhs: Floats, solver: str = "scipy", threads: int = 1) -> tuple[Floats, float]:
    """x and the relative residual ‖rhs − matrix @ x‖ / ‖rhs‖."""
    if not (np.isfinite(matrix.data).all() and np.isfinite(rhs).all()):
        raise VemError("the linear system is not finite: the data overflow, or a cell is too thin for this k")
    if not rhs.any():
        return np.zeros_like(rhs), 0.0
    attempts: list[Callable[[csc_array], AbstractContextManager[Factors]]] = [_ordered_lu, _pivoting_lu]
    if solver == "pardiso":
        attempts.insert(0, partial(_pardiso, threads=threads))
    for factorise in attempts:
        try:
            with factorise(matrix) as inverse:
                x, residual, settled = _refine(matrix, rhs, inverse)
        except (RuntimeError, MemoryError) as error:
            if isinstance(error, MemoryError) or "alloc" in str(error).lower():
                raise VemError(
                    f"the LU factors of {len(rhs):,} unknowns are too large for memory or for SuperLU; "
                    "try solver='pardiso', or a coarser mesh"
                ) from None
            continue  # a zero pivot
        if settled and residual < 1e-3:
            if residual > 1e-7:
                warn(f"the linear system is nearly singular: its relative residual is {residual:.1e}")
            return x, residual
    raise VemError("the problem is singular, or too near it: no solution of the linear system fits its equations")


def _refine(matrix: csc_array, rhs: Floats, inverse: Factors) -> tuple[Floats, float, bool]:
    x, remainder = np.zeros_like(rhs), rhs
    sizes = csc_array((np.abs(matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)
    for _ in range(4):
        x += inverse(remainder)
        with np.errstate(all="ignore"):
            remainder = rhs - matrix @ x
            settled = bool(np.abs(remainder).max() <= _ROUNDING * (sizes @ np.abs(x)).max())
        if settled or not np.isfinite(x).all():
            break
    scale = np.abs(rhs).max()
    return x, float(np.linalg.norm(remainder / scale) / np.linalg.norm(rhs / scale)), settled
