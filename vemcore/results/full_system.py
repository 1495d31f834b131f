"""The linear system that a solution's dofs satisfy, over all of them and with none condensed out."""

from typing import TYPE_CHECKING

import numpy as np

from vemcore.algebra.assembly import assemble
from vemcore.algebra.shock_capturing import ShockCapturing
from vemcore.forms.dirichlet_data import Held
from vemcore.forms.discretisation import CellSystems, Discretisation
from vemcore.results.function import DiscreteFunction
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def full_system(scheme: Discretisation, function: DiscreteFunction, threads: int) -> tuple["csr_array", Floats]:
    """The matrix and the right-hand side, with shock capturing frozen at the function."""
    from scipy.sparse import csr_array

    space, is_extra, held = scheme.space, scheme.space.is_extra, _held(scheme, function)
    system = assemble(scheme, np.arange(space.n_dofs), frozen_systems(scheme, function, threads), threads, held)
    matrix, rhs = system.matrix.sparse().tocsr(), system.rhs + held.values
    matrix.data[matrix.indptr[:-1][held.which]] = 1  # the one entry of each such row
    if ties := scheme.context.ties:
        matrix.data[matrix.indptr[ties.tied]] = 1
    if is_extra.any():
        matrix, rhs = _without_extras(space, matrix, rhs)
    if ties:  # the row of a tied dof says what it equals
        rows = np.flatnonzero(~held.which[ties.tied])
        placing = csr_array((np.ones(len(rows)), (ties.tied[rows], rows)), ties.rows.shape[::-1])
        matrix = matrix - (placing @ ties.rows)[~is_extra][:, ~is_extra]
    return matrix, rhs


def _without_extras(space: Space, matrix: "csr_array", rhs: Floats) -> tuple["csr_array", Floats]:
    """Extra unknowns are coupled only within a face, so their Schur complement stays sparse."""
    from scipy.sparse import bsr_array

    is_extra = space.is_extra
    own_rows, extra_rows = matrix[~is_extra], matrix[is_extra]
    by_face = extra_rows[:, is_extra].tobsr((space.extras_per_face,) * 2)
    inverse = bsr_array((np.linalg.inv(by_face.data), by_face.indices, by_face.indptr), by_face.shape)
    eliminating = own_rows[:, is_extra] @ inverse.tocsr()
    schur = own_rows[:, ~is_extra] - eliminating @ extra_rows[:, ~is_extra]
    return schur, rhs[~is_extra] - eliminating @ rhs[is_extra]


def frozen_systems(scheme: Discretisation, function: DiscreteFunction, threads: int) -> CellSystems | None:
    """The cells' systems at the function, if they depend on it."""
    if not scheme.options.shock_capturing:
        return None
    capturing = ShockCapturing(scheme, threads)
    if function.has_bounded_dofs:
        _recover_gate(capturing, scheme, function)
    return capturing.system_at(function.unknowns)


def _recover_gate(capturing: ShockCapturing, scheme: Discretisation, function: DiscreteFunction) -> None:
    """Release 2 took the gate from a solve within the bounds. It is the one whose equations the stored dofs meet."""
    from scipy.optimize import minimize_scalar

    held, unknowns, position = _held(scheme, function), function.unknowns, np.arange(scheme.space.n_dofs)

    def misfit(gate: float) -> float:
        capturing.gate = gate
        system = assemble(scheme, position, capturing.system_at(unknowns), held=held)
        return float(np.sum((system.matrix @ (unknowns * ~held.which) - system.rhs) ** 2))

    capturing.gate = minimize_scalar(misfit, bounds=(0, 1), options={"xatol": 1e-10}).x


def _held(scheme: Discretisation, function: DiscreteFunction) -> Held:
    """The dofs that the data hold, and those that release 2 held on a bound."""
    held, unknowns = scheme.boundary.dirichlet.held, function.unknowns
    if not function.has_bounded_dofs:
        return held
    on_bound = scheme.space.is_value & np.isin(unknowns, scheme.options.bounds)
    return Held(held.which | on_bound, np.where(on_bound, unknowns, held.values))
