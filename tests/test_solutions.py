"""What a user does with a solution."""

import numpy as np
import pytest
import vtk
from helpers import ROOT, both_methods, layer_problem, paper_problem, u_shaped_mesh
from matplotlib.figure import Figure
from scipy.sparse.linalg import spsolve
from vtk.util.numpy_support import vtk_to_numpy

import vemcore as vem
from vemcore.layers import layer_width

CUBIC = vem.Problem(1, (1, "x"), exact="x^3 - 2*x*y^2 + y")
POINTS = np.random.default_rng(0).random((200, 2))
X, Y = POINTS.T


@both_methods
def test_values_gradients_and_means(method):
    solution = vem.solve(u_shaped_mesh(2), CUBIC, 3, method)
    np.testing.assert_allclose(solution(POINTS), X**3 - 2 * X * Y**2 + Y, atol=1e-12)
    np.testing.assert_allclose(solution.exact(POINTS), X**3 - 2 * X * Y**2 + Y, atol=1e-14)
    np.testing.assert_allclose(solution.gradient(POINTS).T, [3 * X**2 - 2 * Y**2, 1 - 4 * X * Y], atol=1e-11)
    assert solution.cell_means @ solution.mesh.cell_areas == pytest.approx(1 / 4 - 1 / 3 + 1 / 2)
    assert solution([1, 1 + 3e-10]) == pytest.approx(0, abs=1e-8)
    assert solution(np.empty((0, 2))).shape == (0,)


def test_errors_are_the_norms_they_claim_to_be():
    solution = vem.solve(vem.generate_mesh("squares", 4), vem.Problem(source=0, dirichlet="x", exact="x + y^2"))
    errors = solution.errors()
    assert (errors.l2_absolute**2, errors.h1_absolute**2) == pytest.approx((1 / 5, 4 / 3))
    assert (errors.l2**2, errors.h1**2) == pytest.approx((3 / 13, 4 / 7))
    assert errors.l1 == pytest.approx((1 / 3) / (5 / 6))
    assert solution.errors("y < 0.5").l2_absolute ** 2 == pytest.approx(1 / 160)
    assert solution.extremes() == pytest.approx((0, 1))


def test_a_point_outside_is_refused_and_a_line_has_gaps():
    solution = vem.solve(vem.generate_mesh("hemker", 8), vem.Problem(exact="x"))
    with pytest.raises(vem.VemError, match=r"point 1, \(0, 0\), is outside"):
        solution([(2, 0), (0, 0)])
    line = solution.along((-2, 0), (2, 0), samples=9)
    np.testing.assert_allclose(line.values, [-2, -1.5, -1, np.nan, np.nan, np.nan, 1, 1.5, 2])


def test_the_width_of_a_layer():
    t = np.linspace(-1, 1, 2001)
    for sign in (1, -1):
        assert layer_width(t, (1 + np.tanh(sign * 10 * t)) / 2, 0.1, 0.9) == pytest.approx(
            np.arctanh(0.8) / 5, rel=1e-4
        )
    assert np.isnan(layer_width(t, t / 2, 0.1, 0.9))


@both_methods
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({}, 1e-11),
        ({"preset": "paper"}, 1e-11),
        ({"outflow": "weak"}, 1e-11),
        ({"outflow": "weak", "keep_within": (0, 1)}, 1e-7),
        ({"shock_capturing": True}, 1e-5),
        ({"shock_capturing": True, "preset": "paper"}, 1e-5),
        ({"shock_capturing": True, "outflow": "weak", "keep_within": (0, None)}, 1e-5),
    ],
)
def test_the_matrix_and_right_hand_side_give_the_dofs_also_once_saved(method, options, tolerance, tmp_path):
    mesh = vem.generate_mesh("hexagons", 5)
    solution = vem.solve(mesh, layer_problem(), 2, method, **options)
    assert solution.n_dofs == mesh.n_cells + mesh.n_edges + (
        mesh.n_vertices if method == "conforming" else mesh.n_edges
    )
    np.testing.assert_allclose(spsolve(solution.matrix, solution.rhs), solution.dofs, atol=tolerance)
    solution.save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    assert (loaded.preset, loaded.mass_defect) == (solution.preset, solution.mass_defect)
    assert (loaded.matrix != solution.matrix).nnz == 0
    np.testing.assert_array_equal(loaded(POINTS), solution(POINTS))


@pytest.mark.parametrize("k", range(1, 9))
def test_vtk_interpolates_the_polynomials_of_a_vtu(k, tmp_path):
    solution = vem.solve(u_shaped_mesh(1), paper_problem(1), k)
    solution.save(tmp_path / "u.vtu")
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "u.vtu"))
    reader.Update()
    grid = reader.GetOutput()
    u = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    for index in range(grid.GetNumberOfCells()):
        cell, place = grid.GetCell(index), [0.0] * 3
        weights = [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(vtk.reference(0), [0.21, 0.33, 0], place, weights)
        nodes = [cell.GetPointId(node) for node in range(len(weights))]
        assert u[nodes] @ weights == pytest.approx(solution(place[:2]), abs=1e-10)


def test_a_saved_solution_loads_whole(tmp_path):
    problem = vem.Problem(
        {"x < 0.5": 1, "otherwise": 2}, np.array([1, 2]), exact="sin(a*x)", neumann=["top"], parameters={"a": 3}
    )
    solution = vem.solve(vem.generate_mesh("remapped", 4), problem, 2, "conforming", sigma=2)
    solution.save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    np.testing.assert_array_equal(loaded(POINTS), solution(POINTS))
    assert (loaded.errors(), loaded.timings, loaded.method) == (solution.errors(), solution.timings, "conforming")
    assert (loaded.matrix != solution.matrix).nnz == 0


def test_a_solution_with_functions_keeps_its_values(tmp_path):
    solution = vem.solve(vem.generate_mesh("squares", 2), vem.Problem(exact=lambda x, y: x + y))
    solution.save(tmp_path / "u.npz")
    loaded = vem.load_solution(tmp_path / "u.npz")
    np.testing.assert_allclose(loaded(POINTS), X + Y)
    with pytest.raises(vem.VemError, match="Python functions"):
        loaded.errors()


def test_files_of_format_version_1_still_open():
    solution = vem.load_solution(ROOT / "tests/formats/solution-1.npz")
    np.testing.assert_allclose(solution(POINTS), X**3 - 2 * X * Y**2 + Y, atol=1e-12)
    assert solution.errors().h1 < 1e-12
    assert solution.preset == "paper"
    np.testing.assert_allclose(solution.matrix @ solution.dofs, solution.rhs, atol=1e-12)
    mesh = vem.read_mesh(ROOT / "tests/formats/mesh-1.npz")
    assert (mesh.n_cells, list(mesh.boundaries)) == (8, ["left", "right", "bottom", "top"])


def test_a_solution_of_format_version_2_still_opens():
    solution = vem.load_solution(ROOT / "tests/formats/solution-2.npz")
    assert (solution.preset, solution.extremes()) == ("robust", (0, 1))
    assert solution([(0.9, 0.1), (0.1, 0.9)]) == pytest.approx([1, 0], abs=0.01)
    np.testing.assert_allclose(solution.matrix @ solution.dofs, solution.rhs, atol=1e-6)


@pytest.mark.parametrize("name", ["u.vtk", "u.XDMF", "u.csv", "u.png"])
def test_a_name_that_promises_another_format_is_refused(name, tmp_path):
    solution = vem.solve(vem.generate_mesh("squares", 2), CUBIC)
    with pytest.raises(vem.VemError, match=r"written as \.vtu .* or as \.npz"):
        solution.save(tmp_path / name)
    assert not list(tmp_path.iterdir())
    solution.save(tmp_path / "u.solution")
    assert vem.load_solution(tmp_path / "u.solution").n_dofs == 12


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    stored = ROOT / "tests/formats/solution-1.npz"
    with np.load(stored) as arrays:
        np.savez(tmp_path / "new.npz", **dict(arrays) | {"version": 3})
    (tmp_path / "cut.npz").write_bytes(stored.read_bytes()[:2000])
    for name, cause in (("new.npz", "newer vemcore"), ("cut.npz", "damaged"), ("none.npz", "cannot read")):
        with pytest.raises(vem.VemError, match=f"{name}: .*{cause}"):
            vem.load_solution(tmp_path / name)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def half_written(file, **_):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    (tmp_path / "a.npz").write_text("old")
    monkeypatch.setattr(np, "savez", half_written)
    with pytest.raises(vem.VemError, match="No space"):
        vem.generate_mesh("squares", 1).save(tmp_path / "a.npz")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_plot_shows_the_polynomial_inside_each_cell():
    ax = Figure().add_subplot()
    bubble = vem.solve(vem.generate_mesh("squares", 1), vem.Problem(exact="4*x*(1 - x)"), 2)
    assert bubble.plot(ax) is ax
    assert ax.collections[0].get_clim() == pytest.approx((0, 1))


@pytest.mark.parametrize("level", [0, 3e-20, 1, -300])
def test_a_constant_solution_is_drawn_in_one_colour(level):
    solution = vem.solve(vem.generate_mesh("voronoi", 5), vem.Problem(1e-3, (1, 2), dirichlet=level), 3)
    drawn = solution.plot(Figure().add_subplot()).collections[0]
    assert len(np.unique(drawn.to_rgba(drawn.get_array()), axis=0)) == 1
    assert np.mean(drawn.get_clim()) == pytest.approx(level, rel=1e-9, abs=1e-30)


@pytest.mark.parametrize("box", [(0, 1000, 0, 1), (0, 1e-3, 0, 1)])
def test_a_slender_domain_is_stretched_to_a_picture(box):
    mesh = vem.generate_mesh("squares", 4, box=box)
    for subject in (mesh, vem.solve(mesh, vem.Problem(dirichlet="x*y"))):
        ax = subject.plot(Figure().add_subplot())
        ax.figure.draw_without_rendering()
        assert min(ax.get_position().size) > 0.5
    assert vem.generate_mesh("hemker", 4).plot(Figure().add_subplot()).get_aspect() == 1
