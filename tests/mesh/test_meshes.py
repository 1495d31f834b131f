import numpy as np
import pytest
import shapely
from helpers import FAMILIES, SHARED, counts, needs_shared, patch_problem, u_shaped_mesh
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

import vemcore as vem
from vemcore.mesh.mending import inputs
from vemcore.mesh.quality import regularity

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
TWO = [*SQUARE, (2, 0), (2, 1)]
TWO_CELLS = [[0, 1, 2, 3], [1, 4, 5, 2]]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [1, 2, 3, 7, 20])
def test_families_tile_their_box(family, n):
    mesh = vem.generate_mesh(family, n, box=(-1, 2, 0, 0.5))
    assert mesh.area == pytest.approx(1.5)
    assert mesh.n_vertices - mesh.n_edges + mesh.n_cells == 1
    assert sum(map(len, mesh.boundaries.values())) == mesh.n_boundary_edges
    assert list(mesh.boundaries) == ["left", "right", "bottom", "top"]
    assert counts(vem.Mesh(mesh.vertices, mesh.cells)) == counts(mesh)


def test_hemkers_mesh_is_a_channel_with_a_round_hole():
    mesh = vem.generate_mesh("hemker", 32)
    assert mesh.area == pytest.approx(72 - np.pi, abs=3e-3)
    assert np.linalg.norm(mesh.vertices[mesh.boundaries["disc"]], axis=-1) == pytest.approx(1)
    assert counts(vem.Mesh(mesh.vertices, mesh.cells)) == counts(mesh)


def test_voronoi_follows_its_seed():
    first, again, other = (vem.generate_mesh("voronoi", 5, seed=seed).cell_areas for seed in (3, 3, 4))
    assert first.tolist() == again.tolist() != other.tolist()


@needs_shared
@pytest.mark.parametrize(
    ("family", "n", "file"), [("remapped", 10, "hardcore/hexa1_1.typ2"), ("octagons", 20, "sutton/non-convex.mat")]
)
def test_families_match_their_public_files(family, n, file):
    ours, public = vem.generate_mesh(family, n), vem.read_mesh(SHARED / "meshes" / file)
    assert counts(ours) == counts(public)
    assert KDTree(public.cell_centroids).query(ours.cell_centroids)[0].max() < 1e-9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"family": "hexagon"}, "did you mean 'hexagons'"),
        ({"n": 0}, "from 1 to"),
        ({"n": 10**9}, "to 2048"),
        ({"seed": 1}, "only the families 'voronoi' and 'voronoi-3d' take a seed"),
        ({"family": "hemker", "box": (0, 1, 0, 1)}, "takes no box"),
        ({"box": (1, 0, 0, 1)}, "with min < max"),
    ],
)
def test_bad_recipes_are_refused(arguments, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.generate_mesh(**{"family": "squares", "n": 5} | arguments)


@pytest.mark.parametrize(
    ("vertices", "cells"),
    [
        (TWO, [[3, 2, 1, 0], [1, 4, 5, 2]]),
        ([*TWO, (np.nan, 9)], TWO_CELLS),
        ([(x, y, 7.5) for x, y in TWO], TWO_CELLS),
        (TWO, [*TWO_CELLS, [2, 1, 0, 3]]),
        (TWO, [[0, 1, 2, 3, 0], [1, 4, 4, 5, 2]]),
        ([*TWO, (1e-16, -2e-16)], [[0, 1, 2, 3, 6], TWO_CELLS[1]]),
        (TWO, np.array(TWO_CELLS, dtype=float)),
        (TWO, np.array(TWO_CELLS, dtype=np.uint8)),
    ],
    ids=["clockwise", "unused", "constant z", "listed twice", "repeated vertex", "closing copy", "floats", "bytes"],
)
def test_flaws_with_one_meaning_are_mended(vertices, cells):
    mesh = vem.Mesh(vertices, cells)
    assert counts(mesh) == (2, 7, 6, 2)
    assert mesh.cell_centroids.tolist() == [[0.5, 0.5], [1.5, 0.5]]


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (1e6, 0), (10, 6e6)])
def test_hanging_nodes_are_inserted(scale, offset):
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    points = np.round(np.array([*TWO, (1, 1 / 3), (2, 1 / 3), (1, 2 / 3), (2, 2 / 3)]) @ turn, 6)
    cells = [[0, 1, 2, 3], [1, 4, 7, 6], [6, 7, 9, 8], [8, 9, 5, 2]]
    mesh = vem.Mesh(points * scale + offset, cells, boundaries={"wall": [(3, 0)]})
    assert mesh.cells[0].tolist() == [0, 1, 6, 8, 2, 3]
    assert mesh.n_boundary_edges == 8
    assert mesh.boundaries["wall"].tolist() == [[3, 0]]


@given(st.sampled_from(FAMILIES), st.integers(2, 5), st.sampled_from([0, 1e-9]), st.booleans())
def test_cells_that_share_no_vertex_numbers_are_joined(family, n, noise, closed):
    whole = vem.generate_mesh(family, n)
    rng = np.random.default_rng(n)
    outlines = [whole.vertices[cell] + noise * rng.standard_normal((len(cell), 2)) for cell in whole.cells]
    outlines = [np.vstack([outline, outline[:1]]) if closed else outline for outline in outlines]
    points = np.concatenate(outlines)
    cells = np.split(np.arange(len(points)), np.cumsum([len(outline) for outline in outlines])[:-1])
    with pytest.warns(vem.VemWarning, match="joined"):
        assert counts(vem.Mesh(points, cells)) == counts(whole)


def test_blocks_that_meet_at_different_vertices_are_joined():
    left, right = vem.generate_mesh("squares", 2), vem.generate_mesh("triangles", 3, box=(1, 2, 0.1, 0.9))
    cells = [*left.cells, *(cell + left.n_vertices for cell in right.cells)]
    mesh = vem.Mesh(np.concatenate([left.vertices, right.vertices]), cells)
    assert mesh.n_boundary_edges == 6 + 2 + 9
    assert vem.solve(mesh, vem.Problem(dirichlet={"x == 0": 1}, neumann=0)).cell_means == pytest.approx(1)


def test_a_thin_cell_at_the_wall_is_not_taken_for_a_seam():
    plain = vem.generate_mesh("squares", 6)
    assert counts(vem.Mesh(plain.vertices ** [1, 11], plain.cells)) == counts(plain)


def test_a_hole_with_an_island_in_it():
    grid = vem.generate_mesh("squares", 5)
    ring = np.abs(grid.cell_centroids - 0.5).max(axis=1).round(1)
    mesh = vem.Mesh(grid.vertices, [cell for cell, at in zip(grid.cells, ring, strict=True) if at != 0.2])
    assert counts(mesh) == (17, 52, 36, 17 / 25)
    assert vem.solve(mesh, patch_problem(2), 2).errors().h1 < 1e-12


@pytest.mark.parametrize(
    ("vertices", "cells", "cause"),
    [
        (TWO, [[0, 1, 2, 3], [1, 5, 4, 2]], "cell 1 .* crosses"),
        ([(np.cos(t), np.sin(t)) for t in 0.8 * np.pi * np.arange(5)], [range(5)], "cell 0 .* crosses"),
        (TWO, [[0, 1, 2, 3], [0, 1, 4]], "cell 1 .* zero area"),
        ([(0.1, 0.1), (0.2, 0.4), (0.3, 0.7)], [[0, 1, 2]], "cell 0 .* zero area"),
        (TWO, [[0, 1, 2, 3], [0, 1, 2]], "cells 0 and 1 overlap"),
        ([*SQUARE, *np.add(SQUARE, 0.5)], [range(4), range(4, 8)], "cells 0 and 1 overlap"),
        ([*SQUARE, *np.add(SQUARE, (0.5, 0))], [range(4), range(4, 8)], "cells 0 and 1 overlap"),
        ([*SQUARE, (0.2, 0.2), (0.4, 0.2), (0.3, 0.4)], [range(4), [4, 5, 6]], "cells 0 and 1 overlap"),
        ([*SQUARE, (0.4, 0.2), (0.3, 0.4)], [range(4), [0, 4, 5]], "cells 0 and 1 overlap"),
        ([*SQUARE, (2, 0), (2, np.nan)], TWO_CELLS, "vertex 5 of cell 1 is NaN"),
        (TWO, [[0, 1, 2, 3], [1, 4, 6, 2]], "cell 1 .* out of range"),
        (TWO, [[0, 1, 2, -3]], "cell 0 .* out of range"),
        (TWO, [[0, 1, 2.5]], "cell 0 .* out of range"),
        (TWO, [[0, 1]], "cell 0 has 2 vertices"),
        ([(x, y, x * y) for x, y in TWO], TWO_CELLS, "a surface in 3D space"),
        (TWO, [], "no cells"),
        (TWO, [0, 1, 2], "sequence of sequences"),
        (np.transpose(TWO), TWO_CELLS, "shape"),
        (TWO, [["a", "b", "c"]], "sequences of vertex numbers"),
        ([], TWO_CELLS, "no vertices"),
        ([(0, 0), (1,)], TWO_CELLS, "array of numbers"),
        (TWO, [*TWO_CELLS, [0, 1, 1]], "cell 2 .* fewer than 3 distinct vertices"),
    ],
)
def test_the_rest_is_refused_by_name(vertices, cells, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.Mesh(vertices, cells)


@given(st.integers(0, 10**6))
def test_a_moved_vertex_is_refused_just_when_cells_overlap(seed):
    rng, mesh = np.random.default_rng(seed), vem.generate_mesh("hexagons", 3)
    points = mesh.vertices.copy()
    points[rng.integers(len(points))] += 0.3 * rng.standard_normal(2)
    shapes = [shapely.Polygon(points[cell]) for cell in mesh.cells]
    valid = all(shapely.is_valid(shapes)) and shapely.union_all(shapes).area > sum(shapely.area(shapes)) - 1e-12
    if valid:
        assert vem.Mesh(points, mesh.cells).n_edges == mesh.n_edges
    else:
        with pytest.raises(vem.VemError):
            vem.Mesh(points, mesh.cells)


def test_the_regularity_measures():
    star, edge = regularity(vem.Mesh([(0, 0), (4, 0), (0, 3)], [[0, 1, 2]]))
    assert (star[0], edge[0]) == pytest.approx((1 / 5, 3 / 5))
    ell = vem.Mesh([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)], [range(6)])
    assert regularity(ell)[0][0] == pytest.approx(0.5 / 8**0.5, rel=1e-5)
    assert regularity(u_shaped_mesh(1))[0][0] == 0


@pytest.mark.parametrize(
    ("members", "cause"), [([2], "has the index 2, which is out of range"), (["a"], "cannot be read")]
)
def test_a_bad_region_is_refused_by_name(members, cause):
    with pytest.raises(vem.VemError, match=f"'core' {cause}"):
        vem.Mesh(TWO, TWO_CELLS, regions={"core": members})


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(inputs, "MAX_CELLS", 1)
    with pytest.raises(vem.VemError, match="2 cells; the limit is 1"):
        vem.Mesh(TWO, TWO_CELLS)
