"""The robust form: near the best approximation on any mesh, and the identities that make it so."""

import sys
import warnings
from runpy import run_path

import numpy as np
import pytest
from helpers import METHODS, SHARED, both_methods, needs_shared, paper_problem, patch_problem, rates, scheme_of
from numpy.polynomial.legendre import leggauss, legval
from random_problems import MESH_KINDS, error_over_best, jiggled, moved, random_mesh, random_problem

import vemcore as vem
from vemcore.results.piecewise import Piecewise
from vemcore.spaces.plane.conforming import Conforming
from vemcore.spaces.quadrature import cell_rule

CHANNEL = vem.Problem(1e-6, (1, 0), dirichlet={"left": 1, "right": 0}, neumann=0)


def ratios_to_best(kind, preset):
    """Of the L2 error to the best approximation's, over 15 random problems by both methods."""
    for seed in range(MESH_KINDS.index(kind), 60, len(MESH_KINDS)):
        rng = np.random.default_rng(seed)
        mesh, height = random_mesh(kind, rng)
        problem, k = random_problem(rng, height), rng.integers(1, 5)
        outflow = rng.choice(["strong", "weak"]) if preset == "robust" else "strong"
        for method in METHODS:
            yield error_over_best(vem.solve(mesh, problem, k, method, preset=preset, outflow=outflow))


@pytest.mark.parametrize("kind", MESH_KINDS)
def test_the_error_stays_near_the_best_approximation(kind):
    factor = 25 if kind == "thin" else 10  # diffusion across thin cells is anisotropic to them, and locks
    assert max(ratios_to_best(kind, "robust")) < factor
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
        assert any(ratio > factor for ratio in ratios_to_best(kind, "paper"))


@needs_shared
def test_a_separate_implementation_gives_the_same_errors(monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    stress = run_path(str(SHARED / "stress.py"))
    ratios = dict(stress["ratios"](stress["CASES"], SHARED / "reference/stress.csv"))
    assert len(ratios) == 378
    assert max(ratios.values()) < 1.5


def side_traces(space, unknowns, cell, positions):
    """û on each side of a cell, from the meaning of the dofs alone."""
    mesh, k = space.mesh, space.k
    faces = mesh.topology.cell_faces
    own = faces.indices[faces.offsets[cell] : faces.offsets[cell + 1]]
    for start, end, edge in zip(mesh.cells[cell], np.roll(mesh.cells[cell], -1), own, strict=True):
        dofs, along = unknowns[space.face_dofs(np.array([edge]))[0]], positions if start < end else 1 - positions
        if isinstance(space, Conforming):
            yield start, end, np.polyval(np.polyfit(space.data_nodes, dofs, k), along)
        else:
            yield start, end, legval(2 * along - 1, dofs * np.sqrt(2 * np.arange(k + 1) + 1))


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("family", ["triangles", "voronoi", "octagons"])
def test_the_energy_of_advection(family, k, method):
    """For v = u the advection terms are ½ Σ ∫_∂E |β·n| [u]² + ½ ∫_∂Ω β·n û² − ½ (div β Πu, Πu)."""
    mesh = vem.generate_mesh(family, 3)
    problem = vem.Problem(1e-30, ("1 + 2*x - y", "x + y/2 - 0.7"), dirichlet=0)  # div β = 2.5
    scheme = scheme_of(mesh, problem, k, method, tau=lambda cells: 0)
    space = scheme.space
    u = np.random.default_rng(k).standard_normal(space.n_dofs)
    energy = 0
    for index, batch in enumerate(scheme.batches):
        local = u[space.local_dofs(batch)]
        energy += np.vecdot(local, np.matvec(scheme.cell_system(index).matrix, local)).sum()

    projected = Piecewise.project(scheme.options, space, u)
    nodes, weights = leggauss(k + 1)
    positions, outer_sides, expected = (nodes + 1) / 2, mesh.topology.boundary_vertices.tolist(), 0
    for cell in range(mesh.n_cells):
        for start, end, trace in side_traces(space, u, cell, positions):
            step = mesh.vertices[end] - mesh.vertices[start]
            x, y = (points := mesh.vertices[start] + np.outer(positions, step)).T
            flow = weights / 2 * ((1 + 2 * x - y) * step[1] - (x + y / 2 - 0.7) * step[0])
            jump = trace - projected.at(np.array([cell]), points[None])[0, 0]
            expected += np.abs(flow) @ jump**2 / 2 + ([start, end] in outer_sides) * flow @ trace**2 / 2
    for group in mesh.geometry.groups:
        rule = cell_rule(mesh.vertices, group, 2 * k)
        expected -= (
            2.5 / 2 * rule.volume @ np.vecdot(rule.weights, projected.at_offsets(group.cells, rule.offsets)[:, 0] ** 2)
        )
    assert energy == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("diffusion", "advection", "reaction", "tau"),
    [
        (1e-9, (3, 0), 0, 2 / 6),  # the length along the flow, over twice the speed
        (1e-9, (0, 3), 0, 0.01 / 6),
        (1e-9, (3, 0), -50, 1 / 100),
        (1, (3, 0), 0, 0.01**2 / (12 * 2**4)),
        ([[1, 0], [0, 1e-9]], (3, 0), 0, 2**2 / (12 * 2**4)),
    ],
)
def test_tau_on_a_thin_rectangle(diffusion, advection, reaction, tau):
    mesh, problem = (
        vem.generate_mesh("squares", 1, box=(0, 2, 0, 0.01)),
        vem.Problem(diffusion, advection, reaction, dirichlet=0),
    )
    scheme = scheme_of(mesh, problem, 2)
    assert scheme.method.steady_tau(scheme.cells(scheme.batches[0])) == pytest.approx(tau)


@both_methods
def test_the_result_is_the_same_on_any_affine_image_of_the_problem(method):
    mesh, A = vem.generate_mesh("voronoi", 5), np.array([[3, 1e-4], [1, 1e-4]])
    K, beta = 1e-2 * np.array([[2, 1], [1, 3]]), np.array([1, 0.4])
    image = moved(mesh, mesh.vertices @ A.T)
    data = {"reaction": 2, "source": 1, "dirichlet": {"left": 1, "otherwise": 0}}
    for k in (1, 3):
        plain = vem.solve(mesh, vem.Problem(K, beta, **data), k, method)
        mapped = vem.solve(image, vem.Problem(A @ K @ A.T, A @ beta, **data), k, method)
        np.testing.assert_allclose(mapped.cell_means, plain.cell_means, atol=1e-6)


@both_methods
@pytest.mark.parametrize("options", [{}, {"shock_capturing": True}])
def test_a_constant_flow_over_triangles(options, method):
    solution = vem.solve(vem.generate_mesh("triangles", 20), CHANNEL, 1, method, **options)
    assert solution.cell_means[solution.mesh.cell_centroids[:, 0] < 0.6] == pytest.approx(1, abs=0.01)


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
def test_weak_outflow_data_leave_out_a_layer_that_is_too_thin(k, method):
    solution = vem.solve(jiggled("triangles", 10, np.random.default_rng(0)), CHANNEL, k, method, outflow="weak")
    assert solution.extremes() == pytest.approx((1, 1), abs=5e-3)


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("alpha", [1, 1e-2, 1e-12])
def test_weak_outflow_data_keep_the_rates(alpha, k, method):
    problem = vem.Problem([[f"{alpha}*(2 + x)", alpha], [alpha, alpha]], ("1 + y", 0.5), exact="sin(3*x + 1)*exp(y)")
    l2, h1 = rates(problem, "triangles", (8, 16), k, method, outflow="weak")
    assert l2 > k + 0.5
    assert h1 > k - 0.15


@both_methods
def test_data_stay_strong_where_the_flow_does_not_leave(method):
    problem = vem.Problem(1e-6, ("sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"), 1, dirichlet="x")
    strong, weak = (
        vem.solve(vem.generate_mesh("voronoi", 5), problem, 2, method, outflow=how) for how in ("strong", "weak")
    )
    np.testing.assert_array_equal(weak.dofs, strong.dofs)


@both_methods
def test_each_cell_takes_its_own_flow_at_a_jump(method):
    mesh = vem.generate_mesh("triangles", 6)
    flows = {"x < 0.5": (1e-3, 0), "otherwise": (1, 0.5)}, ("1e-3 if x <= 0.5 else 1", "(x > 0.5)/2")
    by_region, by_formula = (vem.solve(mesh, vem.Problem(1e-8, flow, dirichlet="y^2"), 2, method) for flow in flows)
    np.testing.assert_allclose(by_formula.dofs, by_region.dofs, atol=1e-11)


@both_methods
def test_an_edge_of_no_length_does_no_harm(method):
    vertices = [(0, 0), (1, 0), (1, 0.5), (1, 0.5), (1, 1), (0, 1), (2, 0), (2, 1)]
    mesh = vem.Mesh(vertices, [[0, 1, 2, 3, 4, 5], [1, 6, 7, 4, 3, 2]])
    assert vem.solve(mesh, patch_problem(3), 3, method).errors().h1 < 1e-11


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
def test_it_beats_the_papers_form_on_kershaw_meshes(k, method):
    mesh = vem.generate_mesh("kershaw", 40)
    robust, paper = (vem.solve(mesh, paper_problem(), k, method, preset=name).errors() for name in ("robust", "paper"))
    assert robust.l2 < paper.l2
    assert robust.h1 < paper.h1
