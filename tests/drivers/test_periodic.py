"""Periodic parts of the boundary, and problems that leave a constant free."""

import numpy as np
import pytest
from helpers import rates
from scipy.special import erf

import vemcore as vem

TORUS = [("left", "right"), ("bottom", "top")]
WAVE = "2 + sin(2*pi*x + 1)*cos(2*pi*y + 0.3)"
VORONOI = vem.generate_mesh("voronoi", 6)
ALL_METHODS = pytest.mark.parametrize("method", ["nonconforming", "conforming", "dg", "hho"])


def shuffled(mesh):
    """With other numbers for its vertices, so that partners have other directions and bases."""
    order = np.random.default_rng(0).permutation(mesh.n_vertices)
    numbers = np.argsort(order)
    if mesh.dimension == 2:
        return vem.Mesh(mesh.vertices[order], [numbers[cell] for cell in mesh.cells])
    cells = [[np.roll(numbers[face], -numbers[face].argmin()) for face in cell] for cell in mesh.cells]
    return vem.Mesh(mesh.vertices[order], cells)


@ALL_METHODS
@pytest.mark.parametrize("family", ["voronoi", "triangles", "tetrahedra", "prisms"])
def test_a_polynomial_that_is_periodic_is_reproduced(family, method):
    mesh = shuffled(vem.generate_mesh(family, 3 if family in ("voronoi", "triangles") else 2))
    if mesh.dimension == 2:
        data = {"advection": (1, 0.5), "exact": "1 + y + y^3", "periodic": [("x == 0", "x == 1")]}
    else:
        data = {"advection": (1, 0.5, 2), "exact": "1 + x*y - y^2 + x", "periodic": [("z == 0", "z == 1")]}
    solution = vem.solve(mesh, vem.Problem(0.1, **data), 5 - mesh.dimension, method)
    assert solution.errors().h1 < 1e-10
    carried, (first, second) = 1.75 if mesh.dimension == 2 else 2 * 17 / 12, data["periodic"][0]
    assert [solution.flux(first).total, solution.flux(second).total] == pytest.approx([-carried, carried])
    assert solution.matrix @ solution.dofs == pytest.approx(solution.rhs, abs=1e-10)


@ALL_METHODS
@pytest.mark.parametrize("conservative", [False, True])
def test_rates_and_fluxes_on_a_torus(method, conservative):
    problem = vem.Problem(0.1, (1, 0.5), 1, exact=WAVE, periodic=TORUS, conservative=conservative)
    solution = vem.solve(VORONOI, problem, 2, method)
    assert [solution.flux(side).total for side in ("left", "right", "top")] == pytest.approx([-2, 2, 1], abs=2e-3)
    assert solution.balance().defect == pytest.approx(0, abs=1e-12)
    assert rates(problem, "triangles", (4, 8), 2, method)[0] > 2.6


def test_a_mesh_gains_only_the_vertices_that_it_lacks():
    problem = vem.Problem(reaction=1, source=np.arange(VORONOI.n_cells), periodic=TORUS)
    matched = vem.solve(VORONOI, problem).mesh
    assert matched.cell_areas == pytest.approx(VORONOI.cell_areas)
    left, right = (np.unique(matched.vertices[matched.boundaries[side], 1]) for side in ("left", "right"))
    assert left == pytest.approx(right, abs=1e-15)
    assert vem.solve(matched, problem).mesh is matched


def test_a_slanted_cell_of_a_lattice_with_six_digits():
    squares = vem.generate_mesh("squares", 6)
    mesh = vem.Mesh((squares.vertices @ [[1, 0], [0.5, 0.75**0.5]]).round(6), squares.cells, squares.boundaries)
    problem = vem.Problem(exact="cos(2*pi*(x - y/sqrt(3))) + sin(4*pi*y/sqrt(3))", periodic=TORUS, mean=0)
    solution = vem.solve(mesh, problem, 3)
    assert solution.mesh is mesh and solution.errors().l2 < 2e-3


@pytest.mark.parametrize(
    ("family", "method"), [("voronoi", "nonconforming"), ("voronoi", "conforming"), ("cubes", "dg")]
)
def test_a_laminate(family, method):
    mesh = vem.generate_mesh(family, 4)
    mesh = mesh.split_along("x == 0.5") if family == "voronoi" else mesh
    sides = {axis: (f"{axis} == 0", f"{axis} == 1") for axis in "xyz"[: mesh.dimension]}
    for axis, effective in (("x", 20 / 11), ("y", 11 / 2)):
        periodic = [pair for other, pair in sides.items() if other != axis]
        problem = vem.Problem(
            {"x < 0.5": 1, "otherwise": 10}, dirichlet=dict(zip(sides[axis], (1, 0), strict=True)), periodic=periodic
        )
        assert vem.solve(mesh, problem, 1, method).flux(sides[axis][1]).total == pytest.approx(effective, rel=1e-10)


def test_a_pulse_goes_once_round():
    problem = vem.Problem(0, (1, 1), source=0, exact="exp(cos(2*pi*(x - t)) + cos(2*pi*(y - t)))", periodic=TORUS)
    errors = []
    for n in (6, 12):
        first, last = vem.evolve(vem.generate_mesh("voronoi", n), problem, 2, dt=0.03 / n, times=[0])
        assert last.integral() == pytest.approx(first.integral(), rel=1e-12)
        errors.append(last.errors().l2)
    assert np.log2(errors[0] / errors[1]) > 2.8


def test_adapt_keeps_the_pairing():
    problem = vem.Problem(reaction=1, exact="exp(20*(cos(2*pi*(x - 0.03)) + cos(2*pi*(y - 0.5)) - 2))", periodic=TORUS)
    last = vem.adapt(VORONOI, problem, 2, max_dofs=1500)[-1]
    assert last.errors().h1 < 0.04
    assert last((0, 0.51)) == pytest.approx(last((1, 0.51)), abs=2e-3)


def test_the_estimate_does_not_see_the_seam():
    """On a grid, moving the problem by half of the domain moves the estimate with it."""
    mesh = vem.generate_mesh("squares", 4)
    estimates = [
        np.sort(
            vem.solve(
                mesh, vem.Problem(reaction=1, source=f"exp(sin(2*pi*(x + {shift})) + cos(2*pi*y))", periodic=TORUS), 2
            )
            .estimate()
            .cells
        )
        for shift in (0, 0.5)
    ]
    assert estimates[0] == pytest.approx(estimates[1], rel=1e-8)


def test_bounds_move_mass_across_the_seam():
    mesh = vem.generate_mesh("squares", 8)
    means = [
        vem.solve(
            mesh, vem.Problem(0, (1, 0), 5, f"5*({start} < x < {start} + 0.25)", periodic=TORUS), keep_within=(0.03, 1)
        ).cell_means
        for start in (0, 0.5)
    ]
    assert np.sort(means[0]) == pytest.approx(np.sort(means[1]), abs=1e-10)


def test_the_iteration_takes_periodic_faces():
    pytest.importorskip("pyamg")
    problem = vem.Problem(
        exact="sin(2*pi*x)*cos(2*pi*z)", periodic=[(f"{axis} == 0", f"{axis} == 1") for axis in "xyz"], mean=0
    )
    direct, iterated = (
        vem.solve(vem.generate_mesh("cubes", 4), problem, 2, "conforming", solver=name)
        for name in ("direct", "iterative")
    )
    assert iterated.solver == "iterative" and iterated.dofs == pytest.approx(direct.dofs, abs=1e-9)


@pytest.mark.parametrize(
    ("family", "periodic", "message"),
    [
        ("voronoi-3d", ("left", "right"), r"the face at \(.*\) has no partner"),
        ("voronoi", ("left", "top"), "not one curve moved by a translation"),
        ("voronoi", ("left", "left"), "in two periodic parts"),
        ("squares", ("x == 0 and y < 0.5", "x == 0 and y > 0.5"), "face the same way"),
        ("voronoi", ["left"], "a list of pairs"),
        ("voronoi", ("left", "rihgt"), "did you mean 'right'"),
    ],
)
def test_parts_that_cannot_be_paired(family, periodic, message):
    with pytest.raises(vem.VemError, match=message):
        vem.solve(vem.generate_mesh(family, 2), vem.Problem(dirichlet=0, periodic=periodic))


def test_a_flow_that_is_not_periodic_is_warned_of():
    with pytest.warns(vem.VemWarning, match="advection is not periodic"):
        vem.solve(VORONOI, vem.Problem(1, ("1 + x", 0), 1, 1, periodic=TORUS))


@ALL_METHODS
@pytest.mark.parametrize("more", [{}, {"advection": (1, "x")}, {"diffusion": "1 + u^2"}])
def test_pure_neumann_data_with_a_mean(method, more):
    mean = np.sin(3) / 3 * (1 - np.cos(2)) / 2
    solution = vem.solve(VORONOI, vem.Problem(exact="cos(3*x)*sin(2*y)", neumann="exact", mean=mean, **more), 2, method)
    assert solution.integral() == pytest.approx(mean, abs=1e-13)
    assert solution.errors().l2 < 3e-3
    assert solution.balance().defect == pytest.approx(0, abs=1e-9)


def test_a_mean_with_a_high_contrast():
    problem = vem.Problem({"x < 0.5": 1e-9, "otherwise": 1}, source="cos(pi*y)", neumann=0, mean=0)
    solution = vem.solve(vem.generate_mesh("squares", 6), problem, 3)
    # The good conductor holds u at zero along x = 0.5.
    assert solution((0, 0)) == pytest.approx(1e9 / np.pi**2 * (1 - 1 / np.cosh(np.pi / 2)), rel=1e-3)


def test_a_closed_domain_holds_what_the_mean_says():
    """The flow gathers u in a Gaussian, which is 10¹⁰ times lower in the corners."""
    problem = vem.Problem(0.01, ("0.5 - x", "0.5 - y"), conservative=True, total_flux=0, mean=1)
    peak = vem.solve(vem.generate_mesh("squares", 12), problem, 4)((0.5, 0.5))
    assert peak == pytest.approx(1 / (0.02 * np.pi * erf(0.5 / 0.02**0.5) ** 2), rel=2e-3)


@pytest.mark.parametrize(
    "data", [{"source": "sign(x - 0.5)"}, {"source": "cos(5*pi*x)"}, {"point_sources": [(0, 0, 1), (1, 1, -1)]}]
)
def test_an_error_of_quadrature_is_no_imbalance(data):
    assert vem.solve(VORONOI, vem.Problem(neumann=0, mean=2, **data)).integral() == pytest.approx(2)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"source": "cos(pi*x) + 0.001", "neumann": 0, "mean": 0}, "do not balance.* add up to 0.001,"),
        ({"source": 1, "neumann": {"left": -0.5, "otherwise": 0}, "mean": 0}, "add up to 0.5,"),
        ({"advection": (1, 0), "source": "cos(2*pi*x) - 0.001", "periodic": TORUS, "mean": 0}, "add up to -0.001,"),
        ({"neumann": 0}, "give `mean`"),
        ({"diffusion": "1 + u^2", "periodic": TORUS}, "give `mean`"),
        ({"dirichlet": 0, "mean": 0}, "leave out `mean`"),
        ({"neumann": 0, "mean": "x"}, "mean: expected a number"),
    ],
)
def test_what_a_free_constant_does_not_allow(data, message):
    with pytest.raises(vem.VemError, match=message):
        vem.solve(VORONOI, vem.Problem(**data), 2)


def test_evolve_takes_no_mean():
    with pytest.raises(vem.VemError, match="mean does not combine with evolve"):
        vem.evolve(VORONOI, vem.Problem(neumann=0, initial=0, mean=0))
