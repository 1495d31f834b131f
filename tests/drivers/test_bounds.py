"""keep_within."""

import meshio
import numpy as np
import pytest
from helpers import both_methods, layer_problem, patch_problem, rates, u_shaped_mesh
from matplotlib.figure import Figure
from scipy.optimize import LinearConstraint, minimize

import vemcore as vem
from vemcore.results.sampling import samples

POINTS = np.random.default_rng(0).random((5000, 2))
TEST_2 = vem.Problem(1e-6, (1, 1), 0, 0, "1 if (y == 0 and x < 1) or (x == 0 and y <= 0.2) else 0", exact="y < x + 0.2")
SKEW = vem.Problem(
    1e-8, (1, "-sqrt(3)"), 0, 0, "1 if y == 1 or (x == 0 and y > 0.7) else 0", exact="y > 0.7 - sqrt(3)*x"
)


def without_and_with(mesh, problem, k, method, bounds=(0, 1)):
    return (vem.solve(mesh, problem, k, method, outflow="weak", keep_within=each) for each in (None, bounds))


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("family", ["triangles", "hexagons"])
@pytest.mark.parametrize("problem", [TEST_2, SKEW])
def test_layers_stay_within_the_bounds_and_sharp(problem, family, k, method):
    plain, bounded = without_and_with(vem.generate_mesh(family, 16), problem, k, method)
    assert np.ptp(plain.extremes()) > 1.0001
    assert (bounded.converged, bounded.iterations > 0) == (True, True)
    assert bounded.errors().l1 < 1.15 * plain.errors().l1
    for values in (bounded(POINTS), bounded.cell_means, np.array(bounded.extremes())):
        assert 0 <= values.min() <= values.max() <= 1
    # What ParaView interpolates is the polynomial itself, with nothing cut off.
    for _, _, values in samples(bounded.mesh, bounded.piecewise._replace(bounds=None), 17):
        assert np.abs(values[..., 0] - 0.5).max() < 0.501


def test_hemkers_layer_keeps_its_width():
    problem = vem.Problem(1e-4, (1, 0), dirichlet={"left": 0, "disc": 1}, neumann=0)
    plain, bounded = without_and_with(vem.generate_mesh("hemker", 16), problem, 3, "nonconforming")
    assert bounded.extremes() == (0, 1)
    assert bounded.along((4, 0), (4, 2)).width() < 1.15 * plain.along((4, 0), (4, 2)).width()


@both_methods
@pytest.mark.parametrize("k", [1, 3])
def test_the_least_mass_is_moved_between_neighbours(k, method):
    mesh = u_shaped_mesh(4)
    plain, bounded = without_and_with(mesh, SKEW, k, method)
    pairs = np.unique(np.sort(mesh.topology.face_cells[~mesh.topology.is_outer]), axis=0)
    gains = (np.eye(mesh.n_cells)[pairs[:, 0]] - np.eye(mesh.n_cells)[pairs[:, 1]]).T / mesh.cell_areas[:, None] / 32
    within = LinearConstraint(gains, -plain.cell_means, 1 - plain.cell_means)
    moves = minimize(lambda q: (q @ q, 2 * q), np.zeros(len(pairs)), jac=True, constraints=within, tol=1e-15).x
    assert np.abs(gains @ moves).max() > 1e-3
    assert bounded.cell_means == pytest.approx(plain.cell_means + gains @ moves, abs=1e-7)
    assert (bounded.integral(), bounded.mass_defect) == pytest.approx((plain.integral(), 0), abs=1e-13)
    assert bounded.flux("y == 0") == plain.flux("y == 0")


@both_methods
def test_bounds_that_cannot_hold_the_mass_are_warned_of(method):
    # u = 4x² − 4x + 1/4 has the mean −5/12.
    problem = vem.Problem(source=-8, dirichlet={"left": 0.25, "right": 0.25}, neumann=0)
    with pytest.warns(vem.VemWarning, match="changed the integral of u by .* does not keep these bounds"):
        solution = vem.solve(vem.generate_mesh("triangles", 8), problem, 2, method, keep_within=(0, None))
    assert solution.extremes()[0] == 0


def test_bounds_that_move_much_mass_are_warned_of():
    problem = vem.Problem(1e-3, reaction=1, source="4*(x < 0.25)", neumann=0)
    with pytest.warns(vem.VemWarning, match=r"had to move \d+% of the mass"):
        solution = vem.solve(vem.generate_mesh("squares", 8), problem, keep_within=(0, 1.5))
    assert solution.integral() == pytest.approx(1)


def gaussian(width):
    return f"exp(-((x - 0.47)^2 + (y - 0.55)^2)/(2*{width}^2))/(2*pi*{width}^2)"


@both_methods
@pytest.mark.filterwarnings("ignore:keep_within had to move")
@pytest.mark.parametrize(("family", "k"), [("squares", 1), ("voronoi", 2), ("triangles", 3)])
def test_a_stirred_pulse_keeps_its_mass_at_every_time(family, k, method):
    vortex = "sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"
    problem = vem.Problem(1e-6, vortex, conservative=True, total_flux=0, initial=gaussian(0.04))
    history = vem.evolve(
        vem.generate_mesh(family, 7), problem, k, method, t_end=1, dt=0.05, times=[0, 0.5], keep_within=(0, None)
    )
    assert [solution.extremes()[0] for solution in history] == [0, 0, 0]
    assert [solution.integral() for solution in history] == pytest.approx([history[0].integral()] * 3, rel=1e-11)
    assert history[0].integral() == pytest.approx(1, rel=2e-3)


def test_in_time_the_mass_that_is_kept_is_weighted_by_the_storage():
    storage, mesh = {"x < 0.5": 20, "otherwise": 1}, vem.generate_mesh("squares", 8)
    problem = vem.Problem(1e-3, storage=storage, neumann=0, initial="hypot(x - 0.5, y - 0.5) < 0.3")
    free, bounded = (vem.evolve(mesh, problem, t_end=0.1, dt=0.1, keep_within=each)[0] for each in (None, (0, 1)))
    capacities = np.where(mesh.cell_centroids[:, 0] < 0.5, 20, 1)
    assert free.cell_means.min() < -1e-3
    assert capacities @ bounded.cell_means == pytest.approx(capacities @ free.cell_means, rel=1e-12)


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("diffusion", [1, 1e-12])
def test_a_smooth_solution_that_touches_its_bounds_keeps_its_rates(diffusion, k, method):
    problem = vem.Problem(diffusion, (1, 0.3), exact="(sin(pi*x)*sin(2*pi*y))^2")
    l2, h1 = rates(problem, "triangles", (12, 24), k, method, outflow="weak", keep_within=(0, 1))
    assert l2 > k + 0.85
    assert h1 > k - 0.15


@both_methods
def test_bounds_that_are_not_met_change_nothing(method):
    plain, bounded = without_and_with(vem.generate_mesh("voronoi", 4), patch_problem(2), 2, method, (-9, 9))
    assert (bounded.iterations, bounded.mass_defect) == (0, 0)
    np.testing.assert_allclose(bounded(POINTS), plain(POINTS), atol=1e-13)


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (10, 300)])
def test_units_and_threads_do_not_matter(scale, offset):
    def solved(scale, offset, threads):
        data = f"{offset} + {scale}*(y > 0.3)"
        problem = vem.Problem(
            1e-7 * scale,
            (scale, scale / 2),
            dirichlet={"left": data},
            robin={"bottom": [scale, offset * scale]},
            neumann=0,
        )
        solution = vem.solve(
            vem.generate_mesh("voronoi", 8), problem, 2, keep_within=(offset, offset + scale), threads=threads
        )
        return (solution.cell_means - offset) / scale

    np.testing.assert_allclose(solved(scale, offset, 2), solved(1, 0, 1), atol=1e-6)


def test_one_bound_leaves_the_other_side_free():
    mesh = vem.generate_mesh("squares", 10)
    for bounds in ((0, None), [0, float("inf")], ("0", "None")):
        lowest, highest = vem.solve(mesh, SKEW, 2, outflow="weak", keep_within=bounds).extremes()
        assert lowest == 0 < 1.01 < highest


def test_pictures_and_files_keep_the_bounds(tmp_path):
    solution = vem.solve(vem.generate_mesh("octagons", 8), SKEW, 3, outflow="weak", keep_within=(0, 1))
    lowest, highest = solution.plot(Figure().add_subplot()).collections[0].get_clim()
    assert 0 <= lowest < 1e-15
    assert 1 - 1e-15 < highest <= 1
    solution.save(tmp_path / "u.vtu")
    grid = meshio.read(tmp_path / "u.vtu")
    for values in (grid.point_data["u"], grid.cell_data["cell_mean"][0]):
        assert 0 <= values.min() < 1e-3 < 0.999 < values.max() <= 1


@both_methods
@pytest.mark.parametrize("outflow", ["strong", "weak"])
def test_dirichlet_data_outside_the_bounds_are_refused(outflow, method):
    problem = vem.Problem(1e-3, (1, 0), dirichlet={"right": 1.5, "otherwise": 0})
    with pytest.raises(vem.VemError, match=r"dirichlet\['right'\] is 1.5 at \(1, .*outside keep_within = \(0, 1\)"):
        vem.solve(vem.generate_mesh("squares", 3), problem, 2, method, outflow=outflow, keep_within=(0, 1))


def test_data_that_are_outside_by_rounding_are_taken():
    problem = vem.Problem(exact="sin(pi*(x - 2))*sin(pi*y)")
    solution = vem.solve(vem.generate_mesh("squares", 6), problem, 2, "conforming", keep_within=(0, None))
    assert solution.dofs.min() < 0 <= solution.extremes()[0]


def test_it_says_when_it_has_not_converged_and_keeps_the_bounds_all_the_same():
    with pytest.warns(vem.VemWarning, match="keep_within did not converge in 1 iterations"):
        solution = vem.solve(
            vem.generate_mesh("hexagons", 12), layer_problem(), 2, keep_within=(0, 1), max_iterations=1
        )
    assert (solution.converged, solution.iterations, solution.extremes()) == (False, 1, (0, 1))
