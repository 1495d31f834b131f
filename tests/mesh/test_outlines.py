"""Meshes from a domain, and meshes that are split along a curve."""

import json

import numpy as np
import pytest
import shapely
from helpers import METHODS, SHARED

import vemcore as vem

BOX = (-1, 1, -1, 1)
SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]


@pytest.fixture(scope="module")
def annuli():
    return [vem.generate_mesh("hexagons", n, domain="1 < x^2 + y^2 < 4", box=(-2, 2, -2, 2)) for n in (16, 32)]


@pytest.fixture(scope="module")
def discs():
    return [vem.generate_mesh("squares", n, box=BOX).split_along("x^2 + y^2 == 0.25") for n in (16, 32)]


def rate(meshes, problem, k, method):
    coarse, fine = (vem.solve(mesh, problem, k, method).errors().h1 for mesh in meshes)
    return np.log2(coarse / fine), fine


def feature(name, ring, kind="Polygon"):
    geometry = {"type": kind, "coordinates": [ring] if kind == "Polygon" else ring}
    return {"type": "Feature", "properties": {"Name": name}, "geometry": geometry}


def geojson(folder, *features, encoding="utf-8"):
    (path := folder / "land.GeoJSON").write_text(
        json.dumps({"type": "FeatureCollection", "features": features}), encoding
    )
    return path


@pytest.mark.parametrize(
    ("domain", "area"),
    [
        ("x^2 + y^2 < 1", np.pi),  # which touches the box
        ("abs(x) + abs(y) <= 1 and x^2 + y^2 > 1e-6", 2 - 1e-6 * np.pi),
        ("hypot(x, y) < 0.7 + 0.2*cos(5*atan2(y, x))", 0.51 * np.pi),
        ("0 < y < sqrt(0.81 - x^2)", 0.405 * np.pi),
        ("not (x*y > 0)", 2),
        ("x % 0.5 < 0.1", 0.8),
        ("polygon((0 0, 1 0, 0 1, 0 0))", 0.5),
    ],
)
def test_a_domain_has_its_area(domain, area):
    assert vem.generate_mesh("octagons", 6, box=BOX, domain=domain).area == pytest.approx(area, rel=1e-9)


def test_a_curve_may_cross_itself():
    lemniscate = vem.generate_mesh("triangles", 5, box=(-1.1, 1.1, -1, 1), domain="(x^2 + y^2)^2 < x^2 - y^2")
    assert lemniscate.area == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(("k", "method"), [(1, "nonconforming"), (2, "conforming"), (4, "nonconforming")])
def test_the_rate_is_k_on_an_annulus_with_constant_data(annuli, k, method):
    problem = vem.Problem(source=0, dirichlet={"x^2 + y^2 == 1": 0, "outer": 1}, exact="log2(hypot(x, y))")
    found, error = rate(annuli, problem, k, method)
    assert found > k - 0.35
    assert k < 4 or error < 1e-5


@pytest.mark.parametrize(
    "diffusion",
    [
        "1000 if x^2 + y^2 < 0.25 else 1",
        {"hypot(x, y) >= 0.5": 1, "otherwise": 1000},
        lambda x, y: np.where(4 * (x**2 + y**2) < 1, 1000, 1),
    ],
)
def test_a_jump_on_a_curve_is_exact_however_it_is_written(discs, diffusion):
    exact = "2*x/1001 if x^2 + y^2 < 0.25 else x - 999/4004*x/(x^2 + y^2)"
    assert rate(discs, vem.Problem(diffusion, source=0, exact=exact), 3, "conforming")[0] > 2.75


def test_refinement_follows_the_curves_of_a_mesh_that_was_saved(annuli, tmp_path):
    def stray(mesh):
        return np.abs(np.linalg.norm(mesh.vertices[mesh.boundaries["hole-1"]], axis=2) - 1).max()

    for suffix in (".npz", ".vtu"):
        annuli[0].save(tmp_path / f"ring{suffix}")
        mesh = vem.read_mesh(tmp_path / f"ring{suffix}")
        assert set(mesh.boundaries) == {"outer", "holes", "hole-1"}
        fine = mesh.refine(np.arange(mesh.n_cells))
        assert stray(fine) < stray(mesh) / 2
        assert fine.area == pytest.approx(3 * np.pi, rel=1e-12)
        solution = vem.solve(fine, vem.Problem(dirichlet={"x^2 + y^2 == 1": 1, "hypot(x, y) == 2": 0}), 2)
        assert solution.flux("outer").total == pytest.approx(2 * np.pi / np.log(2), rel=1e-5)


def test_curve_edges_sets_how_closely_a_curve_is_followed():
    meshes = [vem.generate_mesh("squares", 6, box=BOX, domain="x^2 + y^2 < 0.9", curve_edges=n) for n in (4, 16)]
    rough, fine = (np.abs(np.hypot(*own.vertices[own.boundaries["outer"]].T) - 0.9**0.5).max() for own in meshes)
    assert meshes[1].n_boundary_edges > 3 * meshes[0].n_boundary_edges
    assert fine < rough / 4  # the vertices of a longer arc stray further for the length of their edges


def test_a_point_on_the_true_boundary_is_in_the_mesh(annuli):
    solution, angles = vem.solve(annuli[0], vem.Problem(exact="x")), np.linspace(0, 6, 50)
    assert solution(2 * np.column_stack([np.cos(angles), np.sin(angles)])) == pytest.approx(2 * np.cos(angles))
    with pytest.raises(vem.VemError, match="outside the mesh"):
        solution([(0.98, 0)])


def test_an_equation_picks_an_inner_curve(discs):
    problem = vem.Problem(dirichlet={"x^2 + y^2 == 0.25": 1, "otherwise": 0})
    assert vem.solve(discs[0], problem)([(0.1, 0.2)]) == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("half_width", [1e-2, 1e-6])
def test_a_thin_barrier_has_its_resistance(half_width, method):
    barrier = f"abs(x - 0.43) < {half_width}"
    mesh = vem.generate_mesh("voronoi", 6).split_along(barrier, "wall")
    problem = vem.Problem({"wall": half_width, "otherwise": 1}, dirichlet={"left": 1, "right": 0}, neumann=0)
    assert vem.solve(mesh, problem, 1, method).flux("right").total == pytest.approx(1 / (3 - 2 * half_width))


def test_a_curve_may_run_on_or_close_to_one_that_the_mesh_has():
    disc = vem.generate_mesh("hexagons", 5, box=BOX, domain="x^2 + y^2 < 1")
    named = disc.split_along("hypot(x, y) == 1", "rim")
    assert (named.n_cells, len(named.boundaries["rim"])) == (disc.n_cells, named.n_boundary_faces)
    coated = disc.split_along("x^2 + y^2 < 0.999^2", "core")
    assert [coated.area, coated.cell_areas[coated.regions["core"]].sum()] == pytest.approx([np.pi, np.pi * 0.999**2])


def test_slivers_are_merged_but_not_across_data():
    squares = vem.generate_mesh("squares", 4)
    assert squares.split_along("x == 0.501").cell_areas.min() == pytest.approx(0.249 / 4)
    mesh = vem.Mesh(squares.vertices, squares.cells, cell_data={"K": np.arange(16.0)}).split_along("x == 0.501")
    assert mesh.cell_data["K"] @ mesh.cell_areas == pytest.approx(7.5)


def test_a_slit_stays_open_where_a_curve_crosses_it():
    points = [(0, 0), (1, 0), (1, 1), (0, 1), (1, 0), (0, -1), (1, -1)]
    mesh = vem.Mesh(points, [[0, 1, 2, 3], [5, 6, 4, 0]], keep_slits=True).split_along("x + y/3 == 0.4")
    assert (mesh.n_cells, mesh.n_faces - mesh.n_boundary_faces) == (4, 2)


def test_holes_are_named_from_the_largest_and_a_polygonal_circle_is_picked():
    holes = shapely.Point(3, 1).buffer(0.5), shapely.box(1, 1, 1.01, 1.01)
    mesh = vem.generate_mesh("voronoi", 8, domain=shapely.box(0, 0, 4, 2) - holes[0] - holes[1])
    assert set(mesh.boundaries) == {"left", "right", "bottom", "top", "outer", "holes", "hole-1", "hole-2"}
    problem = vem.Problem(dirichlet={"outer": 0}, neumann={"(x - 3)^2 + (y - 1)^2 == 0.25": 1, "hole-2": 0})
    assert vem.solve(mesh, problem).flux("hole-1").total == pytest.approx(-holes[0].length)


def test_an_outline_with_many_points_leaves_cells_of_a_modest_size():
    circle = shapely.Point(0, 0).buffer(1, quad_segs=400)
    mesh = vem.generate_mesh("squares", 2, domain=circle)
    assert mesh.area == pytest.approx(circle.area, rel=1e-12)
    assert max(map(len, mesh.cells)) < 400


def test_features_become_regions_and_named_lines(tmp_path):
    east = [[0.9, 0], [2, 0], [2, 1], [0.9, 1]]  # not closed, and it overlaps
    features = feature("west", SQUARE), feature("öst", east), feature("river", [[0.2, 0.3], [1.7, 0.3]], "LineString")
    with pytest.warns(vem.VemWarning, match="overlap by an area of 0.1, most of all 'west' and 'öst'"):
        mesh = vem.generate_mesh("hexagons", 5, domain=geojson(tmp_path, *features, encoding="utf-16"))
    areas = {name: mesh.cell_areas[cells].sum() for name, cells in mesh.regions.items()}
    assert areas == pytest.approx({"west": 1, "öst": 1})
    assert np.abs(np.diff(mesh.vertices[mesh.boundaries["river"]], axis=1)).sum() == pytest.approx(1.5)


@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the shared files")
def test_lake_superior():
    path = SHARED / "formats/geojson/lake_superior.geojson"
    with pytest.warns(vem.VemWarning, match="look like degrees"):
        mesh = vem.generate_mesh("voronoi", 40, domain=path)
    assert mesh.area == pytest.approx(9.861503276, rel=1e-9)
    assert sum(name.startswith("hole-") for name in mesh.boundaries) == 9
    assert vem.solve(mesh, vem.Problem(exact="x*y"), 2).errors().h1 < 1e-10


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ("x > 2", r"domain: it is empty: no part of it lies in the box from \(0, 0\) to \(1, 1\)"),
        (shapely.Polygon(), "it is empty"),
        (shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), r"crosses or touches itself at \(0.5, 0.5\)"),
        (shapely.Polygon([(0, 0), (1, 0), (np.inf, 1)]), "point 2, .* is not finite"),
        (shapely.linestrings(np.zeros((200_001, 2))), "200,001 points; the limit is 200,000"),
        ("x == y", "has no area"),
        ("x + y", "is a number, not an equation"),
        ("x < t", "unknown name 't'"),
        ("__import__('os').getpid() > 0", "is not allowed"),
        ("+".join(["abs(x - y)"] * 12) + " < 1", "more smooth pieces than the limit"),
        ("lake.shp", "lake.shp: an outline is read from .geojson"),
        ("absent.geojson", "absent.geojson: no such file"),
        ([(0, 0), (1, 0), (0, 1)], "expected a Shapely geometry"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_bad_domain_is_refused_with_its_cause(domain, message):
    with pytest.raises(vem.VemError, match=message):
        vem.generate_mesh("squares", 4, domain=domain)


def test_a_fault_in_a_file_is_placed(tmp_path):
    path = geojson(tmp_path, feature("good", SQUARE), feature("bow", [[2, 0], [3, 1], [3, 0], [2, 1], [2, 0]]))
    with pytest.raises(vem.VemError, match=r"land.GeoJSON: feature 2 \('bow'\): the outline crosses .* \(2.5, 0.5\)"):
        vem.generate_mesh("squares", 4, domain=path)
    path.write_text(path.read_text()[:-20])
    with pytest.raises(vem.VemError, match=r"land.GeoJSON: line 1, column \d+: this is not valid JSON"):
        vem.generate_mesh("squares", 4, domain=path)


def test_what_cannot_be_cut_is_refused():
    with pytest.raises(vem.VemError, match="'x == 3' does not meet the mesh"):
        vem.generate_mesh("squares", 2).split_along("x == 3")
    with pytest.raises(vem.VemError, match="split_along is for plane meshes only"):
        vem.generate_mesh("cubes", 2).split_along("x == 0.3")
    with pytest.raises(vem.VemError, match="a domain is for plane meshes only"):
        vem.generate_mesh("cubes", 2, domain="x < 0.3")
