"""Saved solutions and meshes open whole, in every version of their format."""

import numpy as np
import pytest
from helpers import ROOT

import vemcore as vem
from vemcore.results import storage
from vemcore.spaces.polynomials import Frames

CUBIC = vem.Problem(1, (1, "x"), exact="x^3 - 2*x*y^2 + y")
POINTS = np.random.default_rng(0).random((200, 2))
X, Y = POINTS.T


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
    with pytest.raises(vem.VemError, match="cannot give the matrix"):
        _ = loaded.matrix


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
        np.savez(tmp_path / "new.npz", **dict(arrays) | {"version": storage.FORMAT_VERSION + 1})
    (tmp_path / "cut.npz").write_bytes(stored.read_bytes()[:2000])
    for name, cause in (("new.npz", "newer vemcore"), ("cut.npz", "damaged"), ("none.npz", "cannot read")):
        with pytest.raises(vem.VemError, match=f"{name}: .*{cause}"):
            vem.load_solution(tmp_path / name)


@pytest.mark.parametrize(("kind", "read"), [("mesh", vem.read_mesh), ("solution", vem.load_solution)])
def test_a_file_that_lacks_any_array_is_refused(kind, read, tmp_path):
    with np.load(ROOT / f"tests/formats/{kind}-1.npz") as stored:
        arrays = dict(stored)
    for name in arrays:
        np.savez(tmp_path / "a.npz", **{other: array for other, array in arrays.items() if other != name})
        with pytest.raises(vem.VemError, match=f"a.npz: .*(damaged|not a vemcore {kind})"):
            read(tmp_path / "a.npz")


def test_a_mesh_is_not_saved_under_another_formats_name(tmp_path):
    with pytest.raises(vem.VemError, match=r"not as '\.msh'"):
        vem.generate_mesh("squares", 1).save(tmp_path / "a.msh")


def test_cell_moments_of_version_2_are_turned_to_todays_basis(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Frames, "of", Frames.principal)
        patch.setattr(storage, "FORMAT_VERSION", 2)
        vem.solve(vem.generate_mesh("squares", 7), CUBIC, 4).save(tmp_path / "u.npz")
    assert vem.load_solution(tmp_path / "u.npz").errors().h1 < 1e-12


@pytest.mark.parametrize("height", [1, 3])
def test_dofs_do_not_depend_on_the_rounding_of_a_rule(height):
    mesh = vem.generate_mesh("squares", 7, box=(0, 1, 0, height))
    first, second = (vem.solve(mesh, CUBIC, 3, quadrature_degree=degree).dofs for degree in (6, 10))
    assert first == pytest.approx(second, abs=1e-10)


def test_a_solution_in_time_on_a_refined_mesh_of_version_3_still_opens():
    solution = vem.load_solution(ROOT / "tests/formats/solution-3.npz")
    assert (solution.time, solution.mesh.n_cells) == (0.5, 7)
    np.testing.assert_allclose(solution(POINTS), 0.5 * X**3 + Y, atol=1e-12)
    assert vem.read_mesh(ROOT / "tests/formats/mesh-2.npz").n_cells == 7


@pytest.mark.parametrize("name", ["solution-4", "solution-4-conforming"])
def test_a_3d_solution_of_version_4_still_opens(name):
    solution = vem.load_solution(ROOT / f"tests/formats/{name}.npz")
    np.testing.assert_allclose(solution(np.column_stack([X, Y, X])), X**3 - 2 * Y * X**2 + Y, atol=1e-12)
    assert solution.flux("back").diffusive == pytest.approx(2)


def test_a_3d_mesh_of_version_3_still_opens():
    mesh = vem.read_mesh(ROOT / "tests/formats/mesh-3.npz")
    assert (mesh.volume, len(mesh.boundaries), mesh.cell_data["c"][mesh.regions["some"]].tolist()) == (
        pytest.approx(1),
        6,
        [1, 2],
    )


def test_a_list_of_numbered_parts_is_stored_as_names(tmp_path):
    mesh = vem.generate_mesh("squares", 2)
    mesh = vem.Mesh(mesh.vertices, mesh.cells, dict(enumerate(mesh.boundaries.values(), 1)))
    vem.solve(mesh, vem.Problem(reaction=1, exact="x", neumann=[1, 2, 3, 4])).save(tmp_path / "u.npz")
    assert vem.load_solution(tmp_path / "u.npz").flux(2).total == pytest.approx(-1)


@pytest.mark.parametrize(
    ("name", "values", "integral", "flux", "defect"),
    [
        ("4-bounded", [0.8447748228317713, 0.7567487531645752], 0.45348195472900465, -1.327319453618959, 0.160567624),
        ("4-in-time", [0.7856247179869493, 0.7228485438294872], 0.38993888741767396, -1.3278780032987632, 0),
    ],
)
def test_a_run_of_release_2_opens_with_its_own_numbers_and_goes_on(name, values, integral, flux, defect):
    stored = vem.load_solution(ROOT / f"tests/formats/solution-{name}.npz")
    found = [*stored([(0.2, 0.4), (0.5, 0.7)]), stored.integral(), stored.flux("left").total, stored.mass_defect]
    assert found == pytest.approx([*values, integral, flux, defect], abs=1e-9)
    closed = vem.Problem(0.1, neumann=0, initial=stored)
    (last,) = vem.evolve(stored.mesh, closed, 2, t_end=0.5, dt=0.1, keep_within=(0, 1))
    assert last.integral() == pytest.approx(integral, rel=1e-9)


def test_a_bounded_run_in_a_flow_with_a_well_of_version_5_still_opens():
    stored = vem.load_solution(ROOT / "tests/formats/solution-5.npz")
    assert stored.extremes()[0] == 0
    assert stored.integral() == pytest.approx(0.05, rel=1e-3)  # Q t, as next to nothing has left
    assert stored.balance().injected == pytest.approx(1)


@pytest.mark.parametrize("method", ["dg", "hho", "InteriorPenalty"])
def test_other_methods_of_version_6_still_open(method):
    stored = vem.load_solution(ROOT / f"tests/formats/solution-6-{method.lower()}.npz")
    np.testing.assert_allclose(stored(POINTS), X**3 - 2 * X * Y**2 + Y, atol=1e-12)
    assert (stored.method, stored.errors().h1 < 1e-12) == (method, True)
    assert stored.flux("right").diffusive == pytest.approx(-7 / 3)


def test_a_mesh_of_format_version_4_has_its_curve():
    mesh = vem.read_mesh(ROOT / "tests/formats/mesh-4.npz")
    for _ in range(3):
        mesh = mesh.refine(np.arange(mesh.n_cells))
    assert np.hypot(*mesh.vertices[mesh.boundaries["outer"]].T) == pytest.approx(1, abs=3e-3)


@pytest.mark.parametrize(
    ("name", "n_faces"), [("solution-4-split.npz", 44), ("solution-7.npz", 11), ("solution-7-conforming.npz", 11)]
)
def test_solutions_on_warped_faces_open_whether_those_were_split_or_not(name, n_faces):
    solution = vem.load_solution(ROOT / "tests/formats" / name)
    assert (solution.mesh.n_faces, solution.errors().h1 < 1e-10) == (n_faces, True)
    assert solution([(0.5, 0.4, 0.1)]) == pytest.approx(0.5**3 - 0.4 * 0.1**2)
    assert solution.flux().total == pytest.approx(solution.balance().source)


def test_a_mesh_of_format_version_5_keeps_its_warped_faces():
    mesh = vem.read_mesh(ROOT / "tests/formats/mesh-5.npz")
    assert vem.solve(mesh, vem.Problem(exact="x + 2*y - z")).errors().h1 < 1e-12


def test_a_nonlinear_periodic_solution_of_version_8_still_opens():
    stored = vem.load_solution(ROOT / "tests/formats/solution-8.npz")
    assert stored.errors().h1 < 1e-9
    assert stored.flux("top").total == pytest.approx(-3)  # K = 1 + u and u = 1 + y


def test_a_history_of_version_8_still_opens():
    problem = vem.Problem(source=ROOT / "tests/formats/history-8.npz", neumann=0, initial=0)  # which is u = t
    assert vem.evolve(vem.generate_mesh("squares", 2), problem, dt=0.5)[-1].integral() == pytest.approx(0.5)
