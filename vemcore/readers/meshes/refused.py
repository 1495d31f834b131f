"""The known formats that are not read, and the way to convert each."""

from pathlib import Path

from vemcore.support.errors import VemError

FROM_FLUENT = "convert it with OpenFOAM's fluent3DMeshToFoam, or fluentMeshToFoam in the plane, and give that case"
_USUAL = "save the mesh as Gmsh's .msh or as .vtu"
_CGNS = "a CGNS file"
_ADVICE = {
    "a corner-point grid (GRDECL)": (
        "convert it to .vtu with PyVista's read_grdecl or with PyGRDECL. Faces that a fault has shifted must be cut "
        "to match, or be taken as walls with keep_slits=True"
    ),
    _CGNS: "open it in ParaView, apply Merge Blocks and save as .vtu; or convert it by `gmsh FILE -save -o mesh.msh`",
    "a Fluent case or mesh": FROM_FLUENT,
    "a MODFLOW 6 grid of the type DISU": "export it with FloPy's `Vtk` as .vtk",
}
BY_SUFFIX = {
    "a corner-point grid (GRDECL)": ".grdecl .egrid .fegrid",
    _CGNS: ".cgns",
    "a Fluent case or mesh": ".cas .cas.h5 .msh.h5",
    "a MODFLOW 6 grid of the type DISU": ".disu",
    "a structured VTK grid": ".vts .vtr .vti",
    "a list of VTK files": ".pvtu .pvtp .pvd .vtm",
    "a geometry with no mesh": ".geo .step .stp .iges .igs .brep .dxf .poly .shp .geojson .svg .edp",
    "an I-deas universal file": ".unv",
    "a COMSOL mesh": ".mphtxt .mphbin .mph",
    "HDF5 data; give the .xdmf that describes them": ".h5 .hdf5",
}


def refusal(what: str) -> VemError:
    return VemError(f"this is {what}, which vemcore does not read; {_ADVICE.get(what, _USUAL)}")


def is_cgns_of_meshio(path: Path) -> bool:
    """meshio writes tetrahedra in a layout of its own, and would drop cells from any other."""
    import h5py

    try:
        with h5py.File(path) as file:
            return set(file) == {"Base"} and set(file["Base/Zone1"]) == {"GridCoordinates", "GridElements"}
    except (OSError, KeyError):
        return False
