"""The steps that `evolve` chooses, and what it does at the start and at a switch."""

import numpy as np
import pytest
from helpers import both_methods

import vemcore as vem

MESH, YEAR = vem.generate_mesh("squares", 2), 365 * 86400
MOVING = vem.Problem(
    "0.1*(1 + t)", ("cos(3*t)", "sin(3*t)"), "t", storage="2 + sin(t)", exact="sin(3*t)*(1 + x*y) + cos(2*t)*y^2"
)


def test_the_error_in_time_follows_the_tolerance():
    tolerances = np.array([1e-2, 1e-3, 1e-4])
    runs = [vem.evolve(MESH, MOVING, 2, step_tolerance=tolerance) for tolerance in (*tolerances[:2], None)]
    errors = np.array([history[-1].errors().l2 for history in runs])
    assert (errors < 5 * tolerances).all()
    assert (errors[1:] < errors[:-1] / 2).all()


@both_methods
def test_a_front_is_followed_with_few_factorisations(method):
    mesh = vem.generate_mesh("triangles", 6)
    problem = vem.Problem(1e-3, (1, 0), dirichlet={"left": 1}, neumann=0, initial=0)
    chosen, fine = (vem.evolve(mesh, problem, 2, method, t_end=0.6, dt=dt) for dt in (None, 1e-3))
    difference = chosen[-1].cell_means - fine[-1].cell_means
    assert np.linalg.norm(difference) < 5e-4 * np.linalg.norm(fine[-1].cell_means)
    assert chosen.factorisations <= 10


@pytest.mark.parametrize(
    ("data", "mass"),
    [
        ({"source": "1e6 < t < 1e6 + 3600"}, 3600),
        ({"source": "abs(t - 1e7) < 30 and x < 0.5"}, 30),
        ({"source": "t % 2592000 < 60"}, 13 * 60),
        ({"source": "max(0, 1 - abs(t - 1e7)/100)"}, 100),
        ({"source": "exp(-((t - 1e7)/100)^2)"}, 100 * np.pi**0.5),
        ({"source": lambda x, y, t: np.where((t > 5e6) & (t < 5e6 + 10), 1, 0)}, 10),
        ({"neumann": {"left": "2e7 < t < 2e7 + 5", "otherwise": 0}}, 5),
        ({"point_sources": [[0.3, 0.3, "2 if 1e6 <= t < 1e6 + 7 else 0"]]}, 14),
    ],
)
def test_a_short_spill_in_a_year_is_not_missed(data, mass):
    problem = vem.Problem(1e-6, **{"neumann": 0, "initial": 0} | data)
    assert vem.evolve(MESH, problem, t_end=YEAR)[-1].integral() == pytest.approx(mass, rel=1e-3)


def test_a_given_dt_that_steps_over_a_switch_is_warned_of():
    problem = vem.Problem(source="0.25 < t < 0.5", neumann=0, initial=0)
    with pytest.warns(vem.VemWarning, match="switch at t = 0.25, within a time step of dt = 0.1"):
        assert vem.evolve(MESH, problem, dt=0.1).steps == 10
    assert vem.evolve(MESH, problem, dt=0.1, times=[0.25, 0.5])[-1].integral() == pytest.approx(0.25)


def test_with_both_dt_limits_the_chosen_steps():
    history = vem.evolve(
        MESH, vem.Problem(reaction=1, neumann=0, initial=1), dt=0.01, step_tolerance=0.1, probes=(0, 0)
    )
    assert np.diff(history.probes["t"]).max() <= 0.01


@pytest.mark.parametrize(
    ("data", "tolerance", "cause"),
    [
        ({}, 0, "step_tolerance"),
        ({}, 1, "from 1e-10 to 0.1"),
        ({"source": "sin(1e7*t) > 0"}, None, "switch more often"),
    ],
)
def test_what_cannot_be_followed_is_refused(data, tolerance, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.evolve(MESH, vem.Problem(neumann=0, initial=0, **data), step_tolerance=tolerance)


@both_methods
@pytest.mark.parametrize("start", [0, 0.02])
@pytest.mark.parametrize(("family", "n", "k"), [("squares", 12, 2), ("voronoi", 8, 1), ("cubes", 4, 2)])
def test_heat_enters_in_the_first_step_after_a_side_is_heated(family, n, k, start, method):
    problem = vem.Problem(dirichlet={"left": f"t > {start}"}, neumann=0, initial=0)
    last = vem.evolve(vem.generate_mesh(family, n), problem, k, method, t_end=start + 0.01, dt=0.01)[-1]
    assert last.flux("left").total == pytest.approx(-((0.01 * np.pi) ** -0.5), rel=0.5)


@both_methods
def test_a_front_enters_at_the_speed_of_the_flow_however_short_the_steps(method):
    problem = vem.Problem(1e-6, (1, 0), dirichlet={"left": 1}, neumann=0, initial=0)
    last = vem.evolve(vem.generate_mesh("squares", 10), problem, 1, method, t_end=2e-3, dt=1e-4)[-1]
    assert last.integral() == pytest.approx(2e-3, rel=0.01)
    assert last.extremes()[0] > -0.1


@both_methods
@pytest.mark.parametrize(("family", "k"), [("squares", 1), ("triangles", 3), ("cubes", 1)])
def test_the_initial_value_keeps_its_stored_mass(family, k, method):
    problem = vem.Problem(storage={"x < 0.5": 100, "otherwise": 1}, neumann=0, initial="x > 0.5")
    first = vem.evolve(vem.generate_mesh(family, 4), problem, k, method, dt=1, times=[0])[0]
    assert 100 * first.integral("x < 0.5") + first.integral("x > 0.5") == pytest.approx(0.5)


def test_a_storage_that_jumps_inside_a_cell_grows_no_mode():
    wave = "1 + sin(4*(1e-3*min(x, 0.6) + max(x - 0.6, 0) - t))/2"
    problem = vem.Problem(1e-8, (1, 0), storage="1e-3 if x < 0.6 else 1", source=0, exact=wave, neumann={"x > 0": 0})
    assert vem.evolve(vem.generate_mesh("squares", 4), problem, t_end=0.1, dt=1e-3)[-1].errors().l2 < 0.03


@pytest.mark.parametrize("reaction", [-9, "-9*(x > 0.5)"])
def test_a_growth_that_the_data_ask_for_goes_on(reaction):
    last = vem.evolve(MESH, vem.Problem(0, reaction=reaction, initial=1), 2, t_end=2, dt=0.01)[-1]
    assert np.log(2 * last.integral("x > 0.5")) == pytest.approx(18, rel=0.01)


def test_any_other_growth_is_stopped():
    class Reversed(vem.Robust):
        def matrix(self, cells):
            return -super().matrix(cells)

    with pytest.raises(
        vem.VemError, match=r"in the step to t = .*u grows faster than the data allow, most of all near"
    ):
        vem.evolve(MESH, vem.Problem(0.1, neumann=0, initial="x*y"), method=Reversed, t_end=9, dt=0.01)
