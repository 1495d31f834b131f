"""Newton's matrix J, factorised. With a `mean`, the constant that J leaves free is fixed too:

    J δu − m δλ = −F,      m·δu = the change that the mean needs,

where m·u = ∫ u, and λ is a uniform source that makes the data balance. That system is solved with the factors of
J + α e eᵀ, which is regular, and in which e is one dof.
"""

import numpy as np

from vemcore.algebra.assembly import block_matrix
from vemcore.algebra.repeated import Repeated
from vemcore.algebra.stage import LinearStage
from vemcore.forms.diffusion_slopes import diffusion_slopes
from vemcore.forms.discretisation import CellSystem
from vemcore.forms.free_constant import anchor_cell, integral_weights
from vemcore.forms.transient import Transient
from vemcore.support.arrays import Floats


class Jacobian:
    """Of M (u − w)/h + A u − b about the `unknowns` that the equations were last linearised at. h is ∞ if steady."""

    def __init__(
        self,
        equations: Transient,
        stage: LinearStage,
        h: float,
        unknowns: Floats,
        rates: Floats | None,
    ) -> None:
        scheme, pair_blocks = equations.scheme, equations.pair_blocks
        matrices = [terms.matrix + terms.mass / h for terms in equations.terms]
        if "diffusion" in scheme.data.equation.nonlinear and scheme.data.range_of_u.diffusion_share > 0:
            of_cells, of_pairs = diffusion_slopes(equations, unknowns, rates, stage.threads)
            matrices = [matrix + slopes for matrix, slopes in zip(matrices, of_cells, strict=True)]
            pair_blocks = [
                blocks._replace(matrix=blocks.matrix + slopes)
                for blocks, slopes in zip(pair_blocks, of_pairs, strict=True)
            ]
        systems = [
            CellSystem(matrix, np.empty(0), terms.traits)
            for matrix, terms in zip(matrices, equations.terms, strict=True)
        ]
        self._matrix = block_matrix(scheme, matrices, scheme.boundary.natural.blocks + pair_blocks)
        self._mean = scheme.data.equation.mean
        if self._mean is None:
            self.factors = Repeated(stage, scheme, systems, pair_blocks)
            return

        self._dof, spring = _add_spring(equations, systems)
        self.factors = Repeated(stage, scheme, systems, pair_blocks)
        self._weights, self._volume = integral_weights(scheme, equations.elements), scheme.mesh.volume
        pull = np.zeros(len(unknowns))
        pull[self._dof] = spring
        self._responses = np.array([self.factors(self._weights), self.factors(pull)])

    def correction(self, unknowns: Floats, admissible: Floats, residual: Floats) -> tuple[Floats, float]:
        """δu and δλ. The first also takes the unknowns to the `admissible` ones, which have the Dirichlet data."""
        lift = admissible - unknowns
        change = self.factors(-residual - self._matrix @ lift if lift.any() else -residual)
        if self._mean is None:
            return lift + change, 0.0
        # The spring must pull with no net force, and the integral must be right.
        matrix = np.array([self._responses[:, self._dof] - [0, 1], self._responses @ self._weights])
        missing = self._mean * self._volume - self._weights @ (admissible + change)
        shift, level = np.linalg.solve(matrix, [-change[self._dof], missing])
        return lift + change + shift * self._responses[0] + level * self._responses[1], float(shift)


def _add_spring(equations: Transient, systems: list[CellSystem]) -> tuple[int, float]:
    """Add α to the diagonal, at a dof of the anchor cell. Gives that dof and α."""
    scheme = equations.scheme
    cell = anchor_cell(scheme, equations.traits)
    index = next(index for index, batch in enumerate(scheme.batches) if cell in batch.cells)
    batch, (matrix, load, traits, _) = scheme.batches[index], systems[index]
    row = int(np.flatnonzero(batch.cells == cell)[0])
    dofs, matrix = scheme.space.local_dofs(batch)[row], matrix.copy()
    place = int((np.abs(matrix[row].diagonal()) * scheme.space.is_value[dofs] + scheme.space.is_value[dofs]).argmax())
    of_pairs = [
        np.abs(blocks.matrix[(blocks.cells == cell).any(axis=1)]).max(initial=0) for blocks in equations.pair_blocks
    ]
    spring = float(max(np.abs(matrix[row]).max(), *of_pairs, 0))
    matrix[row, place, place] += spring
    systems[index] = CellSystem(matrix, load, traits._replace(has_reaction=batch.cells == cell))
    return int(dofs[place]), spring
