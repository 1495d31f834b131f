"""Order, assemble and solve the linear systems of one discretisation."""

from time import perf_counter

import numpy as np

from vemcore.algebra.assembly import System, UnstableCondensation, all_dofs, assemble, block_dofs, can_condense
from vemcore.algebra.libraries import SUPERLU_ENTRIES
from vemcore.algebra.linear import Factorised, Unsolvable
from vemcore.algebra.solvers import SMALLER, Planner
from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.dirichlet_data import Held
from vemcore.forms.discretisation import CellSystems, Discretisation
from vemcore.forms.singular import Traits, refuse_singular
from vemcore.spaces.batches import basis_table, largest_table
from vemcore.spaces.quadrature import points_per_side
from vemcore.support.arrays import Floats, point_text
from vemcore.support.errors import VemError
from vemcore.support.memory import require_memory

_BYTES_PER_ROW = 100  # of a block: its numbers and places in the plan, and the vectors of a solve
# What is alive at once, as measured: a batch's basis table and its blocks, and what DG shows at a point of a face.
_BASIS_COPIES, _BLOCK_COPIES = 18, 6
_SHOWN_TABLES, _SHOWN_VALUES = 4, 12
_DOUBTFUL = 1e-2  # the share of u that rounding may change; it mostly changes far less than this bound
_UNUSUAL = 1e4  # times the number of unknowns, which is about the condition of Poisson's problem
_LONG_PATH = 1e3  # times the root of that number; pure advection's condition is about the cells along a streamline


class LinearStage:
    """It serves the discretisation that it is planned for, and any view of that at another time."""

    traits: Traits  # of the last system

    def __init__(self, scheme: Discretisation, threads: int, reused: bool = False, copies: int = 1) -> None:
        """Factors that are `reused` serve many loads. The caller keeps so many `copies` of the cells' matrices."""
        self._scheme, self.threads, self._reused, self._copies = scheme, threads, reused, copies
        self.residual = 0.0  # of the last system
        self.solver: str | None = None  # that solved it
        self.condition: float | None = None  # of the first, which is the problem's own
        self.solve_seconds = 0.0  # of ordering and solving, as against assembly
        self.factorisations = 0
        self._plan(condensing=can_condense(scheme))

    def solve(self, cell_systems: CellSystems | None = None) -> Floats:
        """Every dof of the solution; by default for the scheme's own systems."""
        system, factors = self.prepare(self._scheme, cell_systems)
        return all_dofs(self._scheme, system, self.solve_with(factors, system.rhs))

    def prepare(
        self,
        scheme: Discretisation,
        cell_systems: CellSystems | None,
        held: Held | None = None,
        pair_blocks: list[FaceBlocks] | None = None,
    ) -> tuple[System, Factorised]:
        self._scheme = scheme
        try:
            system = assemble(scheme, self._position, cell_systems, self.threads, held, pair_blocks)
        except UnstableCondensation:
            self._plan(condensing=False)
            system = assemble(scheme, self._position, cell_systems, self.threads, held, pair_blocks)
        self.traits = system.traits
        refuse_singular(self.traits, scheme.boundary)
        self.factorisations += 1
        return system, Factorised(system.matrix, self._methods)

    def solve_with(self, factors: Factorised, rhs: Floats) -> Floats:
        start, is_first = perf_counter(), self.condition is None and bool(rhs.any())
        try:
            solved = factors.solve(rhs, with_condition=is_first)
        except Unsolvable:
            self._methods[:] = self._first_methods  # for Newton's method, whose next matrix may be regular
            raise
        self.residual, self.solver = solved.residual, solved.solver
        if is_first:
            self.condition = solved.condition
        self.solve_seconds += perf_counter() - start
        return solved.x

    def timings(self, seconds: float) -> dict[str, float]:
        """Of a run that took so long in all."""
        return {"assembly": seconds - self.solve_seconds, "solve": self.solve_seconds}

    def _plan(self, condensing: bool) -> None:
        """Order the unknowns and lay out the factors. Their size is then known, and too much is refused."""
        scheme, space, start = self._scheme, self._scheme.space, perf_counter()
        blocks = block_dofs(scheme, condensing)
        rows, entries = sum(dofs.size for _, dofs in blocks), sum(dofs.size * dofs.shape[1] for _, dofs in blocks)
        size = space.n_face_dofs if condensing else space.n_dofs
        # Two cells share the entries among the dofs of a face.
        if scheme.options.solver == "scipy" and entries - (rows - size) * space.dofs_per_side > SUPERLU_ENTRIES:
            raise VemError(f"solver 'scipy' takes at most {SUPERLU_ENTRIES:,} matrix entries; use solver='auto'")
        work = f"this mesh at k = {scheme.options.k} has {space.n_own_dofs:,} dofs, and"
        for_matrices, for_a_while = _bytes_of_blocks(scheme, self._copies, self.threads)
        throughout = for_matrices + _BYTES_PER_ROW * rows
        require_memory(throughout + for_a_while, f"{work} their assembly alone", SMALLER)

        planner = Planner(space, size, blocks, self.threads, self._reused)
        self._position, self._methods, for_factors = planner.route(scheme.options.solver)
        self._first_methods = list(self._methods)
        self.bytes_needed = throughout + max(for_a_while, for_factors)
        require_memory(self.bytes_needed, f"{work} their solve", SMALLER)
        self.solve_seconds += perf_counter() - start

    @property
    def warning(self) -> str | None:
        """What the user must be told if small errors may have grown to spoil the solution."""
        condition = self.condition or 0
        start = f"the problem is too ill-conditioned to trust: its condition number is about {condition:.0e}"
        # Where the flow brings in no data, the error of the discretisation is amplified as much as rounding is.
        is_unusual = condition > _UNUSUAL * len(self._position)
        if is_unusual and (place := self._scheme.boundary.inflow_without_data()) is not None:
            return (
                f"{start}, and the flow enters at {point_text(place)} with only Neumann data. "
                "Give Dirichlet or Robin data where the flow enters"
            )
        if condition > _LONG_PATH * len(self._position) ** 0.5 and self.traits.has_advection_alone:
            return (
                f"{start}. With K = 0 and γ = 0, u is fixed only along streamlines that come from the boundary, "
                "and some here seem closed or stagnant; give a little diffusion or reaction"
            )
        if condition * np.finfo(float).eps > _DOUBTFUL:
            return (
                f"{start}, so rounding alone may have changed the leading digits of u. "
                "Some part of the domain is hardly reached by the Dirichlet or Robin data"
            )
        return None


def _bytes_of_blocks(scheme: Discretisation, copies: int, threads: int) -> tuple[int, int]:
    """About what the blocks take, with the copies that are kept; and what is needed while they are made."""
    of_cells, widest, in_the_making = 0, 0, 0
    for batch in scheme.batches:
        count, size = len(batch.cells), scheme.space.local_dofs(batch.part(slice(1))).shape[1]
        of_cells, widest = of_cells + count * size**2, max(widest, size)
        inside, largest = (table(batch, scheme.space.k, scheme.degree) for table in (basis_table, largest_table))
        in_the_making = max(in_the_making, count * (_BASIS_COPIES * inside + _BLOCK_COPIES * max(largest, size**2)))
    of_pairs, shown = sum(batch.dofs.size * batch.dofs.shape[1] for batch in scheme.pair_batches), 0
    if scheme.couples_cells:
        points = 2 * scheme.space.mesh.geometry.n_face_points(points_per_side(scheme.degree))
        shown = points * (_SHOWN_TABLES * widest + _SHOWN_VALUES)
    return 8 * (copies * of_cells + of_pairs), 8 * (threads * in_the_making + shown)
