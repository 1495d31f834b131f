"""One matrix, condensed and factorised once, for any number of loads."""

import numpy as np

from vemcore.algebra.stage import LinearStage
from vemcore.forms.blocks import FaceBlocks
from vemcore.forms.dirichlet_data import Held
from vemcore.forms.discretisation import CellSystem, Discretisation
from vemcore.support.arrays import Floats


class Repeated:
    """Call it with a load on every dof, to get the dofs that solve it with the held ones at zero."""

    def __init__(
        self, stage: LinearStage, scheme: Discretisation, systems: list[CellSystem], pair_blocks: list[FaceBlocks]
    ) -> None:
        """The loads of the systems and of the blocks are not used."""
        is_held, space = scheme.boundary.dirichlet.held.which, scheme.space
        self._stage, self._is_free, self._ties = stage, ~is_held, scheme.context.ties

        def copied(index: int) -> CellSystem:
            own = systems[index]
            return own._replace(matrix=own.matrix.copy(), load=np.zeros(own.matrix.shape[:2]))

        system, self._factors = stage.prepare(scheme, copied, Held(is_held, np.zeros(len(is_held))), pair_blocks)
        self._position, self._order = system.position, np.argsort(system.position)
        # For each batch that is condensed: its side dofs (1) and cell dofs (2), A₂₂⁻¹, A₁₂ and A₂₂⁻¹A₂₁.
        self._condensed = []
        for batch, (matrix, *_), recovery in zip(scheme.batches, systems, system.recovery, strict=False):
            sides, own = space.outer_dofs(batch), space.cell_dofs(batch.cells)
            first, second = slice(sides.shape[1]), slice(sides.shape[1], None)
            own_block = matrix[:, second, second]
            blocks = np.linalg.inv(own_block), matrix[:, first, second].copy(), recovery[:, :, :-1].copy()
            self._condensed.append((sides, own, *blocks))

    def __call__(self, load: Floats) -> Floats:
        x, size = load * self._is_free, len(self._position)
        scale = 2.0 ** np.frexp(np.abs(x).max())[1]  # a u that dies away must not take the solver's checks with it
        x /= scale
        for sides, own, inverse, coupling, _ in self._condensed:
            x[own] = inside = np.matvec(inverse, x[own])
            np.subtract.at(x, sides.ravel(), np.matvec(coupling, inside).ravel())
        if self._ties:
            self._ties.gather(x)
        x[:size] = self._stage.solve_with(self._factors, (x * self._is_free)[self._order])[self._position]
        if self._ties:
            self._ties.spread(x)
        x *= self._is_free
        for sides, own, _, _, recovery in self._condensed:
            x[own] -= np.matvec(recovery, x[sides])
        return x * scale
