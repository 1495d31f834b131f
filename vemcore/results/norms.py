"""Errors against an exact solution."""

from dataclasses import dataclass

import numpy as np

from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.results.piecewise import Piecewise
from vemcore.spaces.batches import batches
from vemcore.spaces.quadrature import Batch, cell_rule
from vemcore.support.arrays import Bools, Floats
from vemcore.support.progress import each


@dataclass(frozen=True)
class Errors:
    """‖u − Πu_h‖ and ‖∇u − Gu_h‖. `l2` and `h1` are relative to ‖u‖ and ‖∇u‖, unless that norm is zero.

    `l1` is ∫ |u − Πu_h| over ∫ |u|, which suits a solution with jumps.
    """

    l2: float
    h1: float
    l2_absolute: float
    h1_absolute: float
    l1: float


def errors(data: ProblemOnMesh, piecewise: Piecewise, counted: Bools, threads: int) -> Errors:
    """Over the cells that are `counted`."""
    degree = 2 * piecewise.k + 4

    def integrals(batch: Batch) -> Floats:
        rule = cell_rule(data.mesh.geometry.nodes, batch, degree)
        weights = rule.weights * (rule.volume * counted[batch.cells])[:, None]
        exact = data.exact(batch.cells, rule.points, with_gradient=True)
        computed = piecewise.at_offsets(batch.cells, rule.offsets).transpose(1, 0, 2)
        pairs = [(u - u_h, np.broadcast_to(u, weights.shape)) for u, u_h in zip(exact, computed, strict=True)]
        squares = [[np.vdot(weights * part, part) for part in pair] for pair in pairs]
        absolute = [np.vdot(weights, np.abs(part)) for part in pairs[0]]
        return np.array([*squares, absolute])

    total = np.sum(list(each(integrals, batches(data.mesh, piecewise.k, degree), "errors", threads)), axis=0)
    (l2, size), (h1, slope) = np.sqrt([total[0], total[1:-1].sum(axis=0)]).tolist()
    l1, mass = total[-1].tolist()
    return Errors(l2 / (size or 1), h1 / (slope or 1), l2, h1, l1 / (mass or 1))
