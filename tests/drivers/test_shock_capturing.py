import numpy as np
import pytest
from helpers import both_methods, layer_problem, paper_problem, patch_problem, rates, scheme_of

import vemcore as vem
from vemcore.terms.shock_capturing import CONSTANTS, ShockTerms


@both_methods
@pytest.mark.parametrize("k", [1, 2, 4])
@pytest.mark.parametrize("form", CONSTANTS)
def test_it_vanishes_on_polynomials(form, k, method):
    mesh = vem.generate_mesh("octagons", 3)
    solution = vem.solve(mesh, patch_problem(k, 1e-6), k, method, shock_capturing=True, shock_form=form)
    assert solution.errors().h1 < 1e-10
    assert solution.iterations == 1


@both_methods
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("family", ["hexagons", "remapped"])
def test_it_cuts_the_overshoots_to_a_third_and_keeps_the_layer(family, k, method):
    mesh = vem.generate_mesh(family, 40)
    plain, captured = (
        vem.solve(mesh, layer_problem(), k, method, preset="paper", shock_capturing=on) for on in (False, True)
    )
    assert captured.converged
    assert captured.cell_means.min() > plain.cell_means.min() / 3
    assert captured.cell_means.max() - 1 < (plain.cell_means.max() - 1) / 3
    before, after = (each.along((0.25, 0.95), (0.75, 0.45)).width() for each in (plain, captured))
    assert after < 1.5 * before


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
def test_smooth_problems_keep_their_rates(k, method):
    l2, h1 = rates(paper_problem(), "hexagons", (20, 40), k, method, shock_capturing=True)
    assert l2 > k + 0.85
    assert h1 > k - 0.05


@pytest.mark.parametrize("form", CONSTANTS)
@pytest.mark.parametrize("preset", ["robust", "paper"])
def test_the_newton_term_is_the_derivative(preset, form):
    scheme = scheme_of(vem.generate_mesh("octagons", 2), paper_problem(1e-2), 2, preset=preset, shock_form=form)
    batch = ShockTerms(scheme, scheme.batches[-1])
    u, step = np.random.default_rng(0).standard_normal((2, scheme.space.n_dofs))

    def residual(dofs):
        matrix, load, *_ = batch.linearised(dofs, 0.1, 0.7, newton=0)
        return np.matvec(matrix, dofs[batch.dofs]) - load

    jacobian, *_ = batch.linearised(u, 0.1, 0.7, newton=1)
    quotient = (residual(u + 1e-6 * step) - residual(u - 1e-6 * step)) / 2e-6
    np.testing.assert_allclose(np.matvec(jacobian, step[batch.dofs]), quotient, rtol=1e-5, atol=1e-7)


@both_methods
@pytest.mark.parametrize("family", ["triangles", "voronoi"])
def test_it_damps_the_overshoots_of_the_robust_form(family, method):
    problem = vem.Problem(1e-8, (1, 0.5), dirichlet="1 if x == 0 and y > 0.2 else 0")
    mesh = vem.generate_mesh(family, 20)
    plain, captured = (vem.solve(mesh, problem, 2, method, outflow="weak", shock_capturing=on) for on in (False, True))
    assert captured.converged
    assert np.ptp(captured.cell_means) - 1 < 0.9 * (np.ptp(plain.cell_means) - 1)


def test_it_changes_nothing_without_data():
    problem = vem.Problem(1e-6, (1, 0), dirichlet=0)
    assert not vem.solve(vem.generate_mesh("squares", 3), problem, shock_capturing=True).dofs.any()


def test_it_says_that_it_does_nothing_without_flow():
    arguments = vem.generate_mesh("squares", 3), vem.Problem(dirichlet="x*y^2")
    with pytest.warns(vem.VemWarning, match="shock_capturing has no effect"):
        captured = vem.solve(*arguments, shock_capturing=True)
    np.testing.assert_allclose(captured.dofs, vem.solve(*arguments).dofs, atol=1e-14)


def test_it_says_when_it_has_not_converged():
    with pytest.warns(vem.VemWarning, match="did not converge in 2 iterations"):
        solution = vem.solve(vem.generate_mesh("hexagons", 8), layer_problem(), shock_capturing=True, max_iterations=2)
    assert not solution.converged
