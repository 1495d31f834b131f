"""Mesh files: public ones, ones that meshio, VTK and SciPy write, and damaged ones."""

import warnings

import meshio
import numpy as np
import pandas as pd
import pytest
import vtk
from helpers import METHODS, SHARED, counts, needs_shared, patch_problem
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import vemcore as vem

POLYGONS = vem.generate_mesh("voronoi", 4)
TRIANGLES = vem.generate_mesh("triangles", 3)

# A unit square and a triangle beside it.
EXPECTED = (2, 6, 5, 1.5)
TEXTS = {
    "a.off": "OFF\n# note\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n4 0 1 2 3 255 0 0\n3 1 4 2\n",
    "a.obj": "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvn 0 0 1\ng 7\nf -4//1 -3//1 \\\n -2//1 -1//1\n"
    "v 2 0 0\ng 8\nf 2 -1 3\ng 5\nl 4 1\n",
    "a.typ1": "vertices\n5\n0 0\n1.0D0 0\n1 1\n0 1\n2 0\ntriangles\n1\n2 5 3\nquadrangles\n1\n1 2 3 4\n",
    "a.typ2": " Vertices\n 5\n0 0\n1 0\n1 1\n0 1\n2 0\n Control volumes\n2\n4 1 2\n3 4\n3 2 5 3\ncenters\n.5 .5\n1 0\n",
    "a.mesh": "MeshVersionFormatted 1\nDimension\n2\nVertices\n5\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\nCorners 1 1\n"
    "Edges 1\n4 1 5\nQuadrilaterals 1\n1 2 3 4 7\nTriangles 1\n2 5 3 8\nEnd\n",
    "a.vtk": "# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 5 float\n0 0 0 1 0 0 1 1 0 0 1 0 2 0 0\n"
    "POLYGONS 2 9\n4 0 1 2 3\n3 1 4 2\nLINES 1 3\n2 3 0\nCELL_DATA 3\n"
    "SCALARS region int\nLOOKUP_TABLE default\n5 7 8\n",
    "a2.msh": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n10 0 0 0\n20 1 0 0\n30 1 1 0\n40 0 1 0\n5 2 0 0\n"
    "$EndNodes\n$Elements\n3\n1 1 2 5 1 40 10\n2 3 2 7 1 10 20 30 40\n3 2 3 8 1 0 20 5 30\n$EndElements\n",
    "a4.msh": "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 1 2 0\n1 0 0 0 0 1 0 1 5 0\n1 0 0 0 1 1 0 1 7 0\n"
    "2 1 0 0 2 1 0 1 8 0\n$EndEntities\n$Nodes\n2 5 1 5\n1 1 1 2\n1\n4\n0 0 0 0\n0 1 0 1\n2 1 0 3\n2\n3\n5\n1 0 0\n"
    "1 1 0\n2 0 0\n$EndNodes\n$Elements\n3 3 1 3\n1 1 1 1\n1 4 1\n2 1 3 1\n2 1 2 3 4\n2 2 2 1\n3 2 5 3\n$EndElements\n",
    "a.vtu": '<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="5" NumberOfCells="2">\n'
    '<Points><DataArray type="Float32">0 0 0 1 0 0 1 1 0 0 1 0 2 0 0</DataArray></Points>\n<Cells>\n'
    '<DataArray Name="connectivity">0 1 3 2 1 4 2</DataArray><DataArray Name="offsets">4 7</DataArray>\n'
    '<DataArray Name="types">8 5</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>\n',
}
SETS = {
    "b.ele": {
        "b.node": "5 2 0 0\n0 0 0\n1 1 0\n2 1 1\n3 0 1 # note\n4 2 0\n",
        "b.ele": "3 3 1\n0 0 1 2 7\n1 0 2 3 7\n2 1 4 2 8\n",
        "b.poly": "0 2 0 1\n1 1\n0 3 0 5\n0\n",
    },
    "Cell2Ds.csv": {
        "Cell0Ds.csv": "Id;Marker;Active;X;Y;Z\n0;1;1;0;0;0\n1;1;1;1;0;0\n2;1;1;1;1;0\n3;1;1;0;1;0\n4;1;1;2;0;0\n",
        "Cell1Ds.csv": "End,Id,Origin,Marker\n0,0,3,5\n",
        "Cell2Ds.csv": "Id;Marker;Active;NumVertices;Vertices\n"
        "0;9;0;4;0;1;2;3\n1;7;1;3;0;1;2\n2;7;1;3;0;2;3\n3;8;1;3;1;4;2\n",
    },
}
SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\\\n", "").replace("\n", " \n\n")).encode(),
}


@needs_shared
def test_public_files_give_their_counts_and_pass_the_patch_test():
    for row in pd.read_csv(SHARED / "meshes/expected.csv").itertuples():
        with warnings.catch_warnings(record=True, action="always") as caught:
            mesh = vem.read_mesh(SHARED / "meshes" / row.file)
        assert len(caught) == ("quadratic" in row.file), row.file
        assert (mesh.n_cells, mesh.n_edges, mesh.n_boundary_edges) == (row.cells, row.edges, row.boundary_edges)
        assert mesh.area == pytest.approx(row.area, rel=1e-10)
        for method in METHODS:
            assert vem.solve(mesh, patch_problem(2), 2, method).errors().h1 < 1e-10, row.file


@needs_shared
def test_an_entity_keeps_all_its_physical_names():
    mesh = vem.read_mesh(SHARED / "meshes/gmsh/two41.msh")
    assert {name: len(edges) for name, edges in mesh.boundaries.items()} == {"bottom": 8, "wall": 32}
    assert list(map(len, vem.read_mesh(SHARED / "meshes/gmsh/twosurf22.msh").regions.values())) == [162, 162]


def assert_named(mesh):
    assert mesh.vertices[mesh.boundaries["5"]].tolist() == [[[0, 1], [0, 0]]]
    assert {name: mesh.cell_areas[cells].sum() for name, cells in mesh.regions.items()} == {"7": 1, "8": 0.5}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_text_formats_as_people_save_them(name, saving, tmp_path):
    path = tmp_path / name.upper()
    path.write_bytes(SAVINGS[saving](TEXTS[name]))
    mesh = vem.read_mesh(path)
    assert counts(mesh) == EXPECTED
    if name.endswith(("obj", "mesh", "vtk", "msh")):
        assert_named(mesh)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", SETS)
def test_formats_of_several_files(name, saving, tmp_path):
    for file, text in SETS[name].items():
        (tmp_path / file).write_bytes(SAVINGS[saving](text))
    mesh = vem.read_mesh(tmp_path / name)
    assert counts(mesh) == (3, 7, 5, 1.5)
    assert_named(mesh)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *(("a.msh", {"file_format": kind, "binary": binary}) for kind in ("gmsh", "gmsh22") for binary in (0, 1)),
        *(("a.vtk", {"file_format": kind, "binary": binary}) for kind in ("vtk42", "vtk51") for binary in (0, 1)),
        *(("a.vtu", {"compression": compression}) for compression in (None, "zlib", "lzma")),
        *((f"a.{suffix}", {}) for suffix in ("mesh", "meshb", "off", "obj")),
    ],
)
def test_files_that_meshio_writes(name, options, tmp_path):
    points = np.column_stack([TRIANGLES.vertices, np.zeros(TRIANGLES.n_vertices)])
    meshio.write(tmp_path / name, meshio.Mesh(points, [("triangle", np.array(TRIANGLES.cells))]), **options)
    np.testing.assert_allclose(vem.read_mesh(tmp_path / name).cell_centroids, TRIANGLES.cell_centroids)


def vtk_source(path):
    """VTK's own reading of a mesh that we wrote, with data arrays that a reader must step over."""
    POLYGONS.save(path)
    reader, elevation = vtk.vtkXMLUnstructuredGridReader(), vtk.vtkElevationFilter()
    reader.SetFileName(str(path))
    elevation.SetInputConnection(reader.GetOutputPort())
    elevation.Update()
    return elevation.GetOutput()


@pytest.mark.parametrize("polydata", [False, True])
@pytest.mark.parametrize(
    "steps",
    [
        "SetDataModeToAscii",
        "SetDataModeToBinary",
        "SetDataModeToBinary SetCompressorTypeToNone SetHeaderTypeToUInt64",
        "SetCompressorTypeToLZMA",
        "SetCompressorTypeToNone",
        "EncodeAppendedDataOff SetByteOrderToBigEndian",
        "EncodeAppendedDataOff SetCompressorTypeToNone SetHeaderTypeToUInt64",
        "SetFileTypeToASCII",
        "SetFileTypeToBinary",
        "SetFileTypeToBinary 42",
    ],
)
def test_files_that_vtk_writes(steps, polydata, tmp_path):
    data = vtk_source(tmp_path / "source.vtu")
    if polydata:
        surface = vtk.vtkGeometryFilter()
        surface.SetInputData(data)
        surface.Update()
        data = surface.GetOutput()
    legacy = "FileType" in steps
    writer = getattr(vtk, f"vtk{'' if legacy else 'XML'}{'PolyData' if polydata else 'UnstructuredGrid'}Writer")()
    for step in steps.split():
        writer.SetFileVersion(42) if step == "42" else getattr(writer, step)()
    path = tmp_path / ("a.vtk" if legacy else "a.vtp" if polydata else "a.vtu")
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    writer.Write()
    mesh = vem.read_mesh(path)
    order = np.sort if polydata else np.asarray  # the geometry filter reorders cells
    np.testing.assert_allclose(order(mesh.cell_areas), order(POLYGONS.cell_areas), rtol=1e-4)
    assert {name: len(edges) for name, edges in mesh.boundaries.items()} == {
        name: len(edges) for name, edges in POLYGONS.boundaries.items()
    }


def test_every_piece_of_a_vtu_is_read(tmp_path):
    head, piece, tail = TEXTS["a.vtu"].replace("<Piece", "|<Piece").replace("</Piece>", "</Piece>|").split("|")
    mirrored = piece.replace("0 0 0 1 0 0 1 1 0 0 1 0 2 0 0", "0 0 0 -1 0 0 -1 1 0 0 1 0 -2 0 0")
    (tmp_path / "a.vtu").write_text(head + piece + mirrored + tail)
    with pytest.warns(vem.VemWarning, match="joined 2 vertices"):
        assert counts(vem.read_mesh(tmp_path / "a.vtu")) == (4, 11, 8, 3)


@pytest.mark.parametrize("name", ["a.msh", "a.vtu", "a.vtk"])
def test_second_order_cells_are_read_by_their_corners(name, tmp_path):
    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0.5, 0, 0), (0.7, 0.7, 0), (0, 0.5, 0)]
    meshio.write(tmp_path / name, meshio.Mesh(points, [("triangle6", [range(6)])]), "gmsh" if "msh" in name else None)
    with pytest.warns(vem.VemWarning, match="by their corners"):
        assert counts(vem.read_mesh(tmp_path / name)) == (1, 3, 3, 0.5)


def matlab_layouts():
    points, cells = POLYGONS.vertices, [cell + 1 for cell in POLYGONS.cells]
    ragged, padded = np.empty((len(cells), 1), dtype=object), np.zeros((len(cells), 9))
    for row, cell in enumerate(cells):
        ragged[row, 0], padded[row, : len(cell)] = cell.astype(np.uint8), cell
    structs = {
        "vertex": np.array([tuple(point) for point in points], dtype=[("x", object), ("y", object)]),
        "polygon": np.array([(cell,) for cell in cells], dtype=[("vertices", object)]),
    }
    table = np.array(TRIANGLES.cells)
    return [
        (POLYGONS, {"Node": points, "Element": ragged}),
        (POLYGONS, {"domainMesh": {"coords": points, "connect": ragged.T}}),
        (POLYGONS, {"node": points, "elem": padded}),
        (POLYGONS, {"V": points, "F": np.where(padded, padded, np.nan)}),
        (POLYGONS, {"mesh": structs}),
        (TRIANGLES, {"vertices": TRIANGLES.vertices, "elements": table}),
        (TRIANGLES, {"p": TRIANGLES.vertices.T, "t": np.vstack([table.T + 1, np.ones(len(table))])}),
    ]


@pytest.mark.parametrize(("mesh", "variables"), matlab_layouts())
def test_matlab_layouts(mesh, variables, tmp_path):
    savemat(tmp_path / "a.mat", variables)
    np.testing.assert_allclose(vem.read_mesh(tmp_path / "a.mat").cell_centroids, mesh.cell_centroids)


@pytest.mark.parametrize("suffix", [".vtu", ".npz"])
def test_a_saved_mesh_keeps_its_order_and_names(suffix, tmp_path):
    mesh = vem.Mesh(POLYGONS.vertices, POLYGONS.cells, {'<é> & "b"': POLYGONS.boundaries["top"]}, {"a b": [1, 5]})
    mesh.save(tmp_path / f"a{suffix}")
    loaded = vem.read_mesh(tmp_path / f"a{suffix}")
    np.testing.assert_equal(*([each.vertices, each.cells, each.boundaries, each.regions] for each in (loaded, mesh)))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.off", "OFF\n", "truncated"),
        ("a.off", TEXTS["a.off"].replace("2 0 0\n", "2 0,5 0\n"), "line 8: .*decimal mark"),
        ("a.off", TEXTS["a.off"].replace("5 2 0", "5 1 0"), "line 10: there are more faces"),
        ("a.node", "", "empty"),
        ("a.obj", TEXTS["a.obj"].replace("f 2 -1", "f 2 9"), "cell 1 has the vertex index 9.*numbered 1 to 5"),
        ("a.typ2", TEXTS["a.typ2"].replace("1 1\n", "1 one\n"), "line 5: expected a number, not 'one'"),
        ("a.typ2", "vertices\n99999999999999\n0 0\n", "truncated"),
        ("a.mesh", TEXTS["a.mesh"].replace("End", "Tetrahedra 1 1 2 3 4 0"), "3D"),
        ("a.msh", TEXTS["a2.msh"].replace("2 3 2 7", "2 4 2 7"), "3D"),
        ("a.msh", TEXTS["a2.msh"].replace("20 5 30", "20 6 30"), "vertex 6"),
        ("a.msh", TEXTS["a2.msh"].split("$Elements")[0], "no cells.*Physical Surface"),
        ("a.msh", TEXTS["a4.msh"].replace("4.1", "4.0"), "save as 4.1"),
        ("a.vtu", TEXTS["a.vtu"].replace("8 5", "10 5"), "3D"),
        ("a.mat", "# Created by Octave", "not a MAT file"),
        ("a.npz", "text", "not a vemcore mesh"),
        ("a.mssh", "text", "did you mean '.msh'"),
    ],
)
def test_bad_files_are_refused_with_their_name_and_cause(name, text, cause, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(vem.VemError, match=f"{name}: .*{cause}"):
        vem.read_mesh(tmp_path / name)


@pytest.mark.parametrize("name", ["a.off", "a.typ2", "a.vtk", "a2.msh", "a4.msh", "a.vtu"])
def test_a_truncated_file_never_gives_a_part_of_the_mesh(name, tmp_path):
    for length in range(len(TEXTS[name])):
        (tmp_path / name).write_text(TEXTS[name][:length])
        try:
            mesh = vem.read_mesh(tmp_path / name)
        except vem.VemError:
            continue
        assert counts(mesh) == EXPECTED


@settings(max_examples=600, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([*TEXTS, *SETS]), st.randoms(use_true_random=False))
def test_a_damaged_file_is_read_or_refused(tmp_path, name, random):
    files = dict(SETS.get(name) or {name: TEXTS[name]})
    victim = random.choice(list(files))
    start = random.randrange(len(files[victim]))
    junk = random.choice(["", " ", "\n", "-1", "0", "9", "nan", "1e400", "x", "9" * 30, " 2 ", ".5", "é"])
    files[victim] = files[victim][:start] + junk + files[victim][start + random.randrange(4) :]
    for file, text in files.items():
        (tmp_path / file).write_text(text, encoding="utf-8")
    try:
        with warnings.catch_warnings(action="ignore", category=vem.VemWarning):
            assert vem.read_mesh(tmp_path / name).area > 0
    except vem.VemError as error:
        assert name in str(error)
