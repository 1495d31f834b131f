"""Condensation, the factorisations and their fallbacks, and the estimate of the condition."""

import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse.linalg
from helpers import both_methods, paper_problem, scheme_of

import vemcore as vem
from vemcore.algebra import assembly, solvers
from vemcore.algebra.blocks import BlockMatrix, Blocks
from vemcore.algebra.libraries import superlu
from vemcore.algebra.linear import Factorised, Method
from vemcore.algebra.stage import LinearStage
from vemcore.spaces import batches


def solve_linear(dense, rhs, pivoting=(False, True)):
    dense = np.array(dense, dtype=float)
    matrix = BlockMatrix(len(dense), [Blocks(np.arange(len(dense))[None], dense[None])])
    return Factorised(matrix, [Method("scipy", partial(superlu, pivoting=flag)) for flag in pivoting]).solve(rhs)


@both_methods
def test_batches_threads_and_condensation_leave_the_result_alone(method, monkeypatch):
    def dofs(**options):
        return vem.solve(vem.generate_mesh("voronoi", 8), paper_problem(), 3, method, **options).dofs

    expected = dofs()
    monkeypatch.setattr(batches, "BATCH_ENTRIES", 1000)
    np.testing.assert_allclose(dofs(threads=3), expected, rtol=0, atol=1e-11)
    monkeypatch.setattr(assembly, "_MAX_GROWTH", 0)
    np.testing.assert_allclose(dofs(), expected, rtol=0, atol=1e-11)


def test_a_system_that_needs_pivoting_is_solved():
    # Each pivot on the diagonal is just large enough to be taken, and multiplies the last column by 500.
    dense = 2e-3 * np.eye(150) - np.eye(150, k=-1)
    dense[:, -1] = 1
    expected = np.arange(150.0)
    assert np.linalg.cond(dense) < 1000
    np.testing.assert_allclose(solve_linear(dense, dense @ expected).x, expected, atol=1e-9)
    with pytest.raises(vem.VemError, match="singular"):
        solve_linear(dense, dense @ expected, pivoting=[False])


def test_refinement_mends_a_factorisation_that_has_lost_digits():
    dense = 2e-3 * np.eye(5) - np.eye(5, k=-1)
    dense[:, -1] = np.random.default_rng(0).random(5)
    np.testing.assert_allclose(solve_linear(dense, dense @ np.arange(5.0), [False]).x, np.arange(5), atol=1e-12)


@pytest.mark.parametrize("dense", [[[1, 2], [2, 4]], [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6], [0.7, 0.8, 0.9]]])
def test_a_singular_system_is_refused(dense):
    with pytest.raises(vem.VemError, match="singular"):
        solve_linear(dense, np.eye(len(dense))[0])


def test_a_system_that_is_not_finite_is_refused():
    with pytest.raises(vem.VemError, match="not finite"):
        solve_linear([[1, np.inf], [0, 1]], np.ones(2))


def test_factors_that_do_not_fit_are_not_called_singular(monkeypatch):
    def no_room(*_, **__):
        raise RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()")

    monkeypatch.setattr(scipy.sparse.linalg, "splu", no_room)
    with pytest.raises(MemoryError, match="too large for memory"):
        solve_linear(np.eye(2), np.ones(2))


class DensePardiso:
    """Stands in for pypardiso's solver, whose 750 MB are not installed for the tests."""

    def __init__(self, **_):
        self.set_iparm = self.free_memory = lambda *_, **__: None

    def factorize(self, rows):
        assert rows.format == "csr"

    def solve(self, rows, rhs):
        return np.linalg.solve(rows.toarray(), rhs)


def stand_in(solver, monkeypatch):
    wrapper = SimpleNamespace(PyPardisoSolver=solver, PyPardisoError=ArithmeticError)
    monkeypatch.setitem(sys.modules, "pypardiso.pardiso_wrapper", wrapper)


def dofs_by(solver):
    return vem.solve(vem.generate_mesh("hexagons", 8), paper_problem(), 2, solver=solver).dofs


@pytest.mark.parametrize("library", ["real", "stand-in"])
def test_pardiso_solves_with_no_help_from_superlu(library, monkeypatch):
    if library == "real":
        pytest.importorskip("pypardiso")
    else:
        stand_in(DensePardiso, monkeypatch)
    expected = dofs_by("scipy")
    monkeypatch.setattr(solvers, "superlu", lambda *_, **__: pytest.fail("SuperLU was called"))
    np.testing.assert_allclose(dofs_by("pardiso"), expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("answer", [lambda rhs: rhs, lambda _: 1 / 0], ids=["wrong", "none"])
def test_it_is_said_when_superlu_takes_over_from_pardiso(answer, monkeypatch):
    stand_in(type("Failing", (DensePardiso,), {"solve": lambda _, __, rhs: answer(rhs)}), monkeypatch)
    with pytest.warns(vem.VemWarning, match="Pardiso did not solve"):
        np.testing.assert_array_equal(dofs_by("pardiso"), dofs_by("scipy"))


def test_pardiso_that_is_not_installed_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypardiso.pardiso_wrapper", None)
    with pytest.raises(vem.VemError, match="needs the extra"):
        dofs_by("pardiso")


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("diagonal", [0, 1e-18])
def test_a_cell_whose_own_block_is_singular_or_nearly_is_not_condensed(k, diagonal):
    scheme = scheme_of(vem.generate_mesh("squares", 1), vem.Problem(reaction=1, neumann=0), k)
    size = scheme.space.n_dofs
    swaps = np.eye(size)[None, ::-1] + diagonal * np.eye(size)
    own = scheme.cell_system(0)
    dofs = LinearStage(scheme, 1).solve(lambda _: own._replace(matrix=swaps.copy(), load=np.arange(size)[None] * 1.0))
    assert dofs[scheme.space.local_dofs(scheme.batches[0])[0]] == pytest.approx(np.arange(size)[::-1])
