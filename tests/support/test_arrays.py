"""The small operations on arrays, against NumPy's plain ones."""

import numpy as np
import pytest

from vemcore.support.arrays import inverse_cholesky, quadratic_form, transformed


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("n_points", [1, 4, 60])
def test_few_and_many_vectors_are_transformed_alike(axes, n_points):
    random = np.random.default_rng(0)
    matrices, vectors = random.normal(size=(5, axes, axes)), random.normal(size=(axes, 5, n_points))
    assert transformed(matrices, vectors) == pytest.approx(np.einsum("cab,bcp->acp", matrices, vectors))
    assert quadratic_form(matrices, vectors) == pytest.approx(np.einsum("acp,cab,bcp->cp", vectors, matrices, vectors))


@pytest.mark.parametrize("count", [2, 200])
def test_few_and_many_matrices_have_the_same_inverse_factors(count):
    factors = np.tril(np.random.default_rng(0).uniform(-2, 2, (count, 5, 5)), -1) + np.eye(5)
    matrices = factors @ factors.mT
    assert inverse_cholesky(matrices) == pytest.approx(np.linalg.inv(factors), abs=1e-9)
    assert not np.triu(inverse_cholesky(matrices), 1).any()
    with np.errstate(invalid="ignore"):
        assert np.isnan(inverse_cholesky(-matrices)).any()
