"""From the local forms to one sparse system, with the known dofs moved to the right-hand side."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from vemcore.algebra.sparse_sum import SparseSum
from vemcore.forms.boundary_terms import Held
from vemcore.forms.discretisation import Discretisation, LocalSystem
from vemcore.support.arrays import Floats, Ints
from vemcore.support.progress import each

_MAX_GROWTH = 1e4


class UnstableCondensation(Exception):
    """Some cell's own block is too near singular to be eliminated without pivoting."""


class System(NamedTuple):
    """matrix @ x = rhs, in which dof i is unknown number `position[i]`."""

    matrix: csc_array
    rhs: Floats
    position: Ints
    held: Held
    # For each batch (cells, cell dofs, side dofs + 1): cell dofs = last column − others @ side dofs.
    recovery: list[Floats]


def assemble(
    scheme: Discretisation,
    position: Ints,
    local_system: LocalSystem | None = None,
    threads: int = 1,
    held: Held | None = None,
) -> System:
    """The system for the first `len(position)` dofs. Cell dofs that are not among them are condensed out.

    A held dof has the row and column of the identity, and zero on the right.
    """
    space, held = scheme.space, held or scheme.boundary.held
    condensing = len(position) < space.n_dofs
    n_batches = len(scheme.batches)

    def dofs_of(index: int) -> Ints:
        """Of a batch of cells or, after those, of a part of the boundary."""
        if index >= n_batches:
            return scheme.boundary.face_terms[index - n_batches].dofs
        batch = scheme.batches[index]
        return space.outer_dofs(batch) if condensing else space.local_dofs(batch)

    numbers = [position[dofs_of(index)] for index in range(n_batches + len(scheme.boundary.face_terms))]
    fixed = position[held.which[: len(position)]]
    total = SparseSum(len(position), [*numbers, fixed[:, None]])
    total.write(len(numbers), np.ones((len(fixed), 1, 1)))

    def add_cells(index: int) -> tuple[Floats, Floats]:
        matrix, load = (local_system or scheme.local_system)(index)
        kept, recovery = numbers[index].shape[1], np.empty(0)
        _hold(matrix, load, space.local_dofs(scheme.batches[index]), held, kept)
        if condensing:
            matrix, load, recovery = _condense(matrix, load, kept)
        total.write(index, matrix)
        return load, recovery

    rhs, recoveries = np.zeros(len(position)), []
    for index, (load, recovery) in enumerate(each(add_cells, list(range(n_batches)), "assembling", threads)):
        np.add.at(rhs, numbers[index].ravel(), load.ravel())
        recoveries.append(recovery)
    for index, terms in enumerate(scheme.boundary.face_terms, start=n_batches):
        block, load = terms.matrix.copy(), terms.load.copy()
        _hold(block, load, terms.dofs, held, load.shape[1])
        total.write(index, block)
        np.add.at(rhs, numbers[index].ravel(), load.ravel())
    matrix = total.total()
    matrix.eliminate_zeros()
    return System(matrix, rhs, position, held, recoveries if condensing else [])


def all_dofs(scheme: Discretisation, system: System, x: Floats) -> Floats:
    """Every dof, from the solution x of the system."""
    space, dofs = scheme.space, system.held.values.copy()
    dofs[: len(x)] += x[system.position]
    for batch, recovery in zip(scheme.batches, system.recovery, strict=False):
        on_sides = dofs[space.outer_dofs(batch)]
        dofs[space.cell_dofs(batch.cells)] += recovery[:, :, -1] - np.matvec(recovery[:, :, :-1], on_sides)
    return dofs


def _hold(matrix: Floats, load: Floats, dofs: Ints, held: Held, kept: int) -> None:
    """Move the held dofs to the right-hand side. Those after the first `kept` get their 1 on the diagonal here."""
    is_held = held.which[dofs]
    if len(rows := np.flatnonzero(is_held.any(axis=1))):
        free = ~is_held[rows]
        load[rows] = free * (load[rows] - np.matvec(matrix[rows], held.values[dofs[rows]]))
        matrix[rows] *= free[:, :, None] & free[:, None, :]
        cells, inner = np.nonzero(is_held[:, kept:])
        matrix[cells, kept + inner, kept + inner] = 1


def _condense(matrix: Floats, load: Floats, outer: int) -> tuple[Floats, Floats, Floats]:
    """The Schur complement on the first `outer` dofs, its load, and the way back to the others."""
    coupling = np.concatenate([matrix[:, outer:, :outer], load[:, outer:, None]], axis=2)
    own = matrix[:, outer:, outer:]
    try:
        with np.errstate(divide="raise", invalid="raise"):
            recovery = coupling / own if own.shape[1] == 1 else np.linalg.solve(own, coupling)
    except (np.linalg.LinAlgError, FloatingPointError):
        raise UnstableCondensation from None
    if np.abs(recovery[:, :, :-1]).max() > _MAX_GROWTH:
        raise UnstableCondensation
    change = matrix[:, :outer, outer:] @ recovery
    return matrix[:, :outer, :outer] - change[:, :, :-1], load[:, :outer] - change[:, :, -1], recovery
