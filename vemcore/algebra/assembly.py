"""From the blocks of cells and faces to one system, with the known dofs moved to the right-hand side."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vemcore.algebra.blocks import BlockMatrix, Blocks
from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.dirichlet_data import Held
from vemcore.forms.discretisation import CellSystems, Discretisation
from vemcore.forms.singular import Traits
from vemcore.forms.transient import Transient
from vemcore.spaces.periodic import Ties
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
    traits: Traits


def can_condense(scheme: Discretisation) -> bool:
    """Whether a cell's own dofs meet only those on its faces."""
    return scheme.space.n_face_dofs > 0 and not scheme.couples_cells


def block_dofs(scheme: Discretisation, condensing: bool) -> list[tuple[Ints, Ints]]:
    """The cells and the dofs (count, width) of each batch of the system's blocks.

    A periodic dof that is tied gives its place to its partner, and keeps only a diagonal entry in a last batch.
    """
    blocks, ties = _own_block_dofs(scheme, condensing), scheme.context.ties
    if ties is None:
        return blocks
    return [(cells, ties.partner[dofs]) for cells, dofs in blocks] + [(ties.cells, ties.tied[:, None])]


def _own_block_dofs(scheme: Discretisation, condensing: bool) -> list[tuple[Ints, Ints]]:
    """Of the cells, the boundary faces, and the pairs of cells."""
    dofs_of = scheme.space.outer_dofs if condensing else scheme.space.local_dofs
    of_cells = [(batch.cells, dofs_of(batch)) for batch in scheme.batches]
    of_boundary = [(blocks.cells, blocks.dofs) for blocks in scheme.boundary.natural.blocks]
    return of_cells + of_boundary + [(batch.cells, batch.dofs) for batch in scheme.pair_batches]


def block_matrix(scheme: Discretisation, of_cells: list[Floats], of_faces: Sequence[FaceBlocks] = ()) -> BlockMatrix:
    """Over all dofs, with none held, from each batch's matrices."""
    blocks = list(map(Blocks, map(scheme.space.local_dofs, scheme.batches), of_cells))
    return BlockMatrix(scheme.space.n_dofs, blocks + [Blocks(own.dofs, own.matrix) for own in of_faces])


def stiffness_matrix(transient: Transient) -> BlockMatrix:
    """A, at the time that it was last moved to."""
    return block_matrix(transient.scheme, [terms.matrix for terms in transient.terms], transient.face_blocks)


def mass_matrix(transient: Transient) -> BlockMatrix:
    return block_matrix(transient.scheme, [terms.mass for terms in transient.terms])


def assemble(
    scheme: Discretisation,
    position: Ints,
    cell_systems: CellSystems | None = None,
    threads: int = 1,
    held: Held | None = None,
    pair_blocks: list[FaceBlocks] | None = None,
) -> System:
    """The system for the first `len(position)` dofs. Cell dofs that are not among them are condensed out.

    A held dof has only a diagonal entry, and zero on the right. What is not given is the scheme's own.
    """
    space, held = scheme.space, held or scheme.boundary.dirichlet.held
    condensing = len(position) < space.n_dofs
    numbers = [position[dofs] for _, dofs in block_dofs(scheme, condensing)]

    def of_cells(index: int) -> tuple[Any, ...]:
        matrix, load, traits, shown = (cell_systems or scheme.cell_system)(index)
        _hold(matrix, load, space.local_dofs(scheme.batches[index]), held)
        reduced = _condense(matrix, load, numbers[index].shape[1]) if condensing else (matrix, load, None)
        return *reduced, traits, shown

    parts = each(of_cells, list(range(len(scheme.batches))), "assembling", threads)
    matrices, loads, recoveries, traits, shown = map(list, zip(*parts, strict=True))
    if pair_blocks is None:
        pair_blocks = scheme.pair_blocks(shown, threads)
    for blocks in scheme.boundary.natural.blocks + pair_blocks:
        matrix, load = blocks.matrix, blocks.load
        if held.which[blocks.dofs].any():
            matrix, load = matrix.copy(), load.copy()
            _hold(matrix, load, blocks.dofs, held)
        matrices.append(matrix)
        loads.append(load)
    if ties := scheme.context.ties:
        matrices, loads = _tied(ties, [dofs for _, dofs in _own_block_dofs(scheme, condensing)], matrices, loads)
    whole = BlockMatrix(len(position), list(map(Blocks, numbers, matrices)))
    return System(whole, whole.summed(loads), position, held, recoveries if condensing else [], Traits.joined(traits))


def all_dofs(scheme: Discretisation, system: System, x: Floats) -> Floats:
    """Every dof, from the solution x of the system."""
    space, dofs = scheme.space, system.held.values.copy()
    dofs[: len(x)] += x[system.position] * ~system.held.which[: len(x)]  # held dofs stay exact
    if ties := scheme.context.ties:
        ties.spread(dofs)
        dofs[system.held.which] = system.held.values[system.held.which]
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


def _tied(
    ties: Ties, dofs: list[Ints], matrices: list[Floats], loads: list[Floats]
) -> tuple[list[Floats], list[Floats]]:
    """The blocks in the order of `block_dofs`. A tied dof's lone entry is as large as its own diagonal was."""
    diagonal = np.zeros(len(ties.partner))
    for own, matrix in zip(dofs, matrices, strict=True):
        np.add.at(diagonal, own, np.abs(matrix.diagonal(axis1=1, axis2=2)))
    sizes = np.where(diagonal[ties.tied] > 0, diagonal[ties.tied], diagonal.max())
    matrices, loads = map(list, zip(*map(ties.turned, dofs, matrices, loads), strict=True))
    return [*matrices, sizes[:, None, None]], [*loads, np.zeros((len(sizes), 1))]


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
