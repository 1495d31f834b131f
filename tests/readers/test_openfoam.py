import gzip
import shutil

import numpy as np
import pytest
from foam_samples import Writer, write_case
from helpers import SHARED, needs_shared
from warped_samples import shaken

import vemcore as vem
from vemcore.readers.meshes import files_of

WRITERS = {
    "text": Writer(),
    "binary": Writer(True),
    "long labels": Writer(True, "<i8"),
    "big": Writer(True, ">i4", ">f8"),
}


def swirl(points):
    return np.array([1.0, 0, 0]) + points @ np.array([[0, 0.2, 0], [-0.2, 0, 0], [0, 0, 0]])


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "my case", vem.generate_mesh("voronoi-3d", 2), velocity=swirl)


def slice_case(folder):
    """One cell thick in z."""
    from warped_samples import layers

    mesh = layers(vem.generate_mesh("hexagons", 4), 1, lambda x, y, s: 0.1 * s)
    sides = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1), "front": (2, 0), "back": (2, 0.1)}
    faces = mesh.topology.face_vertices.listed()
    named = {
        name: [own for own in faces if (mesh.vertices[own, axis] == at).all()] for name, (axis, at) in sides.items()
    }
    return write_case(folder, vem.Mesh(mesh.vertices, mesh.cells, named), velocity=swirl)


@pytest.mark.parametrize("layout", [*WRITERS, "gzip", "windows"])
def test_every_layout_gives_the_mesh_its_names_and_its_fields(layout, tmp_path):
    given = shaken("prisms", 2, 0.1)
    write_case(tmp_path, given, WRITERS.get(layout), swirl)
    for file in [file for file in tmp_path.rglob("*") if file.is_file() and layout not in WRITERS]:
        if layout == "gzip":
            file.with_suffix(".gz").write_bytes(gzip.compress(file.read_bytes()))
            file.unlink()
        else:
            file.write_bytes(file.read_text().replace("\n", "\r\n").encode("utf-16"))
    mesh = vem.read_mesh(tmp_path)
    assert mesh.cell_volumes == pytest.approx(given.cell_volumes)
    assert {name: len(own) for name, own in mesh.boundaries.items()} == {
        n: len(own) for n, own in given.boundaries.items()
    }
    assert mesh.regions["porous"].tolist() == [0, 1]
    assert mesh.cell_data["U"] == pytest.approx(swirl(given.cell_centroids))
    assert mesh.cell_data["D"][0].tolist() == [1, 2, 3, 0.5, 0, 0]


def test_any_part_of_a_case_names_it(case):
    (case / "case.foam").touch()
    shutil.copytree(case / "0.5", case / "10", ignore=shutil.ignore_patterns("U", "D", "phi"))
    shutil.copytree(case / "0.5", case / "2")
    fields = {"": ["T"], "case.foam": ["T"], "2": ["D", "T", "U"], "0.5/U": ["U"]}
    fields |= dict.fromkeys(("constant", "constant/polyMesh", "constant/polyMesh/faces"), ())
    for part, names in fields.items():
        assert list(vem.read_mesh(case / part).cell_data) == list(names), part
    assert {file.name for file in files_of(case)} == {
        "points",
        "faces",
        "owner",
        "neighbour",
        "boundary",
        "cellZones",
        "T",
    }


def test_a_time_folder_may_move_the_points(case):
    points, writer = vem.read_mesh(case).vertices, Writer()
    writer.file(case / "0.5/polyMesh/points", "vectorField", writer.numbers(2 * points))
    assert (vem.read_mesh(case).volume, vem.read_mesh(case / "constant/polyMesh").volume) == pytest.approx((8, 1))


@pytest.mark.parametrize("layout", ["text", "binary"])
@pytest.mark.parametrize("name", ["points", "faces", "owner", "neighbour", "boundary", "cellZones", "U", "phi"])
def test_a_file_that_is_cut_anywhere_is_named(layout, name, tmp_path):
    write_case(tmp_path, vem.generate_mesh("cubes", 2), WRITERS[layout], swirl)
    whole = (file := next(tmp_path.rglob(name))).read_bytes().rstrip()
    for length in np.linspace(60 if name[0] in "Up" else 0, len(whole) - 1, 14).astype(int):
        if name in ("U", "phi") and b"*/" in whole[:length] and b"FoamFile" not in whole[:length]:
            continue  # a banner alone may be a file to include
        file.write_bytes(whole[:length])
        with pytest.raises(vem.VemError, match=rf"/{name}: "):
            vem.read_mesh(tmp_path)


@pytest.mark.parametrize(
    ("inside", "cause"),
    [("uniform $speed", "need OpenFOAM"), ("nonuniform List<scalar> 2(1 2)", "2 values, where the mesh needs 8")],
)
def test_a_field_that_cannot_be_used_is_left_out(case, inside, cause):
    Writer().file(case / "0.5/p", "volScalarField", f"internalField {inside};\nboundaryField {{}}\n")
    with pytest.warns(vem.VemWarning, match=f"p: this field is left out.*{cause}"):
        assert "p" not in vem.read_mesh(case).cell_data


def test_a_case_with_no_mesh_says_what_to_run(case):
    shutil.rmtree(case / "constant/polyMesh")
    (case / "processor0").mkdir()
    with pytest.raises(vem.VemError, match="reconstructParMesh"):
        vem.read_mesh(case)


@pytest.mark.parametrize(("method", "k"), [("nonconforming", 1), ("conforming", 2), ("dg", 1), ("hho", 0)])
def test_phi_carries_a_constant_through_warped_cells(method, k, tmp_path):
    mesh = vem.read_mesh(write_case(tmp_path, shaken("prisms", 2, 0.1), velocity=lambda at: 0 * at + [1, 0.5, 0.2]))
    problem = vem.Problem(1e-8, tmp_path / "0.5/phi", inlet=1, conservative=True)
    solution = vem.solve(mesh, problem, k, method)
    assert solution.extremes() == pytest.approx((1, 1), abs=1e-9)
    assert solution.flux("right").total == pytest.approx(
        mesh.topology.fluxes["phi"][mesh.topology.faces_by_name()["right"]].sum()
    )


def test_phi_is_the_flow_that_was_written(case, tmp_path):
    write_case(case, vem.generate_mesh("voronoi-3d", 2), velocity=lambda at: 0 * at + [1, 0.5, 0.2])
    vem.read_mesh(case).save(tmp_path / "mesh.npz")
    problem = vem.Problem(1e-3, {"array": "phi"}, source=1 + 0.5 * 2 + 0.2 * 3, dirichlet="x + 2*y + 3*z")
    vem.solve(vem.read_mesh(tmp_path / "mesh.npz"), problem).save(tmp_path / "u.npz")
    solution = vem.load_solution(tmp_path / "u.npz")
    assert solution([(0.3, 0.4, 0.5)]) == pytest.approx(2.6)
    assert solution.flux("left").advective == pytest.approx(-2.5)


def test_fluxes_that_do_not_balance_have_sources(tmp_path):
    mesh = vem.read_mesh(write_case(tmp_path, vem.generate_mesh("cubes", 2), velocity=lambda at: at * [1, 0, 0]))
    solution = vem.solve(mesh, vem.Problem(1e-3, {"array": "phi"}, injected=3, neumann=0))
    assert solution.flux("right").total == pytest.approx(3)


def test_the_plane_of_a_case_keeps_its_names_fields_and_fluxes(tmp_path):
    plane = vem.read_mesh(slice_case(tmp_path), dimension=2)
    assert (plane.area, sorted(plane.boundaries)) == (pytest.approx(1), ["bottom", "left", "right", "top"])
    assert plane.cell_data["U"] == pytest.approx(swirl(np.pad(plane.cell_centroids, ((0, 0), (0, 1))))[:, :2])
    assert plane.cell_data["D"][0].tolist() == [1, 0.5, 0.5, 2]
    problem = vem.Problem(1e-6, {"array": "phi"}, inlet=1)
    assert vem.solve(plane, problem).flux("right").total == pytest.approx(0.9)
    assert vem.adapt(plane, problem, max_dofs=300)[-1].extremes() == pytest.approx((1, 1), abs=1e-9)


def test_only_a_mesh_that_is_one_cell_thick_has_a_plane(case):
    with pytest.raises(vem.VemError, match="one cell thick"):
        vem.read_mesh(case, dimension=2)


@needs_shared
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_tracer_in_a_real_flow_keeps_a_constant_and_its_mass(dimension):
    mesh = vem.read_mesh(SHARED / "formats/openfoam/channel2d", dimension=dimension)
    solution = vem.solve(mesh, vem.Problem(1e-6, {"array": "phi"}, inlet={"inlet": 1}, neumann=0, conservative=True))
    assert solution.extremes() == pytest.approx((1, 1), abs=1e-9)
    assert solution.flux("outlet").total == pytest.approx(0.1 if dimension == 3 else 1, rel=1e-9)


def test_a_face_that_is_twisted_into_a_bow_tie_is_split_with_its_flux(tmp_path):
    """Two pyramids on one such face. snappyHexMesh makes a few, and checkMesh passes them."""
    twisted = [(0, 0, -0.13), (-0.39, -0.03, 0.13), (1.15, 2.34, -0.13), (-0.39, 1.71, 0.13)]
    middle, twist = np.mean(twisted, axis=0), np.array([-1, 1, -1, 1]) @ twisted
    points = np.array([*twisted, middle + twist, middle - twist])
    walls = [[(side + 1) % 4, side, 4] for side in range(4)] + [[side, (side + 1) % 4, 5] for side in range(4)]
    faces, flow = [[0, 1, 2, 3], *walls], np.array([0.3, 0.2, 1])
    writer, home = Writer(), tmp_path / "constant/polyMesh"
    writer.file(home / "points", "vectorField", writer.numbers(points))
    writer.file(
        home / "faces", "faceList", f"9({' '.join(f'{len(own)}{tuple(own)}' for own in faces)})".replace(",", "")
    )
    writer.file(home / "owner", "labelList", "9(1 0 0 0 0 1 1 1 1)")
    writer.file(home / "neighbour", "labelList", "1{0}")
    writer.file(home / "boundary", "polyBoundaryMesh", "1(all {type patch; nFaces 8; startFace 1;})")
    phi = [np.cross(points[own], np.roll(points[own], -1, axis=0)).sum(axis=0) @ flow / 2 for own in faces]
    values = "nonuniform List<scalar> ", writer.numbers(phi[1:])
    body = f"internalField uniform {phi[0]};\nboundaryField {{ all {{ value ", *values, "; } }"
    writer.file(tmp_path / "1/phi", "surfaceScalarField", *body)
    mesh = vem.read_mesh(tmp_path)
    assert (mesh.n_faces, mesh.n_vertices) == (12, 7)
    fluxes, is_inner = mesh.topology.fluxes["phi"], ~mesh.topology.is_outer
    assert abs(fluxes[is_inner].sum()) == pytest.approx(abs(phi[0]))
    tracer = vem.Problem(1e-3, {"array": "phi"}, inlet=1, conservative=True)
    assert vem.solve(mesh, tracer).extremes() == pytest.approx((1, 1))
