"""Integrals of tables. A table (count, points, dofs) holds each basis function's value at the points of a rule."""

import numpy as np

from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError


def integral(rule: Floats, weight: Floats | float, trial: Floats, test: Floats | None) -> Floats:
    """Σ rule · weight · trial · test over the points, as (count, test dofs, trial dofs). With one table it is a load.

    The rule's weights are (count, points). Tables of vectors have their components first, and give a dot product.
    """
    weight = np.asarray(weight)
    if weight.shape not in ((), rule.shape[:1], (len(rule), 1), rule.shape):
        raise VemError(f"the weight of an integral is {weight.shape}, but must be {rule.shape[:1]} or {rule.shape}")
    for table in (trial,) if test is None else (trial, test):
        if table.shape[-3:-1] != rule.shape or table.ndim != trial.ndim:
            raise VemError(
                f"a table of an integral is {table.shape}, but must be ({len(rule)}, {rule.shape[1]}, dofs), or both "
                "must have axes before that. Cells, their faces and pairs each have their own points"
            )
    weights = rule * (weight[:, None] if weight.ndim == 1 else weight)
    total = np.vecmat(weights, trial) if test is None else test.mT @ (weights[:, :, None] * trial)
    return total.sum(axis=0) if trial.ndim == 4 else total
