"""Both methods on polyhedra: exact for polynomials, of optimal order, and as good at any diffusion."""

import numpy as np
import pandas as pd
import pytest
import skfem
from helpers import METHODS, SHARED, both_methods, needs_shared, rates, scheme_of
from scipy.spatial.transform import Rotation
from skfem.models import poisson
from solid_samples import FLOW, ODD_MESHES, SMOOTH, TENSOR, moved, odd_mesh, polynomial

import vemcore as vem
from vemcore.algebra.assembly import block_matrix

CONDITIONS = [
    ({}, {}),
    ({"robin": {"coefficient": 3}}, {}),
    ({"neumann": ["x > 0.6"]}, {"outflow": "weak"}),
    ({"conservative": True, "total_flux": ["x < 0.3"]}, {}),
]


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("name", ODD_MESHES)
def test_polynomials_are_exact(name, k, method):
    data, options = CONDITIONS[(ODD_MESHES.index(name) + k) % 4]
    diffusion = 1 if "robin" in data or "neumann" in data else 1e-12
    problem = vem.Problem(diffusion * TENSOR, (1, 2, -0.5), 1, exact=polynomial(k), **data)
    mesh = moved(odd_mesh(name), lambda points: points ** [1, 1, 0.5]) if name == "graded" else odd_mesh(name)
    assert vem.solve(mesh, problem, k, method, **options).errors().h1 < 1e-11


@both_methods
def test_so_they_are_at_a_high_order_far_from_the_origin_and_in_thin_cells(method):
    mesh, turn = odd_mesh("voronoi-3d"), Rotation.from_rotvec([0.3, -0.7, 0.5]).as_matrix()
    assert (
        vem.solve(odd_mesh("prisms", 1), vem.Problem(TENSOR, FLOW, exact=polynomial(5)), 5, method).errors().h1 < 1e-11
    )
    far = vem.Problem(1e-9, (1, 2, 3), exact="(x + y - 2*z)^2")
    assert vem.solve(moved(mesh, lambda points: points @ turn + 1e6), far, 2, method).errors().h1 < 1e-7
    thin = moved(mesh, lambda points: points * [1, 1e-4, 1] @ turn)
    assert vem.solve(thin, vem.Problem(TENSOR, FLOW, exact=polynomial(2)), 2, method).errors().h1 < 1e-7


@both_methods
@pytest.mark.parametrize(("family", "k", "diffusion"), [("prisms", 1, 1), ("tetrahedra", 2, 1e-9), ("cubes", 3, 0)])
def test_the_rates_are_optimal(family, k, diffusion, method):
    l2, h1 = rates(vem.Problem(diffusion, FLOW, exact=SMOOTH), family, (6, 9) if k == 1 else (2, 4), k, method)
    assert (l2 > k + 0.7, h1 > k - 0.2) == (True, True)


@both_methods
@pytest.mark.parametrize("family", ["tetrahedra", "voronoi-3d"])
def test_the_error_does_not_grow_as_diffusion_vanishes(family, method):
    mesh, problems = odd_mesh(family, 3), [vem.Problem(K, (1, 0, 0), exact=SMOOTH) for K in (1, 1e-6, 1e-12)]
    diffusive, small, tiny = (vem.solve(mesh, problem, 1, method).errors().h1 for problem in problems)
    assert tiny == pytest.approx(small, rel=0.01)
    assert tiny < 2 * diffusive


@needs_shared
def test_a_separate_implementation_gives_the_same_errors():
    rows = pd.read_csv(SHARED / "reference/solid.csv")
    for row in rows[rows.dofs < 5000].itertuples():
        problem = vem.Problem(row.diffusion, row.advection.split(";"), row.reaction, exact=row.exact)
        solution = vem.solve(vem.generate_mesh(row.family, row.n), problem, row.k)
        errors = solution.errors()
        assert (solution.n_dofs, errors.h1) == (row.dofs, pytest.approx(row.h1, rel=0.01))
        assert errors.l2 < 1.25 * row.l2


@needs_shared
@pytest.mark.parametrize("name", ["fvca6/RandMesh4.msh", "hardcore3d/gdual_5x5x5.ele", "mvem/mesh3data3.mat"])
def test_public_meshes_pass_the_patch_test(name):
    mesh, problem = vem.read_mesh(SHARED / "meshes3d" / name), vem.Problem(TENSOR, (1, 2, 3), 1, exact=polynomial(2))
    assert max(vem.solve(mesh, problem, 2, method).errors().h1 for method in METHODS) < 1e-7


def local_matrix(mesh, problem, k, method):
    return scheme_of(mesh, problem, k, method).cell_system(0).matrix[0]


@pytest.mark.parametrize("sides", [(1, 1, 1), (3, 0.01, 0.5)])
def test_a_brick_gives_its_mode_xyz_the_true_energy(sides):
    """No face's projection sees this mode, and the stabiliser of the faces' edges must."""
    mesh = vem.generate_mesh("cubes", 1, box=np.outer(sides, [-0.5, 0.5]).ravel())
    u, (a, b, c) = mesh.vertices.prod(axis=1), np.square(sides) / 12
    matrix = local_matrix(mesh, vem.Problem(dirichlet=0), 1, "conforming")
    assert u @ matrix @ u == pytest.approx(np.prod(sides) * (a * b + b * c + c * a))


@both_methods
@pytest.mark.parametrize("name", ODD_MESHES)
def test_only_constants_have_no_energy(name, method):
    values = np.linalg.eigvalsh(local_matrix(odd_mesh(name), vem.Problem(dirichlet=0), 2, method))
    assert (values < 1e-12 * values[-1]).sum() == 1


@both_methods
@pytest.mark.parametrize("name", ["tetrahedra", "voronoi-3d"])
def test_advection_never_makes_energy(name, method):
    """For div β = 0 its terms add up to ½ Σ ∫_∂E |β·n| [u]² + ½ ∫_∂Ω β·n û². The first is the same for −β."""
    energies, mesh = [], odd_mesh(name)
    for flow in (FLOW, [f"-({part})" for part in FLOW]):
        problem = vem.Problem(1e-30, flow, dirichlet=0)
        scheme = scheme_of(mesh, problem, 2, method, tau=lambda cells: 0, quadrature_degree=5)
        blocks = [scheme.cell_system(index).matrix for index in range(len(scheme.batches))]
        free = ~scheme.boundary.dirichlet.held.which
        matrix = block_matrix(scheme, blocks).sparse().toarray()[free][:, free]
        energies.append(matrix + matrix.T)
    np.testing.assert_allclose(*energies, atol=1e-14)
    lowest, *_, highest = np.linalg.eigvalsh(energies[0])
    assert (lowest > -1e-14, highest > 0.01) == (True, True)


def test_on_tetrahedra_the_lowest_conforming_method_is_that_of_finite_elements():

    mesh = vem.generate_mesh("tetrahedra", 3)
    corners = mesh.topology.cell_vertices.indices.reshape(-1, 4)
    basis = skfem.Basis(skfem.MeshTet(mesh.vertices.T.copy(), corners.T.copy()), skfem.ElementTetP1())
    theirs = skfem.solve(
        *skfem.condense(poisson.laplace.assemble(basis), poisson.unit_load.assemble(basis), D=basis.get_dofs())
    )
    assert vem.solve(mesh, vem.Problem(source=1, dirichlet=0), 1, "conforming").dofs == pytest.approx(theirs)
