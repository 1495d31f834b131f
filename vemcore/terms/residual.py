"""The strong residual in a cell: f + div Π(K Gu) − β·Gu − γ Πu."""

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.integration import Sampled, for_each_polynomial
from vemcore.support.arrays import Floats


def strong_operator(cells: Cells, at: Sampled) -> Floats:
    """(cells, polynomials, points): −div Π(K Gu) + β·Gu + γ Πu, for each polynomial of Πu and of Gu."""
    of_value = at.q[:, cells.of_value] * for_each_polynomial(cells.reaction_at(at))
    of_gradient = at.streamline - cells.flux_divergence[at.rows].mT @ at.q[:, : at.n_lower]
    return np.concatenate([of_value, of_gradient], axis=1)


def mean_square_residual(cells: Cells, u: Floats) -> Floats:
    """(cells,), for dofs u (cells, dofs)."""
    polynomials = np.matvec(cells.projectors, u)

    def means(at: Sampled) -> Floats:
        residual = cells.source_at(at) - np.vecmat(polynomials[at.rows], strong_operator(cells, at))
        return np.vecdot(at.weights, residual**2)

    return cells.integration.of(means)
