"""Pictures of meshes and solutions."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import vemcore as vem


def test_a_plot_shows_the_polynomial_inside_each_cell():
    ax = Figure().add_subplot()
    bubble = vem.solve(vem.generate_mesh("squares", 1), vem.Problem(exact="4*x*(1 - x)"), 2)
    assert bubble.plot(ax) is ax
    assert ax.collections[0].get_clim() == pytest.approx((0, 1))


@pytest.mark.parametrize("level", [0, 3e-20, 1, -300])
def test_a_constant_solution_is_drawn_in_one_colour(level):
    solution = vem.solve(vem.generate_mesh("voronoi", 5), vem.Problem(1e-3, (1, 2), dirichlet=level), 3)
    drawn = solution.plot(Figure().add_subplot()).collections[0]
    assert len(np.unique(drawn.to_rgba(drawn.get_array()), axis=0)) == 1
    assert np.mean(drawn.get_clim()) == pytest.approx(level, rel=1e-9, abs=1e-30)


@pytest.mark.parametrize("box", [(0, 1000, 0, 1), (0, 1e-3, 0, 1)])
def test_a_slender_domain_is_stretched_to_a_picture(box):
    mesh = vem.generate_mesh("squares", 4, box=box)
    for subject in (mesh, vem.solve(mesh, vem.Problem(dirichlet="x*y"))):
        ax = subject.plot(Figure().add_subplot())
        ax.figure.draw_without_rendering()
        assert min(ax.get_position().size) > 0.5
    assert vem.generate_mesh("hemker", 4).plot(Figure().add_subplot()).get_aspect() == 1
