"""What each `solver` tries in turn, and the memory that each try needs."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from vemcore.algebra.blocks import BlockMatrix, Blocks
from vemcore.algebra.fronts import Level, plan_fronts
from vemcore.algebra.libraries import Factors, pardiso, superlu
from vemcore.algebra.linear import Method
from vemcore.algebra.multifrontal import Multifrontal, peak_entries
from vemcore.algebra.ordering import dissect
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import OutOfMemory, VemError
from vemcore.support.memory import free_bytes, require_memory

SINGLE_FROM = 10**6  # entries of the factors; below it, float32 saves less than its refinement costs
ITERATION_FROM = 3 * 10**5  # entries of the blocks; below it, LU is about as quick
_PRODUCTS_PER_ENTRY = 1200  # LU makes so many in the time that the iteration takes for an entry of the blocks
_REUSE = 20  # times as many, where the factors would serve many loads
_IF_THIN = 10  # times as many, where thin cells slow the iteration
_THIN = 100  # a cell's diameter cubed, over its volume. That is 5 for a cube, and 31 for a sixth of one.
_MOST_OF_MEMORY = 0.5  # of what is free, for the factors: the blocks need room too
# Bytes for each entry of the factors, with the sparse matrix. The first is measured; the others are rough.
_SUPERLU_BYTES, _PARDISO_BYTES, _PIVOTING_BYTES = 12, 10, 40
_BYTES_PER_ENTRY, _BYTES_PER_UNKNOWN = 34, 400  # of the iteration: two sparse matrices, and its vectors

SMALLER = "try a coarser mesh, a lower k, or the conforming method"
_STALLED = "the iteration does not converge, as with closed vortices, very thin cells or a singular problem, and LU"


class Route(NamedTuple):
    position: Ints  # (dofs,): the unknown that each becomes
    methods: list[Method]  # from the quickest to the most careful
    bytes_needed: int  # by the first


class Planner:
    """For a matrix of `size` dofs, from the cells and the dofs (count, width) of each batch of its blocks.

    Factors that are `reused` are not float32, which would cost each right-hand side several passes.
    """

    def __init__(self, space: Space, size: int, blocks: list[tuple[Ints, Ints]], threads: int, reused: bool) -> None:
        self._space, self._size, self._blocks, self._threads, self._reused = space, size, blocks, threads, reused
        self._entries = sum(dofs.size * dofs.shape[1] for _, dofs in blocks)

    def route(self, solver: str) -> Route:
        if solver == "iterative" and not find_spec("pyamg"):
            raise VemError("solver 'iterative' needs pyamg, which has no wheel for this machine; use solver='auto'")
        can_iterate = self._space.n_face_dofs in (self._size, 0)  # condensed, or with nothing to condense
        if solver == "iterative" and can_iterate:
            return self._by_iteration(solver)
        position, levels = self._fronts()
        by_factors = Route(position, *methods_of(solver, levels, self._threads, self._reused))
        if solver == "auto" and can_iterate and self._should_iterate(levels, by_factors.bytes_needed):
            return self._by_iteration(solver)
        return by_factors

    def _should_iterate(self, levels: list[Level], bytes_needed: int) -> bool:
        """The iteration's work grows with the entries of the blocks. In the plane it often diverges."""
        mesh = self._space.mesh
        if mesh.dimension == 2 or self._entries < ITERATION_FROM or not find_spec("pyamg"):
            return False
        is_thin = np.median(mesh.cell_diameters**3 / mesh.cell_volumes) > _THIN
        allowed = _PRODUCTS_PER_ENTRY * self._entries * _IF_THIN**is_thin * _REUSE**self._reused
        return sum(level.products for level in levels) > allowed or bytes_needed > _MOST_OF_MEMORY * free_bytes()

    def _fronts(self) -> tuple[Ints, list[Level]]:
        tree = dissect(self._space.mesh, self._size, self._blocks)
        return tree.position, plan_fronts(tree, [(cells, tree.position[dofs]) for cells, dofs in self._blocks])

    def _by_iteration(self, solver: str) -> Route:
        warning = "the iteration did not converge, so the matrix is factorised if its factors fit in memory"
        method = self._iteration(patient=False)._replace(on_failure=warning if solver == "iterative" else None)
        needed = _BYTES_PER_ENTRY * self._entries + _BYTES_PER_UNKNOWN * self._size
        return Route(np.arange(self._size), [method], needed)

    def _iteration(self, patient: bool) -> Method:
        from vemcore.algebra.iteration import Iteration

        start = partial(Iteration, space=self._space, patient=patient)
        return Method("iterative", start, iterates=True, then=partial(self._fallbacks, patient))

    def _fallbacks(self, was_patient: bool) -> list[Method]:
        position, levels = self._fronts()
        methods, needed = methods_of("direct", levels, self._threads, self._reused)
        try:
            require_memory(needed, _STALLED, SMALLER)
        except OutOfMemory:
            if was_patient:
                raise
            return [self._iteration(patient=True)]
        return [method._replace(factorise=partial(_reordered, method.factorise, position)) for method in methods]


def methods_of(solver: str, levels: list[Level], threads: int, reused: bool = False) -> tuple[list[Method], int]:
    """Those that factorise, and the bytes that the first needs."""
    entries, peak = sum(level.factor_entries for level in levels), peak_entries(levels)
    single, double = (
        Method("direct", partial(Multifrontal, levels=levels, precision=kind, threads=threads), kind is np.float32)
        for kind in (np.float32, np.float64)
    )
    intel = Method(
        "pardiso",
        partial(pardiso, threads=threads),
        on_failure="Pardiso did not solve the linear system, so SuperLU is tried in its place",
    )
    ordered = (Method("scipy", partial(superlu, pivoting=False)), _SUPERLU_BYTES * entries)
    pivoting = (Method("scipy", partial(superlu, pivoting=True)), _PIVOTING_BYTES * entries)
    own = [*[(single, 4 * peak)] * (entries >= SINGLE_FROM and not reused), (double, 8 * peak), pivoting]
    of_libraries = {"scipy": [ordered, pivoting], "pardiso": [(intel, _PARDISO_BYTES * entries), ordered, pivoting]}
    (first, needed), *fallbacks = of_libraries.get(solver, own)
    checked = [method._replace(factorise=partial(_if_it_fits, method.factorise, size)) for method, size in fallbacks]
    return [first, *checked], needed


def _if_it_fits(factorise: Callable[[BlockMatrix], Factors], needed: int, matrix: BlockMatrix) -> Factors:
    require_memory(
        needed, "the system is singular or too ill-conditioned for the quick LU; a more careful one", SMALLER
    )
    return factorise(matrix)


def _reordered(factorise: Callable[[BlockMatrix], Factors], position: Ints, matrix: BlockMatrix) -> Factors:
    factors = factorise(BlockMatrix(matrix.size, [Blocks(position[dofs], values) for dofs, values in matrix.batches]))
    order = np.argsort(position)

    def solved(rhs: Floats) -> Floats:
        return factors(rhs[order])[position]

    return solved
