"""The paper's form: its τ, its residual, and the numbers that it keeps."""

from itertools import product

import numpy as np
import pytest
from helpers import METHODS, ROOT, paper_problem

import vemcore as vem
from vemcore.drivers.paper_check import warn_if_failed


def cells_of(problem, k, family="squares"):
    seen = []

    def keep(cells):
        seen.append(cells)
        return 1

    vem.solve(vem.generate_mesh(family, 2), problem, k, stabiliser=keep)
    return seen[0]


@pytest.mark.parametrize(
    ("diffusion", "speed", "reaction", "tau"),
    [(1, 2, 0, 0.5 / 12), (1e-6, 2, 0, 0.5**0.5 / 4), (1e-6, 2, 100, 0.005), (1e-6, 2, -100, 0.005), (1, 0, 1, 0)],
)
def test_the_regimes_of_tau(diffusion, speed, reaction, tau):
    problem = vem.Problem(diffusion, (0.6 * speed, 0.8 * speed), reaction, dirichlet=1)
    assert cells_of(problem, 1).tau == pytest.approx(tau)


def test_the_inverse_constant_of_a_square():
    # The worst p is x² + y² about the centre: ‖Δp‖² = 16 s², ‖∇p‖² = 2 s⁴/3, and h² = 2 s².
    assert cells_of(vem.Problem(dirichlet=1), 2).inverse_constant == pytest.approx(1 / 48)


def test_the_supg_residual_holds_the_divergence_of_a_variable_k():
    # (K∇u, Gv) is exact while K∇u has degree below k, so any error comes from −div(K Gu).
    problem = vem.Problem([["2 + x", "y/2"], ["y/2", "3 - y"]], (30, 20), exact="x^2 - x*y")
    assert vem.solve(vem.generate_mesh("voronoi", 4), problem, 3).errors().h1 < 1e-11


CHANNEL = vem.Problem(1e-6, (1, 0), dirichlet={"left": 1, "right": 0}, neumann=0)


def test_the_papers_form_keeps_the_numbers_of_release_1():
    expected = np.load(ROOT / "tests/formats/paper-1.npz")
    for method, k in product(METHODS, (1, 2, 3)):
        dofs = vem.solve(vem.generate_mesh("remapped", 4), paper_problem(1e-3), k, method, preset="paper").dofs
        np.testing.assert_allclose(dofs, expected[f"{method} {k}"], rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("mesh", "problem", "method"),
    [
        (vem.generate_mesh("triangles", 20), CHANNEL, "nonconforming"),
        (vem.generate_mesh("triangles", 16), vem.Problem(1e-8, (1, 0.3), exact="300 + sin(pi*x)*y"), "nonconforming"),
        (
            vem.generate_mesh("voronoi", 16, box=(0, 1, 0, 1e-3)),
            vem.Problem(exact="sin(pi*x)*sin(1e3*pi*y)"),
            "conforming",
        ),
    ],
)
def test_the_papers_form_says_when_it_has_failed(mesh, problem, method):
    with pytest.warns(vem.VemWarning, match="'paper' has failed.*preset='robust'"):
        vem.solve(mesh, problem, 1, method, preset="paper")


def test_a_singular_system_of_the_papers_form_names_the_robust_one():
    problem = vem.Problem(1e-300, source=1, dirichlet=0)
    with pytest.raises(vem.VemError, match=r"singular.*try preset='robust'"):
        vem.solve(
            vem.generate_mesh("squares", 4),
            problem,
            1,
            "conforming",
            stabiliser=lambda cells: 1e300 * (cells.vertices[:, 0, 0] == 0.25),
        )


def test_the_result_stands_if_there_is_no_room_to_check_it():
    def no_room():
        raise MemoryError

    with pytest.warns(vem.VemWarning, match="has failed"):
        solution = vem.solve(vem.generate_mesh("triangles", 20), CHANNEL, preset="paper")
    assert warn_if_failed(solution, no_room) is None
