from itertools import pairwise

import numpy as np
import pytest
from warped_samples import layers, slab

import vemcore as vem
from vemcore.drivers import solve as driver

ALONG_X = {"exact": "sin(pi*x)", "dirichlet": ["x == 0 or x == 1"], "neumann": ["otherwise"]}


def bricks(aspect, n=8, rows=4):
    """Every other row is shifted by half a brick."""
    points = [(i / (2 * n), row / (n * aspect)) for row in range(rows + 1) for i in range(2 * n + 1)]
    cells = []
    for row in range(rows):
        joints, below = sorted({0, 2 * n, *range(row % 2, 2 * n, 2)}), row * (2 * n + 1)
        cells += [np.array([a, b, b + 2 * n + 1, a + 2 * n + 1]) + below for a, b in pairwise(joints)]
    return vem.Mesh(points, cells)


def flattened(family, aspect, n=8):
    mesh = vem.generate_mesh(family, n)
    return vem.Mesh(mesh.vertices / [*[1] * (mesh.dimension - 1), aspect], mesh.cells)


@pytest.mark.parametrize("method", ["nonconforming", "conforming", "dg"])
@pytest.mark.parametrize("mesh", [bricks(100), flattened("hexagons", 50), flattened("voronoi-3d", 300, 3)], ids=repr)
def test_staggered_thin_cells_are_warned_of(mesh, method):
    with pytest.warns(vem.VemWarning, match="seems to lock.*Raise k"):
        assert vem.solve(mesh, vem.Problem(**ALONG_X), 1, method).errors().l2 > 0.2


def test_an_anisotropic_diffusion_across_the_cells_is_warned_of():
    problem = vem.Problem([[1e6 + 1, 5e5], [5e5, 2.5e5 + 1]], exact="sin(3*(x - 2*y))", neumann=["left", "right"])
    with pytest.warns(vem.VemWarning, match="seems to lock"):
        assert vem.solve(vem.generate_mesh("squares", 8), problem).errors().l2 > 0.2


def test_evolve_adapt_and_bounds_warn_too():
    decaying = vem.Problem(**ALONG_X | {"exact": "exp(-pi^2*t)*sin(pi*x)"})
    with pytest.warns(vem.VemWarning, match="seems to lock"):
        assert vem.evolve(bricks(100), decaying, t_end=0.05, dt=0.01)[-1].errors().l2 > 0.2
    with pytest.warns(vem.VemWarning, match="seems to lock"):
        vem.adapt(bricks(1000), vem.Problem(**ALONG_X), max_dofs=150)
    with pytest.warns(vem.VemWarning, match="seems to lock"):
        vem.solve(bricks(100), vem.Problem(**ALONG_X), keep_within=(-1, 2))


def test_a_suspect_mesh_that_does_not_lock_is_passed_in_silence():
    solution = vem.solve(bricks(100), vem.Problem(exact="sin(pi*x)*sin(200*pi*y)"), 2)
    assert solution.report.may_lock
    assert solution.errors().l2 < 0.02


@pytest.mark.parametrize("k", [1, 2])
def test_the_thin_cells_of_adapt_are_passed_in_silence(k):
    problem = vem.Problem(exact="atan(200*(x + 0.4*y - 0.7))")
    last = vem.adapt(vem.generate_mesh("hexagons", 6), problem, k, max_dofs=600)[-1]
    assert vem.solve(last.mesh, problem, k).errors().l2 == pytest.approx(last.errors().l2)


ORDINARY = {
    **{
        family: lambda family=family: vem.generate_mesh(family, 16)
        for family in ("hexagons", "kershaw", "voronoi", "octagons")
    },
    "voronoi-3d": lambda: vem.generate_mesh("voronoi-3d", 3),
    "thin squares": lambda: flattened("squares", 1000),
    "thin triangles": lambda: flattened("triangles", 1000),
    "thin prisms": lambda: layers(vem.generate_mesh("hexagons", 4), 2, lambda x, y, s: 1e-3 * s),
    "warped layers": lambda: slab(1000, "hexagons", 4),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_meshes_that_cannot_lock_are_solved_once(name, monkeypatch):
    monkeypatch.setattr(driver, "locking_warning", lambda *_: pytest.fail("a second solve"))
    assert vem.solve(ORDINARY[name](), vem.Problem(**ALONG_X)).errors().l2 < 0.2
