"""Features in combination, as a real problem has them. `--seeds 500` tries more draws than the usual few."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from combined_problems import CUT_STORAGE, draw, growth_rate

SPILL = "exp(-((x - 0.4)^2 + (y - 0.5)^2)/0.1)"


drawn = cache(draw)  # the tests of one draw go to one worker


@pytest.fixture
def case(seed_and_method):
    shared = drawn(*seed_and_method)
    return replace(shared, data=dict(shared.data))


def test_no_mode_grows(case):
    rate = growth_rate(case.mesh, case.problem(0, 0), case.k, case.method, 0.01 / case.water, outflow=case.outflow)
    assert rate < 1e-6 * case.water


def test_a_constant_stays_constant(case):
    last = case.evolve(case.problem(3, initial=3), t_end=3 / case.water, dt=1.5 / case.water)[-1]
    assert last.extremes() == pytest.approx((3, 3), abs=1e-6)


@pytest.mark.filterwarnings("ignore:keep_within had to move")  # the meshes are coarse
def test_mass_balances_with_and_without_bounds(case):
    if case.data["storage"] is CUT_STORAGE:  # no second rule would find the same mass to nine digits
        case.data["storage"] = np.where(case.mesh.cell_centroids[:, :2] @ (1, 1 / 3) < 0.6, 0.01, 0.4)
    problem, dt = case.problem(0.8, SPILL), 0.02 / case.water
    arguments = {"t_end": 4 * dt, "dt": dt, "times": {"every": dt}, "stepper": "backward-euler"}
    free, bounded = (case.evolve(problem, **arguments, keep_within=bounds) for bounds in (None, (0, 1)))
    masses = [[case.mass(solution) for solution in history] for history in (free, bounded)]
    # The bounds change a run only if its coefficients depend on u.
    for own, history in zip(masses, [free, bounded][: 1 + case.is_nonlinear], strict=False):
        for (before, after), solution in zip(pairwise(own), history[1:], strict=True):
            balance = solution.balance()
            gain = dt * (balance.source - balance.reaction - balance.flux)
            assert after - before == pytest.approx(gain, abs=1e-9 * abs(after))
    assert case.is_nonlinear or masses[1] == pytest.approx(masses[0], rel=1e-9)
    assert all(np.min(each.extremes()) >= -1e-12 and np.max(each.extremes()) <= 1 + 1e-12 for each in bounded)
