"""Features of the data that are thinner than the mesh, or that end inside a cell: each is resolved or warned of."""

import numpy as np
import pytest
from helpers import both_methods

import vemcore as vem

ACROSS = {"dirichlet": {"left": 1, "right": 0}, "neumann": 0}
PLUME = "exp(-((y - 0.53)/0.004)^2)"


def opaque_barrier(x, y):
    return np.interp(np.abs(x - 0.53), [0.002, 0.0021], [1e-4, 1])


@pytest.mark.parametrize("family", ["squares", "triangles", "voronoi", "kershaw"])
@pytest.mark.parametrize(
    "diffusion",
    [
        *("1e-4 if abs(x - 0.53) < 0.005 else 1", "1e-9 if abs(x + y/3 - 0.61) < 1e-6 else 1"),
        *("1 + 1e4*exp(-((y - 0.41)/0.001)^2)", "1 - 0.999*(abs(hypot(x - 0.5, y - 0.5) - 0.3) < 0.002)"),
        [["1e-4 if abs(x - 0.53) < 0.005 else 1", 0], [0, 1]],
        "1e-4 if abs(x - y) < 0.001 else 1",
        opaque_barrier,
    ],
)
def test_a_thin_layer_in_the_diffusion_is_warned_of(diffusion, family):
    with pytest.warns(vem.VemWarning, match="diffusion has a feature that is thinner than the cells"):
        vem.solve(vem.generate_mesh(family, 8), vem.Problem(diffusion, **ACROSS))


def test_it_is_warned_of_in_3d_and_when_it_comes_later():
    with pytest.warns(vem.VemWarning, match="diffusion has a feature"):
        vem.solve(vem.generate_mesh("cubes", 3), vem.Problem("1e-4 if abs(x - 0.53) < 0.005 else 1", **ACROSS))
    closing = vem.Problem("1e-4 if abs(x - 0.53) < 0.005 and 0.2 < t < 0.4 else 1", **ACROSS, initial=0)
    with pytest.warns(vem.VemWarning, match="diffusion has a feature"):
        vem.evolve(vem.generate_mesh("squares", 4), closing, dt=0.1)


@pytest.mark.parametrize(
    ("diffusion", "speed", "flux"),
    [
        ("1e-4 if 0.5 < x < 0.625 else 1", 0, 1 / (0.875 + 1250)),
        ("exp(9*x)", 0, 9 / (1 - np.exp(-9))),
        ("1e-9 if abs(x - 0.53) < 0.005 else 1e-6", 1, 1),
    ],
)
def test_what_is_resolved_or_does_not_matter_is_not(diffusion, speed, flux):
    solution = vem.solve(vem.generate_mesh("squares", 8), vem.Problem(diffusion, (speed, 0), **ACROSS), 3)
    assert -solution.flux("left").total == pytest.approx(flux, rel=1e-3)


@both_methods
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("data", [PLUME, "300 + (abs(y - 0.53) < 0.001)", "abs(y - 0.5001) < 0.001"])
def test_a_narrow_inlet_is_warned_of(data, k, method):
    problem = vem.Problem(1e-6, (1, 0), dirichlet={"left": data}, neumann=0)
    with pytest.warns(vem.VemWarning, match=r"dirichlet\['left'\] has a feature near \(0, 0\.[45]"):
        vem.solve(vem.generate_mesh("squares", 8), problem, k, method)


@both_methods
@pytest.mark.filterwarnings("ignore:.* thinner than the")
@pytest.mark.parametrize("family", ["squares", "voronoi"])
@pytest.mark.parametrize(
    ("data", "outflow"),
    [
        ({"diffusion": "1e-2 if abs(x - 0.53) < 0.02 else 1", **ACROSS}, 1 / 4.96),
        ({"diffusion": {"x < 0.35": 0.01, "otherwise": 1}, **ACROSS}, 1 / 35.65),
        ({"diffusion": "0.7 if x < 0.35 else 1", **ACROSS}, 1 / 1.15),
        ({"diffusion": 1e-6, "advection": (1, 0), "dirichlet": {"left": PLUME}, "neumann": 0}, 0.004 * np.pi**0.5),
        ({"dirichlet": {"right": 0}, "neumann": {"x == 0 and y < 0.9": 1, "otherwise": 0}}, 0.9),
        ({"source": {"x < 0.35": 1, "otherwise": 0}, "dirichlet": {"right": 0}, "neumann": 0}, 0.35),
        ({"diffusion": 0, "advection": (1, 0), "inlet": {"x == 0 and y < 0.3": 1, "otherwise": 0}}, 0.3),
        ({"diffusion": 0, "advection": (1, 0), "dirichlet": {"x == 0 and y < 0.3": 1, "otherwise": 0}}, 0.3),
        ({"diffusion": 0, "advection": (1, 0), "reaction": {"x < 0.35": 1, "otherwise": 0}, "inlet": 1}, np.exp(-0.35)),
    ],
)
def test_the_estimate_is_not_small_while_the_flux_is_wrong(data, outflow, family, method):
    for n in (4, 9):
        solution = vem.solve(vem.generate_mesh(family, n), vem.Problem(**data), 2, method, outflow="weak")
        assert abs(solution.flux("right").total - outflow) < 3 * solution.estimate().total


@pytest.mark.parametrize(
    ("data", "outflow"),
    [
        ({"dirichlet": {"right": 0}, "neumann": {"x == 0 and y < 0.9": 1, "otherwise": 0}}, 0.9),
        ({"source": {"x < 0.35": 0.1, "otherwise": 0}, "dirichlet": {"right": 0}, "neumann": 0}, 0.035),
    ],
)
def test_adapt_goes_on_until_a_condition_ends_where_it_should(data, outflow):
    steps = vem.adapt(vem.generate_mesh("squares", 4), vem.Problem(**data), 2, tolerance=2e-3)
    assert steps.stopped_by == "tolerance"
    assert steps[-1].flux("right").total == pytest.approx(outflow, abs=2e-3)


def test_a_thick_layer_is_not_taken_for_a_thin_one_on_a_graded_mesh():
    problem = vem.Problem({"x < 0.35": 0.01, "otherwise": 1}, **ACROSS)
    last = vem.adapt(vem.generate_mesh("voronoi", 4), problem, max_dofs=1500)[-1]
    assert last.flux("right").total == pytest.approx(1 / 35.65, rel=0.02)


def test_an_anisotropy_that_turns_is_no_barrier_but_may_have_one():
    def turning(factor):
        K = [["s*(1e-3*x^2 + y^2)", "-0.999*s*x*y"], ["-0.999*s*x*y", "s*(x^2 + 1e-3*y^2)"]]
        return vem.Problem(K, exact="sin(pi*x)*sin(pi*y)", parameters={"s": f"({factor})/(x^2 + y^2)"})

    mesh = vem.generate_mesh("remapped", 10)
    assert vem.solve(mesh, turning(1), 2).errors().l2 < 0.02
    with pytest.warns(vem.VemWarning, match="diffusion has a feature that is thinner"):
        vem.solve(mesh, turning("1e-4 if abs(x - 0.53) < 0.002 else 1"))
