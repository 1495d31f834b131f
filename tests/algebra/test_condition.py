"""A system that rounding spoils is reported, and a badly scaled one is not."""

import numpy as np
import pytest
from helpers import both_methods

import vemcore as vem


@both_methods
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("diffusion", [0.01, 1e-8])
def test_an_inflow_without_data_is_reported(diffusion, k, method):
    problem = vem.Problem(diffusion, (1, 0), dirichlet={"right": 1}, neumann=0)
    with pytest.warns(vem.VemWarning, match=r"ill-conditioned.*enters at \(0, .*only Neumann data"):
        solution = vem.solve(vem.generate_mesh("voronoi", 16), problem, k, method)
    assert solution.residual < 1e-10


@pytest.mark.parametrize(
    ("mesh", "problem"),
    [
        (vem.generate_mesh("squares", 16, box=(0, 1, 0, 1e-7)), vem.Problem(dirichlet={"left": 1}, neumann=0)),
        (vem.generate_mesh("squares", 24), vem.Problem(2e-3, ("x - 0.5", "y - 0.5"), dirichlet=1)),
    ],
)
def test_other_ill_conditioned_systems_are_reported(mesh, problem):
    with pytest.warns(vem.VemWarning, match="ill-conditioned.*rounding alone"):
        solution = vem.solve(mesh, problem, 5)
    assert np.abs(solution.cell_means - 1).max() > 1e-3


@both_methods
@pytest.mark.parametrize(
    ("box", "data"),
    [
        ((0, 1e9, 0, 1e9), {"diffusion": 1e-30}),
        ((0, 1e-9, 0, 1e-9), {"diffusion": 1e30}),
        ((0, 1, 0, 1e-9), {}),
        ((0, 1, 0, 1), {"diffusion": {"x < 0.5": 1e15, "otherwise": 1}}),
        ((0, 1, 0, 1), {"diffusion": {"hypot(x - 0.5, y - 0.5) < 0.3": 1e9, "otherwise": 1}}),
        ((0, 1, 0, 1), {"diffusion": {"hypot(x - 0.5, y - 0.5) < 0.3": 1e-15, "otherwise": 1}}),
        ((0, 1, 0, 1), {"diffusion": 0.2, "advection": (1, 0), "dirichlet": {"right": 1}, "neumann": 0}),
    ],
)
def test_scale_thin_cells_and_contrast_raise_no_alarm(box, data, method):
    solution = vem.solve(vem.generate_mesh("voronoi", 12, box=box), vem.Problem(**{"dirichlet": 1} | data), 2, method)
    assert solution.cell_means == pytest.approx(1, abs=1e-5)
