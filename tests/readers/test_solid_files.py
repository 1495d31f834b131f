"""Files of 3D meshes: public ones, and ones that people, VTK, meshio, SciPy and vemcore write."""

import json
import warnings

import meshio
import netCDF4
import numpy as np
import pandas as pd
import pytest
import vtk
from helpers import SHARED, needs_shared
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from polyhedra_samples import CORNERS, FILES, boxes, sizes
from scipy.io import savemat
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

import vemcore as vem
from vemcore.cli.commands import main
from vemcore.readers.meshes import files_of, read_unmended

SAVINGS = {
    "plain": str.encode,
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode("utf-8-sig"),
}
# A cube, a pyramid on its top, a prism at its right, and a tetrahedron on the pyramid.
POINTS = np.array([*CORNERS, (0.5, 0.5, 2), (2, 0, 0), (2, 1, 0), (0.5, -1, 1)])
MIXED = {
    "hexahedron": [0, 1, 3, 2, 4, 5, 7, 6],
    "pyramid": [4, 5, 7, 6, 8],
    "wedge": [1, 9, 5, 3, 10, 7],
    "tetra": [4, 5, 8, 11],
}
VOLUMES = {"hexahedron": 1, "pyramid": 1 / 3, "wedge": 1 / 2, "tetra": 1 / 6}


def written(files, folder, saving=str.encode):
    for name, text in files.items():
        (folder / name).write_bytes(saving(text))
    return folder / next(iter(files))


@needs_shared
def test_public_files_give_their_cells_and_volume():
    for row in pd.read_csv(SHARED / "meshes3d/expected.csv").itertuples():
        mesh = vem.read_mesh(SHARED / "meshes3d" / row.file)
        assert (mesh.n_cells, mesh.volume) == (row.cells, pytest.approx(row.volume, rel=1e-10)), row.file
        assert (mesh.n_faces, mesh.n_boundary_faces) == (row.faces, row.boundary_faces), row.file


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("kind", FILES)
def test_text_formats_as_people_save_them(kind, saving, tmp_path):
    mesh = vem.read_mesh(path := written(FILES[kind], tmp_path, SAVINGS[saving]))
    assert (sizes(mesh), mesh.cell_volumes.tolist()) == ((2, 7, 6, 3), pytest.approx([1, 2]))
    assert sorted(files_of(path)) == sorted(tmp_path.iterdir())
    if kind not in ("fvca6", "rf"):
        assert [sorted(face) for face in mesh.boundaries["5"]] == [[0, 1, 2]]
        assert set(mesh.boundaries) <= {"5", "0"}
        assert kind == "su2" or {name: own.tolist() for name, own in mesh.regions.items()} == {"7": [0], "8": [1]}


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("fvca6", "4 4 5 6 7", "4 4 5 6 8", "cell 1 has the face 8"),
        ("fvca6", "4 4 5 6 7", "3 4 5 6", "cell 1 is not closed"),
        ("fvca6", "FACES->", "Sides->", "no section 'Faces->Vertices'"),
        ("fvca6", "Vertices 5", "Vertices 4", "more vertices than"),
        ("fvca6", "3 3 4 5\n", "3 3 4\n", "face 6 of 7 is cut short"),
        ("rf", "2 0\n", "3 0\n", "cell 2 of 3 is cut short"),
        ("rf", "2 0\n", "1 0\n", "more cells than the 1"),
        ("tetgen", "2 4 1", "2 5 1", "4 or 10 nodes, not 5"),
        ("polydim", "4;3;4;5;6", "4;3;4;5;9", "uses face 9"),
        ("polydim", "4;3;4;5;6", "4;3;4", "fewer than its 4 faces"),
        ("polydim", "\n2;8", "\n#DIV/0!;8", "line 4: expected a whole number"),
        ("vtu", "5 42 10", "5 42 12", "cell 2 has 4 points"),
        ("vtu", "5 42 10", "5 42 41", "VTK type 41 is not supported"),
        ("vtu", ">4 3 0 1 2", ">5 3 0 1 2", "faces of cell 1 do not fit"),
        ("vtu", ">4 3 0 1 2", ">4 3 0 1 7", "cell 1 has the vertex index 7"),
        ("vtu", "-1 17 -1", "-1 17", "differ in number"),
        ("medit", "Tetrahedra", "TetrahedraP3", "not supported"),
        ("mfem", "8 4 1", "8 3 1", "geometry 3, which is not 3D"),
    ],
)
def test_bad_files_are_refused_with_their_name_and_cause(kind, old, new, cause, tmp_path):
    name, text = next(iter(FILES[kind].items()))
    with pytest.raises(vem.VemError, match=f"{name}: .*{cause}"):
        vem.read_mesh(written(FILES[kind] | {name: text.replace(old, new)}, tmp_path))


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(list(FILES)), st.randoms(use_true_random=False))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, kind, random):
    files = dict(FILES[kind])
    victim = random.choice(list(files))
    start = random.randrange(len(files[victim]))
    junk = random.choice(["", " ", "\n", "-1", "0", "9", "nan", "1e400", "x", "9" * 30, " 2 ", ".5", "é"])
    files[victim] = files[victim][:start] + junk + files[victim][start + random.choice([0, 1, 2, 3, 9999]) :]
    path = written(files, tmp_path_factory.mktemp("damaged"))
    try:
        with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
            assert vem.read_mesh(path).volume > 0
    except vem.VemError as error:
        assert path.name in str(error)


def test_polydim_faces_without_a_cell_are_a_sign_of_truncation(tmp_path):
    files = FILES["polydim"] | {"Cell3Ds.csv": FILES["polydim"]["Cell3Ds.csv"].partition("\n2;8")[0]}
    with pytest.warns(vem.VemWarning, match="face 4 belongs to no cell"):
        assert vem.read_mesh(written(files, tmp_path)).n_cells == 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.msh", {"file_format": "gmsh22", "binary": True}),
        ("a.msh", {"file_format": "gmsh22", "binary": False}),
        *((f"a.{suffix}", {}) for suffix in ("vtu", "vtk", "mesh", "meshb", "xdmf", "med", "bdf", "vol", "avs", "exo")),
    ],
)
def test_the_standard_cells_as_meshio_writes_them(name, options, tmp_path):
    blocks = [(kind, np.array([cell], dtype=np.int32)) for kind, cell in MIXED.items()]
    meshio.write(tmp_path / name, meshio.Mesh(POINTS, blocks), **options)
    mesh = vem.read_mesh(tmp_path / name)
    assert sizes(mesh) == (4, 17, 14, 2)
    assert sorted(mesh.cell_volumes) == pytest.approx(sorted(VOLUMES.values()))


@pytest.mark.parametrize(("kind", "nodes"), [("tetra", 10), ("hexahedron", 27), ("wedge", 18), ("pyramid", 14)])
def test_binary_gmsh_of_second_order_is_read_by_its_corners(kind, nodes, tmp_path):
    cell = np.pad(MIXED[kind], (0, nodes - len(MIXED[kind])))
    meshio.write(tmp_path / "a.msh", meshio.Mesh(POINTS, [(f"{kind}{nodes}", [cell])]), "gmsh", binary=True)
    with pytest.warns(vem.VemWarning, match="read by their corners"):
        assert vem.read_mesh(tmp_path / "a.msh").volume == pytest.approx(VOLUMES[kind])


def test_exodus_side_sets_name_faces(tmp_path):
    meshio.write(tmp_path / "a.exo", meshio.Mesh(POINTS, [(kind, [MIXED[kind]]) for kind in ("hexahedron", "wedge")]))
    with netCDF4.Dataset(tmp_path / "a.exo", "a") as file:
        file.createDimension("num_side_ss1", 2)
        for name, values in {"elem_ss1": [1, 2], "side_ss1": [1, 4]}.items():
            file.createVariable(name, "i4", "num_side_ss1")[:] = values
    mesh = vem.read_mesh(tmp_path / "a.exo")
    assert [mesh.vertices[face, 1].tolist() for face in mesh.boundaries["1"]] == [[0] * 4, [0] * 3]


def cell_array(items):
    array = np.empty(len(items), dtype=object)
    for row, item in enumerate(items):
        array[row] = item
    return array


def test_matlab_layouts(tmp_path):
    def read(**variables):
        savemat(tmp_path / "a.mat", variables)
        return sizes(vem.read_mesh(tmp_path / "a.mat"))

    mesh = vem.generate_mesh("voronoi-3d", 2)
    cells = [cell_array([face[::-1] + 1.0 for face in cell]) for cell in mesh.cells]
    assert read(node3=mesh.vertices, elem3=cell_array(cells), node=np.eye(3), elem=[1, 2, 3]) == sizes(mesh)
    assert read(node3=mesh.vertices, elem3=cell_array(cells[:1]))[3] == round(mesh.cell_volumes[0], 6)
    points, cubes = boxes(((0, 0, 0), 1), ((1, 0, 0), 1))
    assert read(node=points, elem=cell_array(list(cubes + 1))) == (2, 11, 10, 2)
    tetrahedra = np.array([[1, 2, 3, 5], [2, 3, 5, 8]])
    assert read(node=CORNERS, elem=tetrahedra) == (2, 7, 6, 0.5)
    assert read(p=CORNERS.T, t=np.vstack([tetrahedra.T, [1, 1]])) == (2, 7, 6, 0.5)
    with pytest.raises(vem.VemError, match="a surface in 3D space"):
        read(node=points, elem=cubes[0] + 1)


def volumes_by_vtk(grid):
    measure = vtk.vtkCellSizeFilter()
    measure.SetInputData(grid)
    measure.Update()
    return vtk_to_numpy(measure.GetOutput().GetCellData().GetArray("Volume"))


def write_by_vtk(writer, grid, path):
    writer.SetInputData(grid)
    writer.SetFileName(str(path))
    writer.Write()


@pytest.mark.parametrize("code", [10, 11, 12, 13, 14, 15, 16, 24, 25, 26, 27, 29, 37, 71, 72, 73, 78, 79, 80])
def test_each_volume_cell_of_vtk(code, tmp_path):
    source = vtk.vtkCellTypeSource(cell_type=10 if code == 11 else code, cell_order=2, blocks_dimensions=(2, 1, 1))
    source.Update()
    grid = source.GetOutput()
    if code == 11:
        append = vtk.vtkAppendFilter()
        append.AddInputData(vtk.vtkImageData(dimensions=(3, 2, 2)))
        append.Update()
        grid = append.GetOutput()
    write_by_vtk(vtk.vtkXMLUnstructuredGridWriter(), grid, tmp_path / "a.vtu")
    with warnings.catch_warnings(record=True, action="always") as caught:
        mesh = vem.read_mesh(tmp_path / "a.vtu")
    assert grid.GetCellType(0) == code
    assert any("corners" in str(warning.message) for warning in caught) == (code > 16)
    assert mesh.cell_volumes == pytest.approx(np.abs(volumes_by_vtk(grid)), rel=1e-5)


@pytest.fixture
def named_mesh():
    mesh = vem.generate_mesh("voronoi-3d", 3)
    inner = mesh.topology.face_vertices.take(np.setdiff1d(np.arange(mesh.n_faces), mesh.topology.boundary_faces)[:3])
    return vem.Mesh(
        mesh.vertices,
        mesh.cells,
        {**mesh.boundaries, "Zulauf <ü>": [*inner.listed(), mesh.boundaries["top"][0]]},
        {"core": [3, 13]},
        cell_data={"centre": mesh.cell_centroids},
        point_data={"x": mesh.vertices[:, 0]},
    )


def assert_same(mesh, other):
    assert other.has_cells_of(mesh)
    for mapping in ("regions", "cell_data", "point_data", "boundaries"):
        np.testing.assert_equal(getattr(other, mapping), getattr(mesh, mapping))


def read_by_vtk(path):
    reader = vtk.vtkXMLUnstructuredGridReader(file_name=str(path))
    reader.Update()
    return reader.GetOutput()


def test_a_saved_mesh_is_read_by_vtk_and_by_vemcore(named_mesh, tmp_path):
    named_mesh.save(tmp_path / "a.vtu")
    assert_same(named_mesh, vem.read_mesh(tmp_path / "a.vtu"))
    grid = read_by_vtk(tmp_path / "a.vtu")
    assert volumes_by_vtk(grid)[:27] == pytest.approx(named_mesh.cell_volumes)
    assert (vtk_to_numpy(grid.GetCellData().GetArray("centre"))[:27] == named_mesh.cell_centroids).all()
    assert vtk_to_numpy(grid.GetCellData().GetArray("boundary:Zulauf <ü>")).sum() == 4


@pytest.mark.parametrize(("version", "file_type"), [(None, None), (42, 1), (42, 2), (51, 1), (51, 2)])
def test_polyhedra_as_vtk_writes_them(version, file_type, named_mesh, tmp_path):
    named_mesh.save(tmp_path / "a.vtu")
    grid, path = read_by_vtk(tmp_path / "a.vtu"), tmp_path / ("b.vtk" if version else "b.vtu")
    if version:
        write_by_vtk(vtk.vtkUnstructuredGridWriter(file_version=version, file_type=file_type), grid, path)
    else:
        grid.GetCellData().RemoveArray("boundary:Zulauf <ü>")  # VTK would write the name as it is, which is no XML
        write_by_vtk(vtk.vtkXMLUnstructuredGridWriter(), grid, path)
        assert b"polyhedron_to_faces" in path.read_bytes()
    mesh = vem.read_mesh(path)
    assert sizes(mesh) == sizes(named_mesh)
    assert mesh.cell_data["centre"] == pytest.approx(mesh.cell_centroids)
    np.testing.assert_equal(mesh.boundaries["left"], named_mesh.boundaries["left"])


def test_ghost_cells_are_left_out(named_mesh, tmp_path):
    named_mesh.save(tmp_path / "a.vtu")
    grid = read_by_vtk(tmp_path / "a.vtu")
    ghosts = numpy_to_vtk((np.arange(grid.GetNumberOfCells()) == 13).astype(np.uint8), deep=True)
    ghosts.SetName("vtkGhostType")
    grid.GetCellData().AddArray(ghosts)
    write_by_vtk(vtk.vtkUnstructuredGridWriter(), grid, tmp_path / "b.vtk")
    with warnings.catch_warnings(action="ignore", category=vem.VemWarning):  # of the ghost's named faces
        mesh = vem.read_mesh(tmp_path / "b.vtk")
    assert mesh.cell_volumes == pytest.approx(np.delete(named_mesh.cell_volumes, 13))


def test_pieces_are_joined_but_not_for_their_data_alone(tmp_path):
    texts = []
    for x in (0, 1):
        vem.Mesh(*boxes(((x, 0, 0), 1)), point_data={"u": [x] * 8}).save(tmp_path / "a.vtu")
        texts.append((tmp_path / "a.vtu").read_text())
    second = texts[1][texts[1].index("<Piece") : texts[1].index("</Piece>")]
    (tmp_path / "a.vtu").write_text(texts[0].replace("</Piece>", f"</Piece>{second}</Piece>"))
    with pytest.warns(vem.VemWarning, match="joined 4 vertices"):
        assert sizes(vem.read_mesh(tmp_path / "a.vtu")) == (2, 11, 10, 2)
    assert sizes(vem.read_mesh(tmp_path / "a.vtu", keep_slits=True)) == (2, 11, 10, 2)
    apart = read_unmended(tmp_path / "a.vtu")
    assert (sizes(apart), apart.point_data["u"].tolist()) == ((2, 12, 12, 2), [0] * 8 + [1] * 8)


def test_the_command_line_generates_and_describes(tmp_path, capsys):
    def info(*words):
        assert main(["mesh", "generate", *(word.format(tmp_path / "a.vtu") for word in words)]) == 0
        capsys.readouterr()
        assert main(["mesh", "info", str(tmp_path / "a.vtu"), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert info("--box", "-1", "1", "0", "3", "squares", "2", "{}")["area"] == 6
    box = ["--box", "-1e0", "1", "0", "2", "0", "2"]
    assert info(*box, "cubes", "2", "{}") == (found := info("cubes", "2", "{}", *box))
    keys = ("dimension", "cells", "faces", "boundary_faces", "volume", "faces_per_cell")
    assert [found[key] for key in keys] == [3, 8, 36, 24, 8, [6, 6]]
    assert main(["mesh", "info", str(tmp_path / "a.vtu")]) == 0
    assert "front (4 faces)" in capsys.readouterr().out
    assert main(["mesh", "generate", "cubes", "2", str(tmp_path / "a.vtu"), *box[:5]]) == 1
    assert "zmin, zmax" in capsys.readouterr().err
