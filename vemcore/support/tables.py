"""Integrals of tables. A table (count, points, dofs) holds each basis function's value at the points of a rule."""

import numpy as np

from vemcore.support.arrays import Floats


def integral(weights: Floats, trial: Floats, test: Floats | None) -> Floats:
    """Σ weights · trial · test over the points, as (count, test dofs, trial dofs). With one table it is a load.

    Tables of vectors have their components first, and those are multiplied in pairs and added.
    """
    if trial.ndim == 4:
        tests = [None] * len(trial) if test is None else list(test)
        return np.sum([integral(weights, *pair) for pair in zip(trial, tests, strict=True)], axis=0)
    if test is None:
        return np.vecmat(weights, trial)
    return test.mT @ (weights[:, :, None] * trial)
