"""Sparse LU from other libraries. Each function gives the factors, to be called with right-hand sides."""

import weakref
from collections.abc import Callable

import numpy as np

from vemcore.algebra.blocks import BlockMatrix
from vemcore.support.arrays import Floats
from vemcore.support.errors import OutOfMemory, VemError

Factors = Callable[..., Floats]  # from and to (unknowns, count)

SUPERLU_ENTRIES = 2**31 // 30  # of a matrix: SuperLU's first allocation is for 30 times as many, counted in 32 bits


def superlu(matrix: BlockMatrix, pivoting: bool) -> Factors:
    """With `pivoting`, in SuperLU's own order; else in the order given, pivoting only where it must."""
    from scipy.sparse.linalg import splu

    in_order = {"permc_spec": "NATURAL", "diag_pivot_thresh": 1e-3, "options": {"SymmetricMode": True}}
    try:
        return splu(matrix.sparse(), **({} if pivoting else in_order)).solve
    except (RuntimeError, MemoryError) as error:  # SuperLU's word for a zero pivot, and for no memory
        if isinstance(error, MemoryError) or "alloc" in str(error).lower():
            raise OutOfMemory(
                f"the LU factors of {matrix.size:,} unknowns are too large for memory or for SuperLU; "
                "try another solver, the conforming method, or a coarser mesh"
            ) from None
        raise np.linalg.LinAlgError(error) from None


def pardiso(matrix: BlockMatrix, threads: int) -> Factors:
    """Intel's Pardiso in the order given, which is quicker than letting it find its own."""
    try:
        from pypardiso.pardiso_wrapper import PyPardisoError, PyPardisoSolver
    except ImportError:
        raise VemError("solver 'pardiso' needs the extra: pip install '.[pardiso]' (x86-64 only)") from None
    from threadpoolctl import threadpool_limits

    solver, rows = PyPardisoSolver(size_limit_storage=0), matrix.sparse().tocsr()
    solver.perm = np.arange(1, matrix.size + 1, dtype=np.int32)
    for position, value in {1: 1, 5: 1, 10: 13}.items():  # own settings; own order; perturb pivots under 1e-13
        solver.set_iparm(position, value)

    def checked(call: Callable[..., Floats], *arguments: Floats) -> Floats:
        try:
            with threadpool_limits(threads):
                return call(rows, *arguments)
        except PyPardisoError as error:
            raise np.linalg.LinAlgError(error) from error

    def factors(rhs: Floats) -> Floats:
        return checked(solver.solve, rhs).reshape(rhs.shape)

    weakref.finalize(factors, solver.free_memory, everything=True)
    checked(solver.factorize)
    return factors
