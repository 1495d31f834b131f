"""Order, assemble and solve the linear systems of one discretisation."""

from time import perf_counter

import numpy as np

from vemcore.arrays import Floats
from vemcore.assembly import LocalSystem, UnstableCondensation, all_dofs, assemble
from vemcore.discretisation import Discretisation
from vemcore.linear import solve_linear
from vemcore.ordering import dissection_order


class LinearStage:
    def __init__(self, scheme: Discretisation, threads: int) -> None:
        self.scheme, self.threads, self.residual = scheme, threads, 0.0
        space, start = scheme.space, perf_counter()
        on_sides = [(group.cells, space.side_dofs(group.corners)) for group in scheme.mesh._groups]
        self._position = dissection_order(scheme.mesh, space.n_edge_dofs, on_sides)
        self.solve_seconds = perf_counter() - start  # of ordering and solving, as against assembly

    def solve(self, local_system: LocalSystem | None = None) -> Floats:
        """Every dof of the solution, for these local matrices or else those of the plain form."""
        scheme = self.scheme
        try:
            system = assemble(scheme, self._position, local_system, self.threads)
        except UnstableCondensation:
            inside = scheme.space.n_dofs - scheme.space.n_edge_dofs
            self._position = np.concatenate([self._position + inside, np.arange(inside, dtype=np.int32)])
            system = assemble(scheme, self._position, local_system, self.threads)
        scheme.refuse_singular()
        start = perf_counter()
        x, self.residual = solve_linear(system.matrix, system.rhs, scheme.options.solver, self.threads)
        dofs = all_dofs(scheme, system, x)
        self.solve_seconds += perf_counter() - start
        return dofs
