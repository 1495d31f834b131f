"""What a K that depends on u adds to Newton's matrix: the derivative of the residual by the Πw that K sees.

K is in most terms of a form: in the diffusion, the stabiliser, the penalties and τ. To serve any method, the terms
themselves are differenced. Πw is nudged along one polynomial of the basis at a time, in all cells at once.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.cells import Cells
from vemcore.forms.context import Context
from vemcore.forms.iterate import DiscreteIterate
from vemcore.forms.pairs import Shown
from vemcore.forms.transient import Transient
from vemcore.support.arrays import Floats, offsets_of
from vemcore.support.progress import each

_STEP = 1e-8  # of the size of u


def diffusion_slopes(
    equations: Transient, unknowns: Floats, rates: Floats | None, threads: int
) -> tuple[list[Floats], list[Floats]]:
    """A matrix for each batch of cells and for each batch of pairs, about the unknowns of the last linearisation."""
    scheme, elements = equations.scheme, equations.elements
    data, step = scheme.data, _STEP * scheme.data.range_of_u.size
    assert isinstance(data.iterate, DiscreteIterate)

    def change_in(index: int, context: Context) -> tuple[Floats, Shown | None]:
        cells, terms = Cells(context, scheme.batches[index], elements[index]), equations.terms[index]
        matrix, load, _, shown = scheme.system_of(cells)
        change = np.matvec(matrix - terms.matrix, unknowns[cells.dofs]) - (load - terms.load.evaluated())
        if rates is not None:
            change += np.matvec(scheme.mass_of(cells) - terms.mass, rates[cells.dofs])
        return change / step, shown

    of_cells = [np.zeros(terms.matrix.shape) for terms in equations.terms]
    of_pairs = [np.zeros(blocks.matrix.shape) for blocks in equations.pair_blocks]
    for number in range(elements[0].value.shape[1]):
        nudged = data.about(data.iterate.nudged(elements, number, step), data.range_of_u, data.source_shift)
        context = replace(scheme.context, data=nudged)
        found = list(each(partial(change_in, context=context), list(range(len(elements))), None, threads))
        for slopes, element, (change, _) in zip(of_cells, elements, found, strict=True):
            slopes += change[:, :, None] * element.value[:, None, number]
        if of_pairs:
            _add_to_pairs(of_pairs, equations, [shown for _, shown in found], unknowns, step, number)
    return of_cells, of_pairs


def _add_to_pairs(
    of_pairs: list[Floats], equations: Transient, nudged: list[Shown | None], unknowns: Floats, step: float, number: int
) -> None:
    """The two cells of a pair are nudged in turn."""
    scheme, plain, elements = equations.scheme, equations.shown, equations.elements
    # The row of each cell's projector for this polynomial, end to end.
    rows = np.concatenate([element.value[:, number].ravel() for element in elements])
    starts = np.empty(scheme.mesh.n_cells, dtype=int)
    sizes = np.concatenate([np.full(len(element.value), element.value.shape[2]) for element in elements])
    starts[np.concatenate([element.group.cells for element in elements])] = offsets_of(sizes)[:-1]

    def change_of(new: FaceBlocks, old: FaceBlocks) -> Floats:
        return (np.matvec(new.matrix - old.matrix, unknowns[new.dofs]) - (new.load - old.load)) / step

    for side, (first, second) in enumerate([(nudged, plain), (plain, nudged)]):
        blocks = scheme.pair_blocks(first, of_second=second)
        for slopes, batch, new, old in zip(of_pairs, scheme.pair_batches, blocks, equations.pair_blocks, strict=True):
            own = slopes[:, :, batch.n_first :] if side else slopes[:, :, : batch.n_first]
            own += (
                change_of(new, old)[:, :, None]
                * rows[starts[batch.cells[:, side], None, None] + np.arange(own.shape[2])]
            )
