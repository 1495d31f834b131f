"""Order, assemble and solve the linear systems of one discretisation."""

from time import perf_counter

import numpy as np

from vemcore.algebra.assembly import System, UnstableCondensation, all_dofs, assemble, block_dofs
from vemcore.algebra.libraries import SUPERLU_ENTRIES
from vemcore.algebra.linear import Factorised
from vemcore.algebra.solvers import SMALLER, Planner
from vemcore.forms.boundary_terms import Held
from vemcore.forms.discretisation import Discretisation, LocalSystem
from vemcore.support.arrays import Floats, point_text
from vemcore.support.errors import VemError
from vemcore.support.memory import require_memory

_BYTES_PER_ROW = 100  # of a block: its numbers and places in the plan, and the vectors of a solve
_DOUBTFUL = 1e-2  # the share of u that rounding may change; it mostly changes far less than this bound
_UNUSUAL = 1e4  # times the number of unknowns, which is about the condition of Poisson's problem
_LONG_PATH = 1e3  # times the root of that number; pure advection's condition is about the cells along a streamline


class LinearStage:
    def __init__(self, scheme: Discretisation, threads: int, reused: bool = False) -> None:
        """Factors that are `reused` serve many loads."""
        self.scheme, self.threads, self._reused = scheme, threads, reused
        self.residual = 0.0  # of the last system
        self.condition: float | None = None  # of the first, which is the problem's own
        self.solve_seconds = 0.0  # of ordering and solving, as against assembly
        self.factorisations = 0
        self._plan(condensing=True)

    def solve(self, local_system: LocalSystem | None = None) -> Floats:
        """Every dof of the solution; by default for the scheme's own local systems."""
        system, factors = self.prepare(local_system, held=None)
        return all_dofs(self.scheme, system, self.solve_with(factors, system.rhs))

    def prepare(self, local_system: LocalSystem | None, held: Held | None) -> tuple[System, Factorised]:
        try:
            system = assemble(self.scheme, self._position, local_system, self.threads, held)
        except UnstableCondensation:
            self._plan(condensing=False)
            system = assemble(self.scheme, self._position, local_system, self.threads, held)
        self.scheme.singularities.refuse()
        self.factorisations += 1
        return system, Factorised(system.matrix, self._methods)

    def solve_with(self, factors: Factorised, rhs: Floats) -> Floats:
        start, is_first = perf_counter(), self.condition is None and bool(rhs.any())
        solved = factors.solve(rhs, with_condition=is_first)
        self.residual = solved.residual
        if is_first:
            self.condition = solved.condition
        self.solve_seconds += perf_counter() - start
        return solved.x

    def _plan(self, condensing: bool) -> None:
        """Order the unknowns and lay out the factors. Their size is then known, and too much is refused."""
        scheme, space, start = self.scheme, self.scheme.space, perf_counter()
        blocks = block_dofs(scheme, condensing)
        rows, entries = sum(dofs.size for _, dofs in blocks), sum(dofs.size * dofs.shape[1] for _, dofs in blocks)
        size = space.n_face_dofs if condensing else space.n_dofs
        # Two cells share the entries among the dofs of a face.
        if scheme.options.solver == "scipy" and entries - (rows - size) * space.dofs_per_side > SUPERLU_ENTRIES:
            raise VemError(f"solver 'scipy' takes at most {SUPERLU_ENTRIES:,} matrix entries; use solver='auto'")
        work = f"this mesh at k = {space.k} has {space.n_dofs - space.is_extra.sum():,} dofs, and"
        for_matrices, for_a_while = scheme.bytes_of_forms(self.threads)
        throughout = for_matrices + _BYTES_PER_ROW * rows
        require_memory(throughout + for_a_while, f"{work} their assembly alone", SMALLER)

        planner = Planner(space, size, blocks, self.threads, self._reused)
        self._position, self._methods, for_factors = planner.route(scheme.options.solver)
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
        if is_unusual and (place := self.scheme.boundary.inflow_without_data()) is not None:
            return (
                f"{start}, and the flow enters at {point_text(place)} with only Neumann data. "
                "Give Dirichlet or Robin data where the flow enters"
            )
        if self.scheme.singularities.has_advection_alone and condition > _LONG_PATH * len(self._position) ** 0.5:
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
