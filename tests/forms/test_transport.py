"""The conservative form, pure advection, point sources, and data on lines inside the domain."""

import numpy as np
import pytest
from helpers import both_methods, rates
from random_problems import MESH_KINDS, error_over_best, random_mesh
from scipy.special import k0

import vemcore as vem

MESH, SQUARES = vem.generate_mesh("voronoi", 5), vem.generate_mesh("squares", 8)


@both_methods
@pytest.mark.parametrize("diffusion", [1, 1e-12, 0])
def test_the_conservative_form_is_exact_for_polynomials(diffusion, method):
    data = {"total_flux": ["left"], "neumann": ["top"], "conservative": True}
    problem = vem.Problem(diffusion, ("1 + x^2", "1 + x*y"), exact="(1 + x - y)^2 + y", **data)
    assert vem.solve(MESH, problem, 2, method).errors().h1 < 1e-11


@both_methods
@pytest.mark.parametrize("diffusion", [1e-3, 0])
def test_a_speed_that_doubles_halves_u(diffusion, method):
    flow = {"x < 0.5": (1, 0), "otherwise": (2, 0)}
    problem = vem.Problem(diffusion, flow, conservative=True, total_flux={"left": -1}, neumann=0)
    solution = vem.solve(vem.generate_mesh("triangles", 12), problem, 2, method)
    assert solution([(0.1, 0.4), (0.9, 0.4)]) == pytest.approx([1, 0.5], abs=1e-3)
    assert solution.flux("right").total == pytest.approx(1, abs=1e-12)


@both_methods
@pytest.mark.parametrize("conservative", [False, True])
def test_danckwerts_reactor(conservative, method):
    problem = vem.Problem(0.2, (1, 0), 2, total_flux={"inflow": "nx"}, neumann=0, conservative=conservative)
    a = np.sqrt(1 + 4 * 2 * 0.2)
    outlet = 4 * a * np.exp(2.5) / ((1 + a) ** 2 * np.exp(2.5 * a) - (1 - a) ** 2 * np.exp(-2.5 * a))
    assert vem.solve(MESH, problem, 3, method).flux("outflow").total == pytest.approx(outlet, rel=1e-6)


@both_methods
def test_a_closed_box_keeps_its_mass_and_settles_to_boltzmanns_profile(method):
    problem = vem.Problem(0.5, (0, "-1 + sin(9*x)*exp(-9*t)"), conservative=True, total_flux=0, initial="2*x")
    history = vem.evolve(MESH, problem, 3, method, t_end=5, dt=0.5, times={"every": 1})
    assert [solution.integral() for solution in history] == pytest.approx([1] * 6, abs=1e-13)
    assert history[-1]([(0.3, 0.4)]) == pytest.approx(2 * np.exp(-0.8) / (1 - np.exp(-2)), rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_pure_advection_stays_near_the_best_approximation(seed):
    rng = np.random.default_rng(seed)
    mesh, height = random_mesh(MESH_KINDS[seed % 4], rng)
    flow, data = [(1, 0), ("1 + Y", "H*(x - 0.4)")][seed // 2 % 2], {"parameters": {"H": height, "Y": "y/H"}}
    problem = vem.Problem(0, flow, exact="sin(3*x)*cos(2*Y)", dirichlet=["inflow"], conservative=seed % 3 == 0, **data)
    assert error_over_best(vem.solve(mesh, problem, 1 + seed % 3, ("nonconforming", "conforming")[seed // 4])) < 5


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
def test_pure_advection_has_the_optimal_rate(k, method):
    problem = vem.Problem(0, ("1 + y", "x^2 - 0.5"), exact="sin(3*x)*exp(y)")
    assert rates(problem, "hexagons", (8, 16), k, method)[0] > k + 0.8


@both_methods
def test_without_diffusion_data_count_only_where_the_flow_enters(method):
    for data in ({"dirichlet": {"inflow": 1}}, {"dirichlet": {"left": 1, "otherwise": "1/0"}}):
        solution = vem.solve(MESH, vem.Problem(0, (1, 0), **data), 2, method, keep_within=(0, 1))
        assert solution.extremes() == pytest.approx((1, 1))
    partly = vem.Problem({"y < 0.5": 0, "otherwise": 1}, (1, 0), exact="x + 1", dirichlet=["inflow"])
    assert vem.solve(SQUARES, partly, 1, method).errors().h1 < 1e-12


@pytest.mark.parametrize("diffusion", [0, 0.1])
def test_the_parts_follow_a_flow_that_turns(diffusion):
    problem = vem.Problem(diffusion, ("cos(4*t)", "sin(4*t)"), exact="x + t*y", dirichlet=["inflow"], neumann="exact")
    last = vem.evolve(MESH, problem, dt=0.2)[-1]
    assert last.errors().h1 < 1e-11
    assert last.flux("inflow").advective == pytest.approx(1.5 * (np.cos(4) + np.sin(4)))


def test_a_name_in_the_mesh_comes_before_the_flows():
    mesh = vem.Mesh(SQUARES.vertices, SQUARES.cells, {"Inflow": SQUARES.boundaries["top"]})
    solution = vem.solve(mesh, vem.Problem(1, (1, 0), dirichlet={"inflow": 1, "otherwise": 0}), 2)
    assert solution([(0.5, 1), (0, 0.5)]) == pytest.approx([1, 0], abs=0.02)


@both_methods
@pytest.mark.parametrize("place", [(0.5, 0.5), (0.5, 0.53), (0.513, 0.527)])
def test_a_point_source_gives_its_greens_function(place, method):
    def green(x, y):
        return np.exp((x - place[0]) / 0.2) * k0(np.hypot(x - place[0], y - place[1]) / 0.2) / (2 * np.pi * 0.1)

    problem = vem.Problem(0.1, (1, 0), dirichlet=green, point_sources=[(*place, 1)])
    solution, far = (
        vem.solve(vem.generate_mesh("squares", 16), problem, 3, method),
        np.array([(0.9, 0.5), (0.8, 0.85), (0.3, 0.2)]),
    )
    assert solution(far) == pytest.approx(green(*far.T), rel=2e-3)
    assert solution.flux().total == pytest.approx(1, abs=1e-12)


def test_a_point_source_on_a_vertex_favours_no_cell_and_may_change_in_time():
    problem = vem.Problem(0.01, neumann=0, initial=0, point_sources=[(0.5, 0.5, "2*t"), (0, 0, 0)])
    last = vem.evolve(SQUARES, problem, dt=0.5)[-1]
    means = last.cell_means.reshape(8, 8)
    assert means == pytest.approx(np.rot90(means))
    assert last.integral() == pytest.approx(1)


def test_a_point_source_does_not_draw_all_refinement():
    problem = vem.Problem(exact="-log(hypot(x - 0.3, y - 0.4))/(2*pi)", source=0, point_sources=(0.3, 0.4, 1))
    steps = vem.adapt(MESH, problem, 1, "conforming", max_dofs=900)
    assert steps.stopped_by == "max_dofs"
    assert steps[-1].errors().l2 < steps[0].errors().l2 / 10


@both_methods
def test_dirichlet_data_on_an_inner_line(method, tmp_path):
    line = np.flatnonzero(SQUARES.vertices[:, 0] == 0.25)
    named = SQUARES.boundaries | {"fin": np.column_stack([line[:-1], line[1:]])}
    vem.Mesh(SQUARES.vertices, SQUARES.cells, named).refine([1, 9]).save(tmp_path / "fin.vtu")
    vem.read_mesh(tmp_path / "fin.vtu").save(tmp_path / "fin.npz")
    mesh = vem.read_mesh(tmp_path / "fin.npz")
    solution = vem.solve(mesh, vem.Problem(dirichlet={"fin": 1, "x == 0 or x == 1": 0}, neumann=0), 1, method)
    assert solution([(0.125, 0.3), (0.625, 0.3)]) == pytest.approx(0.5)
    assert [solution.flux(part).total for part in ("fin", "left", None)] == pytest.approx([-16 / 3, 4, 0], abs=1e-11)
    assert solution.estimate().total < 1e-11

    with pytest.warns(vem.VemWarning, match=r"neumann\['fin'\] is not applied .* make it a slit"):
        solution = vem.solve(mesh, vem.Problem(dirichlet="x", neumann={"fin": 0}), 1, method)
    assert solution([(0.25, 0.3)]) == pytest.approx(0.25)
    with pytest.raises(vem.VemError, match="inside the domain with no Dirichlet data"):
        solution.flux("fin")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"advection": (1, "x"), "conservative": True, "total_flux": 0}, "singular: .* is closed"),
        ({"advection": ("sin(3*y)", 1), "total_flux": 1}, "singular: .* is closed"),
        ({"advection": ("x*(1 - x)", 0), "conservative": True, "neumann": 0}, "singular: .* is closed"),
        ({"advection": (1, 0), "conservative": True, "neumann": 0}, "singular: .* only Neumann"),
        ({"diffusion": 0, "dirichlet": 0}, "K, β and γ are all zero in cell 0"),
        ({"diffusion": 0, "advection": (1, 1), "dirichlet": {"left": 0}}, "flow enters through .* on 'bottom'"),
        ({"diffusion": [[1, 0], [0, 0]], "dirichlet": 0}, "not positive definite .* nor zero"),
        ({"dirichlet": {"inflow": 0}, "neumann": 0}, "'inflow' has no edge"),
        ({"dirichlet": 0, "point_sources": [(2, 0, 1)]}, r"point source 0, \(2, 0\), is outside"),
        ({"dirichlet": 0, "point_sources": [(0, 0)]}, r"point_sources\[0\]: expected \(x, y, strength\)"),
        ({"dirichlet": 0, "point_sources": [("t", 0, 1)]}, "only its strength"),
        ({"dirichlet": 0, "point_sources": [(0, 0, "1/x")]}, r"point_sources\[0\] is not finite"),
        ({"dirichlet": 0, "conservative": 2}, "true or false"),
    ],
)
def test_a_problem_without_one_solution_is_refused(data, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.solve(MESH, vem.Problem(**data))


@pytest.mark.parametrize(
    "data", [{"conservative": True}, {"total_flux": {"top": 0}}, {"point_sources": [(0, 0, 1)]}, {"diffusion": 0}]
)
def test_the_papers_form_refuses_what_it_lacks(data):
    with pytest.raises(vem.VemError, match=f"{next(iter(data))} .*needs the preset 'robust'"):
        vem.solve(MESH, vem.Problem(advection=(1, 1), dirichlet=0, **data), preset="paper")


def test_closed_streamlines_without_diffusion_are_warned_of():
    with pytest.warns(vem.VemWarning, match="closed or stagnant"):
        vem.solve(SQUARES, vem.Problem(0, ("0.5 - y", "x - 0.5"), source=1, dirichlet=0), 3)
