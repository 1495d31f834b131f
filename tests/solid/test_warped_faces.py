from functools import cache
from itertools import product

import numpy as np
import pytest
from solid_samples import FLOW, SMOOTH, TENSOR, polynomial
from warped_samples import SIDES, WARPED, layers, shaken, slab, terrain

import vemcore as vem

FLAT = "sin(pi*x)*sin(pi*y)"
ALONG_LAYERS = vem.Problem(exact=FLAT, dirichlet=[SIDES], neumann=["otherwise"])


@cache
def warped(name):
    return WARPED[name]()


def best_error(mesh, exact, k):
    return vem.solve(mesh, vem.Problem(1e-30, reaction=1, exact=exact, source=exact, neumann=0), k, "dg").errors().l2


@pytest.mark.parametrize("name", WARPED)
@pytest.mark.parametrize(("method", "k"), [*product(("nonconforming", "conforming"), (1, 2, 3)), ("dg", 2)])
def test_the_patch_test_holds_with_neumann_data_on_warped_faces(name, method, k):
    problem = vem.Problem(TENSOR.tolist(), (1, -2, -0.5), 1, exact=polynomial(k), neumann=["x > 0.9"])
    assert vem.solve(warped(name), problem, k, method).errors().h1 < (1e-7 if name == "slab" else 1e-9)


@pytest.mark.parametrize("name", ["hexahedra", "some hexahedra", "voronoi", "terrain"])
@pytest.mark.parametrize("k", [0, 1])
def test_hho_keeps_its_extra_degree(name, k):
    problem = vem.Problem(TENSOR.tolist(), exact=polynomial(k + 1), neumann=["x > 0.9"])
    assert vem.solve(warped(name), problem, k, "hho").errors().h1 < 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_patch_test_holds_however_slight_the_warp(seed):
    rng = np.random.default_rng(seed)
    mesh = shaken(["cubes", "prisms"][seed % 2], 2, 10 ** rng.uniform(-9, -2), seed, share=0.5)
    for method in ("nonconforming", "conforming"):
        assert vem.solve(mesh, vem.Problem(1e-3, (1, 2, 3), exact=polynomial(2)), 2, method).errors().l2 < 1e-8


def test_a_bilinear_face_has_the_unknowns_of_a_tensor_product():
    mesh, problem = warped("hexahedra"), vem.Problem(exact="x")
    assert [vem.solve(mesh, problem, k).n_dofs for k in (1, 2)] == [4 * 36, 9 * 36 + 8]
    assert [vem.solve(mesh, problem, k, "conforming").n_dofs for k in (1, 2)] == [3**3, 5**3]


@pytest.mark.parametrize("method", ["nonconforming", "conforming"])
@pytest.mark.parametrize(("diffusion", "k"), [(1, 1), (1e-9, 1), (1e-9, 2)])
def test_rates_on_hexahedra_that_stay_warped_as_they_shrink(method, diffusion, k):
    problem = vem.Problem(diffusion, FLOW, exact=SMOOTH)
    coarse, fine = (vem.solve(shaken("cubes", n, 0.2), problem, k, method).errors() for n in (3, 6))
    assert np.log2(coarse.h1 / fine.h1) > k - 0.2
    assert np.log2(coarse.l2 / fine.l2) > k + 0.5


@pytest.mark.parametrize("method", ["nonconforming", "conforming", "hho"])
@pytest.mark.parametrize("family", ["squares", "hexagons", "triangles"])
def test_thin_layers_do_not_lock(method, family):
    meshes = [slab(aspect, family, n=5, count=3) for aspect in (100, 10_000)]
    thick, thin = (vem.solve(mesh, ALONG_LAYERS, 1 - (method == "hho"), method).errors().l2 for mesh in meshes)
    assert thin < 1.02 * thick < 5 * best_error(meshes[0], FLAT, 1)


@pytest.mark.parametrize("method", ["nonconforming", "conforming"])
@pytest.mark.parametrize("k", [1, 2])
def test_u_may_vary_across_thin_layers(method, k):
    mesh, exact = slab(10_000, "hexagons", n=4, count=3), f"{FLAT}*cos(pi*z/7.5e-5)"
    assert vem.solve(mesh, vem.Problem(exact=exact), k, method).errors().l2 < 3 * best_error(mesh, exact, k)


@pytest.mark.parametrize("method", ["nonconforming", "conforming", "hho"])
@pytest.mark.parametrize("kind", ["bent", "bent triangles", "plane but tapering"])
def test_other_layers_do_not_lock(method, kind):
    if kind == "plane but tapering":
        mesh = layers(vem.generate_mesh("squares", 5), 3, lambda x, y, s: 5e-4 * (s + s * (1 - s) * np.cos(7 * x) / 2))
    else:
        mesh = terrain("squares" if kind == "bent" else "triangles", 5, 2, 1e-4)
    assert vem.solve(mesh, ALONG_LAYERS, 1 - (method == "hho"), method).errors().l2 < 6 * best_error(mesh, FLAT, 1)


@pytest.mark.parametrize("name", WARPED)
def test_every_quadrature_point_is_found_in_its_own_cell(name):
    from vemcore.spaces.quadrature import cell_rule

    geometry = warped(name).geometry
    for group in geometry.groups:
        rule = cell_rule(geometry.nodes, group, 4)
        assert rule.volume == pytest.approx(geometry.cells.volumes[group.cells], rel=1e-9)
        cells = geometry.cells_at(rule.points.reshape(3, -1).T).reshape(rule.weights.shape)
        assert (cells == group.cells[:, None])[rule.weights > 1e-9].all()
    assert (geometry.cells_at(np.array(geometry.points)) >= 0).all()


def test_a_point_just_off_a_bent_layer_is_outside():
    mesh = layers(vem.generate_mesh("squares", 1), 1, lambda x, y, s: x * y + 1e-3 * s)
    assert mesh.volume == pytest.approx(1e-3)
    points = np.array([(0.3, 0.6, 0.18 + height) for height in (-1e-5, 1e-5, 0.99e-3, 1.01e-3)])
    assert mesh.geometry.cells_at(points).tolist() == [-1, 0, 0, -1]


@pytest.mark.parametrize("name", ["hexahedra", "voronoi", "terrain of hexagons"])
def test_linear_data_at_the_vertices_stay_linear(name):
    mesh = warped(name)
    problem = vem.Problem(1e-30, reaction=1, source=mesh.vertices @ [1, 2, 3], neumann=0, exact="x + 2*y + 3*z")
    assert vem.solve(mesh, problem, 1, "dg").errors().l2 < 1e-9


def test_extremes_are_taken_inside_a_bent_layer():
    mesh = layers(vem.generate_mesh("squares", 2), 1, lambda x, y, s: x * y + 1e-3 * s)
    assert vem.solve(mesh, vem.Problem(exact="1000*(z - x*y)"), 2).extremes() == pytest.approx((0, 1), abs=1e-6)


@pytest.mark.parametrize("name", ["hexahedra", "prisms", "voronoi", "terrain"])
@pytest.mark.parametrize(("flow_k", "k", "method"), [(1, 1, "nonconforming"), (2, 1, "conforming"), (2, 2, "dg")])
def test_a_computed_flow_keeps_a_constant_and_its_walls(name, flow_k, k, method):
    mesh, ends = warped(name), {"x < 0.1": 1, "x > 0.9": 0}
    head = vem.solve(mesh, vem.Problem("exp(2*y)", dirichlet=ends, neumann=0), flow_k)
    inlet, outlet = ends
    tracer = vem.Problem(1e-6, head.velocity(), inlet={inlet: 1}, neumann=0, conservative=True)
    solution = vem.solve(mesh, tracer, k, method)
    assert solution.extremes() == pytest.approx((1, 1), abs=1e-8)
    assert solution.flux(outlet).total == pytest.approx(head.flux(outlet).total, rel=1e-8)


@pytest.mark.parametrize("method", ["nonconforming", "conforming", "hho", "dg"])
def test_time_bounds_and_a_well_keep_mass(method):
    mesh = slab(300, "hexagons", n=3, count=2)
    well = [(0.5, 0.4, 5e-4, mesh.volume)]
    problem = vem.Problem(0.01, (1, 0.3, 0), conservative=True, total_flux=0, point_sources=well, initial="x < 0.5")
    history = vem.evolve(mesh, problem, 1, method, t_end=0.02, dt=0.01, times=[0, 0.02], keep_within=(0, None))
    assert history[-1].integral() - history[0].integral() == pytest.approx(0.02 * mesh.volume, rel=1e-7)


@pytest.mark.parametrize("method", ["nonconforming", "conforming"])
def test_the_matrix_the_iteration_and_the_stored_solution_agree(method, tmp_path):
    mesh, problem = warped("some hexahedra"), vem.Problem(0.1, FLOW, exact=SMOOTH, neumann=["x > 0.9"])
    solution = vem.solve(mesh, problem, 2, method)
    assert solution.matrix @ solution.dofs == pytest.approx(solution.rhs, abs=1e-11)
    assert vem.solve(mesh, problem, 2, method, solver="iterative").dofs == pytest.approx(solution.dofs, abs=1e-8)
    assert 0.1 < solution.estimate().total / solution.errors().h1 < 100
    solution.save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    assert (loaded.mesh.n_faces, loaded.errors().l2) == (mesh.n_faces, pytest.approx(solution.errors().l2))
    solution.save(tmp_path / "u.vtu")
    mesh.save(tmp_path / "mesh.vtu")
    assert vem.read_mesh(tmp_path / "mesh.vtu").cell_volumes == pytest.approx(mesh.cell_volumes)


def test_an_equation_picks_the_warped_faces_of_a_sphere():
    def ball(points):
        centred = 2 * points - 1
        return centred * (np.abs(centred).max(axis=1) / np.linalg.norm(centred, axis=1))[:, None]

    cubes = vem.generate_mesh("cubes", 3)
    mesh = vem.Mesh(ball(cubes.vertices), cubes.cells)
    assert (mesh.n_faces, mesh.n_vertices) == (cubes.n_faces, cubes.n_vertices)
    assert vem.solve(mesh, vem.Problem(source=1, dirichlet=0)).flux("x^2 + y^2 + z^2 == 1").total == pytest.approx(
        mesh.volume
    )


@pytest.mark.parametrize("name", ["hexahedra", "prisms", "voronoi"])
def test_the_tetrahedra_of_a_picture_leave_no_gaps(name):
    """Each of their faces is shared by two, or lies on the boundary."""
    mesh = warped(name)
    simplices = np.concatenate([group.simplices().reshape(-1, 4) for group in mesh.geometry.groups])
    corners = mesh.geometry.nodes[simplices[simplices[:, 2] != simplices[:, 3]]]
    assert (np.linalg.det(corners[:, 1:] - corners[:, :1]) > -1e-15).all()
    centres = (corners.sum(axis=1, keepdims=True) - corners).reshape(-1, 3).round(9)
    n_alone = (np.unique(centres, axis=0, return_counts=True)[1] == 1).sum()
    patches = mesh.geometry.patches.vertices[np.isin(mesh.geometry.face_of_patch, mesh.topology.boundary_faces)]
    assert n_alone == len(patches) + (patches[:, 2] != patches[:, 3]).sum()
