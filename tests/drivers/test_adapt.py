"""The error estimate, and the meshes that it leads to."""

import numpy as np
import pytest
from helpers import both_methods, layer_problem, patch_problem
from random_problems import MESH_KINDS, random_mesh, random_problem

import vemcore as vem

L_SHAPE = vem.Problem(source=0, exact="hypot(x, y)^(2/3) * sin(2/3 * (atan2(y, x) % (2*pi)))")
CORNER, SQUARES = vem.generate_mesh("l-shape", 2), vem.generate_mesh("squares", 4)


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
def test_a_corner_singularity_is_met_at_the_optimal_rate(k, method):
    steps = vem.adapt(CORNER, L_SHAPE, k, method, max_dofs=2500)
    dofs, errors = np.array([(step.n_dofs, step.errors().h1_absolute) for step in steps]).T
    assert np.polyfit(np.log(dofs[dofs > 600]), np.log(errors[dofs > 600]), 1)[0] < -0.93 * k / 2
    assert np.abs(np.log([step.estimate().total for step in steps] / errors)).max() < np.log(3)
    assert steps.stopped_by == "max_dofs"
    assert 2300 < dofs[-1] <= 2500


@both_methods
@pytest.mark.parametrize("k", [1, 3])
def test_the_estimate_falls_with_the_error_for_a_varying_k_and_any_data(k, method):
    data = {"neumann": ["top"], "robin": {"left": {"coefficient": 2}, "right": {"coefficient": 1e12}}}
    problem = vem.Problem("1 + x*y", ("y", 1), 1, exact="sin(3*x)*exp(y)", **data)
    for n in (4, 16):
        solution = vem.solve(vem.generate_mesh("hexagons", n), problem, k, method)
        assert 1 / 2 < solution.estimate().total / solution.errors().h1_absolute < 3
        assert np.linalg.norm(solution.estimate().cells) == pytest.approx(solution.estimate().total)


@pytest.mark.parametrize("seed", range(8))
def test_adapting_lowers_the_error_of_random_problems(seed):
    rng = np.random.default_rng(seed)
    mesh, height = random_mesh(MESH_KINDS[seed % 4], rng)
    problem, k, method = random_problem(rng, height), 1 + seed % 2, ("nonconforming", "conforming")[seed // 4]
    steps = vem.adapt(mesh, problem, k, method, max_dofs=3 * vem.solve(mesh, problem, k, method).n_dofs)
    assert steps[-1].estimate().total < 0.85 * steps[0].estimate().total
    assert steps[-1].errors().l2 < steps[0].errors().l2


def test_a_jump_in_k_does_not_stall_it():
    problem = vem.Problem({"x < 0.5": 1e6, "otherwise": 1}, source=1, dirichlet={"right": 0}, neumann=0)
    solution = vem.solve(SQUARES, problem, 1)
    in_stiff_half = SQUARES.cell_centroids[:, 0] < 0.5
    assert solution.estimate().cells[in_stiff_half].max() < 0.01 * solution.estimate().cells.max()


def test_refinement_goes_to_the_inner_layer_and_not_to_the_outflow():
    last = vem.adapt(SQUARES, layer_problem(), 1, "conforming", max_dofs=1500)[-1]
    x, y = last.mesh.cell_centroids.T
    assert np.mean(np.abs(y - x - 0.2) < 0.1) > 0.8
    assert last.options.method.outflow == "weak"
    assert vem.adapt(SQUARES, layer_problem(), max_dofs=60, outflow="strong")[-1].options.method.outflow == "strong"


def test_a_source_between_the_points_of_the_rule_is_found():
    problem = vem.Problem(1e-6, reaction=1, source="exp(-((x - 0.3)^2 + (y - 0.4)^2)/1e-5)", dirichlet=0)
    assert vem.adapt(SQUARES, problem, 2, max_dofs=1200)[-1]([(0.3, 0.4)]) == pytest.approx(0.75, abs=0.1)


def test_it_says_why_it_stopped():
    steps = vem.adapt(CORNER, L_SHAPE, 2, tolerance=0.03)
    assert steps[-1].estimate().total <= 0.03 < steps[-2].estimate().total
    assert repr(steps).endswith("stopped by tolerance)")
    with pytest.warns(vem.VemWarning, match="stopped by max_dofs = 100 at the estimate .* above tolerance = 1e-09"):
        vem.adapt(CORNER, L_SHAPE, max_dofs=100, tolerance=1e-9)
    with pytest.warns(vem.VemWarning, match="the first mesh has 32 dofs"):
        assert len(vem.adapt(CORNER, L_SHAPE, max_dofs=10)) == 1
    exact = vem.adapt(vem.generate_mesh("voronoi", 3), patch_problem(3), 3)
    assert (len(exact), exact.stopped_by) == (1, "rounding")
    far = vem.generate_mesh("squares", 2, box=(1e9, 1e9 + 1e-3, 0, 1e-3))
    with pytest.warns(vem.VemWarning, match="too small to be cut"):
        assert vem.adapt(far, vem.Problem(source=1, dirichlet=0)).stopped_by == "rounding"


def test_a_saved_solution_gives_the_same_estimate(tmp_path):
    last = vem.adapt(CORNER, L_SHAPE, 3, max_dofs=400, keep_within=(0, None))[-1]
    last.save(tmp_path / "u.npz")
    assert vem.load_solution(tmp_path / "u.npz").estimate().cells == pytest.approx(last.estimate().cells)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: vem.adapt(CORNER, L_SHAPE, preset="paper"), "adapt needs the preset 'robust'"),
        (lambda: vem.adapt(CORNER, L_SHAPE, sigma=2), "adapt needs the preset 'robust'"),
        (lambda: vem.adapt(CORNER, L_SHAPE, tolerance=0), "tolerance must be positive"),
        (lambda: vem.adapt(CORNER, L_SHAPE, max_dofs=1e9), "max_dofs must be a whole number"),
        (lambda: vem.adapt(L_SHAPE, CORNER), r"adapt\(mesh, problem\) needs"),
        (lambda: vem.adapt(CORNER, vem.Problem(exact="x*t")), "exact depends on t"),
        (lambda: vem.solve(CORNER, L_SHAPE, preset="paper").estimate(), "needs the preset 'robust'"),
    ],
)
def test_what_does_not_combine_is_refused(call, cause):
    with pytest.raises(vem.VemError, match=cause):
        call()


@both_methods
@pytest.mark.parametrize("place", [0.5, 0.33])
def test_a_jump_in_the_data_does_not_draw_all_refinement(place, method):
    problem = vem.Problem(source=0, exact=f"atan2(y, x - {place})/pi")
    steps = vem.adapt(SQUARES, problem, 1, method, max_dofs=1200)
    assert steps[-1].estimate().total < steps[0].estimate().total / 3
    assert steps[-1].errors().l2 < steps[0].errors().l2 / 15


def test_shock_capturing_works_on_cells_with_hanging_nodes():
    last = vem.adapt(
        vem.generate_mesh("voronoi", 4), layer_problem(), 1, "conforming", max_dofs=200, shock_capturing=True
    )[-1]
    assert last.converged
    assert -0.05 < last.cell_means.min() < last.cell_means.max() < 1.05


def test_rounding_in_the_data_is_no_jump():
    clean, noisy = (vem.solve(SQUARES, vem.Problem(source=1, dirichlet=g)) for g in (0, "(x + 7.1*y) - x - 7.1*y"))
    assert noisy.estimate().total == pytest.approx(clean.estimate().total)
