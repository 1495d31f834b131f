"""The small operations on arrays, against NumPy's plain ones."""

import numpy as np
import pytest

from vemcore.support.arrays import quadratic_form, transformed


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("n_points", [1, 4, 60])
def test_few_and_many_vectors_are_transformed_alike(axes, n_points):
    random = np.random.default_rng(0)
    matrices, vectors = random.normal(size=(5, axes, axes)), random.normal(size=(axes, 5, n_points))
    assert transformed(matrices, vectors) == pytest.approx(np.einsum("cab,bcp->acp", matrices, vectors))
    assert quadratic_form(matrices, vectors) == pytest.approx(np.einsum("acp,cab,bcp->cp", vectors, matrices, vectors))
