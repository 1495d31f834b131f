"""FreeFEM, MFEM, the formats that go through meshio, and what real files hold beside their cells."""

import contextlib
import struct

import meshio
import netCDF4
import numpy as np
import pytest
from helpers import SHARED, counts, needs_shared
from mesh_samples import EXPECTED, TEXTS
from scipy.io import savemat
from vtkmodules.vtkCommonCore import vtkBitArray, vtkDoubleArray, vtkStringArray
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

import vemcore as vem

GRID = vem.generate_mesh("triangles", 2)
POINTS, TRIANGLES = np.pad(GRID.vertices, ((0, 0), (0, 1))), np.array(GRID.cells, dtype=np.int32)
SUFFIXES = [
    "inp",
    "avs",
    "xml",
    "exo",
    "h5m",
    "mdpa",
    "med",
    "bdf",
    "vol",
    "vol.gz",
    "post",
    "ply",
    "stl",
    "su2",
    "dat",
    "ugrid",
    "wkt",
    "xdmf",
]
NAMED = {
    "a.msh": "5 3 1\n0 0 1\n1 0 1\n1 1 1\n0 1 1\n2 0 1\n1 2 3 7\n1 3 4 7\n2 5 3 8\n4 1 5\n",
    "a.mesh": 'MFEM mesh v1.3\n# note\ndimension\n2\nelements\n2\n1 3 0 1 2 3\n8 2 1 4 2\nattribute_sets\n1\n"7" 1 1\n'
    "boundary\n1\n5 1 3 0\nvertices\n5\nnodes\nFiniteElementSpace\nFiniteElementCollection: H1_2D_P1\nVDim: 2\n"
    "Ordering: 0\n0 1 1 0 2\n0 0 1 1 0\n",
    "a.su2": "NDIME= 2\nNELEM= 2\n9 0 1 2 3 0\n5 1 4 2 1\nNPOIN= 5\n0 0 0\n1 0 1\n1 1 2\n0 1 3\n2 0 4\n"
    "NMARK= 1\nMARKER_TAG= 5\nMARKER_ELEMS= 1\n3 3 0\n",
    "a.inp": "*Heading\n** note\n*Node\n1, 0, 0\n2, 1, 0\n3, 1, 1\n*Element, type=DC2D3\n9, 2, 50, 3\n"
    "*NODE, NSET=5\n4, 0, 1\n*Node\n50, 2, 0\n*Element, Type=CPE4R, elset=7\n1, 1, 2, 3, 4\n*Nset, nset=5\n1,\n"
    "*Elset, elset=8, generate\n9, 9, 1\n",
}


def written(path):
    with np.printoptions(legacy="1.25"):  # some of its writers print with repr
        meshio.write(path, meshio.Mesh(POINTS[:, : 2 if path.suffix == ".su2" else 3], [("triangle", TRIANGLES)]))
    return path


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_what_meshio_writes_is_read_and_never_hangs_or_exits_when_cut(suffix, tmp_path):
    path = written(tmp_path / f"a.{suffix}")
    assert counts(vem.read_mesh(path)) == (8, 16, 8, 1)
    whole = path.read_bytes()
    for size in np.linspace(0, len(whole) - 20, 12).astype(int):
        path.write_bytes(whole[:size])
        with contextlib.suppress(vem.VemError, vem.VemWarning):
            assert vem.read_mesh(path).n_cells == 8


@pytest.mark.parametrize("name", NAMED)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_names_are_kept(name, encoding, tmp_path):
    (tmp_path / name).write_bytes(NAMED[name].replace("\n", "\r\n").encode(encoding))
    mesh = vem.read_mesh(tmp_path / name)
    assert counts(mesh)[2:] == EXPECTED[2:]
    assert mesh.vertices[mesh.boundaries["5"]].tolist() == [[[0, 1], [0, 0]]]
    assert name == "a.su2" or [mesh.cell_areas[mesh.regions[region]].sum() for region in "78"] == [1, 0.5]


def test_exodus_and_med_keep_their_names(tmp_path):
    with netCDF4.Dataset(written(tmp_path / "a.exo"), "a") as file:
        for name, size in {"one": 1, "two": 2, "letters": 5}.items():
            file.createDimension(name, size)
        file.createVariable("ss_names", "S1", ("one", "letters"))[0] = list("wall\0")
        file["eb_prop1"][:] = 40
        for name, values in {"elem_ss1": [1, 3], "side_ss1": [1, 1]}.items():
            file.createVariable(name, "i4", ("two",))[:] = values
    blocks = [("line", GRID.boundaries["bottom"]), ("triangle", TRIANGLES)]
    grouped = meshio.Mesh(POINTS, blocks, cell_data={"cell_tags": [[-1, -1], [-2] * 8]})
    grouped.cell_tags = {-1: ["wall"], -2: ["40"]}
    grouped.write(tmp_path / "a.med")
    for mesh in map(vem.read_mesh, (tmp_path / "a.exo", tmp_path / "a.med")):
        assert mesh.vertices[mesh.boundaries["wall"]][..., 1].tolist() == [[0, 0], [0, 0]]
        assert len(mesh.regions["40"]) == 8


@pytest.mark.parametrize(
    ("format", "binary"), [("gmsh22", False), ("gmsh22", True), ("gmsh", True), ("vtk", True), ("xdmf", None)]
)
@np.printoptions(legacy="1.25")
def test_arrays_are_kept(format, binary, tmp_path):
    path = tmp_path / f"a.{'msh' if 'gmsh' in format else format}"
    data = {"point_data": {"p": POINTS * 2}, "cell_data": {"k": [np.arange(8) / 2]}}
    meshio.write(
        path,
        meshio.Mesh(POINTS, [("triangle", TRIANGLES)], **data),
        format,
        **{} if binary is None else {"binary": binary},
    )
    mesh = vem.read_mesh(path)
    assert (mesh.point_data["p"].tolist(), mesh.cell_data["k"].tolist()) == (
        (POINTS * 2).tolist(),
        list(np.arange(8) / 2),
    )


@pytest.mark.parametrize("binary", [False, True])
def test_legacy_vtk_with_texts_bits_and_partly_named_components(binary, tmp_path):
    GRID.save(tmp_path / "a.vtu")
    reader = vtkXMLUnstructuredGridReader(file_name=str(tmp_path / "a.vtu"))
    reader.Update()
    texts, bits, vectors = vtkStringArray(name="texts"), vtkBitArray(name="bits"), vtkDoubleArray(name="v")
    vectors.SetNumberOfComponents(3)
    vectors.SetComponentName(1, "middle")
    for number in range(9):
        (
            texts.InsertNextValue("a b\n" * 10 * number),
            bits.InsertNextValue(number % 2),
            vectors.InsertNextTuple3(0, 1, 2),
        )
    for array in (texts, vectors, bits):
        reader.GetOutput().GetPointData().AddArray(array)
    writer = vtkUnstructuredGridWriter(file_name=str(tmp_path / "a.vtk"), file_type=1 + binary)
    writer.SetInputData(reader.GetOutput())
    writer.Write()
    mesh = vem.read_mesh(tmp_path / "a.vtk")
    assert (counts(mesh), mesh.point_data["bits"].tolist()) == ((8, 16, 8, 1), [0, 1] * 4 + [0])


def test_second_order_cells_of_binary_medit_and_of_matlab(tmp_path):
    nodes = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 0.5), (0.5, 1), (0, 0.5)])
    content = struct.pack("<5i", 1, 2, 3, 20, 2)
    vertices = b"".join(struct.pack("<2di", *node, 0) for node in nodes)
    sections = {4: (9, vertices), 13: (1, b"1234"), 6: (1, struct.pack("<4i", 1, 3, 4, 0))}
    for code, (count, body) in (sections | {24: (1, struct.pack("<7i", 1, 2, 3, 5, 6, 7, 0))}).items():
        content += struct.pack("<3i", code, len(content) + 12 + len(body), count) + body
    (tmp_path / "a.meshb").write_bytes(content + struct.pack("<2i", 54, 0))
    savemat(tmp_path / "a.mat", {"Nodes": nodes.T, "Elements": np.transpose([[1, 2, 3, 5, 6, 7], [1, 3, 4, 7, 8, 9]])})
    for name in ("a.meshb", "a.mat"):
        with pytest.warns(vem.VemWarning, match="read by their corners"):
            assert counts(vem.read_mesh(tmp_path / name)) == (2, 5, 4, 1)


def test_ghost_cells_are_dropped_and_a_wrapped_off_is_read(tmp_path):
    ghosts = '<CellData><DataArray Name="vtkGhostType">0 1</DataArray></CellData></Piece>'
    (tmp_path / "a.vtu").write_text(TEXTS["a.vtu"].replace("</Piece>", ghosts))
    (tmp_path / "a.off").write_text("{ appearance {+edge} LIST\n" + TEXTS["a.off"] + "}")
    assert [counts(vem.read_mesh(tmp_path / name)) for name in ("a.vtu", "a.off")] == [(1, 4, 4, 1), EXPECTED]


def test_a_line_may_have_points_of_its_own_and_one_that_is_no_edge_is_warned_of():
    vertices = [*GRID.vertices, (0, 0), (0.5, 0)]
    assert vem.Mesh(vertices, GRID.cells, {"a": [(9, 10), (1, 2)]}).boundaries["a"].tolist() == [[0, 1], [1, 2]]
    with pytest.warns(vem.VemWarning, match="1 of the 2 edges named 'a' are no edges"):
        vem.Mesh(vertices, GRID.cells, {"a": [(0, 8), (1, 2)]})


def test_a_slit_stays_open_on_request_and_hanging_nodes_are_still_mended():
    vertices = [*vem.generate_mesh("squares", 2).vertices, (0.5, 0), (0.5, 0.25), (1, 0.25), (0.5, 0.75), (1, 0.75)]
    cells = [[0, 1, 4, 3], [9, 2, 11, 10], [10, 11, 5, 4], [3, 4, 7, 6], [4, 5, 13, 12], [12, 13, 8, 7]]
    mesh = vem.Mesh(vertices, cells, keep_slits=True)
    assert ([len(cell) for cell in mesh.cells], mesh.n_boundary_edges) == ([4, 4, 4, 5, 4, 4], 13)
    solution = vem.solve(mesh, vem.Problem(dirichlet={"x == 0": 0, "x == 1": 1}, neumann=0), 3)
    assert np.diff(solution([(0.49, 0.01), (0.51, 0.01)])) > 0.5


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.unv", "1", "an I-deas universal file, which vemcore does not read"),
        ("a.mesh", "MFEM NURBS mesh v1.0", "an MFEM NURBS mesh"),
        ("a.mesh", NAMED["a.mesh"].replace("H1_2D", "L2_T1_2D"), "periodic"),
        ("a.mesh", NAMED["a.mesh"].replace("elements\n2", "elements\n3"), "truncated"),
        ("a.msh", NAMED["a.msh"].replace("5 3 1", "5 2 1"), "more than its first line"),
        ("a.su2", NAMED["a.su2"].replace("ELEMS= 1", "ELEMS= 2"), "truncated"),
        ("a.inp", "*Part\n*Part\n", "assembles parts"),
        ("a.inp", "*Include, input=a.inp", "include each other"),
        ("a.dat", "ZONE\nZONE\n", "several zones"),
        ("a.xyzw", "1", r"unknown mesh format '.xyzw' \(known"),
        ("a.inp", NAMED["a.inp"] + "*Elgen\n1, 2\n", "ELGEN, which meshio passes over"),
        ("a.inp", NAMED["a.inp"] + "*Node\n1, 9, 9\n", "node 1 is defined twice"),
        ("a.bdf", "BEGIN BULK\nGRID,1,,0.,0.,0.\nCQUADX4,1,1,1,1,1,1\nENDDATA\n", "only 0 of the 1 plane elements"),
    ],
)
def test_a_refusal_names_the_true_cause(name, text, cause, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(vem.VemError, match=f"{name}: .*{cause}"):
        vem.read_mesh(tmp_path / name)


@needs_shared
@pytest.mark.filterwarnings("ignore:joined")
def test_the_public_cases():
    expected = {
        "pieces_ghosts.vtu": (4, 12, 8, 1),
        "polylla_points50.1.off": (17, 66, 15, 1e8),
        "freefem_aile.msh": (184, 296, 40, 460.46047),
        "mfem_star-mixed.mesh": (30, 60, 20, 4.755280),
        "mfem_l-shape.mesh": (3, 10, 8, 0.75),
        "sfepy_abaqus_quad_tri.inp": (28, 61, 18, 4389.53227),
    }
    assert {name: counts(vem.read_mesh(SHARED / "cases" / name)) for name in expected} == expected
    assert counts(vem.read_mesh(SHARED / "cases/slit.obj", keep_slits=True))[1:3] == (13, 10)
    assert len(vem.read_mesh(SHARED / "cases/pieces_names.vtu").boundaries["bottom"]) == 2
    problem = vem.Problem(dirichlet={"hot": 1, "cold": 0}, neumann=0)
    assert vem.solve(vem.read_mesh(SHARED / "cases/inner_line.msh"), problem, 1, "conforming").dofs[4] == 1
    with pytest.raises(vem.VemError, match="Fluent"):
        vem.read_mesh(SHARED / "cases/fluent.msh")


def test_an_abaqus_assembly_of_one_part_and_a_fluent_file_that_lists_its_cells(tmp_path):
    assembly = (
        '*End Part\n*Instance\n*End Instance\n*Node\n1, 9, 9\n*Nset, nset="a b", instance=P\n1, 2\n*End Assembly\n'
    )
    (tmp_path / "a.inp").write_text("*Part\n" + NAMED["a.inp"] + assembly)
    mesh = vem.read_mesh(tmp_path / "a.inp")
    assert (counts(mesh), mesh.boundaries["a b"].tolist()) == (EXPECTED, [[0, 1]])
    meshio.write(tmp_path / "a.msh", meshio.Mesh(POINTS, [("triangle", TRIANGLES)]), "ansys")
    assert counts(vem.read_mesh(tmp_path / "a.msh")) == (8, 16, 8, 1)
