"""Mesh files: public ones, and ones that people, meshio, VTK and SciPy write."""

import warnings

import meshio
import numpy as np
import pandas as pd
import pytest
import vtk
from helpers import METHODS, SHARED, counts, needs_shared, patch_problem
from mesh_samples import EXPECTED, SETS, TEXTS
from scipy.io import savemat

import vemcore as vem

POLYGONS = vem.generate_mesh("voronoi", 4)
TRIANGLES = vem.generate_mesh("triangles", 3)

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
