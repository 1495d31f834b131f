"""Data that a fixed rule misses are got right, or reported."""

import numpy as np
import pytest
from helpers import both_methods, paper_problem, scheme_of

import vemcore as vem

SQUARES = vem.generate_mesh("squares", 10)


def gaussian(deviation, x=0.5123, y=0.4987):
    return f"exp(-((x - {x})^2 + (y - {y})^2)/(2*{deviation}^2))/(2*pi*{deviation}^2)"


def integral_of(source, mesh=SQUARES, k=1, **options):
    """With closed walls and γ = 1, the integral of u is that of the source."""
    solution = vem.solve(mesh, vem.Problem(0.01, reaction=1, source=source, neumann=0), k, **options)
    return solution.cell_means @ mesh.cell_areas


@both_methods
@pytest.mark.parametrize("deviation", [0.01, 0.003, 1e-6])
def test_a_narrow_source_gives_greens_function(deviation, method):
    odd = np.arange(1, 60, 2)
    green = np.sum(np.sinh(0.2 * np.pi * odd) / np.cosh(np.pi * odd / 2) / (np.pi * odd))
    problem = vem.Problem(source=gaussian(deviation, 0.5, 0.5), dirichlet=0)
    for k, tolerance in ((1, 0.04), (3, 2e-3)):
        assert vem.solve(SQUARES, problem, k, method)([0.2, 0.5]) == pytest.approx(green, rel=tolerance)


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("family", ["triangles", "octagons"])
@pytest.mark.parametrize(
    ("source", "integral"),
    [
        (f"1 + {gaussian(1e-4)}", 2),
        (f"{gaussian(0.05)} + {gaussian(1e-5, 0.2, 0.71)}", 2),
        (lambda x, y: np.exp(-((x - 0.5123) ** 2 + (y - 0.4987) ** 2) / 2e-5) / (2e-5 * np.pi), 1),
        ({"x < 0.3": 0, "otherwise": "(hypot(x - 0.61, y - 0.37) < 0.004)/0.004^2"}, np.pi),
        ("exp(-((y - 0.4321)/0.002)^2)/0.002", np.pi**0.5),
        ("1/hypot(x - 0.5, y - 0.5)", 4 * np.arcsinh(1)),
        ("1 + (1 - tanh(hypot(x - 0.31, y - 0.62)/1e-4)^2)/1e-8", 1 + 2 * np.pi * np.log(2)),
        ("sin(40*pi*x)^2", 0.5),
    ],
)
def test_a_rough_source_is_integrated(source, integral, family, k):
    assert integral_of(source, vem.generate_mesh(family, 10), k) == pytest.approx(integral, rel=2e-3)


def test_a_small_disc_feeds_a_channel():
    disc = "((x - 2)^2 + (y - 5)^2 < 0.05^2)/(pi*0.05^2)"
    problem = vem.Problem(0.1, (1, 0), source=disc, dirichlet={"left": 0}, neumann=0)
    solution = vem.solve(vem.generate_mesh("squares", 40, box=(0, 50, 0, 10)), problem, 3)
    assert solution.along((40, 0), (40, 10)).values.mean() == pytest.approx(0.1, rel=0.01)


def test_a_narrow_flux_is_integrated():
    problem = vem.Problem(reaction=1, neumann={"bottom": "exp(-((x - 0.52)/1e-3)^2)/1e-3", "otherwise": 0})
    assert vem.solve(SQUARES, problem).cell_means.mean() == pytest.approx(np.pi**0.5)


@pytest.mark.parametrize(
    ("source", "cells"),
    [
        (gaussian(0.003, 0.55, 0.55), {55}),
        ("x < 0.5", set()),
        (lambda x, y: np.where(x < 0.5, 1 + y, 0), set()),
        (lambda x, y: np.sin(3 * x) * np.exp(y), set()),
    ],
)
def test_only_the_rough_cells_are_cut(source, cells):
    scheme = scheme_of(SQUARES, vem.Problem(source=source, dirichlet=0), 2)
    assert set(scheme.source.pieces.cells) == cells


@both_methods
def test_polynomials_stay_exact_where_cells_are_cut(method):
    problem = vem.Problem(1e-3, ("cos(40*y)", "x < 0.43"), f"1 + {gaussian(0.01)}", exact="1 + x^2 - x*y")
    mesh = vem.generate_mesh("voronoi", 4)
    assert len(scheme_of(mesh, problem, 2).source.pieces.cells) > 100
    assert vem.solve(mesh, problem, 2, method).errors().h1 < 1e-10


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("sin(1e5*x)^2", "too fast to be integrated"),
        (
            "1/((x - 0.5)^2 + (y - 0.3)^2)",
            r"too fast to be integrated, most of all in cell \d+ near \(0.[45].*, 0.[23]",
        ),
        ("1 + (abs(y - 0.4321) < 1e-7)*1e7", "too fast to be integrated"),
        ("x > 2", "zero at every point"),
        (lambda x, y: 1.0 * (np.hypot(x - 0.52, y - 0.47) < 1e-4), "zero at every point"),
        (lambda x, y: np.interp(x, [2, 3], [0, 1]), "zero at every point"),
    ],
)
def test_a_source_that_is_not_resolved_is_reported(source, words):
    with pytest.warns(vem.VemWarning, match=words):
        integral_of(source)


@pytest.mark.parametrize(
    "data",
    [
        {"source": lambda x, y: np.zeros_like(x)},
        {"source": "a*sin(x)", "parameters": {"a": 0}},
        {"exact": "exp(20*x)*sin(20*y)"},
        {"exact": "hypot(x, y)^(2/3)*sin(2/3*atan2(y, x))"},
    ],
)
def test_a_source_that_is_meant_to_be_zero_raises_no_alarm(data):
    assert np.abs(vem.solve(SQUARES, vem.Problem(dirichlet=0, **data), 2).dofs).max() < 1e-6


def test_the_papers_form_keeps_its_rule_and_says_so():
    with pytest.warns(vem.VemWarning, match="too fast for the quadrature rule.*preset='robust'"):
        assert integral_of(f"1 + {gaussian(1e-3)}", preset="paper") == pytest.approx(1)
    assert vem.solve(vem.generate_mesh("kershaw", 5), paper_problem(), preset="paper").errors().l2 < 0.5
