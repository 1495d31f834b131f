"""From the local forms to one system, with the known dofs moved to the right-hand side."""

from typing import NamedTuple

import numpy as np

from vemcore.algebra.blocks import BlockMatrix, Blocks
from vemcore.forms.boundary_terms import Held
from vemcore.forms.discretisation import Discretisation, LocalSystem
from vemcore.support.arrays import Floats, Ints
from vemcore.support.progress import each

_MAX_GROWTH = 1e4


class UnstableCondensation(Exception):
    """Some cell's own block is too near singular to be eliminated without pivoting."""


class System(NamedTuple):
    """matrix @ x = rhs, in which dof i is unknown number `position[i]`."""

    matrix: BlockMatrix
    rhs: Floats
    position: Ints
    held: Held
    # For each batch (cells, cell dofs, side dofs + 1): cell dofs = last column − others @ side dofs.
    recovery: list[Floats]


def block_dofs(scheme: Discretisation, condensing: bool) -> list[tuple[Ints, Ints]]:
    """The cells (count,) and the dofs (count, width) of each batch of blocks: of cells, then of boundary faces."""
    dofs_of = scheme.space.outer_dofs if condensing else scheme.space.local_dofs
    of_cells = [(batch.cells, dofs_of(batch)) for batch in scheme.batches]
    return of_cells + [(terms.cells, terms.dofs) for terms in scheme.boundary.face_terms]


def block_matrix(scheme: Discretisation, of_cells: list[Floats], with_faces: bool) -> BlockMatrix:
    """Over all dofs, with none held, from each batch's matrices; and perhaps with the boundary's terms."""
    matrices = of_cells + [terms.matrix for terms in scheme.boundary.face_terms] * with_faces
    dofs = [of_blocks for _, of_blocks in block_dofs(scheme, condensing=False)]
    return BlockMatrix(scheme.space.n_dofs, list(map(Blocks, dofs, matrices)))


def assemble(
    scheme: Discretisation,
    position: Ints,
    local_system: LocalSystem | None = None,
    threads: int = 1,
    held: Held | None = None,
) -> System:
    """The system for the first `len(position)` dofs. Cell dofs that are not among them are condensed out.

    A held dof has only a diagonal entry, and zero on the right.
    """
    space, held = scheme.space, held or scheme.boundary.held
    condensing = len(position) < space.n_dofs
    numbers = [position[dofs] for _, dofs in block_dofs(scheme, condensing)]

    def of_cells(index: int) -> tuple[Floats, Floats, Floats]:
        matrix, load = (local_system or scheme.local_system)(index)
        _hold(matrix, load, space.local_dofs(scheme.batches[index]), held)
        return _condense(matrix, load, numbers[index].shape[1]) if condensing else (matrix, load, np.empty(0))

    parts = each(of_cells, list(range(len(scheme.batches))), "assembling", threads)
    matrices, loads, recoveries = map(list, zip(*parts, strict=True))
    for terms in scheme.boundary.face_terms:
        matrices.append(terms.matrix.copy())
        loads.append(terms.load.copy())
        _hold(matrices[-1], loads[-1], terms.dofs, held)
    matrix = BlockMatrix(len(position), list(map(Blocks, numbers, matrices)))
    return System(matrix, matrix.summed(loads), position, held, recoveries if condensing else [])


def all_dofs(scheme: Discretisation, system: System, x: Floats) -> Floats:
    """Every dof, from the solution x of the system."""
    space, dofs = scheme.space, system.held.values.copy()
    dofs[: len(x)] += x[system.position] * ~system.held.which[: len(x)]  # held dofs stay exact
    for batch, recovery in zip(scheme.batches, system.recovery, strict=False):
        on_sides = dofs[space.outer_dofs(batch)]
        dofs[space.cell_dofs(batch.cells)] += recovery[:, :, -1] - np.matvec(recovery[:, :, :-1], on_sides)
    return dofs


def _hold(matrix: Floats, load: Floats, dofs: Ints, held: Held) -> None:
    """Move the held dofs to the right-hand side, and leave each a diagonal entry of its block's own size."""
    is_held = held.which[dofs]
    if len(rows := np.flatnonzero(is_held.any(axis=1))):
        free, touched = ~is_held[rows], matrix[rows]
        load[rows] = free * (load[rows] - np.matvec(touched, held.values[dofs[rows]]))
        sizes, (blocks, own) = np.abs(touched).max(axis=(1, 2)), np.nonzero(~free)
        matrix[rows[blocks], own] = matrix[rows[blocks], :, own] = 0
        matrix[rows[blocks], own, own] = sizes[blocks]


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
