"""What works on polygons works on polyhedra, or is refused by name."""

import numpy as np
import pytest
from helpers import both_methods
from scipy.special import erf
from solid_samples import FAMILIES_3D, FLOW, SMOOTH, TENSOR, odd_mesh, polynomial

import vemcore as vem

MESH, CUBES = vem.generate_mesh("voronoi-3d", 2), vem.generate_mesh("cubes", 4)
SIDES = ("left", "right", "bottom", "top", "front", "back")


@both_methods
@pytest.mark.parametrize("outflow", ["strong", "weak"])
def test_each_side_has_its_own_flux(outflow, method):
    data = {"dirichlet": ["left", "right", "front"], "robin": {"top": {"coefficient": 3}}, "neumann": "exact"}
    solution = vem.solve(MESH, vem.Problem(2, (1, 0, 0), exact="x^2 + 3*y - z", **data), 2, method, outflow=outflow)
    found = [(solution.flux(side).advective, solution.flux(side).diffusive) for side in SIDES]
    assert found == pytest.approx(np.array([(-1, 0), (2, -4), (0, 6), (0, -6), (0, -2), (0, 2)]), abs=1e-10)
    assert (solution.flux("z == 1").total, solution.integral()) == pytest.approx((2, 4 / 3))


@both_methods
@pytest.mark.parametrize("name", [*FAMILIES_3D, "u-shaped"])
def test_the_fluxes_balance(name, method):
    parts = {"dirichlet": {"x == 0": "y", "x == 1": 0}, "total_flux": {"z == 0": "-x"}, "neumann": "nz*x"}
    problem = vem.Problem(1e-3, ("1 + sin(3*x*y)", 0, "cos(x)"), 3, "4*x", conservative=True, **parts)
    solution = vem.solve(odd_mesh(name), problem, 2, method, outflow="weak")
    assert (solution.flux("z == 0").total, solution.flux().total + 3 * solution.integral()) == pytest.approx(
        (-0.5, 2), abs=1e-12
    )


@both_methods
@pytest.mark.parametrize("diffusion", [1e-9, 0])
def test_weak_outflow_leaves_the_layer_out(diffusion, method):
    problem = vem.Problem(diffusion, (0, 0, 1), dirichlet={"front": 1, "back": 0}, neumann=0)
    solution = vem.solve(MESH, problem, 2, method, outflow="weak")
    assert (*solution.extremes(), solution.flux("back").total) == pytest.approx((1, 1, 1), abs=1e-6)


@both_methods
@pytest.mark.parametrize(("name", "k"), [("tetrahedra", 2), ("voronoi-3d", 1), ("u-shaped", 2)])
def test_bounds_are_kept(name, k, method):
    mesh, problem = odd_mesh(name, 3 if k == 1 else 2), vem.Problem(1e-8, (1, 0.5, 0.3), dirichlet="y < x/2 + 0.4")
    free, kept = (vem.solve(mesh, problem, k, method, outflow="weak", keep_within=b) for b in (None, (0, 1)))
    values = kept(np.random.default_rng(0).random((3000, 3)))
    assert free.extremes()[0] < -0.02
    assert -1e-12 <= min(values.min(), kept.extremes()[0]) <= max(values.max(), kept.extremes()[1]) <= 1 + 1e-12
    assert kept.integral() == pytest.approx(free.integral(), rel=0.1)


@both_methods
def test_regions_and_an_inner_surface(method):
    faces = [face for cell in CUBES.cells for face in cell if (CUBES.vertices[face, 2] == 0.25).all()]
    mesh = vem.Mesh(
        CUBES.vertices, CUBES.cells, {**CUBES.boundaries, "fin": faces}, {"Cap": CUBES.cell_centroids[:, 2] > 0.5}
    )
    problem = vem.Problem({"cap": 2, "otherwise": 1}, dirichlet={"fin": 1, "front": 0, "back": 0}, neumann=0)
    solution = vem.solve(mesh, problem, 1, method)
    assert solution([(0.3, 0.4, 0.125), (0.9, 0.1, 0.5)]) == pytest.approx(0.5)
    assert [solution.flux(part).total for part in ("fin", "front", "back")] == pytest.approx([-6, 4, 2])
    assert solution.estimate().total < 1e-11


@both_methods
def test_time_is_exact_for_data_that_move_linearly(method, tmp_path):
    problem = vem.Problem("1 + t*z", (1, "t", "z"), exact="(1 + t)*(x + y*z)", neumann=["top"], storage="2 + z")
    history = vem.evolve(MESH, problem, 3, method, dt=0.5, times=[0, 0.5], probes=[(0.2, 0.4, 0.5)])
    assert max(solution.errors().h1 for solution in history) < 1e-11
    assert history.probes.iloc[:, -1].tolist() == pytest.approx([0.4, 0.6, 0.8])
    history[1].save(tmp_path / "u.npz")
    again = vem.Problem(
        "1 + t*z", (1, "t", "z"), exact="(1 + t)*(x + y*z)", initial=vem.load_solution(tmp_path / "u.npz")
    )
    assert vem.evolve(MESH, again, 3, method, dt=0.5)[-1].errors().h1 < 1e-11


@both_methods
def test_a_closed_box_keeps_its_mass_and_its_bounds_in_time(method):
    problem = vem.Problem(0.5, (0, 0, -1), conservative=True, total_flux=0, initial="2*x")
    last = vem.evolve(MESH, problem, 3, method, t_end=4, dt=0.5, keep_within=(0, None))[-1]
    assert (last.integral(), last([0.3, 0.6, 0.4])) == pytest.approx((1, 2 * np.exp(-0.8) / (1 - np.exp(-2))), rel=1e-2)


@both_methods
@pytest.mark.parametrize("place", [(0.5, 0.5, 0.5), (0.5, 0.53, 0.47)])
def test_a_point_source_gives_its_greens_function(place, method):
    def green(x, y, z):
        return 1 / (4 * np.pi * np.sqrt((x - place[0]) ** 2 + (y - place[1]) ** 2 + (z - place[2]) ** 2))

    solution = vem.solve(CUBES, vem.Problem(dirichlet=green, point_sources=[(*place, 1)]), 3, method)
    far = np.array([(0.9, 0.6, 0.1), (0.1, 0.15, 0.8)])
    assert (solution(far), solution.flux().total) == (pytest.approx(green(*far.T), rel=0.02), pytest.approx(1))


@pytest.mark.parametrize(
    ("source", "total"),
    [
        ("exp(-((x - 0.31)^2 + (y - 0.52)^2 + (z - 0.43)^2)/0.01^2)", np.pi**1.5 * 1e-6),
        ("exp(-(z - 0.4)^2/0.02^2)", np.pi**0.5 * 0.02 * erf(20)),
        ("(x - 0.3)^2 + (y - 0.5)^2 + (z - 0.4)^2 < 0.1^2", 4 / 3 * np.pi * 1e-3),
    ],
)
def test_a_source_that_the_mesh_does_not_resolve_is_integrated(source, total):
    assert vem.solve(MESH, vem.Problem(source=source, dirichlet=0)).flux().total == pytest.approx(total, rel=0.01)


@both_methods
def test_a_darcy_flow_carries_a_constant(method):
    head = vem.Problem(np.exp(np.random.default_rng(0).normal(size=8)), dirichlet={"front": 1, "back": 0}, neumann=0)
    flow = vem.solve(MESH, head, 2, method).velocity()
    carried = vem.Problem(1e-6, flow, conservative=True, dirichlet={"front": 1}, neumann=0)
    assert vem.solve(MESH, carried, 2, method).extremes() == pytest.approx((1, 1), abs=1e-7)


def test_data_from_arrays_tables_files_and_functions(tmp_path):
    points = np.array(list(np.ndindex(3, 3, 3))) / 2
    np.savetxt(
        tmp_path / "f.csv", np.column_stack([points, points @ [1, 2, 3]]), delimiter=",", header="X,Y,Z,f", comments=""
    )
    earlier = vem.solve(CUBES, vem.Problem(exact="x + 2*y + 3*z"))
    earlier.save(tmp_path / "f.vtu")
    sources = [
        MESH.vertices @ [1, 2, 3],
        {"file": tmp_path / "f.csv"},
        {"file": tmp_path / "f.vtu", "array": "u"},
        earlier,
    ]
    expected = vem.solve(MESH, vem.Problem(source="x + 2*y + 3*z", dirichlet=0), 2).dofs
    for source in [*sources, lambda x, y, z: x + 2 * y + 3 * z]:
        assert vem.solve(MESH, vem.Problem(source=source, dirichlet=0), 2).dofs == pytest.approx(expected, abs=1e-12)


@both_methods
def test_the_estimate_is_near_the_error(method):
    solution = vem.solve(CUBES, vem.Problem(exact=SMOOTH, neumann=["top"]), 2, method)
    assert 1 / 3 < solution.estimate().total / solution.errors().h1_absolute < 3


@both_methods
def test_values_lines_and_the_matrix(method):
    solution = vem.solve(odd_mesh("u-shaped"), vem.Problem(TENSOR, FLOW, exact="x*y + z^2"), 2, method)
    x, y, z = (points := np.random.default_rng(0).random((200, 3)).round(1)).T
    assert solution.gradient(points) == pytest.approx(np.column_stack([y, x, 2 * z]), abs=1e-11)
    line = solution.along((0, 0, 0), (2, 2, 2), 9)
    assert line.values == pytest.approx([0, 1 / 8, 1 / 2, 9 / 8, 2, *[np.nan] * 4], nan_ok=True, abs=1e-12)
    assert solution.matrix @ solution.dofs == pytest.approx(solution.rhs, abs=1e-12)


@both_methods
def test_a_stored_solution_is_the_same(method, tmp_path):
    solution = vem.solve(odd_mesh("prisms"), vem.Problem(TENSOR, FLOW, exact=polynomial(4)), 3, method)
    solution.save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    assert (loaded.errors(), loaded.flux("back")) == (solution.errors(), solution.flux("back"))


def test_a_parameter_called_z_keeps_its_meaning():
    assert vem.solve(
        vem.generate_mesh("squares", 1), vem.Problem(exact="z", parameters={"z": 3})
    ).dofs == pytest.approx(3)
    assert vem.solve(MESH, vem.Problem(exact="z", parameters={"z": 3})).extremes() == pytest.approx((3, 3))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda problem: MESH.refine([0]), "refinement is for plane meshes only"),
        (lambda problem: vem.adapt(MESH, problem), "adapt.* plane meshes only"),
        (lambda problem: vem.solve(MESH, problem, preset="paper"), "preset 'paper' is for plane"),
        (lambda problem: vem.solve(MESH, problem, sigma=2), "plane meshes only"),
        (lambda problem: vem.solve(MESH, problem, shock_capturing=True), "shock_capturing is for plane"),
        (lambda problem: vem.solve(MESH, problem)([0.5, 0.5]), r"\(m, 3\)"),
        (lambda problem: vem.solve(MESH, problem)([0.5, 0.5, 1.1]), "outside the mesh"),
        (lambda _: vem.solve(MESH, vem.Problem(1, (1, 0), dirichlet=0)), "advection.* 3"),
        (lambda _: vem.solve(MESH, vem.Problem(np.eye(2), dirichlet=0)), "diffusion.* 3"),
        (lambda _: vem.solve(MESH, vem.Problem(np.diag([1, 1, -1]), dirichlet=0)), "not positive definite"),
        (lambda _: vem.solve(MESH, vem.Problem(dirichlet={"left": 0})), "boundary faces have no condition"),
        (lambda _: vem.solve(MESH, vem.Problem(neumann=0)), "singular"),
        (lambda _: vem.solve(MESH, vem.Problem(dirichlet=0, point_sources=[(0.5, 0.5, 1)])), "place has 2 coordinates"),
        (lambda _: vem.solve(vem.generate_mesh("squares", 1), vem.Problem(exact="z")), "exact.* plane"),
        (
            lambda _: vem.solve(vem.generate_mesh("squares", 1), vem.Problem(1, (1, 0, 1), dirichlet=0)),
            "advection.* plane",
        ),
    ],
)
def test_what_does_not_fit_is_refused_by_name(call, cause):
    with pytest.raises(vem.VemError, match=cause):
        call(vem.Problem(exact="x"))
