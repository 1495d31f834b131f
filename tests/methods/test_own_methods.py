"""A user's method gets what it offers, is refused the rest by name, and is told of its slips."""

import re
import shutil

import numpy as np
import pytest
from helpers import ROOT, paper_problem, patch_problem, rates

import vemcore as vem
from vemcore import terms

EXAMPLE = ROOT / "examples/own_method/cip.py"
CIP = f"{EXAMPLE}:InteriorPenalty"
MESH = vem.generate_mesh("voronoi", 4)
PROBLEM = vem.Problem(0.01, (1, 0.5), 1, exact="sin(2*x) + y^2", neumann=["top"])
POINTS = np.random.default_rng(0).random((30, 2))


def of_the_manual(name):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/extending.md").read_text(encoding="utf-8"), re.DOTALL)
    names = {"np": np, "vem": vem, "terms": terms}
    exec(re.search(rf"class {name}\(.*?\n\n\n", "".join(blocks), re.DOTALL)[0], names)
    return names[name]


Textbook, FiniteVolumes = of_the_manual("Textbook"), of_the_manual("FiniteVolumes")


class Unchanged(vem.Robust):
    pass


@pytest.mark.parametrize("space", ["nonconforming", "conforming"])
@pytest.mark.parametrize(
    "use",
    [
        lambda method: vem.solve(MESH, PROBLEM, 2, method, outflow="weak").flux("right").total,
        lambda method: vem.solve(MESH, PROBLEM, 2, method, keep_within=(0, 2))(POINTS),
        lambda method: vem.solve(MESH, PROBLEM, 1, method, shock_capturing=True).dofs,
        lambda method: vem.adapt(MESH, PROBLEM, 1, method, tolerance=0.05)[-1].dofs,
        lambda method: (
            vem.evolve(MESH, vem.Problem(0.1, (1, 0), exact="sin(x - t)"), 1, method, t_end=1, dt=0.5)[-1].dofs
        ),
        lambda method: vem.solve(vem.generate_mesh("prisms", 2), vem.Problem(exact="x*y*z"), 2, method).dofs,
    ],
)
def test_an_unchanged_subclass_can_do_all_that_its_parent_can(use, space):
    np.testing.assert_array_equal(use(Unchanged(space=space)), use(space))


@pytest.mark.parametrize(
    ("use", "lack"),
    [
        (lambda method: vem.solve(MESH, PROBLEM, 1, method).flux(), "`fluxes`"),
        (lambda method: vem.solve(MESH, PROBLEM, 1, method).estimate(), "`estimate`"),
        (lambda method: vem.adapt(MESH, PROBLEM, 1, method, tolerance=0.1), "`estimate`"),
        (lambda method: vem.evolve(MESH, PROBLEM, 1, method, t_end=1, dt=1), "`mass`"),
        (lambda method: vem.solve(MESH, vem.Problem(exact="x", conservative=True), 1, method), "'conservative'"),
        (lambda method: vem.solve(MESH, vem.Problem(0, (1, 0), exact="x"), 1, method), "'zero_diffusion'"),
    ],
)
def test_what_a_method_lacks_is_refused_by_name(use, lack):
    with pytest.raises(vem.VemError, match=f"{lack}.*which the method 'Textbook' does not have"):
        use(Textbook)


@pytest.mark.parametrize(
    ("slip", "cause"),
    [
        ({"matrix": lambda _, cells: cells.volume}, r"`matrix` of the method 'Slip' returned the shape \(\d+,\)"),
        ({"matrix": lambda _, cells: None}, "`matrix` of the method 'Slip' must return an array"),
        ({"matrix": lambda _, cells: terms.reaction(cells) * np.nan}, "not finite"),
        ({"load": lambda _, cells: terms.source(cells) + cells.volume}, r"a load has the shape \(\d+, 1\)"),
        ({"load": lambda _, cells: terms.source(cells)}, "does not use the Dirichlet data"),
        ({"load": lambda _, cells: cells.faces.integral(cells.f, cells.faces.trace)}, "the weight of an integral"),
        ({"load": lambda _, cells: cells.faces.integral(1, cells.value)}, "a table of an integral"),
        ({"pair_matrix": None}, "`traces` needs a method with the function `pair_matrix`"),
        ({"pair_matrix": None, "traces": None}, "discontinuous unknowns needs .* `pair_matrix`"),
        ({"pair_matrix": lambda _, pairs: pairs.first.uu}, "did you mean 'u'.*what `traces` returns"),
        ({"traces": lambda _, cells: {"u": cells.value}}, "the trace 'u' has the shape"),
        ({"fluxes": lambda _, cells, u: cells.faces.outflow}, "must return two arrays"),
        ({"features": ("conservativ",)}, "`features` of .*did you mean 'conservative'"),
        ({"lowest_k": 1, "highest_k": 2}, "`lowest_k` and `highest_k` of the method 'Slip', must be .* from 1 to 2"),
        ({"unknowns": lambda _, mesh, k: 3}, "must return one of vemcore.unknowns"),
    ],
)
def test_a_slip_is_named(slip, cause):
    method = type("Slip", (FiniteVolumes,), slip)
    with pytest.raises((vem.VemError, AttributeError), match=cause):
        vem.solve(vem.generate_mesh("hexagons", 3), PROBLEM, 0, method).flux()


def test_a_weight_for_each_cell_is_not_taken_for_one_at_each_point():
    class Checked(Textbook):
        def load(self, cells):
            assert cells.faces.weights.shape == (8, 8)
            one = np.ones((8, 8, 1))
            assert cells.faces.integral(cells.numbers, one)[:, 0] == pytest.approx(4 * cells.numbers)
            return super().load(cells)

    strip = vem.Mesh([(x, y) for y in (0, 1) for x in range(9)], [(i, i + 1, i + 10, i + 9) for i in range(8)])
    assert vem.solve(strip, vem.Problem(1, (1, 0), exact="x"), 1, Checked).errors().l2 < 1e-13


def test_the_manuals_finite_volumes_are_the_three_point_scheme():
    n, K, speed = 8, 0.05, 1
    problem = vem.Problem(K, (speed, 0), source=1, dirichlet={"left": 0, "right": 0}, neumann=0)
    solution = vem.solve(vem.generate_mesh("squares", n), problem, 0, FiniteVolumes)
    matrix = K * n * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)) + speed * (np.eye(n) - np.eye(n, k=-1))
    matrix[[0, -1], [0, -1]] += K * n  # the data are half a cell away
    centres = np.column_stack([(np.arange(n) + 0.5) / n, np.full(n, 0.3)])
    assert solution(centres) == pytest.approx(np.linalg.solve(matrix, np.full(n, 1 / n)), rel=1e-12)


def test_the_example_is_short_and_uses_public_names_only():
    text = EXAMPLE.read_text(encoding="utf-8")
    assert len(text.splitlines()) < 80
    assert re.findall(r"from (vemcore\S*) import (.*)", text) == [("vemcore", "terms")]
    assert set(re.findall(r"vem\.(\w+)", text)) <= set(vem.__all__)


@pytest.mark.parametrize("family", ["triangles", "octagons", "kershaw"])
def test_the_example_is_exact_for_polynomials_and_converges(family):
    for k in (1, 2, 3):
        assert vem.solve(vem.generate_mesh(family, 4), patch_problem(k, 1e-9), k, CIP).errors().h1 < 1e-9
    assert rates(paper_problem(1e-7), family, (12, 24), 2, CIP)[0] > 2.5


def test_the_examples_penalty_is_what_damps_a_ripple():
    mesh, problem = (
        vem.generate_mesh("squares", 16),
        vem.Problem(1e-9, (1, 0.6), dirichlet={"left": "y > 0.3", "bottom": 0}, neumann=0),
    )
    far_from_the_layer = np.column_stack([np.linspace(0.6, 0.95, 40), np.linspace(0.3, 0.05, 40)])
    weak, usual = (np.abs(vem.solve(mesh, problem, 1, CIP, strength=s)(far_from_the_layer)).max() for s in (0, 0.05))
    assert usual < weak / 3


def test_the_example_runs_in_time_and_in_3d():
    problem = vem.Problem(0.01, (1, "t", 0), exact="(1 + t)*(x - y + z)", neumann=["top"])
    last = vem.evolve(vem.generate_mesh("prisms", 2), problem, 1, CIP, t_end=0.2, dt=0.1)[-1]
    assert (last.errors().l2, last.balance().defect) == pytest.approx((0, 0), abs=1e-11)


def test_a_method_that_needs_diffusion_starts_a_run_in_time():
    class InTime(FiniteVolumes):
        def mass(self, cells):
            return terms.storage(cells)

    closed = vem.Problem(0.1, neumann=0, initial="x^2")
    first, last = vem.evolve(MESH, closed, 0, InTime, t_end=50, dt=1, times=[0, 50])
    assert (first.integral(), *last.extremes()) == pytest.approx([1 / 3] * 3)


def test_a_load_from_tables_follows_the_data_in_time():
    class FromTables(vem.DG):
        def load(self, cells):
            return cells.integral(cells.f, cells.value) + terms.nitsche_load(cells, self.cell_penalty(cells))

    problem = vem.Problem(0.1, (1, 0.5), 1, exact="x + t*(y + 1)")
    assert vem.evolve(MESH, problem, 1, FromTables, t_end=1, dt=0.25)[-1].errors().l2 < 1e-12


def test_a_saved_solution_opens_without_its_method(tmp_path):
    file = shutil.copy(EXAMPLE, tmp_path / "gone.py")
    solution = vem.solve(MESH, PROBLEM, 2, f"{file}:InteriorPenalty", strength=0.1)
    solution.save(tmp_path / "u.npz")
    file.unlink()
    loaded = vem.load_solution(tmp_path / "u.npz")
    loaded.save(tmp_path / "again.npz")
    for opened in (loaded, vem.load_solution(tmp_path / "again.npz")):
        np.testing.assert_array_equal(opened(POINTS), solution(POINTS))
        assert (opened.method, opened.errors(), opened.flux()) == (
            "InteriorPenalty",
            solution.errors(),
            solution.flux(),
        )
    with pytest.raises(vem.VemError, match="a saved solution does not keep"):
        loaded.balance()


def test_a_path_in_place_of_axes_is_refused():
    with pytest.raises(vem.VemError, match=r"matplotlib's axes, not 'u\.png'"):
        vem.solve(MESH, PROBLEM).plot("u.png")
