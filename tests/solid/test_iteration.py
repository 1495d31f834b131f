"""The iterative solver: the factorisation's result, by default for large systems in 3D, and never a wrong one."""

from importlib import import_module

import numpy as np
import pytest
from helpers import both_methods
from solid_samples import FLOW, SMOOTH, odd_mesh
from warped_samples import layers

import vemcore as vem
from vemcore.algebra import solvers
from vemcore.support.errors import OutOfMemory

pytest.importorskip("pyamg")
iteration = import_module("vemcore.algebra.iteration")
VORTEX = vem.Problem(1e-7, ("0.5 - y", "x - 0.5", 0), source=1, dirichlet=0)


@pytest.fixture
def iterations(monkeypatch):
    """The matrices that were given to the iteration."""
    seen, own = [], iteration.Iteration
    monkeypatch.setattr(iteration, "Iteration", lambda matrix, **more: seen.append(matrix) or own(matrix, **more))
    return seen


@both_methods
@pytest.mark.parametrize(
    ("name", "k", "diffusion"), [("voronoi-3d", 1, 1), ("tetrahedra", 2, 1e-9), ("prisms", 3, 1e-2)]
)
def test_it_gives_the_result_of_the_factorisation(name, k, diffusion, method):
    mesh, problem = odd_mesh(name, 5 - k), vem.Problem(diffusion, FLOW, exact=SMOOTH, neumann=["x == 1"])
    iterated, factorised = (vem.solve(mesh, problem, k, method, solver=solver) for solver in ("iterative", "direct"))
    assert iterated.dofs == pytest.approx(factorised.dofs, abs=1e-9)


def test_where_it_stalls_the_matrix_is_factorised(monkeypatch, iterations):
    expected = vem.solve(mesh := vem.generate_mesh("tetrahedra", 6), VORTEX, solver="direct").dofs
    with pytest.warns(vem.VemWarning, match="did not converge"):
        assert vem.solve(mesh, VORTEX, solver="iterative").dofs == pytest.approx(expected)
    monkeypatch.setattr(solvers.Planner, "_should_iterate", lambda *_: True)
    assert (vem.solve(mesh, VORTEX).dofs, len(iterations)) == (pytest.approx(expected), 2)


def test_where_factors_do_not_fit_it_goes_on_for_longer(monkeypatch):
    def no_memory(needed, work, advice):
        raise OutOfMemory(work)

    expected = vem.solve(mesh := vem.generate_mesh("tetrahedra", 6), VORTEX).dofs
    monkeypatch.setattr(solvers, "ITERATION_FROM", 1)
    monkeypatch.setattr(solvers, "free_bytes", lambda: 0)
    monkeypatch.setattr(solvers, "require_memory", no_memory)
    assert vem.solve(mesh, VORTEX).dofs == pytest.approx(expected)
    monkeypatch.setattr(iteration, "_PATIENT", (3, 10))
    with pytest.raises(vem.VemError, match="does not converge"):
        vem.solve(mesh, VORTEX)


def test_it_is_the_default_for_large_systems_in_3d_alone(iterations):
    for family, n, count in [("cubes", 3, 0), ("squares", 80, 0), ("cubes", 14, 1)]:
        assert vem.solve(vem.generate_mesh(family, n), vem.Problem(exact="x")).errors().h1 < 1e-11
        assert len(iterations) == count


def test_without_pyamg_the_factorisation_serves(monkeypatch, iterations):
    monkeypatch.setattr(solvers, "find_spec", lambda name: None)
    monkeypatch.setattr(solvers, "ITERATION_FROM", 1)
    assert vem.solve(odd_mesh("cubes"), vem.Problem(exact="z")).errors().h1 < 1e-12
    with pytest.raises(vem.VemError, match="needs pyamg"):
        vem.solve(odd_mesh("cubes"), VORTEX, solver="iterative")
    assert not iterations


@both_methods
def test_it_serves_bounds_and_steps_in_time(method):
    mesh, problem = odd_mesh("cubes", 3), vem.Problem(1e-4, (1, 0.5, 0.3), dirichlet="y < x/2 + 0.4", initial=0.5)
    iterated, factorised = (
        vem.evolve(mesh, problem, 1, method, dt=0.5, keep_within=(0, 1), solver=solver)[-1]
        for solver in ("iterative", "direct")
    )
    assert np.abs(iterated.dofs - factorised.dofs).max() < 1e-8


def test_auto_goes_by_the_size_of_the_factors_and_the_solution_says_what_ran(tmp_path):
    """The two meshes have as many cells."""
    problem = vem.Problem(source=1, dirichlet=0)
    block, thin = vem.generate_mesh("cubes", 14), layers(vem.generate_mesh("squares", 37), 2, lambda x, y, s: 1e-3 * s)
    assert [vem.solve(mesh, problem).solver for mesh in (block, thin)] == ["iterative", "direct"]
    vem.solve(vem.generate_mesh("cubes", 2), problem, solver="scipy").save(tmp_path / "u.npz")
    assert vem.load_solution(tmp_path / "u.npz").solver == "scipy"
