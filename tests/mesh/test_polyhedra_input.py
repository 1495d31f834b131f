"""Meshes of polyhedra from lists: what is mended, and what is refused."""

from itertools import product

import numpy as np
import pytest
from polyhedra_samples import CORNERS, CUBE, boxes, prism, sizes
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

import vemcore as vem
from vemcore.mesh.quality import regularity

TURN = Rotation.from_rotvec([0.3, -0.7, 0.5]).as_matrix()
TETRAHEDRON = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]
U_SHAPE = [(0, 0), (4, 0), (4, 4), (3, 4), (3, 1), (1, 1), (1, 4), (0, 4)]
PAIR = [((0, 0, 0), 1), ((1, 0, 0), 1)]
OCTREE = [((0, 0, 0), 2), *(((2, y, z), 1) for y, z in np.ndindex(2, 2))]


def shuffled(points, cells, seed):
    """With new vertex numbers, and each cell's faces in any order, from any vertex and either way round."""
    random = np.random.default_rng(seed)
    numbers = random.permutation(len(points))
    cells = [
        [
            np.roll(numbers[cell[row]], random.integers(9))[:: random.choice([1, -1])]
            for row in random.permutation(len(cell))
        ]
        for cell in cells
    ]
    return points[np.argsort(numbers)], cells, numbers


def places(mesh, faces):
    return {frozenset(map(tuple, mesh.vertices[face].round(9).tolist())) for face in faces}


def assert_edge_to_edge(mesh):
    for cell in mesh.cells:
        edges = [edge for face in cell for edge in zip(face, np.roll(face, -1), strict=True)]
        assert sorted(edges) == sorted(edge[::-1] for edge in edges)


@pytest.mark.parametrize("family", ["cubes", "tetrahedra", "prisms", "voronoi-3d"])
def test_a_mesh_is_the_same_however_it_is_listed(family):
    mesh = vem.generate_mesh(family, 3)
    again = vem.Mesh(mesh.vertices, iter(mesh.cells), mesh.boundaries, {"some": [1, 4]})
    assert again.has_cells_of(mesh)
    assert again.regions["some"].tolist() == [1, 4]
    for seed in range(3):
        points, cells, numbers = shuffled(mesh.vertices, mesh.cells, seed)
        named = {name: [np.sort(numbers[face]) for face in faces] for name, faces in mesh.boundaries.items()}
        other = vem.Mesh(points, cells, named)
        assert sizes(other) == sizes(mesh)
        assert other.cell_volumes == pytest.approx([ConvexHull(points[np.concatenate(cell)]).volume for cell in cells])
        assert all(places(other, other.boundaries[name]) == places(mesh, mesh.boundaries[name]) for name in named)


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e7), ([1, 1, 1e-6], 0)])
def test_units_offset_and_thin_cells_change_nothing(scale, offset):
    mesh = vem.generate_mesh("voronoi-3d", 3)
    other = vem.Mesh(mesh.vertices * scale @ TURN + offset, mesh.cells)
    assert sizes(other)[:3] == sizes(mesh)[:3]
    assert other.volume / np.prod(scale * np.ones(3)) == pytest.approx(1)


def test_slivers_on_the_boundary_are_left_as_they_are():
    points = np.random.default_rng(0).random((300, 3))
    hull, cells = ConvexHull(points), Delaunay(points).simplices
    mesh = vem.Mesh(points, cells[:, TETRAHEDRON])
    assert (mesh.n_boundary_faces, mesh.volume) == (len(hull.simplices), pytest.approx(hull.volume))


def test_cells_need_not_be_star_shaped_and_may_have_a_hole():
    points, faces = prism(U_SHAPE)
    assert sizes(vem.Mesh(*shuffled(points, [faces], 1)[:2])) == (1, 10, 10, 10)
    points, cubes = boxes(*(((x, y, 0), 1) for x, y in np.ndindex(3, 3)))
    ring = np.delete(cubes, 4, axis=0).reshape(-1, 4)
    ring = [face for face in ring if sum(set(face) == set(other) for other in ring) == 1]
    mesh = vem.Mesh(*shuffled(points, [ring, cubes[4]], 2)[:2])
    assert (mesh.cell_volumes.tolist(), mesh.n_faces) == (pytest.approx([8, 1]), 34)


def test_a_cell_has_up_to_5000_faces():
    points = np.random.default_rng(0).normal(size=(2502, 3))
    hull = ConvexHull(points / np.linalg.norm(points, axis=1)[:, None])
    assert sizes(vem.Mesh(hull.points, hull.simplices[None])) == (1, 5000, 5000, round(hull.volume, 6))
    with pytest.raises(vem.VemError, match="cell 0 has 5001 faces"):
        vem.Mesh(hull.points, [[*hull.simplices, [0, 1, 2]]])


def test_names_are_for_faces_on_the_boundary_and_inside():
    points, cells = boxes(*PAIR)
    with pytest.warns(vem.VemWarning, match="1 of the 3 faces named 'wall' are no faces"):
        mesh = vem.Mesh(points, cells, {"wall": [cells[0, 0], cells[0, 1], [0, 1, 11]], "none": []})
    assert [mesh.vertices[face, 0].tolist() for face in mesh.boundaries["wall"]] == [[0] * 4, [1] * 4]
    assert (len(mesh.topology.boundary_parts["wall"]), len(mesh.topology.inner_parts["wall"])) == (1, 1)
    own_points = vem.Mesh([*points, *points[cells[0, 0]]], cells, {"left": [[12, 13, 14, 15]]})
    assert places(own_points, own_points.boundaries["left"]) == places(mesh, [cells[0, 0]])
    with pytest.raises(vem.VemError, match="'wall' must be a sequence of faces"):
        vem.Mesh(points, cells, {"wall": [[0, 1]]})
    with pytest.raises(vem.VemError, match="'wall' has the vertex index 12"):
        vem.Mesh(points, cells, {"wall": [[0, 1, 12]]})


def test_a_warped_face_stays_one_face_with_its_names_and_data():
    points, cells = boxes(*PAIR)
    points[(points == 1).all(axis=1)] += [0.2, 0, 0]
    mesh = vem.Mesh(points, cells, {"middle": [cells[0, 1]]}, {"right": [1]}, point_data={"at": points})
    assert sizes(mesh) == (2, 11, 10, 2)
    assert mesh.cell_volumes == pytest.approx([1.05, 0.95])
    assert (len(mesh.boundaries["middle"]), mesh.regions["right"].tolist()) == (1, [1])
    assert mesh.point_data["at"] == pytest.approx(mesh.vertices)
    assert vem.Mesh(mesh.vertices, mesh.cells).has_cells_of(mesh)


@pytest.mark.parametrize(("height", "lift", "n_warped"), [(1, 4e-9, 0), (1, 1e-6, 1), (1e-3, 4e-9, 1), (1e-4, 4e-9, 2)])
def test_a_warp_is_weighed_against_diameter_and_thickness(height, lift, n_warped):
    points = CORNERS * [1, 1, height]
    points[7, 2] += lift
    assert len(vem.Mesh(points, [CUBE]).topology.warped) == n_warped


def test_a_warped_face_that_its_mean_does_not_see_is_cut_into_ears():
    points, faces = prism(U_SHAPE)
    points[10, 2] += 0.01
    found = []
    for seed in range(6):
        mesh = vem.Mesh(*shuffled(points, [faces], seed)[:2])
        patches = mesh.geometry.patches_of(mesh.topology.warped[:, None])[0][0]
        top = mesh.geometry.patches.nodes[mesh.geometry.patches.vertices[patches, :3]]
        shadows = [np.cross(b - a, c - a)[2] / 2 for a, b, c in top]
        assert (mesh.n_vertices, len(top), sum(shadows)) == (16, 8, pytest.approx(10))
        assert min(shadows) > 0
        found.append({frozenset(map(tuple, triangle)) for triangle in top.round(9).tolist()})
    assert all(own == found[0] for own in found)


@pytest.mark.parametrize(
    ("corners", "n_faces", "volume"),
    [([0, 1, 2, 2, 4, 5, 6, 6], 5, 1 / 2), ([0, 1, 2, 3, 4, 4, 4, 4], 5, 1 / 3), ([0, 1, 2, 2, 4, 4, 4, 4], 4, 1 / 6)],
)
def test_a_collapsed_hexahedron_is_what_is_left_of_it(corners, n_faces, volume):
    by_number = vem.Mesh(CORNERS, np.array(corners)[None, CUBE], {"floor": [np.array(corners)[CUBE[4]]]})
    by_place = vem.Mesh(CORNERS[corners], [CUBE], {"floor": [CUBE[4]]}, keep_slits=True)
    for mesh in (by_number, by_place):
        assert sizes(mesh) == (1, n_faces, n_faces, round(volume, 6))
        assert (mesh.n_vertices, len(mesh.boundaries["floor"])) == (len(set(corners)), 1)


def test_unused_vertices_and_second_listings_are_dropped():
    points, cells = boxes(*PAIR)
    mesh = vem.Mesh(
        [[np.nan] * 3, *points],
        1 + np.array([cells[0], cells[0, ::-1, ::-1], cells[1]]),
        regions={"a": [1], "b": [2]},
        cell_data={"c": [5, 6, 7]},
        point_data={"p": np.arange(13)},
    )
    assert sizes(mesh) == (2, 11, 10, 2)
    assert [mesh.regions["a"].tolist(), mesh.regions["b"].tolist(), mesh.cell_data["c"].tolist()] == [[0], [1], [5, 7]]
    assert mesh.point_data["p"].tolist() == list(range(1, 13))


@pytest.mark.parametrize("noise", [0, 1e-10])
def test_cells_that_touch_are_joined_unless_slits_are_kept(noise):
    points, cells = boxes(*PAIR, joined=False)
    points = points @ TURN + noise * np.random.default_rng(0).random(points.shape)
    with pytest.warns(vem.VemWarning, match="joined 4 vertices"):
        mesh = vem.Mesh(points, cells, {"seam": [cells[1, 0]]})
    assert (sizes(mesh), list(mesh.topology.inner_parts)) == ((2, 11, 10, 2), ["seam"])
    assert sizes(vem.Mesh(points, cells, keep_slits=True)) == (2, 12, 12, 2)


@pytest.mark.parametrize("keep_slits", [False, True])
def test_the_hanging_nodes_of_an_octree_are_put_in(keep_slits):
    points, cells = boxes(*OCTREE, ((0, 2, 0), 2))
    points, cells, numbers = shuffled(points @ TURN, given := cells, 0)
    mesh = vem.Mesh(
        points, cells, {"front": [numbers[given[0, 2]]], "step": [numbers[given[0, 1]]]}, keep_slits=keep_slits
    )
    assert sizes(mesh) == (6, 30, 21, 20)
    assert [len(cell) for cell in mesh.cells] == [9, 6, 6, 6, 6, 6]
    assert [list(map(len, faces)) for faces in mesh.boundaries.values()] == [[5], [4] * 4]
    assert_edge_to_edge(mesh)


def test_a_random_octree_has_no_walls_inside():
    random, leaves = np.random.default_rng(3), [(np.zeros(3), 1.0)]
    for _ in range(25):
        low, size = leaves.pop(random.integers(len(leaves)))
        leaves += [(low + corner * size / 2, size / 2) for corner in CORNERS]
    mesh = vem.Mesh(*boxes(*leaves))
    assert mesh.geometry.faces.areas[mesh.topology.boundary_faces].sum() == pytest.approx(6)
    assert mesh.cell_volumes == pytest.approx([size**3 for _, size in leaves])
    assert_edge_to_edge(mesh)


def test_hanging_nodes_on_a_warped_face_are_put_in():
    points, cells = boxes(*OCTREE)
    points[:, 0] += 0.1 * points[:, 1] * points[:, 2]
    mesh = vem.Mesh(points, cells)
    assert (mesh.n_faces - mesh.n_boundary_faces, mesh.volume) == (4 + 4, pytest.approx(12))


@pytest.mark.parametrize("warp", [0, 0.2, -0.2])
def test_a_quadrilateral_against_two_triangles_is_replaced_by_them(warp):
    points = np.array([*CORNERS, (0.5, 0.5, 2)])
    points[7, 2] += warp
    tetrahedra = np.array([[4, 5, 7, 8], [4, 7, 6, 8]])[:, TETRAHEDRON]
    mesh = vem.Mesh(points, [CUBE, *tetrahedra])
    assert (sizes(mesh)[:3], mesh.cell_volumes[0]) == ((3, 12, 9), pytest.approx(1 + warp / 3))


@pytest.mark.parametrize("bridge", [[], [[6, 8, 7]]])
def test_a_face_gets_the_vertex_that_it_leaves_out(bridge):
    mesh = vem.Mesh([*CORNERS, (0.3, 1, 1)], [[*CUBE[:5], [4, 5, 7, 8, 6], *bridge]])
    assert (sizes(mesh), sorted(map(len, mesh.cells[0]))) == ((1, 6, 6, 1), [4, 4, 4, 4, 5, 5])


def test_cavities_gaps_and_walls_stay():
    hollow = [(low, 1) for low in product(range(3), repeat=3) if low != (1, 1, 1)]
    assert sizes(vem.Mesh(*boxes(*hollow, ((1.2, 1.2, 1.2), 0.5)))) == (27, 114, 66, 26.125)
    assert vem.Mesh(*boxes(((0, 0, 0), 1), ((1.001, 0, 0), 1))).n_boundary_faces == 12
    assert vem.Mesh(*boxes(((0, 0, 0), 1), ((1, 0.3, 0.4), 1)), keep_slits=True).n_boundary_faces == 12


def on_one_triangle(*heights):
    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), *((0.2, 0.2, height) for height in heights)]
    return points, np.array([[0, 1, 2, 3 + number] for number in range(len(heights))])[:, TETRAHEDRON]


def as_one_cell(points, cells):
    return points, cells.reshape(1, -1, 4)


PENTAGRAM = [(np.cos(angle), np.sin(angle)) for angle in 0.8 * np.pi * np.arange(5)]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((CORNERS, [CUBE, CUBE[:5]]), r"cell 1 is not closed: the edge from \(., ., 1\) to .* is in 1 of its faces"),
        ((CORNERS, [[*CUBE, CUBE[0]]]), "cell 0 is not closed: .* is in 3 of its faces"),
        ((CORNERS, [TETRAHEDRON]), r"cell 0 at \(0, 0, 0\) has no volume"),
        ((CORNERS * [1, 1, 0], [CUBE]), "cell 0 .* has no volume"),
        ((CORNERS * [1, 0, 0], [CUBE]), "cell 0 .* has no volume"),
        (as_one_cell(*boxes(((0, 0, 0), 1), ((3, 0, 0), 1))), "cell 0 .* falls into several pieces"),
        (as_one_cell(*boxes(((0, 0, 0), 1), ((1, 1, 0), 1))), "cell 0 .* falls into several pieces"),
        (on_one_triangle(1, -1, 2), "belongs to 3 cells.* cells 0, 1 and 2"),
        (on_one_triangle(1, 2), "cells 0 and 1 overlap: they are on the same side"),
        (boxes(((0, 0, 0), 3), ((1, 1, 1), 1)), "cells 0 and 1 overlap near"),
        (boxes(((0, 0, 0), 1), ((0.9, 0, 0), 1)), "cells 0 and 1 overlap near"),
        (boxes(((0, 0, 0), 1), ((0.5, 0.1, 0.1), 1)), "cells 0 and 1 overlap near"),
        (boxes(((0, 0, 0), 1), ((1, 0.99, 0.99), 1)), "cells 0 and 1 touch .* faces that do not match"),
        (boxes(*OCTREE[:4]), "cells 0 and . touch .* faces that do not match"),
        ((CORNERS, [[*CUBE[:5], [4, 5, 6, 7]]]), r"cell 0 has a face at \(0.5, 0.5, 1\) that crosses"),
        ((prism(PENTAGRAM)[0], [prism(PENTAGRAM)[1]]), "cell 0 has a face .* that crosses"),
        (([*CORNERS[:7], (1, np.nan, 1)], [CUBE]), "vertex 7 of cell 0 is NaN"),
        ((CORNERS, [CUBE, np.add(CUBE, 1)]), "cell 1 has the vertex index 8"),
        ((CORNERS, [np.add(CUBE, 0.5)]), "cell 0 has the vertex index 0.5"),
        ((CORNERS, [CUBE, []]), "cell 1 has 0 faces"),
        ((CORNERS, [[*CUBE, [0, 1]]]), "cell 0 has a face of 2 vertices"),
        ((CORNERS, [CUBE, [0, 1, 2, 4]]), "each cell must be a sequence of faces"),
        ((CORNERS[:, :2], [CUBE]), r"3D cells need vertices of the shape \(n, 3\)"),
        ((CORNERS, CUBE), "a surface in 3D space"),
    ],
)
def test_bad_polyhedra_are_refused(given, cause):
    with pytest.raises(vem.VemError, match=cause):
        vem.Mesh(*given)


def test_the_regularity_of_polyhedra():
    star, edge = regularity(vem.Mesh(CORNERS[[0, 1, 2, 4]], [TETRAHEDRON]))
    assert (star[0], edge[0]) == pytest.approx((1 / (3 + 3**0.5) / 2**0.5, 1 / 2**0.5), rel=1e-5)
    points, faces = prism(U_SHAPE)
    assert regularity(vem.Mesh(points, [faces]))[0][0] == 0
