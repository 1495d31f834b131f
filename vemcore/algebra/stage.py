"""Order, assemble and solve the linear systems of one discretisation."""

from time import perf_counter

import numpy as np

from vemcore.algebra.assembly import UnstableCondensation, all_dofs, assemble
from vemcore.algebra.linear import solve_linear
from vemcore.algebra.ordering import dissection_order
from vemcore.forms.boundary_terms import Held
from vemcore.forms.discretisation import Discretisation, LocalSystem
from vemcore.support.arrays import Floats, point_text

_DOUBTFUL = 1e-2  # the share of u that rounding may change; it mostly changes far less than this bound
_UNUSUAL = 1e4  # times the number of unknowns, which is about the condition of Poisson's problem


class LinearStage:
    def __init__(self, scheme: Discretisation, threads: int) -> None:
        self.scheme, self.threads = scheme, threads
        self.residual = 0.0  # of the last system
        self.condition: float | None = None  # of the first, which is the problem's own
        space, start = scheme.space, perf_counter()
        on_faces = [(group.cells, space.outer_dofs(group)) for group in scheme.mesh.geometry.groups]
        self._position = dissection_order(scheme.mesh, space.n_face_dofs, on_faces)
        self.solve_seconds = perf_counter() - start  # of ordering and solving, as against assembly

    def solve(self, local_system: LocalSystem | None = None, held: Held | None = None) -> Floats:
        """Every dof of the solution; by default for the scheme's own local systems and Dirichlet data."""
        scheme = self.scheme
        try:
            system = assemble(scheme, self._position, local_system, self.threads, held)
        except UnstableCondensation:
            inside = scheme.space.n_dofs - scheme.space.n_face_dofs
            self._position = np.concatenate([self._position + inside, np.arange(inside, dtype=np.int32)])
            system = assemble(scheme, self._position, local_system, self.threads, held)
        scheme.refuse_singular()
        start = perf_counter()
        is_first = self.condition is None
        solved = solve_linear(system.matrix, system.rhs, scheme.options.solver, self.threads, is_first)
        self.residual = solved.residual
        if is_first:
            self.condition = solved.condition
        dofs = all_dofs(scheme, system, solved.x)
        self.solve_seconds += perf_counter() - start
        return dofs

    @property
    def doubt(self) -> str | None:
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
        if condition * np.finfo(float).eps > _DOUBTFUL:
            return (
                f"{start}, so rounding alone may have changed the leading digits of u. "
                "Some part of the domain is hardly reached by the Dirichlet or Robin data"
            )
        return None
