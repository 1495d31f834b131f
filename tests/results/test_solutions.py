"""What a user reads from a solution."""

import numpy as np
import pytest
from helpers import both_methods, layer_problem, u_shaped_mesh
from scipy.sparse.linalg import spsolve

import vemcore as vem
from vemcore.results.line import layer_width

CUBIC = vem.Problem(1, (1, "x"), exact="x^3 - 2*x*y^2 + y")
POINTS = np.random.default_rng(0).random((200, 2))
X, Y = POINTS.T


@both_methods
def test_values_gradients_and_means(method):
    solution = vem.solve(u_shaped_mesh(2), CUBIC, 3, method)
    np.testing.assert_allclose(solution(POINTS), X**3 - 2 * X * Y**2 + Y, atol=1e-12)
    np.testing.assert_allclose(solution.exact(POINTS), X**3 - 2 * X * Y**2 + Y, atol=1e-14)
    np.testing.assert_allclose(solution.gradient(POINTS).T, [3 * X**2 - 2 * Y**2, 1 - 4 * X * Y], atol=1e-11)
    assert solution.cell_means @ solution.mesh.cell_areas == pytest.approx(1 / 4 - 1 / 3 + 1 / 2)
    assert solution([1, 1 + 3e-10]) == pytest.approx(0, abs=1e-8)
    assert solution(np.empty((0, 2))).shape == (0,)


def test_errors_are_the_norms_they_claim_to_be():
    solution = vem.solve(vem.generate_mesh("squares", 4), vem.Problem(source=0, dirichlet="x", exact="x + y^2"))
    errors = solution.errors()
    assert (errors.l2_absolute**2, errors.h1_absolute**2) == pytest.approx((1 / 5, 4 / 3))
    assert (errors.l2**2, errors.h1**2) == pytest.approx((3 / 13, 4 / 7))
    assert errors.l1 == pytest.approx((1 / 3) / (5 / 6))
    assert solution.errors("y < 0.5").l2_absolute ** 2 == pytest.approx(1 / 160)
    assert solution.extremes() == pytest.approx((0, 1))


def test_a_point_outside_is_refused_and_a_line_has_gaps():
    solution = vem.solve(vem.generate_mesh("hemker", 8), vem.Problem(exact="x"))
    with pytest.raises(vem.VemError, match=r"point 1, \(0, 0\), is outside"):
        solution([(2, 0), (0, 0)])
    line = solution.along((-2, 0), (2, 0), samples=9)
    np.testing.assert_allclose(line.values, [-2, -1.5, -1, np.nan, np.nan, np.nan, 1, 1.5, 2])


def test_the_width_of_a_layer():
    t = np.linspace(-1, 1, 2001)
    for sign in (1, -1):
        assert layer_width(t, (1 + np.tanh(sign * 10 * t)) / 2, 0.1, 0.9) == pytest.approx(
            np.arctanh(0.8) / 5, rel=1e-4
        )
    assert np.isnan(layer_width(t, t / 2, 0.1, 0.9))


@both_methods
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({}, 1e-11),
        ({"preset": "paper"}, 1e-11),
        ({"outflow": "weak"}, 1e-11),
        ({"outflow": "weak", "keep_within": (0, 1)}, 1e-7),
        ({"shock_capturing": True}, 1e-5),
        ({"shock_capturing": True, "preset": "paper"}, 1e-5),
        ({"shock_capturing": True, "outflow": "weak", "keep_within": (0, None)}, 1e-5),
    ],
)
def test_the_matrix_and_right_hand_side_give_the_dofs_also_once_saved(method, options, tolerance, tmp_path):
    mesh = vem.generate_mesh("hexagons", 5)
    solution = vem.solve(mesh, layer_problem(), 2, method, **options)
    assert solution.n_dofs == mesh.n_cells + mesh.n_edges + (
        mesh.n_vertices if method == "conforming" else mesh.n_edges
    )
    np.testing.assert_allclose(spsolve(solution.matrix, solution.rhs), solution.dofs, atol=tolerance)
    solution.save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    assert (loaded.preset, loaded.mass_defect) == (solution.preset, solution.mass_defect)
    assert (loaded.matrix != solution.matrix).nnz == 0
    np.testing.assert_array_equal(loaded(POINTS), solution(POINTS))


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda u: u([1, 2, 3]), "must have the shape"),
        (lambda u: u([np.nan, 0]), "must be finite"),
        (lambda u: u("centre"), "array of numbers"),
        (lambda u: u.along((2, 2), (3, 3)), "the line from .* is outside"),
        (lambda u: u.errors(), "needs a problem with an exact solution"),
    ],
)
def test_a_question_with_no_answer_is_refused(ask, cause):
    with pytest.raises(vem.VemError, match=cause):
        ask(vem.solve(vem.generate_mesh("squares", 2), vem.Problem(dirichlet=1)))
