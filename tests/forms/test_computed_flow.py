"""A tracer in a flow that was solved for: wells, inlets, dispersion, and the part `inflow`."""

import numpy as np
import pytest
from helpers import SHARED, both_methods, needs_shared
from scipy.special import gammaincc

import vemcore as vem

ACROSS = {"dirichlet": {"left": 1, "right": 0}, "neumann": 0}
SQUARES = vem.generate_mesh("squares", 8)


def head_in_rough_ground(mesh, k, seed=1, **data):
    permeability = np.random.default_rng(seed).lognormal(0, 2.5, mesh.n_cells)
    return vem.solve(mesh, vem.Problem(permeability, **ACROSS, **data), k)


@both_methods
@pytest.mark.parametrize(("family", "k", "seed"), [("kershaw", 1, 2), ("hexagons", 2, 3), ("voronoi", 3, 1)])
def test_an_aquifer_with_clay_in_it_is_flushed(family, k, seed, method):
    mesh = vem.generate_mesh(family, 8)
    clay = np.where(np.random.default_rng(seed).random(mesh.n_cells) < 0.3, 1e-4, 1)
    head = vem.solve(mesh, vem.Problem(clay, **ACROSS), k)
    water = head.flux("right").total
    tracer = vem.Problem(1e-8, head.velocity(), conservative=True, dirichlet={"left": 1}, neumann=0, initial=0)
    last = vem.evolve(mesh, tracer, k, method, t_end=100 / water, dt=2 / water)[-1]
    assert np.abs(last.cell_means - 0.5).max() < 1
    assert last.flux("right").total == pytest.approx(water, rel=0.02)


@pytest.mark.parametrize(("k", "error"), [(1, 0.11), (2, 0.025), (3, 0.012)])
def test_a_well_spreads_its_tracer_as_the_incomplete_gamma_function(k, error):
    mesh, K, t, well = vem.generate_mesh("hexagons", 20), 2e-3, 0.2, (0.513, 0.494)
    r = "hypot(x - {}, y - {})".format(*well)
    head = vem.solve(mesh, vem.Problem(point_sources=[(*well, 1)], dirichlet=f"-log({r})/(2*pi)"), k)
    tracer = vem.Problem(K, head.velocity(), injected=1, neumann=0, initial=0)
    last = vem.evolve(mesh, tracer, k, t_end=t, dt=t / 50)[-1]
    points = np.random.default_rng(0).random((20000, 2))
    exact = gammaincc(1 / (4 * np.pi * K), ((points - well) ** 2).sum(axis=1) / (4 * K * t))
    assert np.linalg.norm(last(points) - exact) < error * np.linalg.norm(exact)
    assert last.integral() == pytest.approx(t, rel=1e-4)


@both_methods
@pytest.mark.parametrize(("family", "n", "k"), [("squares", 8, 1), ("voronoi", 6, 3), ("cubes", 4, 1)])
def test_a_pump_draws_the_mixture_of_what_two_wells_inject(family, n, k, method):
    mesh = vem.generate_mesh(family, n)
    depth = [0.5] * (mesh.dimension - 2)
    wells = [(0.25, 0.25, *depth, 1), (0.2, 0.8, *depth, 3), (0.8, 0.5, *depth, -4)]
    # A weak leak fixes the level of the head.
    head = vem.solve(mesh, vem.Problem(point_sources=wells, robin=[1e-9, 0]), k)
    tracer = vem.Problem(1e-2, head.velocity(), injected="10 if y < 0.5 else 2", inlet=0)
    balance = vem.solve(mesh, tracer, k, method).balance()
    assert (balance.injected, balance.pumped, balance.defect) == pytest.approx((16, 16, 0), abs=1e-6)


@both_methods
@pytest.mark.parametrize("is_computed", [True, False])
def test_recharge_dilutes_a_stream(is_computed, method):
    """The speed is 1 + x, and the flux of u stays 1 + 0.2 x."""
    head = vem.Problem(source=1, neumann={"left": 1, "otherwise": 0}, dirichlet={"right": 0})
    flow = vem.solve(SQUARES, head, 2).velocity() if is_computed else ("1 + x", 0)
    tracer = vem.Problem(0, flow, injected=0.2, inlet=1, source=0, exact="(1 + 0.2*x)/(1 + x)")
    solution = vem.solve(SQUARES, tracer, 2, method)
    assert solution.errors().l2 < 1e-4
    assert solution.balance().injected == pytest.approx(0.2)


def test_a_sink_without_injected_is_warned_of():
    flow = vem.solve(SQUARES, vem.Problem(point_sources=[(0.3, 0.6, -1)], dirichlet=0)).velocity()
    with pytest.warns(vem.VemWarning, match=r"sinks, the strongest at \(0.3, 0.6\).*pile up.*injected"):
        vem.solve(SQUARES, vem.Problem(0.1, flow, conservative=True, dirichlet=1))
    pumped = vem.solve(SQUARES, vem.Problem(0.1, flow, conservative=True, dirichlet=1, injected=0))
    assert pumped.extremes() == pytest.approx((1, 1))


@both_methods
@pytest.mark.parametrize(("family", "n", "k"), [("voronoi", 6, 1), ("kershaw", 4, 3), ("prisms", 3, 1)])
def test_an_inlet_lets_in_just_what_the_water_carries(family, n, k, method):
    mesh = vem.generate_mesh(family, n)
    head = head_in_rough_ground(mesh, k)
    flow, water = head.velocity(), head.flux("right").total
    by_hand = {"total_flux": {"left": "5*(nx*vx + ny*vy)"}, "neumann": 0, "parameters": {"vx": flow[0], "vy": flow[1]}}
    for data in ({"inlet": 5}, {"inlet": {"left": 5}, "neumann": 0}, by_hand):
        solution = vem.solve(mesh, vem.Problem(1e-3, flow, reaction=water, **data), k, method)
        assert solution.flux("left").total == pytest.approx(-5 * water, rel=1e-9)
        assert solution.flux("right").diffusive == pytest.approx(0, abs=1e-9)


@both_methods
def test_an_inlet_follows_a_flow_that_both_enters_and_leaves(method):
    problem = vem.Problem(0.1, ("y - 0.45", 0), reaction=1, inlet={"left": 1, "otherwise": 0})
    solution = vem.solve(vem.generate_mesh("triangles", 5), problem, 3, method)
    assert solution.flux("x == 0 and y > 0.6").total == pytest.approx(-(0.55**2 - 0.15**2) / 2)
    assert solution.flux("x == 0 and y < 0.4").diffusive == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("beta", [("1 + y", "-2"), ("y", "1 + z", "-2")])
def test_dispersivity_is_scheideggers_tensor(beta):
    mesh = vem.generate_mesh(*[("voronoi", 3), ("cubes", 2)][len(beta) - 2])
    names = {"v": "sqrt({})".format(" + ".join(f"({part})^2" for part in beta))}
    K = [[f"(0.01 + 0.03*v)*{int(a is b)} + 0.17*({a})*({b})/v" for b in beta] for a in beta]
    data = {"advection": beta, "source": 1, "dirichlet": 0}
    built, written = vem.Problem(0.01, dispersivity=(0.2, 0.03), **data), vem.Problem(K, parameters=names, **data)
    assert vem.solve(mesh, built, 2).dofs == pytest.approx(vem.solve(mesh, written, 2).dofs)


@pytest.mark.parametrize(
    "data", [{"diffusion": 1e-3, "dispersivity": (0.1, 0.01)}, {"diffusion": "1e-3 + 0.01*v*v/abs(v)"}]
)
def test_dispersion_is_finite_in_still_water(data):
    still = vem.Problem(
        advection=("v", 0), dirichlet={"top": 1, "bottom": 0}, neumann=0, parameters={"v": "y > 0.5"}, **data
    )
    assert vem.solve(SQUARES, still).flux("bottom").total == pytest.approx(2 / (1 / 0.001 + 1 / 0.011), rel=1e-6)


@pytest.mark.parametrize(("dispersivity", "cause"), [(1, "along and across"), ((1, -1), "dispersivity")])
def test_a_bad_dispersivity_is_refused(dispersivity, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.solve(SQUARES, vem.Problem(1e-3, (1, 0), dirichlet=0, dispersivity=dispersivity))


@pytest.mark.parametrize(("of_head", "k_of_head", "k"), [("hexagons", 3, 3), ("voronoi", 1, 2), ("kershaw", 3, 1)])
@pytest.mark.parametrize("diffusion", [1e-2, 0])
@pytest.mark.filterwarnings("ignore:the velocity is of another mesh")
def test_inflow_takes_no_outlet_and_no_wall_on_any_mesh(diffusion, of_head, k_of_head, k):
    mesh, flow = (
        vem.generate_mesh("hexagons", 8),
        head_in_rough_ground(vem.generate_mesh(of_head, 8), k_of_head).velocity(),
    )
    by_flow, by_name = (
        vem.solve(mesh, vem.Problem(diffusion, flow, reaction=2, dirichlet={part: 1}, neumann=0), k)
        for part in ("inflow", "left")
    )
    assert by_flow.dofs == pytest.approx(by_name.dofs)


def grid_of(vertices):
    """Quadrilaterals, from an array (rows, columns) of points as complex numbers."""
    this = np.arange(vertices.size).reshape(vertices.shape)
    cells = np.stack([this[:-1, :-1], this[1:, :-1], this[1:, 1:], this[:-1, 1:]], -1).reshape(-1, 4)
    return vem.Mesh(np.c_[vertices.real.ravel(), vertices.imag.ravel()], cells)


def test_inflow_takes_no_facet_of_a_curved_wall():
    """Water goes round a quarter of a ring, whose walls are chords."""
    mesh = grid_of(np.outer(np.linspace(1, 2, 4), 1j ** np.linspace(0, 1, 9) ** 1.3))
    by_flow, by_place = (
        vem.solve(mesh, vem.Problem(0.01, ("-y", "x"), reaction=1, dirichlet={part: 1}, neumann=0))
        for part in ("inflow", "y == 0")
    )
    assert by_flow.dofs == pytest.approx(by_place.dofs)


def test_the_radial_flow_of_mt3dms_5():
    """The values are from the inverse of its Laplace transform."""
    mesh, bore = grid_of(np.outer(np.geomspace(1, 155, 20), 1j ** np.linspace(0, 1, 13))), "x^2 + y^2 == 1"
    pumped_in = {bore: 100 / (2 * np.pi), "otherwise": 0}
    head = vem.solve(mesh, vem.Problem(neumann=pumped_in, dirichlet={"x^2 + y^2 == 155^2": 0}), 2)
    data = {"storage": 0.3, "dispersivity": (10, 10), "dirichlet": {bore: 1}, "neumann": 0, "initial": 0}
    last = vem.evolve(mesh, vem.Problem(0, head.velocity(), **data), 2, t_end=27)[-1]
    found = last(np.outer([20, 40, 60, 80], (0.8, 0.6)))
    assert found == pytest.approx([0.95211, 0.74601, 0.34722, 0.06232], rel=0.02)


@needs_shared
@both_methods
def test_the_first_model_of_spe10_has_its_effective_permeability(method):
    table, block = np.loadtxt(SHARED / "formats" / "spe10" / "model1.csv", delimiter=",", skiprows=1), (25, 2.5)
    permeability = np.zeros((100, 20))
    permeability[tuple((table[:, :2] // block).astype(int).T)] = table[:, 2]
    # The head is singular at the corners of the blocks, so each is graded towards its sides.
    x = np.append(np.add.outer(range(100), [0, 0.002, 0.02, 0.12, 0.88, 0.98, 0.998]), 100) * block[0]
    y = np.append(np.add.outer(range(20), [0, 0.02, 0.2, 0.8, 0.98]), 20) * block[1]
    mesh = grid_of(np.add.outer(x, 1j * y))
    in_cells = permeability[tuple((mesh.cell_centroids // block).astype(int).T)]
    head = vem.solve(mesh, vem.Problem(in_cells, dirichlet={"x == 0": 1, "x == 2500": 0}, neumann=0), 3, method)
    assert 129.42 <= head.flux("x == 2500").total * 2500 / 50 <= 129.45
