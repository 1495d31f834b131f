"""A τ and a stabiliser of one's own. docs/method-interface.md lists what `cells` holds."""

import numpy as np

import vemcore as vem


def coth_tau(cells: vem.Cells) -> np.ndarray:
    """The τ that is nodally exact in one dimension, for cells of length h/k."""
    peclet = cells.peclet / cells.k
    return cells.h / (2 * cells.k * cells.speed) * (1 / np.tanh(peclet) - 1 / peclet)


def diagonal_stabiliser(cells: vem.Cells) -> np.ndarray:
    """A weight for each dof, which follows the diagonal of the consistency matrix."""
    weight = cells.diffusion + cells.sigma * cells.tau * cells.speed**2
    return weight[:, None] * np.maximum(1, cells.consistency_diagonal)
