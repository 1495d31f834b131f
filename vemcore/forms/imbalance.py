"""Whether the data of a problem with a free constant balance: all that the sources add must leave through the boundary.

The discrete data never balance exactly. What is left is compared with what a finer rule changes.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vemcore.expressions.graph import is_smooth
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.integration import Sampled
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

# Of the gross sum of the data. Rough data are integrated to about 0.1%, and a file's vertices have six digits.
_ALLOWED, _ALLOWED_IF_ROUGH = 1e-6, 2e-3
_FINER = 6  # degrees


def refuse_imbalance(scheme: Discretisation, excess: float, at_next_order: Callable[[], float] | None) -> None:
    """`excess` is the integral of the uniform source that had to be taken away.

    Where a flow weighs the data unevenly, the excess has an error of the mesh too. `at_next_order` then shows it.
    """
    net, gross = _totals(scheme)
    allowed = gross * (_ALLOWED_IF_ROUGH if _is_rough(scheme) else _ALLOWED)
    if abs(excess) <= allowed:
        return
    finer = replace(scheme.options, quadrature_degree=scheme.degree + _FINER)
    change = _totals(Discretisation(scheme.data, finer, scheme.source))[0] - net
    if abs(excess := excess + change) <= allowed + abs(change) / 2:
        return
    if at_next_order:
        before, excess = excess, at_next_order()
        if abs(excess) <= allowed + 3 * abs(excess - before):
            return
    raise VemError(
        f"the data do not balance, so there is no steady solution: the sources and the fluxes inwards add up to "
        f"{excess:.6g}, which is {abs(excess) / (gross or 1):.1%} of their gross sum. They would balance with "
        f"{-excess / scheme.mesh.volume:+.6g} added to the source"
    )


def _totals(scheme: Discretisation) -> Floats:
    """∫ f + ∫ g with the point sources, and the same for their absolute values."""

    def means(at: Sampled) -> Floats:
        return np.column_stack([at.mean(at.data.f), at.mean(np.abs(at.data.f))])

    totals = np.sum([cells.volume @ cells.integration.of(means) for cells in map(scheme.cells, scheme.batches)], axis=0)
    amounts = [
        (blocks.load * scheme.space.is_value[blocks.dofs]).sum(axis=1) for blocks in scheme.boundary.natural.blocks
    ]
    if points := scheme.context.point_sources:
        amounts.append(points.strengths)
    return totals + np.sum([[0, 0], *([own.sum(), np.abs(own).sum()] for own in amounts)], axis=0)


def _is_rough(scheme: Discretisation) -> bool:
    """Or has a curved boundary, which the mesh only comes near."""
    equation, pieces = scheme.data.equation, scheme.context.pieces
    has_pieces = pieces is not None and len(pieces.cells) > 0
    data = [equation.source, *(condition.value for condition in equation.conditions)]
    return has_pieces or bool(scheme.mesh.topology.curves) or not is_smooth(data)
