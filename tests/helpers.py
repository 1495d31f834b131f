"""Problems and meshes that several tests use."""

from pathlib import Path

import numpy as np
import pytest

import vemcore as vem
from vemcore.forms.discretisation import Discretisation
from vemcore.methods.choosing import checked_options
from vemcore.problem.coefficients import ProblemOnMesh

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
METHODS = ("nonconforming", "conforming")
FAMILIES = ("hexagons", "remapped", "kershaw", "octagons", "squares", "triangles", "voronoi")

both_methods = pytest.mark.parametrize("method", METHODS)
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data are not beside the checkout")


def paper_problem(alpha=1e-7, reaction="exp(x + y)"):
    return vem.Problem(
        diffusion=[["alpha*(1 + x^2)", "alpha*x*y"], ["alpha*x*y", "alpha*(1 + y^2)"]],
        advection=("cos(2*pi*x)", "sin(2*pi*y)"),
        reaction=reaction,
        exact="sin(2*pi*x)*sin(2*pi*y) + x^5 + y^5 + 1",
        parameters={"alpha": alpha},
    )


def patch_problem(k, scale=1.0):
    diffusion = scale * np.array([[2, 0.5], [0.5, 1]])
    exact = f"(1 + x - 2*y)^{k} + x^{k} + y"
    return vem.Problem(diffusion, ("cos(2*pi*x)", "sin(2*pi*y)"), "exp(x/9 + y/9)", exact=exact)


def layer_problem():
    inflow = "1 if (y == 0 and x < 1) or (x == 0 and y <= 0.2) else 0"
    return vem.Problem(1e-6, ("cos(pi/4)", "sin(pi/4)"), dirichlet=inflow)


def u_shaped_mesh(n):
    """Each of n × n squares is a U, which no point sees whole, and the rectangle that fills it."""
    outline = np.array([(0, 0), (4, 0), (4, 4), (3, 4), (3, 1), (1, 1), (1, 4), (0, 4)])
    points = np.concatenate([outline + 4 * np.array(corner) for corner in np.ndindex(n, n)])
    vertices, number = np.unique(points, axis=0, return_inverse=True)
    cells = [cell for row in number.reshape(-1, 8) for cell in (row, row[[5, 4, 3, 6]])]
    return vem.Mesh(vertices / (4 * n), cells)


def rates(problem, family, levels, k, method, **options):
    coarse, fine = (vem.solve(vem.generate_mesh(family, n), problem, k, method, **options) for n in levels)
    before, after, step = coarse.errors(), fine.errors(), np.log(coarse.mesh.h / fine.mesh.h)
    return np.log(before.l2 / after.l2) / step, np.log(before.h1 / after.h1) / step


def counts(mesh):
    return mesh.n_cells, mesh.n_edges, mesh.n_boundary_edges, pytest.approx(mesh.area, rel=1e-6)


def scheme_of(mesh, problem, k=1, method="nonconforming", time=None, **options):
    chosen = checked_options({"k": k, "method": method, **options})
    return Discretisation(ProblemOnMesh(problem.on(mesh), mesh, time), chosen)
