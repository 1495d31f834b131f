"""Random meshes, cut along random curves: in general position, through vertices, and along edges."""

import numpy as np
import pytest
import shapely

import vemcore as vem

FAMILIES = ("squares", "triangles", "hexagons", "octagons", "voronoi", "kershaw", "remapped")


def random_mesh(rng):
    """With a region, data, and perhaps hanging nodes, far from the origin or very small."""
    scale, offset = [(1, 0), (1, 0), (1e-4, 0), (1e3, 4e5)][rng.integers(4)]
    mesh = vem.generate_mesh(rng.choice(FAMILIES), rng.integers(1, 7), box=(offset, offset + scale) * 2)
    if rng.random() < 0.3:
        mesh = mesh.refine(rng.random(mesh.n_cells) < 0.3)
    regions = {"some": np.append(0, np.flatnonzero(rng.random(mesh.n_cells) < 0.3))}
    data = {"linear": (mesh.vertices - offset) @ [1, 2] / scale}
    return vem.Mesh(mesh.vertices, mesh.cells, mesh.boundaries, regions, point_data=data), scale, offset


def random_curve(rng, mesh, scale, offset):
    """A curve, and the Shapely geometry of what it encloses or of the line itself."""
    a, b, c = mesh.vertices[rng.choice(mesh.n_vertices, 3, replace=False)]
    anywhere = offset + scale * rng.uniform(0.05, 0.95, (6, 2))
    cell = mesh.vertices[mesh.cells[rng.integers(mesh.n_cells)]]
    match rng.integers(7):
        case 0:
            return (shapely.LineString(anywhere),) * 2
        case 1:
            return (shapely.LineString([a, b, anywhere[0]]),) * 2
        case 2:  # along edges, or missing them by little
            miss = scale * rng.choice([0, 1e-15, 1e-12, 1e-9, 1e-6]) * rng.normal(size=(4, 2))
            return (shapely.LineString(np.vstack([cell[:3], anywhere[:1]]) + miss),) * 2
        case 3:
            return (shapely.Point(anywhere[0]).buffer(scale * 10 ** rng.uniform(-3, -0.3), quad_segs=3),) * 2
        case 4:
            return (shapely.MultiPoint([a, b, c, anywhere[0]]).convex_hull,) * 2
    # A circle through a vertex, or one that is tangent to the lines of a grid.
    centre = anywhere[0] if rng.random() < 0.5 else np.full(2, offset + scale / 2)
    radius = np.linalg.norm(a - centre).clip(0.1 * scale, 0.5 * scale)
    text = f"(x - {centre[0]:.17g})^2 + (y - {centre[1]:.17g})^2 < {radius:.17g}^2"
    return text, shapely.Point(centre).buffer(radius, quad_segs=1000)


def length_of(mesh, name):
    return np.linalg.norm(np.diff(mesh.vertices[mesh.boundaries[name]], axis=1), axis=2).sum()


def assert_sound(mesh, scale, offset, method):
    assert vem.Mesh(mesh.vertices, mesh.cells, keep_slits=True).n_faces == mesh.n_faces
    names = {"X": f"(x - {offset})/{scale}", "Y": f"(y - {offset})/{scale}"}
    problem = vem.Problem(scale, (1, 0.5), exact="X^2 - 3*X*Y + Y", parameters=names)
    assert vem.solve(mesh, problem, 2, method).errors().l2 < 1e-8


@pytest.mark.parametrize("seed", range(16))
def test_a_split_keeps_the_area_the_names_and_the_patch_test(seed):
    rng = np.random.default_rng(seed)
    whole, scale, offset = random_mesh(rng)
    mesh, box = whole, shapely.box(offset, offset, offset + scale, offset + scale)
    for name in ("first", "second"):
        curve, shape = random_curve(rng, mesh, scale, offset)
        mesh = mesh.split_along(curve, name)
        if shape.area:
            enclosed = mesh.cell_areas[mesh.regions[name]].sum()
            assert enclosed == pytest.approx(shape.intersection(box).area, rel=1e-5)
        elif box.buffer(-1e-5 * scale).contains(shape):
            slack = 1e-2 if mesh.topology.curves else 1e-5  # an end on a curve's edge moves onto the curve itself
            assert length_of(mesh, name) == pytest.approx(shapely.union_all([shape]).length, rel=slack)
    if seed % 2:
        mesh = mesh.refine(rng.random(mesh.n_cells) < 0.5)
    assert mesh.area == pytest.approx(scale**2, rel=1e-11)
    assert [length_of(mesh, side) for side in whole.boundaries] == pytest.approx([scale] * 4, rel=1e-11)
    before, after = (each.cell_areas[each.regions["some"]].sum() for each in (whole, mesh))
    assert after == pytest.approx(before, rel=1e-6)
    # A vertex that is moved onto a curve keeps its data.
    wanted = pytest.approx((mesh.vertices - offset) @ [1, 2] / scale, abs=2e-2 if mesh.topology.curves else 1e-9)
    assert mesh.point_data["linear"] == wanted
    assert_sound(mesh, scale, offset, ("conforming", "nonconforming")[seed // 2 % 2])


@pytest.mark.parametrize("seed", range(8))
def test_a_clipped_mesh_has_the_area_and_the_rings_of_its_domain(seed):
    rng = np.random.default_rng(seed)
    # Corners on a grid make rings that touch, and that run along the cells' edges.
    triangles = shapely.polygons(rng.integers(0, 9, (5, 3, 2)) / 8 if seed % 2 else rng.random((5, 3, 2)))
    domain = shapely.symmetric_difference(
        *(shapely.union_all(shapely.make_valid(own)) for own in np.split(triangles, [3]))
    )
    polygons = [part for part in shapely.get_parts(domain) if part.area > 1e-12]
    domain = shapely.MultiPolygon(polygons)
    mesh = vem.generate_mesh(rng.choice(FAMILIES), rng.choice([1, 2, 4, 8, 13]), box=(0, 1, 0, 1), domain=domain)
    assert mesh.area == pytest.approx(domain.area, rel=1e-9)
    rings = [name for name in mesh.boundaries if name == "outer" or name.startswith("hole-")]
    assert sum(length_of(mesh, name) for name in rings) == pytest.approx(domain.length, rel=1e-8)
    assert_sound(mesh, 1, 0, "nonconforming")
