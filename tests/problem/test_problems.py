"""Coefficients, regions and boundary data, in each way that they can be given."""

import numpy as np
import pytest
from helpers import both_methods, rates

import vemcore as vem

MESH = vem.generate_mesh("squares", 4)


@both_methods
@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.parametrize("diffusion", [1, 1e-6])
def test_optimal_rates_with_mixed_conditions(diffusion, k, method):
    # The fluxes are written out, so that a sign slip in the derived ones could not cancel.
    problem = vem.Problem(
        "d*(1 + x)",
        (1, "0.5 + x"),
        1,
        exact="u",
        dirichlet=["left", "y == 0"],
        neumann={"right": "2*d*3*cos(3*x)*exp(y)"},
        robin={"top": {"coefficient": "d*(2 + x)", "value": "d*(1 + x)*u + d*(2 + x)*u"}},
        parameters={"d": diffusion, "u": "sin(3*x)*exp(y)"},
    )
    l2, h1 = rates(problem, "hexagons", (16, 32), k, method)
    assert l2 > k + 0.8
    assert h1 > k - 0.1


@both_methods
def test_natural_data_follow_from_the_exact_solution(method):
    problem = vem.Problem([[2, 1], [1, 3]], exact="x^2 - x*y", neumann=["x == 0", "top"], robin={"coefficient": 2})
    assert vem.solve(vem.generate_mesh("remapped", 3), problem, 2, method).errors().h1 < 1e-12


@both_methods
@pytest.mark.parametrize(
    "diffusion", [{"soft": 1, "otherwise": 1e3}, {"x < 0.5": 1, "x > 0.5": 1e3}, "1 if x < 0.5 else 1e3"]
)
def test_a_jump_in_k_is_solved_exactly(diffusion, method):
    mesh = vem.Mesh(MESH.vertices, MESH.cells, regions={"Soft": MESH.cell_centroids[:, 0] < 0.5})
    problem = vem.Problem(diffusion, exact="y + (x if x < 0.5 else 0.5 + (x - 0.5)/1e3)")
    for k in (1, 3):
        assert vem.solve(mesh, problem, k, method).errors().h1 < 1e-11


@pytest.mark.parametrize(
    "bottom", ["y == 0", "y <= 0", "abs(y) < 1e-9", "not y > 0", "y == 0 and 0 < x < 1", "(y - 2)^2 == 4"]
)
def test_conditions_forgive_a_mesh_that_misses_its_sides(bottom):
    noisy = vem.Mesh(MESH.vertices + np.random.default_rng(0).uniform(-3e-10, 3e-10, (25, 2)), MESH.cells)
    problem = vem.Problem(dirichlet={bottom: 0, "y >= 1": "1 if y == 1 else 7"}, neumann=0)
    np.testing.assert_allclose(vem.solve(noisy, problem).cell_means, MESH.cell_centroids[:, 1], atol=1e-8)


def test_an_equation_picks_the_edges_of_a_curved_wall():
    mesh = vem.generate_mesh("hemker", 4)
    by_name, by_equation = (
        vem.solve(mesh, vem.Problem(dirichlet={wall: 1, "otherwise": 0})).dofs for wall in ("disc", "x^2 + y^2 == 1")
    )
    np.testing.assert_array_equal(by_name, by_equation)


def test_the_first_part_wins_a_shared_vertex():
    for parts, corner in (({"left": 1, "otherwise": 0}, 1), ({"bottom": 0, "otherwise": 1}, 0)):
        assert vem.solve(MESH, vem.Problem(dirichlet=parts), 1, "conforming").dofs[0] == corner


@pytest.mark.parametrize(
    "diffusion",
    [
        lambda x, y: [[1 + x * x, 0], [0, 1 + x * x]],
        lambda x, y: np.array([[1 + x**2, np.zeros_like(x)], [0 * x, 1 + np.square(x)]]),
        lambda x, y: 1 + x**2,
        [[lambda x, y: 1 + x**2, 0], [0, "1 + x^2"]],
    ],
)
def test_functions_give_what_expressions_give(diffusion):
    by_text = vem.Problem("1 + x^2", ("y", 1), "2 if x > 0.5 else 1", exact="sin(x)*y^3")
    by_function = vem.Problem(
        diffusion, lambda x, y: (y, 1), lambda x, y: np.where(x > 0.5, 2, 1), exact=lambda x, y: np.sin(x) * y**3
    )
    first, second = (vem.solve(MESH, problem, 2) for problem in (by_text, by_function))
    np.testing.assert_allclose(second.dofs, first.dofs, atol=1e-13)
    assert second.errors().h1 == pytest.approx(first.errors().h1)


@pytest.mark.parametrize(
    ("key", "function", "text"),
    [
        ("source", lambda x, y: np.linalg.norm([x, y]), "hypot(x, y)"),
        ("source", lambda x, y: x * np.exp(-np.linalg.norm([x, y])), "x*exp(-hypot(x, y))"),
        ("reaction", lambda x, y: np.sum([x, y]), "x + y"),
        ("reaction", lambda x, y: 2.0 if np.max([x, y]) < 0.5 else 1.0, "2 if max(x, y) < 0.5 else 1"),
        ("advection", lambda x, y: np.array([y, -x]) / (1 + np.linalg.norm([x, y])), ["y/(1 + r)", "-x/(1 + r)"]),
        ("dirichlet", lambda x, y: np.linalg.norm([x, y]), "r"),
    ],
)
def test_a_function_written_for_one_point_is_called_point_by_point(key, function, text):
    by_function, by_text = (
        vem.solve(MESH, vem.Problem(**{"source": 1, "dirichlet": 0, key: value}, parameters={"r": "hypot(x, y)"}), 2)
        for value in (function, text)
    )
    np.testing.assert_allclose(by_function.dofs, by_text.dofs, atol=1e-8)


@pytest.mark.parametrize(
    ("exact", "rewritten"),
    [
        # Their derivatives are 0/0 at the centre of the middle cell.
        ("cos(hypot(x - 0.5, y - 0.5))", "1 - s/2 + s^2/24 - s^3/720 + s^4/40320 - s^5/3628800"),
        ("sin(sqrt(s))/sqrt(s)", "1 - s/6 + s^2/120 - s^3/5040 + s^4/362880 - s^5/39916800"),
        # Their parts overflow.
        ("1/(1 + exp(-(y - 0.5)/5e-4))", "(1 + tanh((y - 0.5)/1e-3))/2"),
        ("(exp(x/1e-3) - 1)/(exp(1/1e-3) - 1)", "exp((x - 1)/1e-3)"),
    ],
)
def test_a_smooth_function_is_solved_however_it_is_written(exact, rewritten):
    mesh, parameters = vem.generate_mesh("squares", 9), {"s": "(x - 0.5)^2 + (y - 0.5)^2"}
    first, second = (vem.solve(mesh, vem.Problem(exact=u, parameters=parameters), 2) for u in (exact, rewritten))
    np.testing.assert_allclose(first.dofs, second.dofs, atol=1e-5)
    assert first.errors().h1 == pytest.approx(second.errors().h1, rel=1e-3)


def test_boundary_data_take_their_limit_at_a_corner():
    assert vem.solve(MESH, vem.Problem(dirichlet="2 + x*log(x)"), 1, "conforming").dofs[0] == pytest.approx(2, abs=1e-7)


def test_a_function_that_cannot_be_differentiated_needs_its_derivatives():
    def exact(x, y):
        return np.interp(x, [0, 1], [0, 2])

    with pytest.raises(vem.VemError, match="exact: cannot differentiate"):
        vem.Problem(exact=exact)
    assert vem.solve(MESH, vem.Problem(exact=exact, exact_gradient=(2, 0))).errors().h1 < 1e-13


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"diffusion": -1}, "not positive definite"),
        ({"diffusion": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"diffusion": "0.9 - x"}, r"not positive definite at \(x, y\) = \(0.94.* in cell 3"),
        ({"diffusion": [[1, 0.1], [0, 1]]}, "not symmetric"),
        ({"diffusion": [1, 2]}, "diffusion: expected a scalar or a 2x2"),
        ({"diffusion": {"x < 0.5": 1}}, "no value in cell 2"),
        ({"diffusion": {"steel": 1}}, "unknown region name 'steel'"),
        ({"advection": 1}, "advection: expected a list of two"),
        ({"reaction": float("nan")}, "reaction: .*finite"),
        ({"source": "log(x - 0.5)"}, r"source is not finite at \(x, y\)"),
        ({"reaction": "1/0"}, "reaction is not finite"),
        ({"source": "exp(1000*x)"}, "source is not finite"),
        ({"source": "9^9^9^9"}, "source is not finite"),
        ({"source": lambda x, y: x[:2]}, "source: the function must return one value"),
        ({"source": lambda x, y: 1j * x}, "source: the function must return"),
        ({"source": "alpa", "parameters": {"alpha": 1}}, "source: .*did you mean 'alpha'"),
        ({"parameters": {"a": "b", "b": "a"}}, "in terms of itself"),
        ({"parameters": {"x": 1}}, "taken"),
        ({"difusion": 1}, "did you mean 'diffusion'"),
        ({"dirichlet": "1/x"}, "dirichlet is not finite"),
        ({"dirichlet": "log(x)"}, "dirichlet is not finite"),
        ({"dirichlet": None}, "16 boundary edges have no condition"),
        ({"dirichlet": {"left": 0, "right": 0, "top": 0}}, "no condition.*'bottom'"),
        ({"dirichlet": {"lft": 0}}, "did you mean 'left'"),
        ({"dirichlet": {"x == 2": 0, "otherwise": 1}}, "matches no boundary edge"),
        ({"dirichlet": {"left": 0}, "neumann": {"x < 0.5": 0, "otherwise": 0}}, "both apply"),
        ({"neumann": 0}, "both dirichlet and neumann"),
        ({"dirichlet": None, "neumann": 0}, "singular"),
        ({"dirichlet": None, "robin": (0, 1), "advection": (1, 0)}, "singular"),
        ({"neumann": {"top": "exact"}}, "needs the problem to have an exact solution"),
        ({"neumann": ["top"]}, "takes its data from `exact`"),
        ({"robin": {"top": {"value": 1}}}, "needs the keys `coefficient` and `value`"),
        ({"source": lambda x, y: 1 / 0}, "source: calling it on arrays x, y failed: ZeroDivision"),
        ({"source": object()}, "source: expected a number, an expression"),
        ({"source": {1.5: 1}}, "expected a name or a condition, not 1.5"),
        ({"source": {}}, "the mapping of regions is empty"),
        ({"source": {"2*(x < 1)": 1, "otherwise": 0}}, "is a number, not a condition"),
        ({"parameters": [1]}, "must map at most 100 names"),
        ({"parameters": {"a b": 1}}, "cannot be used as a name"),
        ({"parameters": {f"a{i}": f"a{i + 1}" for i in range(12)} | {"a12": 1}}, "more than 10 deep"),
        (
            {
                "parameters": {
                    f"a{i}": "+".join(f"x^{i}.{j}1" for j in range(60)) + f"+a{i - 1}" * bool(i) for i in range(99)
                }
            },
            "10,000 operations",
        ),
        ({"Diffusion": 1}, "in lower case"),
    ],
)
def test_bad_problems_are_refused_with_their_cause(arguments, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.solve(MESH, vem.Problem(**{"dirichlet": 0} | arguments))


def test_each_component_of_the_domain_needs_its_own_anchor():
    mesh = vem.Mesh([(0, 0), (1, 0), (0, 1), (3, 0), (4, 0), (3, 1)], [[0, 1, 2], [3, 4, 5]])
    parts = {"dirichlet": {"x < 2": 1}, "neumann": 0}
    with pytest.raises(vem.VemError, match=r"singular.*cell 1"):
        vem.solve(mesh, vem.Problem(**parts))
    assert vem.solve(mesh, vem.Problem(reaction=2, source=2, **parts)).cell_means == pytest.approx(1)


def test_a_function_that_needs_several_points_is_called_on_arrays():
    solution = vem.solve(MESH, vem.Problem(reaction=1, source=lambda x, y: np.full_like(x, 2) + 0 * x[1], neumann=0))
    assert solution.cell_means == pytest.approx(2)


@pytest.mark.parametrize(
    ("function", "cause"), [(lambda x, y: x if y else 0, "numpy.where"), (lambda x, y: x * [1], "cannot follow a list")]
)
def test_a_function_is_not_differentiated_along_one_of_its_branches(function, cause):
    with pytest.raises(vem.VemError, match=f"cannot differentiate.*{cause}"):
        vem.Problem(exact=function)


@pytest.mark.parametrize(
    "function", [lambda T: T, lambda x, y, c: c, lambda x, y, t, u_old: u_old, lambda x, y, z, conc: conc]
)
@pytest.mark.parametrize("key", ["reaction", "source", "diffusion", "dirichlet"])
def test_another_name_for_the_solution_is_refused(key, function):
    with pytest.raises(vem.VemError, match=f"{key}.*seems to stand for the solution.*call it u"):
        vem.Problem(**{key: function})


@pytest.mark.parametrize("method", ["nonconforming", "conforming"])
@pytest.mark.parametrize("hot", ["x^2 + y^2 == 1", "hypot(x, y) <= 1", "1 - (x^2 + y^2 > 1)", "hypot(x, y) < 2"])
def test_a_condition_on_a_curve_holds_all_along_its_chords_in_a_value(hot, method):
    z = np.outer(np.linspace(1, 2, 7), np.exp(2j * np.pi * np.arange(32) / 32)).ravel()
    this = np.arange(len(z)).reshape(-1, 32)
    beside = np.roll(this, -1, axis=1)
    ring = vem.Mesh(np.c_[z.real, z.imag], np.stack([this[:-1], this[1:], beside[1:], beside[:-1]], -1).reshape(-1, 4))
    solution = vem.solve(ring, vem.Problem(dirichlet=hot), 2, method)
    assert solution([(1.5, 0)]) == pytest.approx(np.log2(2 / 1.5), abs=0.01)
