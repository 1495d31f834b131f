"""Runs in time, against exact solutions."""

import math
import tracemalloc

import numpy as np
import pytest
from helpers import both_methods
from random_problems import MESH_KINDS, random_mesh
from scipy.special import erfc, erfcx

import vemcore as vem

MESH = vem.generate_mesh("voronoi", 3)
DECAY = vem.Problem(reaction=1, neumann=0, initial=1)
FRONT = vem.Problem(1e-8, (1, 0.5), dirichlet="x == 0 and y > 0.2", initial=0)
POINTS = np.random.default_rng(1).random((2000, 2))
BOUNDED = {"outflow": "weak", "keep_within": (0, 1)}


@pytest.mark.parametrize(("stepper", "order"), [("sdirk", 2), ("backward-euler", 1)])
def test_the_order_holds_when_all_data_move(stepper, order):
    data = {"storage": "2 + sin(t + y)", "neumann": ["left"], "robin": {"top": {"coefficient": "1 + t"}}}
    problem = vem.Problem("1 + t", ("cos(5*t)", "x*t"), "t", exact="sin(3*t)*(1 + x*y) + cos(2*t)*y^2", **data)
    runs = (vem.evolve(MESH, problem, 2, dt=dt, stepper=stepper, outflow="weak") for dt in (1 / 10, 1 / 20))
    coarse, fine = (history[-1].errors().l2 for history in runs)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.15)


@both_methods
@pytest.mark.parametrize(
    ("data", "factorisations"),
    [
        ({}, 1),
        ({"neumann": ["top"], "robin": {"left": {"coefficient": 3}}}, 1),
        ({"diffusion": "1 + t"}, 6),
        ({"advection": ("cos(9*t)", "x")}, 6),
        ({"reaction": {"x < 0.5": "t", "otherwise": 0}}, 6),
        ({"storage": "(1 + t)*(x > 0.3)"}, 6),
        ({"robin": {"coefficient": "t"}}, 6),
    ],
)
def test_what_depends_on_t_is_assembled_again_and_no_more(data, factorisations, method):
    problem = vem.Problem(**{"diffusion": 0.1, "advection": (1, "x"), "exact": "x*y + t*(1 + x^2 - y)", **data})
    history = vem.evolve(MESH, problem, 2, method, t_end=0.3, dt=0.1, outflow="weak")
    assert history[-1].errors().h1 < 1e-11
    assert history.factorisations == factorisations


@pytest.mark.parametrize("seed", range(8))
def test_a_polynomial_is_exact_on_random_meshes_for_any_k_and_step(seed):
    rng = np.random.default_rng(seed)
    (mesh, height), k, dt = random_mesh(MESH_KINDS[seed % 4], rng), int(rng.integers(1, 4)), 10 ** rng.uniform(-9, 1)
    exact = f"(1 + t)*(x - y/{height})^{k} + t"
    problem = vem.Problem(10 ** rng.uniform(-12, 0), (1, 0), exact=exact, neumann=["x == 1"])
    history = vem.evolve(mesh, problem, k, ("nonconforming", "conforming")[seed // 4], t_end=2 * dt, dt=dt)
    assert history[-1].errors().l2 < 1e-8


def test_a_step_is_the_stability_function_and_damps_what_it_cannot_follow():
    g = 1 - 0.5**0.5
    for dt in (0.5, 1e9):
        expected = (1 - (1 - 2 * g) * dt) / (1 + g * dt) ** 2
        assert vem.evolve(MESH, DECAY, t_end=dt, dt=dt)[-1].cell_means == pytest.approx(expected, abs=1e-12)


@both_methods
def test_ogata_banks(method):
    problem = vem.Problem(1e-3, (1, 0), dirichlet={"left": 1}, neumann=0, initial=0)
    mesh = vem.generate_mesh("triangles", 8, box=(0, 0.4, 0, 0.4))
    t, u = vem.evolve(mesh, problem, 3, method, t_end=0.3, dt=0.002, probes=(0.2, 0.17)).probes.to_numpy()[1:].T
    ahead, behind = (0.2 - t) / np.sqrt(4e-3 * t), (0.2 + t) / np.sqrt(4e-3 * t)
    assert u == pytest.approx((erfc(ahead) + np.exp(-(ahead**2)) * erfcx(behind)) / 2, abs=0.02)


@pytest.mark.parametrize(
    "source",
    [
        *("(hypot(x - 0.4, y - 0.5) < 0.1)*(t < 0.3)", "hypot(x - 0.4, y - 0.5) < 0.1 and t <= 0.3"),
        *("(hypot(x - 0.4, y - 0.5) < 0.1) if t < 0.3 else 0", "-(hypot(x - 0.4, y - 0.5) < 0.1)/(-2)*t*4.8"),
        "(hypot(x - 0.3 - t, y - 0.5) < 0.1)*0.6",
    ],
)
def test_a_closed_box_gains_just_what_a_rough_source_gives(source):
    problem = vem.Problem(0.01, source=source, neumann=0, initial="x < 0.3")
    first, last = vem.evolve(MESH, problem, t_end=0.5, dt=0.1, times=[0])
    before, after = (solution.cell_means @ MESH.cell_areas for solution in (first, last))
    assert (before, after - before) == pytest.approx((0.3, np.pi * 0.01 * 0.3), rel=2e-3)


@pytest.mark.parametrize(
    "source",
    [
        lambda x, y, t: 2 * t + 0 * x,
        lambda x, y, time: math.fsum([time, time]),
        lambda x, y, *, t: 2 * t if t > 0 else 0,
        lambda x, y, t=7: 2 * t,
        lambda x, y, one=1: one,
        np.vectorize(lambda x, y, t: 2 * t),
    ],
)
def test_a_function_is_given_the_time_if_it_takes_it(source):
    last = vem.evolve(MESH, vem.Problem(source=source, neumann=0, initial=0), dt=0.5)[-1]
    assert last.cell_means == pytest.approx(1)


def test_what_was_called_t_in_a_steady_problem_keeps_its_meaning():
    for problem in (vem.Problem(dirichlet="t", parameters={"t": 7}), vem.Problem(dirichlet=lambda x, y, t=7: t)):
        assert vem.solve(MESH, problem).cell_means == pytest.approx(7)


def test_data_are_derived_from_a_function_of_time():
    problem = vem.Problem(1, (1, 2), exact=lambda x, y, t: t * np.square(x) + y)
    assert vem.evolve(MESH, problem, 2, dt=0.5)[-1].errors().h1 < 1e-12


@pytest.mark.parametrize(
    ("times", "kept", "steps", "factorisations"),
    [
        (None, [1], 7, 1),
        ([0.7, 0, 0.123, 0.7], [0, 0.123, 0.7, 1], 7, 3),
        (np.arange(1, 11) * 0.1, [*(np.arange(1, 10) * 0.1), 1], 10, 1),
        ({"every": 0.3}, [0, 0.3, 0.6, 0.9, 1], 7, 2),
    ],
)
def test_it_lands_on_the_times_asked_for(times, kept, steps, factorisations):
    history = vem.evolve(MESH, DECAY, dt=0.15, times=times)
    assert [solution.time for solution in history] == kept
    assert [solution.cell_means[0] for solution in history] == pytest.approx(np.exp(-np.array(kept)), rel=1e-3)
    assert (history.steps, history.factorisations) == (steps, factorisations)


def test_memory_does_not_grow_with_the_steps():
    def peak(steps):
        tracemalloc.start()
        vem.evolve(mesh, vem.Problem(source="sin(x + t)", dirichlet="t", initial=0), dt=1 / steps)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    mesh = vem.generate_mesh("squares", 12)
    assert peak(80) < 1.05 * peak(8)


@both_methods
@pytest.mark.parametrize("dt", [0.1, 20])
def test_bounds_hold_at_every_step_and_a_long_run_reaches_the_steady_solution(dt, method):
    mesh = vem.generate_mesh("triangles", 4)
    arguments = {"t_end": max(7, 8 * dt), "dt": dt, "probes": np.random.default_rng(0).random((30, 2))}
    free = vem.evolve(mesh, FRONT, 2, method, outflow="weak", **arguments)
    assert free.probes.iloc[:, 1:].to_numpy().max() > 1.01

    history = vem.evolve(mesh, FRONT, 2, method, **BOUNDED, **arguments)
    values = history.probes.iloc[:, 1:].to_numpy()
    assert 0 <= values.min() < values.max() <= 1
    assert np.array_equal(history[-1].dofs, free[-1].dofs)
    assert history.factorisations == 1

    # In time there is less SUPG, so the two differ by a discretisation error.
    steady, exact = vem.solve(mesh, FRONT, 2, method, **BOUNDED), POINTS[:, 1] > 0.2 + POINTS[:, 0] / 2
    assert np.abs(history[-1](POINTS) - steady(POINTS)).mean() < np.abs(steady(POINTS) - exact).mean()


def test_bounds_that_are_not_reached_change_nothing_and_wrong_ones_are_warned_of():
    free, bounded = (vem.evolve(MESH, DECAY, dt=0.25, keep_within=bounds) for bounds in (None, (0, 2)))
    assert bounded[-1].dofs == pytest.approx(free[-1].dofs, rel=1e-14)
    assert bounded.factorisations == 1
    with pytest.warns(vem.VemWarning, match=r"changed the integral of u by \+91%"):
        last = vem.evolve(MESH, DECAY, dt=0.25, keep_within=(0.7, None))[-1]
    assert last.mass_defect == pytest.approx(0.7 * np.e - 1, abs=0.01)


@both_methods
def test_a_run_goes_on_from_a_saved_solution(method, tmp_path):
    data = {"diffusion": 0.1, "advection": (1, "t"), "exact": "sin(x - t)*exp(y)"}
    half, whole = vem.evolve(MESH, vem.Problem(**data), 3, method, dt=0.25, times=[0.5])
    half.save(tmp_path / "u.npz")
    going_on = vem.Problem(**data, initial=vem.load_solution(tmp_path / "u.npz"))
    (last,) = vem.evolve(MESH, going_on, 3, method, dt=0.25, times=[0.25])
    assert last.dofs == pytest.approx(whole.dofs, abs=1e-14)
    last.save(tmp_path / "u.npz")
    assert vem.load_solution(tmp_path / "u.npz").errors() == last.errors()
    elsewhere = vem.evolve(vem.generate_mesh("squares", 3), going_on, 4, dt=0.25)[-1]
    assert elsewhere.errors().l2 < 2 * whole.errors().l2


@pytest.mark.parametrize(
    ("data", "arguments", "cause"),
    [
        ({"initial": None}, {}, "give the problem `initial`"),
        ({"initial": "u.npz"}, {}, "initial: u.npz: cannot read"),
        ({"initial": "1/(x - x)"}, {}, "initial value is not finite"),
        ({"initial": "2*x"}, {"keep_within": (0, 1)}, r"initial is 1\.\d+ at .* outside keep_within"),
        (
            {"dirichlet": {"left": "2*t"}},
            {"keep_within": (0, 1), "dt": 0.01},
            r"step to t = 0.51: dirichlet\['left'\] is 1.0",
        ),
        ({"dirichlet": {"x < t": 0}}, {}, "only values may"),
        ({"source": "x/(t < 0.5)"}, {"dt": 0.01}, "step to t = 0.51: source is not finite"),
        ({"storage": "x - 0.5"}, {}, "storage is negative at"),
        ({"storage": 0}, {}, "singular"),
        ({}, {"t_end": 0}, "t_end must be after the start"),
        ({}, {"dt": -1}, "dt must be positive"),
        ({}, {"step_tolerance": 0.5}, "step_tolerance is a relative error from 1e-10 to 0.1"),
        ({}, {"dt": 1e-9}, "limit of 10,000,000"),
        ({}, {"times": [2]}, "times: 2 is not between 0 and t_end = 1"),
        ({}, {"times": 5}, "times: expected a list"),
        ({}, {"times": {"every": 1e-9}}, "limit of 100,000"),
        ({}, {"stepper": "backward_euler"}, "did you mean 'backward-euler'"),
        ({}, {"probes": [(2, 2)]}, "probes: point 0, .* outside"),
        ({}, {"series": "u.vtu"}, r"must end in \.pvd"),
        ({}, {"preset": "paper"}, "evolve needs the preset 'robust'"),
        ({}, {"shock_capturing": True}, "shock_capturing does not combine"),
        ({"reaction": -300, "initial": 1}, {"t_end": 9, "dt": 0.01}, "u has grown past"),
    ],
)
def test_bad_input_is_refused(data, arguments, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.evolve(MESH, vem.Problem(**{"neumann": 0, "initial": 0, **data}), **arguments)


def test_what_is_for_steady_problems_is_refused():
    history = vem.evolve(MESH, DECAY, dt=1)
    refused = {"steady solutions": history[0].estimate, "no single system": lambda: history[0].matrix}
    refused |= {"no probes": lambda: history.probes}
    refused |= {"source depends on t": lambda: vem.solve(MESH, vem.Problem(source="t", dirichlet=0))}
    for cause, call in refused.items():
        with pytest.raises(vem.VemError, match=cause):
            call()


def test_a_solution_may_die_away_to_nothing():
    assert vem.evolve(MESH, vem.Problem(dirichlet=0, initial=1), t_end=70, dt=0.125)[-1].extremes() == pytest.approx(
        (0, 0), abs=1e-300
    )
