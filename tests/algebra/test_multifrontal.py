"""The default solver against LAPACK and SuperLU, and each of its fallbacks."""

import numpy as np
import pytest
from helpers import both_methods, paper_problem
from hypothesis import given
from hypothesis import strategies as st
from random_problems import MESH_KINDS, random_mesh, random_problem

import vemcore as vem
from vemcore.algebra import fronts, multifrontal, ordering, solvers
from vemcore.algebra.blocks import BlockMatrix, Blocks
from vemcore.algebra.fronts import plan_fronts
from vemcore.algebra.linear import Factorised
from vemcore.algebra.multifrontal import Multifrontal
from vemcore.algebra.ordering import dissect


@pytest.fixture
def tried(monkeypatch):
    """The factorisations that are made, with float32 tried first however small the system."""
    names = []

    def noting_multifrontal(matrix, levels, precision, threads):
        names.append(precision.__name__)
        return Multifrontal(matrix, levels, precision, threads)

    def noting_superlu(matrix, pivoting, superlu=solvers.superlu):
        names.append("pivoting" if pivoting else "ordered")
        return superlu(matrix, pivoting)

    monkeypatch.setattr(solvers, "SINGLE_FROM", 0)
    monkeypatch.setattr(solvers, "Multifrontal", noting_multifrontal)
    monkeypatch.setattr(solvers, "superlu", noting_superlu)
    return names


def on_vertices(mesh, block_of):
    """A matrix with an unknown at each vertex, and the plan of its fronts."""
    groups = mesh.geometry.groups
    tree = dissect(mesh, mesh.n_vertices, [(group.cells, group.vertices) for group in groups])
    blocks = [Blocks(tree.position[group.vertices], block_of(*group.vertices.shape)) for group in groups]
    levels = plan_fronts(tree, [(group.cells, block.unknowns) for group, block in zip(groups, blocks, strict=True)])
    return BlockMatrix(mesh.n_vertices, blocks), levels


def dominant(rng):
    return lambda count, size: rng.standard_normal((count, size, size)) + 2 * size * np.eye(size)


@given(st.integers(0, 10**6), st.integers(2, 14), st.sampled_from([1, 16, 60]), st.sampled_from([50, 2**18]))
def test_the_factors_invert_the_matrix_with_no_refinement(seed, n, least_own, batch_entries):
    rng = np.random.default_rng(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fronts, "LEAST_OWN", least_own)
        patch.setattr(ordering, "LEAF_DOFS", least_own)
        patch.setattr(fronts, "BATCH_ENTRIES", batch_entries)
        patch.setattr(multifrontal, "_ROWS_AT_ONCE", 7)
        matrix, levels = on_vertices(vem.generate_mesh("voronoi", n, seed=seed % 5), dominant(rng))
        rhs = rng.standard_normal((matrix.size, 2)) * [1e-60, 1e60]
        expected = np.linalg.solve(matrix.sparse().toarray(), rhs)
        for precision, tolerance in ((np.float64, 1e-13), (np.float32, 1e-5)):
            errors = Multifrontal(matrix, levels, precision, threads=1 + seed % 3)(rhs) - expected
            assert (np.abs(errors).max(axis=0) < tolerance * np.abs(expected).max(axis=0)).all()


@both_methods
@pytest.mark.parametrize("seed", range(8))
def test_single_precision_gives_the_dofs_of_superlu(seed, method, tried):
    rng = np.random.default_rng(seed)
    mesh, height = random_mesh(MESH_KINDS[seed % 4], rng)
    problem, k = random_problem(rng, height), 1 + seed % 3
    ours, theirs = (vem.solve(mesh, problem, k, method, solver=solver).dofs for solver in ("auto", "scipy"))
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-10 * np.abs(theirs).max())
    assert tried[0] == "float32"
    assert "pivoting" not in tried


def test_a_domain_in_pieces_is_solved(tried):
    square = vem.generate_mesh("squares", 8)
    vertices = np.vstack([square.vertices + [2 * piece, 0] for piece in range(4)])  # noqa: RUF005
    mesh = vem.Mesh(vertices, [cell + piece * square.n_vertices for piece in range(4) for cell in square.cells])
    assert vem.solve(mesh, vem.Problem(exact="x^2 - x*y"), 2).errors().h1 < 1e-12
    assert tried == ["float32"]


def test_the_factors_serve_many_right_hand_sides(tried):
    rng = np.random.default_rng(0)
    matrix, levels = on_vertices(vem.generate_mesh("hexagons", 10), dominant(rng))
    factorised = Factorised(matrix, solvers.methods_of("auto", levels, 1)[0])
    for expected in rng.standard_normal((3, matrix.size)):
        solved = factorised.solve(matrix @ expected, with_condition=True)
        np.testing.assert_allclose(solved.x, expected, atol=1e-13)
        assert 1 <= solved.condition < 10
    assert tried == ["float32"]


def test_double_precision_takes_over_at_a_high_contrast_and_is_kept(tried):
    problem = vem.Problem({"hypot(x - 0.5, y - 0.5) < 0.3": 1e9, "otherwise": 1}, (900, 0), source=1, dirichlet=0)
    mesh = vem.generate_mesh("voronoi", 12)
    solution = vem.solve(mesh, problem, shock_capturing=True)
    assert tried == ["float32"] + ["float64"] * (1 + solution.iterations)
    assert solution.iterations > 0


def test_single_precision_hides_no_ill_conditioning_from_data_that_miss_it(tried):
    # Nothing reaches the second square, so float32 solves the system well. Its condition is 1e17 all the same.
    square = vem.generate_mesh("squares", 6)
    cells = [cell + piece * square.n_vertices for piece in range(2) for cell in square.cells]
    mesh = vem.Mesh(np.vstack([square.vertices, square.vertices + 2]), cells)
    with pytest.warns(vem.VemWarning, match="ill-conditioned"):
        vem.solve(mesh, vem.Problem(reaction=1e-13, dirichlet={"x == 0": 1}, neumann=0))
    assert tried == ["float32", "float64"]


def test_pivoting_takes_over_where_a_front_is_singular(tried, monkeypatch):
    monkeypatch.setattr(fronts, "LEAST_OWN", 1)
    monkeypatch.setattr(ordering, "LEAF_DOFS", 1)
    rng = np.random.default_rng(0)
    # With no diagonal, a front of one unknown has no pivot.
    matrix, levels = on_vertices(
        vem.generate_mesh("squares", 8), lambda count, size: rng.random((count, size, size)) * (1 - np.eye(size))
    )
    expected = rng.random(matrix.size)
    solved = Factorised(matrix, solvers.methods_of("auto", levels, 1)[0]).solve(matrix @ expected)
    np.testing.assert_allclose(solved.x, expected, atol=1e-10)
    assert tried == ["float32", "float64", "pivoting"]


def test_threads_change_nothing_but_rounding(monkeypatch):
    monkeypatch.setattr(fronts, "BATCH_ENTRIES", 2**12)
    one, four = (vem.solve(vem.generate_mesh("voronoi", 30), paper_problem(), 2, threads=n).dofs for n in (1, 4))
    np.testing.assert_allclose(four, one, rtol=0, atol=1e-12)


def test_small_unknowns_beside_huge_ones_get_all_their_digits(tried):
    rng = np.random.default_rng(0)
    matrix, levels = on_vertices(vem.generate_mesh("squares", 8), dominant(rng))
    expected = 1 + rng.random(matrix.size)
    expected[0] *= 1e12
    for unknowns, values in matrix.batches:
        values *= np.where(unknowns == 0, 1e-12, 1)[:, None]
    solved = Factorised(matrix, solvers.methods_of("auto", levels, 1)[0]).solve(matrix @ expected)
    np.testing.assert_allclose(solved.x, expected, rtol=1e-11)
    assert tried == ["float32"]


def test_no_factor_is_subnormal_where_influence_dies_out(monkeypatch):
    made = []
    monkeypatch.setattr(
        solvers, "Multifrontal", lambda *given, **named: made.append(Multifrontal(*given, **named)) or made[0]
    )
    vem.solve(vem.generate_mesh("hexagons", 50), vem.Problem(1e-8, reaction=1, source=1, dirichlet=0))
    sizes = np.abs(np.concatenate([factor.ravel() for step in made[0].steps for factor in step[2:]]))
    assert sizes.dtype == np.float32
    assert not (sizes[sizes > 0] < np.finfo(np.float32).smallest_normal).any()


@pytest.mark.parametrize("scale", [1e-200, 1e-30, 1, 1e200])
def test_units_leave_single_precision_in_use_and_the_data_exact(scale, tried):
    mesh = vem.generate_mesh("voronoi", 10)
    solution = vem.solve(mesh, vem.Problem(scale, source=scale, dirichlet=0), 2, "conforming")
    assert (tried, solution.residual < 1e-12) == (["float32"], True)
    assert np.count_nonzero(solution.dofs == 0) == 2 * mesh.n_boundary_edges
    assert solution([0.5, 0.5]) == pytest.approx(0.07367, abs=1e-4)
