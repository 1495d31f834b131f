"""Fluxes and integrals, against exact values."""

import numpy as np
import pytest
from helpers import FAMILIES, both_methods, layer_problem

import vemcore as vem

MESH = vem.generate_mesh("hexagons", 6)


@both_methods
@pytest.mark.parametrize("outflow", ["strong", "weak"])
@pytest.mark.parametrize("diffusion", [1, 1e-3, 1e-9])
def test_the_wall_flux_is_right_across_any_layer(diffusion, outflow, method):
    problem = vem.Problem(diffusion, (1, 0), dirichlet={"left": 0, "right": 1}, neumann=0)
    flux = vem.solve(MESH, problem, 2, method, outflow=outflow).flux("right")
    assert (flux.advective, flux.diffusive) == pytest.approx((1, 1 / np.expm1(-1 / diffusion)), rel=1e-4)


@both_methods
@pytest.mark.parametrize("outflow", ["strong", "weak"])
def test_each_part_has_its_own_flux_also_where_two_share_a_vertex(outflow, method):
    data = {"dirichlet": ["left", "bottom"], "robin": {"top": {"coefficient": 3}}}
    solution = vem.solve(MESH, vem.Problem(2, (1, 0), exact="x^2 + 3*y", **data), 2, method, outflow=outflow)
    expected = {"left": (-1.5, 0), "bottom": (0, 6), "x == 1": (2.5, -4), "top": (0, -6), None: (1, -4)}
    for part, terms in expected.items():
        assert (solution.flux(part).advective, solution.flux(part).diffusive) == pytest.approx(terms, abs=1e-10)
    assert solution.integral() == pytest.approx(1 / 3 + 1.5)


@both_methods
@pytest.mark.parametrize("family", FAMILIES)
def test_the_fluxes_balance_on_every_family(family, method):
    parts = {"dirichlet": {"left": "y", "right": 0}, "total_flux": {"bottom": "-x"}, "robin": {"top": [2, 1]}}
    diffusion, k = 10.0 ** -(2 * FAMILIES.index(family)), 1 + FAMILIES.index(family) % 3
    problem = vem.Problem(diffusion, ("1 + sin(3*x*y)", "cos(x)"), 3, "4*x", conservative=True, **parts)
    solution = vem.solve(vem.generate_mesh(family, 4), problem, k, method, outflow="weak")
    sides = [solution.flux(side).total for side in ("bottom", "left", "right", "top")]
    assert (sides[0], sum(sides) + 3 * solution.integral()) == pytest.approx((-0.5, 2), abs=1e-12)
    assert abs(solution.balance().defect) < 1e-12


@both_methods
def test_in_time_they_balance_the_storage(method, tmp_path):
    data = {
        "storage": 2,
        "initial": "y",
        "dirichlet": {"left": "t"},
        "neumann": "t",
        "point_sources": [(0.3, 0.3, "t")],
    }
    problem = vem.Problem(0.01, (1, 0), source="hypot(x - 0.5, y - t) < 0.1", **data)
    start, before, last = vem.evolve(
        MESH, problem, 2, method, t_end=0.5, dt=0.25, times=[0, 0.25], stepper="backward-euler"
    )
    last.save(tmp_path / "u.npz")
    balance = vem.load_solution(tmp_path / "u.npz").balance()
    assert balance.storage == pytest.approx(2 * (last.integral() - before.integral()) / 0.25, abs=1e-12)
    assert (balance.source, balance.defect) == (pytest.approx(0.5 + np.pi / 100, rel=1e-3), pytest.approx(0, abs=1e-12))
    with pytest.raises(vem.VemError, match="not known at the start"):
        start.flux()


def test_they_balance_with_shock_capturing_and_are_refused_for_the_papers_form():
    assert abs(vem.solve(MESH, layer_problem(), shock_capturing=True).flux().total) < 1e-5
    solution = vem.solve(vem.generate_mesh("squares", 4), vem.Problem(exact="x"), preset="paper")
    assert solution.integral("x > 0.5") == pytest.approx(3 / 8)
    with pytest.raises(vem.VemError, match=r"flux\(\) needs the preset 'robust'"):
        solution.flux()
    with pytest.raises(vem.VemError, match="flux: unknown boundary name 'lefft'; did you mean 'left'"):
        vem.solve(MESH, layer_problem()).flux("lefft")
