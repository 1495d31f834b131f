"""The method against exact solutions, another library and published values."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import skfem
from helpers import FAMILIES, SHARED, both_methods, needs_shared, paper_problem, patch_problem, rates, u_shaped_mesh

import vemcore as vem

mesh_of = cache(vem.generate_mesh)


@both_methods
@pytest.mark.parametrize("preset", ["robust", "paper"])
@pytest.mark.parametrize("family", [*FAMILIES, "u-shaped"])
def test_polynomials_are_solved_exactly(family, preset, method):
    mesh = u_shaped_mesh(2) if family == "u-shaped" else mesh_of(family, 8 if family == "kershaw" else 3)
    for k in range(1, 9):
        for scale in (1, 1e-7):
            solution = vem.solve(mesh, patch_problem(k, scale), k, method, preset=preset)
            assert solution.errors().h1 < (1e-10 if k <= 3 else 1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {"supg": False},
        {"sigma": 3, "edge_moments": "monomial"},
        {"quadrature_degree": 9},
        {"outflow": "weak"},
        {"outflow": "weak", "method": "conforming", "quadrature_degree": 9},
        {"tau": lambda cells: cells.h / (7 * cells.speed)},
        {"method": "conforming", "advection_form": "boundary-corrected"},
    ],
)
def test_consistent_variants_pass_the_patch_test(options):
    assert vem.solve(mesh_of("octagons", 3), patch_problem(3), 3, **options).errors().h1 < 1e-10


@pytest.mark.parametrize(
    ("method", "element"), [("conforming", skfem.ElementTriP1), ("nonconforming", skfem.ElementTriCR)]
)
def test_lowest_order_on_triangles_is_the_finite_element(method, element):
    plain = mesh_of("triangles", 7)
    vertices = plain.vertices + 0.03 * np.sin(9 * plain.vertices[:, ::-1])
    cells = np.array(plain.cells)
    problem = vem.Problem([["2 + x", 0.3], [0.3, "1 + y^2"]], ("1 + y", "-x"), "1 + x", "1 + x*y", "x - 2*y")
    solution = vem.solve(vem.Mesh(vertices, cells), problem, 1, method, supg=False)

    @skfem.BilinearForm
    def form(u, v, w):
        (x, y), (ux, uy), (vx, vy) = w.x, u.grad, v.grad
        diffusion = ((2 + x) * ux + 0.3 * uy) * vx + (0.3 * ux + (1 + y**2) * uy) * vy
        return diffusion + ((1 + y) * ux - x * uy + (1 + x) * u) * v

    basis = skfem.Basis(skfem.MeshTri(vertices.T.copy(), cells.T.copy()), element(), intorder=5)
    load = skfem.LinearForm(lambda v, w: (1 + w.x[0] * w.x[1]) * v).assemble(basis)
    data = basis.doflocs[0] - 2 * basis.doflocs[1]
    expected = skfem.solve(*skfem.condense(form.assemble(basis), load, x=data, D=basis.get_dofs()))
    points = np.array([0.6, 0.3, 0.1]) @ vertices[cells]
    np.testing.assert_allclose(solution(points), basis.probes(points.T) @ expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(("k", "published"), [(1, "1.42e-01"), (2, "2.70e-03"), (3, "3.41e-05")])
def test_the_error_that_other_vem_codes_give(k, published):
    diffusion = [["1 + y^2", "-x*y"], ["-x*y", "1 + x^2"]]
    problem = vem.Problem(diffusion, ("x", "y"), "x^2 + y^3", exact="sin(2*pi*x)*sin(2*pi*y)")
    solution = vem.solve(mesh_of("squares", 80), problem, k, "conforming", supg=False)
    assert f"{solution.errors().h1_absolute:.2e}" == published


@needs_shared
@pytest.mark.parametrize(
    ("name", "reaction", "preset"),
    [("convergence", "exp(x + y)", "default"), ("robustness", 0, "default"), ("as_printed", "exp(x + y)", "printed")],
)
def test_a_separate_implementation_gives_the_same_errors(name, reaction, preset):
    for row in pd.read_csv(SHARED / f"reference/{name}.csv").query("n >= 10").itertuples():
        mesh = mesh_of(row.family, row.n)
        solution = vem.solve(mesh, paper_problem(row.alpha, reaction), row.k, row.method, preset=preset)
        errors = solution.errors()
        assert (solution.n_dofs, mesh.h) == (row.dofs, pytest.approx(row.h, rel=1e-3))
        assert (errors.l2, errors.h1) == pytest.approx((row.l2, row.h1), rel=0.1), row


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3, 4])
@pytest.mark.parametrize("alpha", [1e-7, 1e-2, 1])
@pytest.mark.parametrize("preset", ["robust", "paper"])
def test_optimal_rates_from_advection_to_diffusion(preset, alpha, k, method):
    l2, h1 = rates(paper_problem(alpha), "hexagons", (16, 32), k, method, preset=preset)
    assert l2 > k + 0.7
    assert h1 > k - 0.1


@pytest.mark.parametrize(
    ("options", "h1_rate"),
    [
        ({"preset": "printed"}, -0.45),
        ({"advection_form": "skew-corrected"}, 2),
        ({"stabiliser_projector": "l2-lower"}, 2),
        ({"value_projector": "l2-lower"}, 3),
    ],
)
def test_the_printed_choices_lose_order(options, h1_rate):
    l2, h1 = rates(paper_problem(), "hexagons", (20, 40), 3, "nonconforming", **options)
    assert h1 == pytest.approx(h1_rate, abs=0.1)
    assert l2 < 3.7


@both_methods
def test_without_supg_advection_ruins_the_solution(method):
    arguments = mesh_of("hexagons", 10), paper_problem(reaction=0), 2, method
    with_it = vem.solve(*arguments, preset="paper").errors().h1
    with pytest.warns(vem.VemWarning, match="'paper' has failed"):
        without = vem.solve(*arguments, supg=False).errors().h1
    assert with_it < 0.04
    assert without > 10 * with_it


@both_methods
@pytest.mark.parametrize(("scale", "offset"), [(1e-6, 0), (1e6, 0), (100, 5e6)])
@pytest.mark.parametrize("family", ["octagons", "voronoi"])
def test_results_do_not_depend_on_units_offset_or_numbering(family, scale, offset, method):
    def means(mesh, scale, offset):
        x, y = (f"(({name} - {offset})/{scale})" for name in "xy")
        problem = vem.Problem(
            1e-2 * scale**2,
            (f"{scale}*(1 + {y})", f"{scale}*cos(3*{x})"),
            f"1 + {x}",
            f"sin(5*{x}*{y})",
            dirichlet={f"{x} == 0 or {y} == 0": f"{x}^2"},
            neumann=0,
        )
        return vem.solve(mesh, problem, 3, method).cell_means

    mesh = mesh_of(family, 6)
    order = np.random.default_rng(1).permutation(mesh.n_vertices)
    moved = vem.Mesh(mesh.vertices[order] * scale + offset, [np.argsort(order)[cell][::-1] for cell in mesh.cells])
    np.testing.assert_allclose(means(moved, scale, offset), means(mesh, 1, 0), rtol=0, atol=1e-8)
