"""Refinement that cuts along layers."""

import numpy as np
import pytest
from helpers import u_shaped_mesh

import vemcore as vem
from vemcore.mesh.making.cutting.refinement import refine


@pytest.mark.parametrize(
    ("family", "angle", "k", "method"), [("octagons", 1.1, 1, "conforming"), ("triangles", 2.4, 2, "nonconforming")]
)
def test_a_layer_at_any_angle_takes_far_fewer_dofs(family, angle, k, method, tmp_path):
    cos, sin = np.cos(angle), np.sin(angle)
    problem = vem.Problem(1e-7, (cos, sin), 1, exact=f"tanh(({cos}*(y - 0.45) - {sin}*(x - 0.52))/0.02)")
    along, even = (
        vem.adapt(vem.generate_mesh(family, 4), problem, k, method, max_dofs=600 * k, anisotropic=choice)
        for choice in (True, False)
    )
    assert along[-1].errors().l2 < even[-1].errors().l2 / 5
    assert (np.diff([step.n_dofs for step in along]) > 0).all()
    along[-1].mesh.save(tmp_path / "thin.vtu")
    assert vem.read_mesh(tmp_path / "thin.vtu").has_cells_of(along[-1].mesh)


def test_a_corner_loses_nothing():
    problem = vem.Problem(source=0, exact="hypot(x, y)^(2/3) * sin(2/3 * (atan2(y, x) % (2*pi)))")
    along, even = (
        vem.adapt(vem.generate_mesh("l-shape", 2), problem, 2, max_dofs=1200, anisotropic=choice)[-1].errors().h1
        for choice in (True, False)
    )
    assert along < 1.15 * even


def test_an_outflow_layer_does_not_starve_hemkers_wake():
    mesh = vem.generate_mesh("squares", 8, box=(-3, 9, -3, 3), domain="x^2 + y^2 > 1")
    problem = vem.Problem(1e-4, (1, 0), dirichlet={"left": 0, "hole-1": 1}, neumann=0)
    last = vem.adapt(mesh, problem, 3, "conforming", max_dofs=3000)[-1]
    assert last.along((4, 0.7), (4, 1.3)).width() == pytest.approx(0.0723, rel=0.01)
    assert last.mesh.area == pytest.approx(72 - np.pi, rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_cuts_in_any_direction_leave_a_sound_mesh(seed):
    """Every marked cell is cut, convex or not, however thin it has become."""
    rng = np.random.default_rng(seed)
    first = mesh = u_shaped_mesh(2) if seed % 3 == 0 else vem.generate_mesh(("octagons", "kershaw")[seed % 2], 3)
    for _ in range(9):
        normals = rng.normal(size=2 if seed < 3 else (mesh.n_cells, 2)) * np.ones((mesh.n_cells, 1))
        is_marked = rng.random(mesh.n_cells) < 0.5
        numbered = mesh.parts._replace(cell_data={"parent": np.arange(mesh.n_cells)})
        finer = vem.Mesh.unchecked(refine(numbered, mesh.geometry, is_marked, normals))
        assert np.array_equal(np.bincount(finer.cell_data["parent"]), 1 + is_marked)
        assert np.bincount(finer.cell_data["parent"], finer.cell_areas) == pytest.approx(mesh.cell_areas, rel=1e-9)
        mesh = finer
    assert vem.Mesh(mesh.vertices, mesh.cells).has_cells_of(mesh)
    assert set(mesh.boundaries) == set(first.boundaries)
    assert vem.solve(mesh, vem.Problem(1e-3, (1, 2), exact="x*y - y^2"), 2).errors().l2 < 1e-9
