"""Damaged and unsupported mesh files are refused with their cause."""

import base64
import warnings
import zlib

import numpy as np
import pytest
from helpers import counts
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from mesh_samples import EXPECTED, SETS, TEXTS
from scipy.io import savemat

import vemcore as vem


def packed(payload, *header, kind="Float32", compressor=""):
    """The sample .vtu with these bytes as its points, behind a header of counts."""
    data = base64.b64encode(np.array(header, "<u4").tobytes() + payload).decode()
    text = TEXTS["a.vtu"].replace("<VTKFile", f'<VTKFile compressor="{compressor}"')
    return text.replace('"Float32">0 0 0 1 0 0 1 1 0 0 1 0 2 0 0', f'"{kind}" format="binary">{data}')


PIECE = TEXTS["a.vtu"].partition("<UnstructuredGrid>")[2].partition("</UnstructuredGrid>")[0]
ZLIB = "vtkZLibDataCompressor"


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
        ("a.mesh", TEXTS["a.mesh"].replace("End", "Tetrahedra 1 1 2 3 4 0"), "3D cells need vertices of the shape"),
        ("a.msh", TEXTS["a2.msh"].replace("20 5 30", "20 6 30"), "vertex 6"),
        ("a.msh", TEXTS["a2.msh"].split("$Elements")[0], "no cells.*Physical Surface"),
        ("a.msh", TEXTS["a4.msh"].replace("4.1", "3.0"), "save as 4.1"),
        ("a.vtu", TEXTS["a.vtu"].replace("8 5", "10 5"), "cell 0 .* has no volume"),
        ("a.mat", "# Created by Octave", "not a MAT file"),
        ("a.npz", "text", "not a vemcore mesh"),
        ("a.mssh", "text", "did you mean '.msh'"),
        ("a.typ2", TEXTS["a.typ2"].replace("\n2\n4", "\n1\n4"), "more cells than the 1"),
        ("a.typ2", "vertices\n-1\n", "number of vertices is negative"),
        ("a.typ1", TEXTS["a.typ1"] + "edges\n3\n1 2\n", "edges"),
        ("a.msh", TEXTS["a2.msh"].replace("20 1 0 0", "10 1 0 0"), "vertex 10 is defined twice"),
        ("a.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Elements\n1\n1 2 0 1 2 3\n$EndElements\n", "no vertices"),
        ("a.msh", TEXTS["a2.msh"].replace("2 3 2 7", "2 999 2 7"), "element type 999"),
        ("a.msh", TEXTS["a4.msh"].replace("2 1 0 3\n", "7 1 0 3\n"), "the dimension 7"),
        ("a.vtk", "# vtk DataFile Version 3.0\n\nBINARY\nDATASET POLYDATA\nPOINTS 5 float\nabc", "truncated"),
        ("a.mesh", TEXTS["a.mesh"].replace("Triangles", "TrianglesP3"), "not supported"),
        ("a.meshb", "text", "not a binary Medit file"),
        ("a.csv", "x,y", "a CSV mesh is PolyDiM's"),
        pytest.param("a.mat", " " * 124 + "\0\2IM" + " " * 400, "7.3 is not supported", id="hdf5"),
        ("a.vtu", TEXTS["a.vtu"].replace(">8 5<", ">8<"), "differ in number"),
        # In a file of two pieces, that index would name a vertex of the next.
        ("a.vtu", TEXTS["a.vtu"].replace("<Piece", f"{PIECE.replace('1 4 2<', '1 5 2<')}<Piece"), "vertex index 5"),
        ("a.vtu", "<!DOCTYPE a>" + TEXTS["a.vtu"], "no DOCTYPE"),
        ("a.vtu", TEXTS["a.vtu"].replace('Cells="2"', 'Cells="3"'), "not the 3 cells announced"),
        ("a.vtu", TEXTS["a.vtu"].replace(">4 7<", ">4.5 7<"), "not whole numbers"),
        ("a.vtu", TEXTS["a.vtu"].replace('"types"', '"kinds"'), "has no .*types"),
        ("a.vtu", packed(bytes(8), 60), "60 bytes are announced"),
        ("a.vtu", packed(bytes(15), 15, kind="Bool"), "the type bool"),
        ("a.vtu", packed(b"", 0, compressor="vtkLZ4DataCompressor"), "': vtkLZ4DataCompressor is not supported"),
        ("a.vtu", packed(b"", 2, 2**32 - 1, 0, 1, 1, compressor=ZLIB), "unpack to more than the limit"),
        ("a.vtu", packed(zlib.compress(bytes(60))[:-4], 1, 60, 60, 99, compressor=ZLIB), "does not end"),
        ("a.typ2", "points\n1\n0 0\n", "starts with the heading 'vertices'"),
        ("a.typ2", "vertices\n", "vertices.*truncated|truncated.*vertices"),
        ("a.typ2", "vertices\n2.5\n", "expected a whole number, not '2.5'"),
        ("a.typ1", TEXTS["a.typ1"] + "nonagons\n", "expected a heading such as"),
        ("a.off", TEXTS["a.off"].replace("3 1 4 2", "4 1 4 2"), "line 10: expected a face's size"),
        ("a.msh", "(0 ANSYS)\n", "Fluent mesh.*fluent3DMeshToFoam"),
        ("a.msh", "text\n", "expected a section of a Gmsh"),
        ("a.msh", TEXTS["a2.msh"].replace("10 0 0 0", "10.5 0 0 0"), "a label or tag above is not a whole"),
        ("a.msh", TEXTS["a2.msh"].replace("Nodes\n5", "Nodes\n4"), r"\$Nodes does not hold what its counts"),
        ("a.msh", TEXTS["a2.msh"].replace("Elements\n3", "Elements\n2"), "does not hold the 2 elements"),
        ("a.mesh", "mesh v1.0\n", "starts with MeshVersionFormatted"),
        ("a.mesh", TEXTS["a.mesh"].replace("Dimension\n2\n", ""), "Dimension 2 or 3 must come before"),
        ("a.mesh", TEXTS["a.mesh"].partition("ngles 1")[0], "sections"),
        ("a.mesh", TEXTS["a.mesh"].replace("Vertices\n5", "Vertices\n4"), "the count above is too small"),
        ("a.vtk", TEXTS["a.vtk"].replace("POLYDATA", "STRUCTURED_GRID"), "the dataset is STRUCTURED_GRID"),
        ("a.vtk", TEXTS["a.vtk"].replace("POINTS 5", "POINTS 4"), "unexpected '2': a count is wrong"),
        ("a.vtk", TEXTS["a.vtk"] + "9\n", "unexpected '9': a count is wrong"),
        ("a.vtu", TEXTS["a.vtu"].replace('"UnstructuredGrid"', '"ImageData"'), "not 'ImageData'"),
        ("a.vtu", TEXTS["a.vtu"].replace('Cells="2"', 'Cells="two"'), "NumberOfCells is 'two'"),
        ("a.vtu", TEXTS["a.vtu"].replace(">4 7<", ">4 6<"), "offsets do not fit"),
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


@pytest.mark.parametrize(
    ("name", "changes", "cause"),
    [
        ("Cell2Ds.csv", {"Cell3Ds.csv": "Id\n0\n"}, "Cell3Ds.csv: there is no header"),
        ("b.ele", {"b.node": "1 3 0 0\n0 0 0\n"}, "three coordinates"),
        ("b.ele", {"b.ele": "1 4 0\n0 0 1 2 3\n"}, "3 or 6 nodes, not 4"),
        ("b.ele", {"b.ele": "2 3 0\n0 0 1 2\n"}, "only 1 triangles follow"),
        ("b.ele", {"b.ele": "1 3 0\n0 0 1 2\n1 0 2 3\n"}, "more triangles than the 1"),
        ("b.ele", {"b.ele": "1 3 0\n0 0 1\n"}, "needs at least 4 numbers"),
        ("Cell2Ds.csv", {"Cell0Ds.csv": "0;1;1;0;0;0\n"}, "no header with the columns"),
        ("Cell2Ds.csv", {"Cell2Ds.csv": "Id;NumVertices;Vertices\n1;3;0;1\n"}, "fewer than its 3 vertices"),
        ("Cell2Ds.csv", {"Cell2Ds.csv": "Id;NumVertices;Vertices\n1;3;0;1;2\n"}, "edge 0 belongs to no cell"),
    ],
)
def test_a_bad_set_of_files_is_refused(name, changes, cause, tmp_path):
    for file, text in (SETS[name] | changes).items():
        (tmp_path / file).write_text(text)
    with pytest.raises(vem.VemError, match=cause):
        vem.read_mesh(tmp_path / name)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({name: {"node": np.eye(3), "elem": [1, 2, 3]} for name in "ab"}, "several meshes, in a and b"),
        ({"u": 1}, r"no cells and vertices among the variables \(u\)"),
        ({"node": np.eye(3), "elem": []}, "mat: the file has no cells"),
        ({"node": "text", "elem": [1, 2, 3]}, "in a known layout"),
    ],
)
def test_a_mat_file_with_no_one_mesh_is_refused(variables, cause, tmp_path):
    savemat(tmp_path / "a.mat", variables)
    with pytest.raises(vem.VemError, match=cause):
        vem.read_mesh(tmp_path / "a.mat")


def test_an_obj_file_that_may_be_cut_short_is_read_with_a_warning(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3")
    with pytest.warns(vem.VemWarning, match="may be truncated"):
        vem.read_mesh(tmp_path / "a.obj")


def test_what_is_no_file_is_refused():
    with pytest.raises(vem.VemError, match="my_meshes: no such file"):
        vem.read_mesh("my_meshes")
    with pytest.raises(vem.VemError, match="needs the path of a file, not a list"):
        vem.read_mesh(["a.vtu"])
