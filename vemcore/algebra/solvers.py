"""What each `solver` tries in turn, and the memory that each try needs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vemcore.algebra.blocks import BlockMatrix
from vemcore.algebra.fronts import Level
from vemcore.algebra.libraries import Factors, pardiso, superlu
from vemcore.algebra.linear import Method
from vemcore.algebra.multifrontal import Multifrontal, peak_entries
from vemcore.support.memory import require_memory

SINGLE_FROM = 10**6  # entries of the factors; below it, float32 saves less than its refinement costs
# Bytes for each entry of the factors, with the sparse matrix. The first is measured; the others are rough.
_SUPERLU_BYTES, _PARDISO_BYTES, _PIVOTING_BYTES = 12, 10, 40

SMALLER = "try a coarser mesh, a lower k, or the conforming method"


def methods_of(solver: str, levels: list[Level], threads: int, reused: bool = False) -> tuple[list[Method], int]:
    """The methods from the quickest to the most careful, and the bytes that the first needs.

    Factors that are `reused` are not float32, which would cost each right-hand side several passes.
    """
    entries, peak = sum(level.factor_entries for level in levels), peak_entries(levels)
    single, double = (
        Method(partial(Multifrontal, levels=levels, precision=kind, threads=threads), is_single=kind is np.float32)
        for kind in (np.float32, np.float64)
    )
    intel = Method(
        partial(pardiso, threads=threads),
        on_failure="Pardiso did not solve the linear system, so SuperLU is tried in its place",
    )
    ordered = (Method(partial(superlu, pivoting=False)), _SUPERLU_BYTES * entries)
    pivoting = (Method(partial(superlu, pivoting=True)), _PIVOTING_BYTES * entries)
    (first, needed), *fallbacks = {
        "auto": [*[(single, 4 * peak)] * (entries >= SINGLE_FROM and not reused), (double, 8 * peak), pivoting],
        "scipy": [ordered, pivoting],
        "pardiso": [(intel, _PARDISO_BYTES * entries), ordered, pivoting],
    }[solver]
    checked = [method._replace(factorise=partial(_if_it_fits, method.factorise, size)) for method, size in fallbacks]
    return [first, *checked], needed


def _if_it_fits(factorise: Callable[[BlockMatrix], Factors], needed: int, matrix: BlockMatrix) -> Factors:
    require_memory(
        needed, "the system is singular or too ill-conditioned for the quick LU; a more careful one", SMALLER
    )
    return factorise(matrix)
