"""Quadrature, the basis and the projectors on any simple polygon, each against an identity."""

import tracemalloc

import numpy as np
import pytest
import shapely
from helpers import both_methods, u_shaped_mesh
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Polynomial

import vemcore as vem
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import cell_rule


def random_polygon(seed, size):
    """A simple polygon with no regard for convexity: a random tour, untangled."""
    points = np.random.default_rng(seed).random((size, 2))
    while not shapely.LinearRing(points).is_simple:
        sides = shapely.linestrings(np.stack([points, np.roll(points, -1, axis=0)], axis=1))
        i, j = np.argwhere(shapely.crosses(sides[:, None], sides))[0]
        points[i + 1 : j + 1] = points[i + 1 : j + 1][::-1].copy()
    return vem.Mesh(points, [range(size)])


@given(st.integers(0, 10**6), st.integers(3, 16), st.integers(0, 5), st.integers(0, 5))
def test_quadrature_is_exact_and_stays_inside(seed, size, a, b):
    mesh = random_polygon(seed, size)
    outline = mesh.vertices[mesh.cells[0]]
    rule = cell_rule(mesh.vertices, mesh.geometry.groups[0], a + b)
    by_green = 0
    for start, step in zip(outline, np.roll(outline, -1, axis=0) - outline, strict=True):
        x, y = Polynomial([start[0], step[0]]), Polynomial([start[1], step[1]])
        by_green += (x ** (a + 1) * y**b * step[1] / (a + 1)).integ()(1)
    x, y = rule.points
    assert np.sum(rule.volume * rule.weights * x**a * y**b) == pytest.approx(by_green, abs=1e-14)
    assert shapely.contains_xy(shapely.Polygon(outline), x, y).all()


def test_the_memory_of_a_rule_is_in_proportion_to_its_points():
    angles = np.linspace(0, 2 * np.pi, 900, endpoint=False)
    outline = (1 + 0.2 * np.sin(30 * angles))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    mesh = vem.Mesh(outline, [range(900)])
    (group,) = mesh.geometry.groups
    tracemalloc.start()
    rule = cell_rule(mesh.vertices, group, 10)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rule.volume == pytest.approx(shapely.Polygon(outline).area)
    assert peak < 20 * rule.weights.nbytes


@given(st.integers(0, 10**6), st.integers(3, 12), st.integers(1, 8))
def test_the_basis_is_orthonormal(seed, size, k):
    mesh = random_polygon(seed, size)
    basis = Basis(cell_rule(mesh.vertices, mesh.geometry.groups[0], 2 * k), k)
    other = cell_rule(mesh.vertices, mesh.geometry.groups[0], 2 * k + 5)
    values = basis.at(other.offsets)[0]
    np.testing.assert_allclose((values * other.weights) @ values.T, np.eye(len(values)), atol=1e-7)


@both_methods
@given(seed=st.integers(0, 10**6), size=st.integers(3, 14), k=st.integers(1, 4))
def test_the_patch_test_on_any_simple_polygon(method, seed, size, k):
    # With Robin data no dof is fixed, so every projector is used.
    problem = vem.Problem(1, (1, 2), 1, exact=f"(1 + x - 2*y)^{k}", robin={"coefficient": 3})
    assert vem.solve(random_polygon(seed, size), problem, k, method).errors().h1 < 1e-8


@both_methods
def test_coefficients_are_only_read_inside_their_cells(method):
    mesh = u_shaped_mesh(1)
    u_only = vem.Mesh(mesh.vertices, mesh.cells[:1])
    problem = vem.Problem(reaction="log(-1) if 0.25 <= x <= 0.75 and y >= 0.25 else 1", source="1", dirichlet=1)
    assert vem.solve(u_only, problem, 3, method).cell_means == pytest.approx(1)
