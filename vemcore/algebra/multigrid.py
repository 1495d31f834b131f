"""Algebraic multigrid from pyamg's parts. Its own builder and cycle take twice as long on small systems."""

import numpy as np
from pyamg.aggregation import standard_aggregation
from pyamg.relaxation.relaxation import gauss_seidel
from pyamg.strength import classical_strength_of_connection
from scipy.sparse import csr_array

from vemcore.support.arrays import Floats

_COARSEST = 100  # unknowns
_OVERSHOOT = 1.5  # a correction that is constant on aggregates is too stiff, and so too small


class WCycle:
    """Its aggregates follow the strong ties, as across thin cells."""

    def __init__(self, A: csr_array) -> None:
        self._A = A
        self.coarser: WCycle | None = None
        if A.shape[0] <= _COARSEST:
            self._inverse = np.linalg.pinv(A.toarray())
            return
        self.up = standard_aggregation(classical_strength_of_connection(A, 0.5, norm="min"))[0].astype(float)
        self.down = self.up.T.tocsr()
        self.coarser = WCycle(self.down @ A @ self.up)

    def __call__(self, rhs: Floats) -> Floats:
        if self.coarser is None:
            return self._inverse @ rhs
        x = np.zeros(len(rhs))
        gauss_seidel(self._A, x, rhs, sweep="forward")
        x += self.up @ self.coarser.twice(_OVERSHOOT * (self.down @ (rhs - self._A @ x)))
        gauss_seidel(self._A, x, rhs, sweep="backward")
        return x

    def twice(self, rhs: Floats) -> Floats:
        x = self(rhs)
        return x + self(rhs - self._A @ x) if self.coarser else x
