"""The linear system that a solution's dofs satisfy, over all of them and with none condensed out."""

from typing import TYPE_CHECKING

import numpy as np

from vemcore.algebra.assembly import assemble
from vemcore.algebra.stage import LinearStage
from vemcore.drivers.shock_capturing import ShockCapturing
from vemcore.forms.boundary_terms import Held
from vemcore.forms.discretisation import Discretisation, LocalSystem
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.results.solution import Assembler, Solution
from vemcore.support.arrays import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def _system_of(solution: Solution) -> tuple["csr_array", Floats]:
    """The matrix and the right-hand side, with shock capturing frozen at the solution."""
    from scipy.sparse import bsr_array

    assert solution.problem is not None
    scheme = Discretisation(ProblemOnMesh(solution.problem, solution.mesh), solution.options)
    space, threads = scheme.space, solution.threads
    is_extra, unknowns = space.is_extra, solution.unknowns

    frozen, held = _frozen(solution, scheme), _held(scheme, unknowns)
    system = assemble(scheme, np.arange(space.n_dofs), frozen, threads, held)
    matrix, rhs = system.matrix.sparse().tocsr(), system.rhs + held.values
    matrix.data[matrix.indptr[:-1][held.which]] = 1  # the one entry of each such row
    if not is_extra.any():
        return matrix, rhs

    # Extra unknowns are coupled only within a face, so their Schur complement stays sparse.
    own_rows, extra_rows = matrix[~is_extra], matrix[is_extra]
    by_face = extra_rows[:, is_extra].tobsr((space.extras_per_face,) * 2)
    inverse = bsr_array((np.linalg.inv(by_face.data), by_face.indices, by_face.indptr), by_face.shape)
    eliminating = own_rows[:, is_extra] @ inverse.tocsr()
    schur = own_rows[:, ~is_extra] - eliminating @ extra_rows[:, ~is_extra]
    return schur, rhs[~is_extra] - eliminating @ rhs[is_extra]


def _frozen(solution: Solution, scheme: Discretisation) -> LocalSystem | None:
    if not scheme.options.shock_capturing:
        return None
    stage = LinearStage(scheme, solution.threads)
    capturing = ShockCapturing(scheme, stage.solve, solution.threads)
    if scheme.options.as_in_release_2 and scheme.options.keep_within:
        _recover_gate(capturing, scheme, solution.unknowns)
    return capturing.system_at(solution.unknowns)


def _recover_gate(capturing: ShockCapturing, scheme: Discretisation, unknowns: Floats) -> None:
    """Release 2 took the gate from a solve within the bounds. It is the one whose equations the stored dofs meet."""
    from scipy.optimize import minimize_scalar

    held, position = _held(scheme, unknowns), np.arange(len(unknowns))

    def misfit(gate: float) -> float:
        capturing.gate = gate
        system = assemble(scheme, position, capturing.system_at(unknowns), held=held)
        return float(np.sum((system.matrix @ (unknowns * ~held.which) - system.rhs) ** 2))

    capturing.gate = minimize_scalar(misfit, bounds=(0, 1), options={"xatol": 1e-10}).x


def _held(scheme: Discretisation, unknowns: Floats) -> Held:
    """The dofs that the data hold, and those that release 2 held on a bound."""
    data, options = scheme.boundary.held, scheme.options
    on_bound = scheme.space.is_value & np.isin(unknowns, options.bounds) & options.as_in_release_2
    return Held(data.which | on_bound, np.where(on_bound, unknowns, data.values))


ASSEMBLER = Assembler(_system_of, _frozen)
