"""Coefficients that depend on u. The reference values are from Chebyshev collocation or a boundary-value solver."""

from itertools import pairwise

import numpy as np
import pytest
from helpers import rates

import vemcore as vem

HEXAGONS, VORONOI = vem.generate_mesh("hexagons", 8), vem.generate_mesh("voronoi", 5)
STRIP = vem.generate_mesh("squares", 8)
ALL_METHODS = pytest.mark.parametrize("method", ["nonconforming", "conforming", "dg", "hho"])
FROM_THE_LEFT = {"dirichlet": {"left": 1}, "neumann": 0}
FISHER = "(1 + exp(x/sqrt(6) - 5*t/6))^-2"


def bratu(strength, **more):
    return vem.Problem(source=f"{strength}*exp(u)", dirichlet=0, **more)


def assert_quadratic(solution):
    last = [size for size in solution.report.corrections if size < 0.1]
    assert len(last) >= 2
    assert all(after < 20 * before**2 for before, after in pairwise(last))


@pytest.mark.parametrize(("strength", "centre"), [(1, 0.0781010), (6, 0.7971091), (6.8, 1.323452)])
def test_bratu(strength, centre):
    solution = vem.solve(HEXAGONS, bratu(strength), 4)
    assert solution((0.5, 0.5)) == pytest.approx(centre, rel=5e-5)
    assert solution.converged and solution.iterations <= 8
    assert_quadratic(solution)
    assert solution.balance().source == pytest.approx(solution.flux().total, rel=1e-9)
    assert solution.balance().reaction == pytest.approx(0, abs=1e-12)


def test_the_first_guess_picks_the_branch():
    upper = vem.solve(HEXAGONS, bratu(6, initial="2*sin(pi*x)*sin(pi*y)"), 2)
    assert upper.converged and upper((0.5, 0.5)) > 2
    assert vem.solve(HEXAGONS, bratu(6, initial=upper), 2).iterations == 1


@pytest.mark.parametrize(
    ("source", "reason"), [("7*exp(u)", "no step"), ("4/(1 - u)^2", "no step"), ("-sqrt(u) - 1", "driven below 0")]
)
def test_a_problem_with_no_solution_says_so(source, reason):
    problem = vem.Problem(source=source, dirichlet=0)
    with pytest.warns(vem.VemWarning, match=f"found no solution.*{reason}"):
        solution, steps = vem.solve(VORONOI, problem, 2), vem.adapt(VORONOI, problem, 2)
    assert not solution.converged and solution.iterations < 30
    assert (len(steps), steps.stopped_by) == (1, "newton")


@pytest.mark.parametrize(
    "rate",
    [
        {"reaction": "1.5/(0.1 + u)"},
        {"source": "-monod", "parameters": {"monod": "1.5*u/(0.1 + u)"}},
        {"reaction": lambda u: 1.5 / (0.1 + u)},
        {"source": lambda x, y, u: -1.5 * np.asarray(u) / (0.1 + u)},  # which cannot be followed on symbols
    ],
)
def test_monod(rate):
    solution = vem.solve(STRIP, vem.Problem(0.05, (1, 0), **rate, **FROM_THE_LEFT), 4, "conforming")
    assert solution([(0.25, 0.3), (0.5, 0.3), (0.75, 0.3)]) == pytest.approx([0.669047, 0.364359, 0.126075], rel=5e-5)


@pytest.mark.parametrize(
    "data", [{"neumann": {"right": "-3*u^4", "otherwise": 0}}, {"robin": {"right": ["3*u^3", 0]}, "neumann": 0}]
)
@pytest.mark.parametrize("family", ["voronoi", "cubes"])
def test_radiation(data, family):
    solution = vem.solve(vem.generate_mesh(family, 2), vem.Problem(dirichlet={"left": 2}, **data))
    assert solution.extremes()[0] == pytest.approx(0.7959422, rel=1e-6)
    assert solution.flux("right").total == pytest.approx(3 * 0.7959422**4, rel=1e-6)
    assert_quadratic(solution)


def test_radiation_alone_can_fix_the_level():
    """The matrix is singular at u = 0, and the first step from u = 1 is a million times too long."""
    solution = vem.solve(VORONOI, vem.Problem(1e6, source=1e4, neumann="-5.67e-8*u^4"))
    assert solution.integral() == pytest.approx((1e4 / 4 / 5.67e-8) ** 0.25, rel=1e-4)


@ALL_METHODS
def test_newtons_matrix_is_exact_for_diffusion(method):
    """Kirchhoff's transform gives the flux: ∫ K du between the two ends."""
    problem = vem.Problem("exp(2*u)", dirichlet={"left": 1, "right": 0}, neumann=0)
    solution = vem.solve(VORONOI, problem, 3, method)
    assert solution.flux("right").total == pytest.approx(np.expm1(2) / 2, rel=2e-4)
    assert_quadratic(vem.solve(VORONOI, vem.Problem(**problem.arguments, initial="1 - x^2"), 1, method))


@pytest.mark.parametrize("diffusion", ["1 + u^2", "1e-9/(2 + u)", lambda u: np.polyval([1, 0, 1], np.asarray(u))])
def test_data_derived_from_exact(diffusion):
    problem = vem.Problem(
        diffusion, (1, 2), "2 + u", exact="sin(3*x)*cos(2*y)", robin={"top": {"coefficient": "1 + u^2"}}
    )
    l2, h1 = rates(problem, "triangles", (4, 8), 2, "nonconforming")
    assert l2 > 2.7 and h1 > 1.8


@pytest.mark.parametrize("diffusion", ["u", "u^2"])
def test_diffusion_that_vanishes_with_u(diffusion):
    power = 1 + (diffusion == "u^2")
    solution = vem.solve(STRIP, vem.Problem(diffusion, source=1, dirichlet={"left": 0}, neumann=0), 2)
    assert solution((1, 0.5)) == pytest.approx(((power + 1) / 2) ** (1 / (power + 1)), rel=0.01)


@pytest.mark.parametrize("bounds", [None, (0, 1)])
@pytest.mark.parametrize("rate", [{"source": "-288*sqrt(u)"}, {"reaction": "288/sqrt(u)"}])
def test_a_dead_core(rate, bounds):
    """u = (1 − x/a)⁴ up to a = √(12/288), and zero beyond."""
    solution = vem.solve(STRIP, vem.Problem(**rate, **FROM_THE_LEFT), 3, keep_within=bounds)
    assert solution.flux("left").total == pytest.approx(-4 * 24**0.5, rel=1e-3)
    assert solution((0.7, 0.5)) == pytest.approx(0, abs=1e-5)


def test_an_undershoot_does_not_pass_the_pole():
    """Beyond u = −0.001 the rate would be 3 again, and u would fall to −2."""
    problem = vem.Problem(1e-9, (1, 0), source="-3*u/(0.001 + u)", dirichlet={"left": "y > 0.43"}, neumann=0)
    solution = vem.solve(HEXAGONS, problem)
    assert solution.converged and solution.cell_means.min() > -0.05
    assert solution.flux("right").total == pytest.approx(0, abs=1e-3)


def test_with_bounds_the_coefficients_see_u_cut_off():
    layer = {"diffusion": 1e-6, "advection": (1, 0.3), "dirichlet": {"inflow": "y > 0.3"}, "neumann": 0}
    free, cut = (vem.Problem(source=f"-0.5*({u})^2", **layer) for u in ("u", "min(max(u, 0), 1)"))
    bounded, written_out = vem.solve(HEXAGONS, free, keep_within=(0, 1)), vem.solve(HEXAGONS, cut)
    assert bounded.dofs == pytest.approx(written_out.dofs, abs=2e-4)
    assert np.abs(vem.solve(HEXAGONS, free).dofs - written_out.dofs).max() > 1e-3


def test_a_linear_source_is_a_reaction():
    as_source, as_reaction = (
        vem.solve(VORONOI, vem.Problem(1e-3, (1, 0), **own, **FROM_THE_LEFT), 2)
        for own in ({"source": "-30*u"}, {"reaction": 30})
    )
    assert as_source.dofs == pytest.approx(as_reaction.dofs, abs=1e-10)


def test_a_parameter_called_u_keeps_its_meaning():
    solution = vem.solve(VORONOI, vem.Problem(1, ("u", 0), "u", "2*u", neumann=0, parameters={"u": 3}))
    assert solution.extremes() == pytest.approx((2, 2)) and solution.iterations == 0


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"advection": ("u", 0)}, "advection depends on u"),
        ({"advection": lambda x, y, u: (u, u)}, "advection depends on u"),
        ({"storage": "1 + rate", "parameters": {"rate": "u"}}, "storage depends on u"),
        ({"dirichlet": "u"}, "dirichlet depends on u"),
        ({"point_sources": [(0.5, 0.5, "u")]}, "point_sources depends on u"),
        ({"reaction": {"u > 0": 1, "otherwise": 0}}, "condition 'u > 0' depends on u"),
        ({"source": "-sqrt(u)", "dirichlet": -1}, "dirichlet is -1, which is below 0, where source has no value"),
        ({"diffusion": "-1 - u^2"}, "diffusion is not positive"),
        ({"source": lambda x, y, c: c}, "call it u"),
    ],
)
def test_what_is_refused(data, message):
    with pytest.raises(vem.VemError, match=message):
        vem.solve(VORONOI, vem.Problem(**{"dirichlet": 0} | data))


def test_shock_capturing_is_refused():
    with pytest.raises(vem.VemError, match="shock_capturing does not combine with data that depend on u"):
        vem.solve(VORONOI, bratu(1), shock_capturing=True)


def test_adapt_starts_from_the_last_solution():
    steps = vem.adapt(VORONOI, bratu(6), 2, max_dofs=600)
    assert steps[-1]((0.5, 0.5)) == pytest.approx(0.7971091, rel=1e-3)
    assert steps[-1].iterations <= 2 < steps[0].iterations
    assert steps[-1].estimate().total < steps[0].estimate().total / 2


def test_a_saved_solution_keeps_its_equations(tmp_path):
    solution = vem.solve(VORONOI, vem.Problem("1 + u", source="-50*sqrt(u)", **FROM_THE_LEFT), 2)
    solution.save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    assert loaded.flux().total == pytest.approx(loaded.balance().source, rel=1e-8)
    assert loaded.matrix @ loaded.dofs == pytest.approx(loaded.rhs, abs=1e-8)


def test_fisher_has_the_order_of_the_stepper():
    mesh, problem = vem.generate_mesh("squares", 4, box=(-1, 3, 0, 4)), vem.Problem(source="u*(1 - u)", exact=FISHER)
    coarse, fine = (vem.evolve(mesh, problem, 4, "conforming", dt=dt)[-1] for dt in (0.25, 0.125))
    assert coarse.errors().l2 / fine.errors().l2 == pytest.approx(4, abs=0.4)
    assert fine.balance().defect == pytest.approx(0, abs=1e-7) and fine.iterations > 0


def test_a_step_that_does_not_converge_is_taken_shorter():
    """For u′ = u² − u³ from 0.3, Newton's method stalls in a step of 3, and u ends near 1."""
    problem = vem.Problem(source="u^2 - u^3", neumann=0, initial=0.3)
    history = vem.evolve(
        vem.generate_mesh("squares", 1), problem, t_end=24, dt=3, stepper="backward-euler", max_iterations=4
    )
    assert history.steps > 8 and history[-1].integral() == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("steps", [{"dt": 0.1}, {"step_tolerance": 1e-2}])
def test_a_blow_up_ends_the_run(steps):
    with pytest.raises(vem.VemError, match=r"blows up near t = 0\.4"):
        vem.evolve(vem.generate_mesh("squares", 1), vem.Problem(source="u^2", neumann=0, initial=2), **steps)


def test_an_ignition_is_no_blow_up():
    problem = vem.Problem(source="u^2*(1 - u/1e4)", neumann=0, initial=2)
    assert vem.evolve(vem.generate_mesh("squares", 1), problem, step_tolerance=0.03)[-1].integral() == pytest.approx(
        1e4, rel=1e-3
    )
