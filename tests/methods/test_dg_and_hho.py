"""The two methods to compare with: against exact solutions, another library, and each feature that they claim."""

import numpy as np
import pytest
import skfem
from helpers import FAMILIES, paper_problem, patch_problem, rates, u_shaped_mesh
from random_problems import MESH_KINDS, error_over_best, jiggled, random_mesh, random_problem, with_split_edges
from skfem.helpers import dot, jump
from solid_samples import FLOW, ODD_MESHES, SMOOTH, TENSOR, odd_mesh, polynomial

import vemcore as vem

both = pytest.mark.parametrize("method", ["dg", "hho"])
POINTS = np.random.default_rng(0).random((50, 2))
SIDES = {"dirichlet": ["left"], "neumann": ["right"], "robin": {"top": {"coefficient": 2}}, "total_flux": ["bottom"]}


@pytest.mark.parametrize(("k", "element"), [(1, skfem.ElementTriP1), (2, skfem.ElementTriP2), (3, skfem.ElementTriP3)])
def test_dg_on_triangles_is_that_of_scikit_fem(k, element):
    mesh, penalty, K, beta = jiggled("triangles", 5, np.random.default_rng(k)), 10 * k**2, 0.05, np.array([1, 0.4])
    solution = vem.solve(mesh, vem.Problem(K, beta, 2, "1 + x", "x - 2*y"), k, "dg", penalty=penalty)

    corners = mesh.vertices[np.array(mesh.cells)]
    centred = corners - corners.mean(axis=1, keepdims=True)
    inertia = centred.mT @ centred  # of a triangle, times 12/|E|
    triangles, element = skfem.MeshTri(mesh.vertices.T.copy(), np.array(mesh.cells).T.copy()), element()
    inside, outer = (kind(triangles, skfem.ElementDG(element)) for kind in (skfem.Basis, skfem.FacetBasis))
    sides = [skfem.InteriorFacetBasis(triangles, skfem.ElementDG(element), side=side) for side in (0, 1)]
    widths = [np.einsum("ifp,fij,jfp->fp", at.normals, inertia[at.tind], at.normals) ** 0.5 for at in (*sides, outer)]
    shares = np.array(widths[:2]) / (widths[0] + widths[1])

    def along(vector):
        return beta[0] * vector[0] + beta[1] * vector[1]

    @skfem.BilinearForm
    def in_cells(u, v, w):
        return K * dot(u.grad, v.grad) + (along(u.grad) + 2 * u) * v

    @skfem.BilinearForm
    def between(u, v, w):
        ju, jv = jump(w, u, v)
        means = shares[w.idx[0]] * dot(u.grad, w.n) * jv + shares[w.idx[1]] * dot(v.grad, w.n) * ju
        is_downwind = (along(w.n) > 0) == (w.idx[1] == 1)
        return K * (penalty / (widths[0] + widths[1]) * ju * jv - means) - along(w.n) * is_downwind * ju * v

    def against_data(u, v, w):
        return (K * penalty / widths[2] + np.maximum(-along(w.n), 0)) * u * v - K * dot(v.grad, w.n) * u

    on_boundary = skfem.BilinearForm(lambda u, v, w: against_data(u, v, w) - K * dot(u.grad, w.n) * v)
    matrix = in_cells.assemble(inside) + skfem.asm(between, sides, sides) + on_boundary.assemble(outer)
    load = skfem.LinearForm(lambda v, w: (1 + w.x[0]) * v).assemble(inside)
    load += skfem.LinearForm(lambda v, w: against_data(w.x[0] - 2 * w.x[1], v, w)).assemble(outer)
    expected = inside.probes(POINTS.T) @ skfem.solve(matrix, load)
    assert solution(POINTS) == pytest.approx(expected, abs=1e-11)


@both
@pytest.mark.parametrize("family", [*FAMILIES, "u-shaped", "many-sided"])
def test_polynomials_are_solved_exactly(family, method):
    odd = {"u-shaped": u_shaped_mesh(2), "many-sided": with_split_edges(vem.generate_mesh("squares", 2), 9)}
    mesh = odd.get(family) or vem.generate_mesh(family, 4)
    for k, scale in ((1, 1), (2, 1e-12), (3, 1e-4), (8, 1)):
        assert vem.solve(mesh, patch_problem(k, scale), k, method).errors().h1 < (1e-11 if k <= 3 else 1e-9)


@both
@pytest.mark.parametrize("name", ODD_MESHES)
def test_polynomials_are_solved_exactly_in_3d(name, method):
    problem = vem.Problem(0.01 * TENSOR, FLOW, 1, exact=polynomial(2), neumann={"z == 1": "exact"})
    assert vem.solve(odd_mesh(name), problem, 2, method).errors().l2 < 1e-10


@pytest.mark.parametrize("k", [0, 1, 2])
def test_hho_reproduces_one_degree_more_without_a_flow(k):
    problem = vem.Problem([[2, 0.5], [0.5, 1]], exact=f"(1 + x - 2*y)^{k + 1}", neumann=["top"])
    assert vem.solve(vem.generate_mesh("kershaw", 20), problem, k, "hho").errors().h1 < 1e-10


@both
@pytest.mark.parametrize("conservative", [False, True])
@pytest.mark.parametrize("diffusion", [1, 1e-9])
def test_every_kind_of_boundary_data_is_met_and_the_fluxes_are_exact(diffusion, conservative, method):
    problem = vem.Problem(diffusion, (2, 1), 1, exact="x^2 + x*y + 3", conservative=conservative, **SIDES)
    solution = vem.solve(vem.generate_mesh("voronoi", 4), problem, 2, method)
    assert solution.errors().h1 < 1e-10
    left = solution.flux("left")
    assert (left.advective, left.diffusive) == pytest.approx((-6, diffusion / 2), abs=1e-10)
    assert solution.balance().defect == pytest.approx(0, abs=1e-11)


@both
@pytest.mark.parametrize(("family", "k"), [("hexagons", 1), ("remapped", 2), ("kershaw", 3), ("octagons", 2)])
def test_the_rates(family, k, method):
    order = k + (method == "hho")
    l2, h1 = rates(paper_problem(1), family, (16, 32), k, method)
    assert (l2 > order + 0.7, h1 > order - 0.3) == (True, True)
    assert rates(paper_problem(1e-7), family, (16, 32), k, method)[0] > k + 0.5


@both
def test_the_rates_in_3d(method):
    order = 1 + (method == "hho")
    assert rates(vem.Problem(1, FLOW, exact=SMOOTH), "prisms", (3, 6), 1, method) == pytest.approx(
        (order + 1, order), abs=0.35
    )


@both
@pytest.mark.parametrize("kind", MESH_KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_random_problems_come_out_near_the_best_polynomials(seed, kind, method):
    rng = np.random.default_rng([seed, MESH_KINDS.index(kind)])
    mesh, height = random_mesh(kind, rng)
    assert error_over_best(vem.solve(mesh, random_problem(rng, height), int(rng.integers(1, 4)), method)) < 15


@pytest.mark.parametrize("family", ["triangles", "kershaw", "tetrahedra"])
@pytest.mark.filterwarnings("ignore:the solution seems to lock")
def test_hho_does_not_grow_with_the_anisotropy_in_wedges(family):
    mesh = vem.generate_mesh(family, 4 if family == "tetrahedra" else 10)
    problem = vem.Problem(np.diag([1e-10, 1, 1e-10][: mesh.dimension]), exact="sin(4*x + 1)*cos(3*y) + x*y")
    assert vem.solve(mesh, problem, 1, "hho").errors().l2 < 0.05


@both
def test_a_jump_in_the_diffusion_is_exact_on_faces(method):
    problem = vem.Problem({"x < 0.5": 1, "otherwise": 1e-8}, dirichlet={"left": 0, "right": 1}, neumann=0)
    solution = vem.solve(vem.generate_mesh("triangles", 4), problem, 1, method)
    assert solution.flux("left").total == pytest.approx(2 / (1 + 1e8), rel=1e-6)


@both
@pytest.mark.parametrize("diffusion", [0, 1e-9])
def test_where_the_speed_doubles_a_conserved_density_halves(diffusion, method):
    data = {"dirichlet": {"left": 1}, "neumann": 0, "conservative": True}
    problem = vem.Problem(diffusion, ("1 if x < 0.5 else 2", 0), **data)
    solution = vem.solve(vem.generate_mesh("squares", 8), problem, 2, method)
    assert solution([(0.3, 0.4), (0.8, 0.4)]) == pytest.approx([1, 0.5], abs=1e-6)


@both
def test_data_on_an_inner_line_and_a_point_source(method):
    grid = vem.generate_mesh("squares", 4)
    on_line = np.flatnonzero(grid.vertices[:, 0] == 0.5)
    line = np.lib.stride_tricks.sliding_window_view(on_line[np.argsort(grid.vertices[on_line, 1])], 2)
    mesh = vem.Mesh(grid.vertices, grid.cells, grid.boundaries | {"drain": line})
    problem = vem.Problem(dirichlet={"left": 1, "drain": 0}, neumann=0, point_sources=[(0.8, 0.3, 5)])
    solution = vem.solve(mesh, problem, 2, method)
    assert (solution([(0.2, 0.4)])[0], solution.flux("drain").total) == pytest.approx((0.6, 2 + 5))


@both
def test_a_run_in_time_is_exact_for_a_polynomial_and_opens_again(method, tmp_path):
    problem = vem.Problem("0.01*(1 + t)", (1, "t"), exact="(1 + t)*(x^2 - y) + 3", storage="1 + x", **SIDES)
    last = vem.evolve(vem.generate_mesh("hexagons", 3), problem, 2, method, t_end=0.2, dt=0.05)[-1]
    last.save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    assert (loaded.errors().l2 < 1e-10, loaded.method, loaded.flux()) == (True, method, last.flux())
    last.save(tmp_path / "u.vtu")
    assert last.plot().collections


@both
def test_bounds_are_kept_with_the_mass(method):
    mesh, problem = vem.generate_mesh("voronoi", 8), vem.Problem(1e-8, (1, 0.6), dirichlet="x == 0")
    free, bounded = (vem.solve(mesh, problem, 2, method, outflow="weak", keep_within=to) for to in (None, (0, 1)))
    assert free.extremes()[1] > 1.02
    assert (*bounded.extremes(), bounded.integral()) == pytest.approx((0, 1, free.integral()), abs=1e-10)


@both
def test_a_head_gives_a_flow_that_carries_a_constant(method):
    mesh = vem.generate_mesh("voronoi", 5)
    permeability = np.random.default_rng(1).lognormal(0, 2, mesh.n_cells)
    head = vem.solve(mesh, vem.Problem(permeability, dirichlet={"left": 1, "right": 0}, neumann=0), 1, method)
    tracer = vem.solve(mesh, vem.Problem(1e-6, head.velocity(), inlet=2, conservative=True), 1, method)
    assert tracer.extremes() == pytest.approx((2, 2), abs=1e-8)


@both
def test_the_iteration_agrees_with_the_factors(method):
    mesh, problem = vem.generate_mesh("voronoi-3d", 4), vem.Problem(0.1, FLOW, exact=SMOOTH)
    direct, iterative = (vem.solve(mesh, problem, 1, method, solver=solver) for solver in ("direct", "iterative"))
    assert iterative.dofs == pytest.approx(direct.dofs, abs=1e-7)
    assert direct.matrix @ direct.dofs == pytest.approx(direct.rhs, abs=1e-11)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("dg", {"k": 0}, "k must be .* from 1"),
        ("dg", {"penalty": -1}, "penalty must be"),
        ("dg", {"outflow": "strong"}, "takes all Dirichlet data weakly"),
        ("hho", {"penalty": 3}, "penalty is no option of the method 'hho'"),
        ("hho", {"preset": "paper"}, "is for the virtual elements"),
        ("dg", {"shock_capturing": True}, "shock_capturing needs .*`shock_scales`"),
    ],
)
def test_an_option_that_does_not_suit_is_refused(method, options, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.solve(vem.generate_mesh("squares", 2), paper_problem(), method=method, **options)
