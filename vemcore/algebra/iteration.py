"""GMRES in place of factors, for large systems in 3D.

The equations are scaled by the inverse of small blocks of unknowns that belong together. The preconditioner is one
W-cycle of algebraic multigrid on the space of the lowest order, and then a sweep of Gauss-Seidel each way.
"""

import numpy as np
from pyamg.relaxation.relaxation import gauss_seidel
from pyamg.strength import symmetric_strength_of_connection
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, gcrotmk

from vemcore.algebra.blocks import BlockMatrix, Blocks
from vemcore.algebra.multigrid import WCycle
from vemcore.mesh.structure.polygons import Polygons
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints, offsets_of

_GAIN = 1e-7  # on the residual, at most: rounding may bar more, and two such solves reach it
_BRISK, _PATIENT = (30, 10), (100, 1.5)  # iterations between restarts, and the least that they must gain
_STRONG = 0.3  # an entry over the geometric mean of its two on the diagonal
_LARGEST_BLOCK = 24  # unknowns


class Iteration:
    """Call it with right-hand sides (unknowns, count). It raises LinAlgError once it converges too slowly."""

    def __init__(self, matrix: BlockMatrix, space: Space, patient: bool = False) -> None:
        self._pace: tuple[int, float] = _PATIENT if patient else _BRISK
        A, (fine, coarse, weights) = matrix.by_rows(), space.lowest_order()
        self._up = csr_array((weights, (fine.astype(np.int32), coarse.astype(np.int32))))
        self._up.resize(matrix.size, self._up.shape[1])
        down = self._up.T.tocsr()
        is_lowest = self._up.shape[1] == matrix.size
        self._cycle = WCycle(A if is_lowest else down @ A @ self._up)
        if is_lowest and self._cycle.coarser:  # the sweeps below do the work of the first level
            self._up, down, self._cycle = self._cycle.up, self._cycle.down, self._cycle.coarser
        labels = space.blocks()
        blocks = _diagonal_blocks(A, _clusters(A) if labels is None else labels)
        inverses = [Blocks(unknowns, np.linalg.inv(values)) for unknowns, values in blocks]
        self._scaling = BlockMatrix(matrix.size, inverses).by_rows()
        self._A, self._down = self._scaling @ A, down @ BlockMatrix(matrix.size, blocks).by_rows()

    def __call__(self, rhs: Floats, gain: float = _GAIN) -> Floats:
        return np.column_stack([self._solved(self._scaling @ column, max(gain, _GAIN)) for column in rhs.T])

    def _solved(self, rhs: Floats, gain: float) -> Floats:
        # With k = 0 this is GMRES preconditioned from the right. SciPy's `gmres` would make another residual small.
        preconditioner = LinearOperator(self._A.shape, self._preconditioned, dtype=float)
        x, remainder, size = np.zeros(len(rhs)), rhs, np.linalg.norm(rhs)
        if not np.isfinite(size):
            raise np.linalg.LinAlgError("the scaled equations are not finite")
        goal, (restart, least_progress) = gain * size, self._pace
        while size > goal:
            limits = {"rtol": 0.9 * goal / size, "m": restart, "k": 0, "maxiter": 1}
            x += size * gcrotmk(self._A, remainder / size, M=preconditioner, **limits)[0]
            remainder = rhs - self._A @ x
            size, before = np.linalg.norm(remainder), size
            if not size <= max(before / least_progress, goal):
                raise np.linalg.LinAlgError("the iteration stalls")
        return x

    def _preconditioned(self, v: Floats) -> Floats:
        x = self._up @ self._cycle(self._down @ v)
        gauss_seidel(self._A, x, v, sweep="symmetric")
        return x


def _clusters(A: csr_array) -> Ints:
    """A label for each unknown, shared by those that are tied closely, as the nodes round a narrow face are."""
    labels = connected_components(symmetric_strength_of_connection(A, _STRONG), directed=False)[1]
    order = np.argsort(labels, kind="stable")
    ranks = np.arange(len(labels)) - offsets_of(np.bincount(labels))[labels[order]]
    labels[order] = np.cumsum(ranks % _LARGEST_BLOCK == 0) - 1
    return labels


def _diagonal_blocks(A: csr_array, labels: Ints) -> list[Blocks]:
    members, blocks = Polygons.from_sizes(np.argsort(labels, kind="stable"), np.bincount(labels)), []
    for _, places in members.groups():
        unknowns, size = members.indices[places], places.shape[1]
        values = A[np.repeat(unknowns, size, axis=1).ravel(), np.tile(unknowns, size).ravel()]
        blocks.append(Blocks(unknowns, values.reshape(-1, size, size)))
    return blocks
