"""Refinement keeps a mesh valid, named and well shaped."""

import numpy as np
import pytest
import shapely
from helpers import FAMILIES, u_shaped_mesh
from random_problems import MESH_KINDS, random_mesh

import vemcore as vem
from vemcore.mesh.structure.locate import as_shapely


def one_cell(outline):
    return vem.Mesh(np.column_stack([outline.real, outline.imag]), [range(len(outline))])


def star(seed):
    rng = np.random.default_rng(seed)
    return one_cell(rng.uniform(0.5, 1.5, 20) * np.exp(2j * np.pi * (np.arange(20) + rng.uniform(0, 0.7, 20)) / 20))


def spiral():
    angles = np.linspace(0, 4 * np.pi, 30)
    return one_cell(np.r_[(3 + angles) * np.exp(1j * angles), ((1 + angles) * np.exp(1j * angles))[::-1]])


def shapes(mesh):
    return as_shapely(mesh.vertices, mesh.topology.cell_vertices)


def roundness(mesh):
    """1 for squares."""
    return (16 * mesh.cell_areas / shapely.length(shapes(mesh)) ** 2).min()


MESHES = {
    **{family: lambda family=family: vem.generate_mesh(family, 3) for family in FAMILIES},
    "u-shaped": lambda: u_shaped_mesh(1),
    "star": lambda: star(0),
    "spiral": spiral,
    "disc": lambda: one_cell(np.exp(2j * np.pi * np.arange(40) / 40)),
    "tiny edge": lambda: one_cell(np.array([0, 1, 1 + 1j - 1e-9j, 1 + 1j - 1e-9, 1j])),
}


def test_a_square_becomes_four_and_its_neighbours_gain_a_vertex():
    coarse = vem.generate_mesh("squares", 3)
    mesh = coarse.refine([4])
    assert [len(cell) for cell in mesh.cells] == [4, 5, 4, 5, 4, 4, 4, 4, 5, 4, 5, 4]
    assert mesh.cell_areas[4:8] == pytest.approx(1 / 36)
    assert np.array_equal(mesh.vertices[:16], coarse.vertices)
    assert mesh.refine([1]).n_vertices == mesh.n_vertices + 4  # the hanging node is used again
    assert coarse.n_cells == coarse.refine([]).n_cells == 9


@pytest.mark.parametrize("name", MESHES)
def test_thirty_rounds_make_no_slivers(name):
    first = mesh = MESHES[name]()
    rng = np.random.default_rng(1)
    targets = shapely.points([*first.vertices[rng.choice(first.n_vertices, 2)], first.vertices[:2].mean(axis=0)])
    for _ in range(30):
        marked = shapely.dwithin(shapes(mesh)[:, None], targets, 1e-13).any(axis=1) & (mesh.cell_diameters > 1e-10)
        mesh = mesh.refine(marked | (rng.random(mesh.n_cells) < 3 / mesh.n_cells))
    assert mesh.cell_diameters.min() < 1e-8 * first.h
    assert mesh.area == pytest.approx(first.area, rel=1e-12)
    assert roundness(mesh) > min(roundness(first), 0.5) / 3


@pytest.mark.parametrize("seed", range(8))
def test_children_fill_their_parents_and_pass_every_check(seed):
    rng = np.random.default_rng(seed)
    mesh = random_mesh(MESH_KINDS[seed], rng)[0] if seed < 4 else star(seed)
    for _ in range(3):
        mesh.regions = {"chosen": np.flatnonzero(rng.random(mesh.n_cells) < 0.6)}
        coarse, mesh = mesh, mesh.refine(mesh.regions["chosen"])
        before, after = (each.cell_areas[each.regions["chosen"]] for each in (coarse, mesh))
        assert after.sum() == pytest.approx(before.sum(), rel=1e-9)
        assert len(after) >= 3 * len(before)
    checked = vem.Mesh(mesh.vertices, mesh.cells)
    assert (checked.n_edges, checked.n_boundary_edges) == (mesh.n_edges, mesh.n_boundary_edges)
    assert vem.solve(mesh, vem.Problem(1, (1, 2), exact="x^2 - x*y"), 2).errors().l2 < 1e-8


def test_names_are_kept():
    coarse = vem.generate_mesh("l-shape", 1)
    mesh = coarse.refine([True, False, True]).refine([0, 1, 5])
    for name, pairs in coarse.boundaries.items():
        before, after = shapely.multilinestrings(coarse.vertices[pairs]), mesh.vertices[mesh.boundaries[name]]
        assert shapely.equals(before, shapely.multilinestrings(after))
    assert len(mesh.boundaries["notch"]) > 2


def test_a_condition_on_a_curve_holds_for_the_pieces_of_its_edges(tmp_path):
    mesh = vem.generate_mesh("hemker", 2)
    mesh.refine(range(mesh.n_cells)).save(tmp_path / "fine.npz")
    mesh = vem.read_mesh(tmp_path / "fine.npz")
    by_name, by_curve = (vem.Problem(dirichlet={key: 1, "otherwise": 0}) for key in ("disc", "x^2 + y^2 == 1"))
    assert np.array_equal(vem.solve(mesh, by_name).dofs, vem.solve(mesh, by_curve).dofs)


def test_tiny_edges_keep_their_side_of_a_point():
    mesh = vem.generate_mesh("squares", 2, box=(-1, 1, 0, 1))
    for _ in range(34):
        mesh = mesh.refine(np.linalg.norm(mesh.cell_centroids, axis=1) < mesh.cell_diameters)
    data = {"dirichlet": {"y == 0 and x < 0": 1, "y > 0": 1}, "neumann": {"y == 0 and x > 0": 0}}
    assert vem.solve(mesh, vem.Problem(**data)).cell_means == pytest.approx(1)


def test_a_cell_that_gains_too_many_vertices_is_cut():
    bottom = np.column_stack([np.linspace(0, 1, 999), np.zeros(999)])
    fan = [[i + 1, i, 1000] for i in range(998)]
    mesh = vem.Mesh([*bottom, (0.5, 1), (0.5, -1)], [range(1000), *fan]).refine([5])
    assert max(map(len, mesh.cells)) <= 1000
    assert mesh.area == pytest.approx(1)


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ([True, False], r"mask of shape \(2,\), but the mesh has 4"),
        ([4], "numbered 0 to 3"),
        ([-1], "numbered 0 to 3"),
        ([0.1, 0.5, 0.2, 0.2], "must be cell numbers"),
        ([[0], [1, 2]], "must be cell numbers"),
        ([0, 1, 1, 0], "give true and false"),
    ],
)
def test_bad_marks_are_refused(marked, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.generate_mesh("squares", 2).refine(marked)


def test_a_cell_at_the_limit_of_rounding_is_refused():
    with pytest.raises(vem.VemError, match=r"cell 0 at .* too small to be cut"):
        vem.generate_mesh("squares", 1, box=(1, 1 + 1e-13, 0, 1e-13)).refine([0])
