"""Exodus, UGRID and MODFLOW 6; the formats that are refused by name; and compressed files."""

import bz2
import gzip
import lzma
import shutil
import sys

import flopy
import meshio
import netCDF4
import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, needs_shared

import vemcore as vem
from vemcore.readers.meshes import files_of

FOUR = ("openfoam", "exodus", "modflow6", "ugrid")
PUBLIC = pd.read_csv(SHARED / "formats/expected.csv").fillna("").itertuples() if SHARED.is_dir() else []
PUBLIC = [row for row in PUBLIC if row.file.startswith(FOUR)]


def counts(mesh):
    return {name: len(faces) for name, faces in mesh.boundaries.items()}


@needs_shared
@pytest.mark.filterwarnings("ignore:joined 8 vertices")
@pytest.mark.parametrize("row", PUBLIC, ids=lambda row: f"{row.file}-{row.dimension}")
def test_public_files_have_their_counts_and_pass_the_patch_test(row):
    mesh = vem.read_mesh(SHARED / "formats" / row.file, dimension=row.dimension)
    assert (mesh.n_cells, mesh.volume) == (row.cells, pytest.approx(row.measure, rel=1e-9))
    assert ";".join(sorted(f"{name}:{count}" for name, count in counts(mesh).items())) == ";".join(
        sorted(row.boundaries.split(";"))
    )
    assert (
        vem.solve(mesh, vem.Problem(exact="x + 2*y" + " - z" * (row.dimension == 3)), 1, "conforming").errors().h1
        < 1e-8
    )


@needs_shared
@pytest.mark.parametrize("name", sorted({row.file for row in PUBLIC}))
def test_truncated_copies_of_public_files_are_named(name, tmp_path):
    source = SHARED / "formats" / name
    (shutil.copytree if source.is_dir() else shutil.copy)(source, copy := tmp_path / source.name)
    file = next(copy.rglob("faces*")) if copy.is_dir() else copy
    whole = file.read_bytes()
    file.chmod(0o644)
    for share in (0.001, 0.3, 0.6, 0.9, 0.98):
        file.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(vem.VemError, match=file.name):
            vem.read_mesh(copy)


def netcdf(path, dimensions, variables, kind="NETCDF3_64BIT_OFFSET"):
    """Each variable is its dimensions, its values, and perhaps its attributes."""
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, size in dimensions.items():
            file.createDimension(name, size)
        for name, (shape, values, *attributes) in variables.items():
            values = np.asarray(values)
            variable = file.createVariable(name, {"i": "i4", "f": "f8", "S": "S1"}[values.dtype.kind], shape.split())
            variable.setncatts(dict(*attributes))
            variable[...] = values
    return path


def test_exodus_polygons_beside_quadrilaterals(tmp_path):
    sizes = {
        "num_dim": 2,
        "num_nodes": 7,
        "num_el_blk": 3,
        "num_side_sets": 1,
        "one": 1,
        "two": 2,
        "four": 4,
        "five": 5,
    }
    variables = {
        "coord": ("num_dim num_nodes", [[0.0, 1, 2, 2, 1, 0.5, 0], [0, 0, 0, 1, 1, 1.5, 1]]),
        "eb_prop1": ("num_el_blk", [30, 20, 10]),  # the second is empty
        "connect1": ("five", [1, 2, 5, 6, 7], {"elem_type": "nsided"}),
        "ebepecnt1": ("one", [5]),
        "connect3": ("one four", [[2, 3, 4, 5]], {"elem_type": "QUAD4"}),
        "ss_prop1": ("num_side_sets", [7]),
        "elem_ss1": ("two", [1, 2]),
        "side_ss1": ("two", [5, 2]),
        "name_elem_var": ("one four", np.array([list("perm")], dtype="S1")),
        "vals_elem_var1eb1": ("time_step one", [[3.0]]),
        "vals_elem_var1eb3": ("time_step one", [[4.0]]),
    }
    mesh = vem.read_mesh(netcdf(tmp_path / "a.exo", sizes | {"time_step": None}, variables))
    assert (mesh.cell_areas.tolist(), list(mesh.regions), mesh.cell_data["perm"].tolist()) == (
        [1.25, 1],
        ["30", "10"],
        [3, 4],
    )
    assert sorted(mesh.vertices[mesh.boundaries["7"], 0].tolist()) == [[0, 0], [2, 2]]


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_exodus_polyhedra_over_two_blocks_of_faces(kind, tmp_path):
    sizes = {
        "num_dim": 3,
        "num_nodes": 5,
        "num_el_blk": 1,
        "num_fa_blk": 2,
        "num_side_sets": 1,
        "one": 1,
        "four": 4,
        "all": 12,
    }
    variables = {
        **{
            f"coord{axis}": ("num_nodes", np.array(own, float))
            for axis, own in zip("xyz", [[0, 1, 1, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 0, 3]], strict=True)
        },
        "fbconn1": ("one four", [[1, 2, 3, 4]], {"elem_type": "QUAD4"}),
        "fbconn2": ("all", [1, 2, 5, 2, 3, 5, 3, 4, 5, 4, 1, 5], {"elem_type": "nsided"}),
        "fbepecnt2": ("four", [3, 3, 3, 3]),
        "facconn1": ("num_nodes", [2, 3, 1, 4, 5], {"elem_type": "NFACED"}),
        "ebepecnt1": ("one", [5]),
        "ss_names": ("one four", np.array([list("base")], dtype="S1")),
        "elem_ss1": ("one", [1]),
        "side_ss1": ("one", [3]),
    }
    mesh = vem.read_mesh(path := netcdf(tmp_path / "a.e", sizes, variables, kind))
    assert (mesh.volume, sorted(mesh.boundaries["base"][0])) == (pytest.approx(1), [0, 1, 2, 3])
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(vem.VemError, match=r"a\.e: .*(truncated|lacks)"):
        vem.read_mesh(path)


@pytest.mark.parametrize(("first", "padding", "is_turned"), [(0, -1, False), (1, 0, True), (1, -999, False)])
def test_ugrid_with_its_data_at_the_last_time(first, padding, is_turned, tmp_path):
    table = np.array([[0, 1, 3, 4], [1, 2, 3, padding - first]]) + first
    topology = {"cf_role": "mesh_topology", "topology_dimension": 2, "face_node_connectivity": "corners"}
    variables = {
        "lines": ("", 0, {"cf_role": "mesh_topology", "topology_dimension": 1}),
        "mesh": ("", 0, topology | {"node_coordinates": "north east", "face_dimension": "face"}),
        "east": ("node", [0.0, 2, 3, 2, 0], {"standard_name": "projection_x_coordinate"}),
        "north": ("node", [0.0, 0, 0, 1, 1], {"standard_name": "projection_y_coordinate"}),
        "corners": ("four face", table.T, {"start_index": first})
        if is_turned
        else ("face four", table, {"start_index": first}),
        "level": ("time face", [[1.0, 2], [3, -9]], {"missing_value": -9.0}),
        "depth": ("node", [5.0, 6, 7, 8, 9]),
    }
    mesh = vem.read_mesh(netcdf(tmp_path / "a.nc", {"time": None, "node": 5, "face": 2, "four": 4}, variables))
    assert (mesh.cell_areas.tolist(), mesh.vertices[2].tolist()) == ([2, 0.5], [3, 0])
    np.testing.assert_array_equal(mesh.cell_data["level"], [3, np.nan])
    assert {name: own.tolist() for name, own in mesh.point_data.items()} == {"depth": [5, 6, 7, 8, 9]}


def test_netcdf_without_a_mesh_is_refused(tmp_path):
    with pytest.raises(vem.VemError, match=r"a\.nc: .*no UGRID mesh"):
        vem.read_mesh(netcdf(tmp_path / "a.nc", {"x": 1}, {"x": ("x", [1.0])}))


def write_modflow(folder, package, external=False, **arguments):
    simulation = flopy.mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    flopy.mf6.ModflowTdis(simulation), flopy.mf6.ModflowIms(simulation)
    package(flopy.mf6.ModflowGwf(simulation, modelname="m"), **arguments)
    if external:
        simulation.set_all_data_external(check_data=False, external_data_folder="arrays")
    simulation.write_simulation(silent=True)


@pytest.mark.parametrize("external", [False, True])
def test_modflow_layers_keep_their_volume_and_their_neighbours(external, tmp_path):
    """The ground falls by more than a layer's thickness from cell to cell."""
    plan, rng = vem.generate_mesh("voronoi", 4, box=(0, 400, 0, 400)), np.random.default_rng(0)
    thickness, top = rng.uniform(2, 6, (3, 16)), plan.cell_centroids[:, 0] / 8
    active = np.ones((3, 16), dtype=int)
    active[0, :3] = active[2, 9] = active[1, 12] = 0
    write_modflow(
        tmp_path,
        flopy.mf6.ModflowGwfdisv,
        external,
        nlay=3,
        ncpl=16,
        nvert=plan.n_vertices,
        top=top,
        botm=top - thickness.cumsum(axis=0),
        idomain=active,
        vertices=[(number, *point) for number, point in enumerate(plan.vertices)],
        cell2d=[(c, *plan.cell_centroids[c], len(cell), *cell[::-1]) for c, cell in enumerate(plan.cells)],
    )
    mesh = vem.read_mesh(tmp_path / "m.disv")
    assert mesh.n_cells == active.sum()
    for layer, volume in enumerate((active * thickness) @ plan.cell_areas, 1):
        assert mesh.cell_volumes[mesh.regions[f"layer{layer}"]].sum() == pytest.approx(volume, rel=1e-7)
    beside = active[:, plan.topology.face_cells[~plan.topology.is_outer]].all(axis=2).sum()
    assert mesh.n_faces - mesh.n_boundary_faces == beside + (active[1:] * active[:-1]).sum()
    assert vem.solve(mesh, vem.Problem(exact="x - y + 9*z", neumann=["nz > 0.5"])).errors().h1 < 1e-8
    assert vem.read_mesh(tmp_path / "m.disv", dimension=2).cell_data["thickness"] == pytest.approx(
        (active * thickness).sum(axis=0)
    )
    assert (len(files_of(tmp_path / "m.disv")) > 1) == external


def test_a_modflow_grid_of_one_layer_is_its_plan_in_the_worlds_coordinates(tmp_path):
    shape = {
        "nlay": 1,
        "nrow": 2,
        "ncol": 3,
        "delr": 10,
        "delc": 1,
        "top": 5,
        "botm": 1,
        "idomain": [[[1, 1, 1], [1, 1, 0]]],
    }
    write_modflow(tmp_path, flopy.mf6.ModflowGwfdis, xorigin=100, yorigin=200, angrot=90, **shape)
    plan = vem.read_mesh(tmp_path / "m.dis")
    assert (plan.dimension, plan.area, vem.read_mesh(tmp_path / "m.dis", dimension=3).volume) == pytest.approx(
        (2, 50, 200)
    )
    assert plan.cell_centroids[0] == pytest.approx([98.5, 205])


def test_the_extra_is_named_when_flopy_is_missing(tmp_path, monkeypatch):
    (tmp_path / "a.disv").write_text("BEGIN OPTIONS")
    monkeypatch.setitem(sys.modules, "flopy", None)
    with pytest.raises(vem.VemError, match=r"vemcore\[modflow\]"):
        vem.read_mesh(tmp_path / "a.disv")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.GRDECL", "corner-point.*PyGRDECL"),
        ("a.cgns", "CGNS.*ParaView"),
        ("a.cas.gz", "Fluent.*fluent3DMeshToFoam"),
        ("a.msh.h5", "Fluent.*fluent3DMeshToFoam"),
        ("a.msh", "Fluent.*fluent3DMeshToFoam"),
    ],
)
def test_a_format_that_is_not_read_gets_a_way_to_convert_it(name, words, tmp_path):
    (tmp_path / name).write_text('(0 "a mesh")\n(2 3)\n')
    with pytest.raises(vem.VemError, match=words):
        vem.read_mesh(tmp_path / name)


@pytest.mark.parametrize(("ending", "pack"), [(".gz", gzip.compress), (".BZ2", bz2.compress), (".xz", lzma.compress)])
@pytest.mark.parametrize("name", ["a.msh", "a.vtu", "a.exo", "a.med", "a.inp", "a.node"])
def test_compressed_files_are_unpacked(name, ending, pack, tmp_path):
    cube = vem.generate_mesh("tetrahedra", 1)
    cells = [("tetra", cube.topology.cell_vertices.indices.reshape(-1, 4))]
    meshio.write(tmp_path / name, meshio.Mesh(cube.vertices, cells), "gmsh22" if name == "a.msh" else None)
    for file in list(tmp_path.iterdir()):
        file.with_name(file.name + ending).write_bytes(pack(file.read_bytes()))
        file.unlink()
    packed = tmp_path / (name + ending)
    assert vem.read_mesh(packed).volume == pytest.approx(1)
    packed.write_bytes(packed.read_bytes()[:-9])
    with pytest.raises(vem.VemError, match="compressed file is truncated"):
        vem.read_mesh(packed)


AS_GMSH_WRITES = {
    "a.msh": '$MeshFormat\n4 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 4 "7"\n$EndPhysicalNames\n'
    "$Entities\n1 1 1 0\n1 0 0 0 0 0 0 0\n3 0 0 0 2 0 0 1 4 0\n5 0 0 0 2 1 0 0 0\n$EndEntities\n"
    "$Nodes\n2 3\n1 0 0 1\n1 0 0 0\n5 2 0 2\n2 2 0 0\n3 0 1 0\n$EndNodes\n"
    "$Elements\n2 2\n3 1 1 1\n1 1 2\n5 2 2 1\n2 1 2 3\n$EndElements\n",
    "a.bdf": "$ Created by Gmsh\nGRID,1,0,0.,0.,0.\nGRID,2,0,2.,0.,0.\nGRID,3,0,0.,1.,0.\n"
    "CBAR,1,7,1,2,0.,0.,0.\nCTRIA3,2,1,1,2,3\nENDDATA\n",
    "a.inp": "*NODE\n1,0,0,0\n2,2,0,0\n3,0,1,0\n4,1,0,0\n5,1,.5,0\n6,0,.5,0\n*ELEMENT, type=T3D3, ELSET=7\n1, 1, 4, 2\n"
    "*ELEMENT, type=CPS6, ELSET=Surface1\n2, 1, 2, 3, 4, 5, 6\n",
}


@pytest.mark.filterwarnings("ignore:.*higher-order cells")
@pytest.mark.parametrize("name", AS_GMSH_WRITES)
def test_what_gmsh_itself_writes(name, tmp_path):
    (tmp_path / name).write_text(AS_GMSH_WRITES[name])
    mesh = vem.read_mesh(tmp_path / name)
    assert (mesh.area, mesh.boundaries["7"].tolist()) == (1, [[0, 1]])


def test_the_private_names_of_meshio_are_still_there():
    """If this fails, mend by_meshio.py before the bound in pyproject.toml is raised."""
    from meshio.netgen._netgen import read_buffer

    import vemcore.readers.meshes.by_meshio  # noqa: F401

    assert callable(read_buffer)
    assert meshio.CellBlock("wedge15", np.zeros((1, 15), dtype=int)).dim == 3
