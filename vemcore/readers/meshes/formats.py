"""Which reader a file needs: by its first bytes where formats share a suffix, and else by the suffix."""

import re
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from vemcore.readers.meshes import refused
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.openfoam.case import is_of_a_case
from vemcore.readers.meshes.packed import first_bytes, without_packing
from vemcore.support.errors import VemError, unknown
from vemcore.support.files import decode

_OWN = {
    ".msh": "gmsh.read",
    ".vtu": "vtk_xml.read",
    ".vtp": "vtk_xml.read",
    ".vtk": "vtk_legacy.read",
    ".mesh": "medit.read",
    ".meshb": "medit.read_binary",
    ".off": "surfaces.read_off",
    ".obj": "surfaces.read_obj",
    ".typ1": "fvca.read",
    ".typ2": "fvca.read",
    ".mat": "matlab.read",
    ".node": "node_ele.read",
    ".ele": "node_ele.read",
    ".csv": "polydim.read",
    ".foam": "openfoam.mesh.read",
    ".openfoam": "openfoam.mesh.read",
    ".nc": "ugrid.read",
    **dict.fromkeys((".e", ".exo", ".ex2", ".exii", ".g", ".gen"), "exodus.read"),
    **dict.fromkeys((".disv", ".dis", ".grb"), "modflow.read"),
}
_BY_MESHIO = {  # by meshio's name for each
    "abaqus": ".inp",
    "avsucd": ".avs",
    "dolfin-xml": ".xml",
    "flac3d": ".f3grid",
    "h5m": ".h5m",
    "hmf": ".hmf",
    "mdpa": ".mdpa",
    "med": ".med",
    "nastran": ".bdf .fem .nas",
    "netgen": ".vol",
    "permas": ".post .dato",
    "ply": ".ply",
    "stl": ".stl",
    "su2": ".su2",
    "tecplot": ".dat .tec",
    "ugrid": ".ugrid",
    "wkt": ".wkt",
    "xdmf": ".xdmf .xmf",
}
_SHARED_SUFFIXES = (".msh", ".mesh", ".vtk", ".xml", ".dat", ".cgns")
# How a file starts, and its reader, its name in meshio, or after "!" what it is that is not read.
_SIGNATURES = {
    r"\$MeshFormat": "gmsh.read",
    r"\$NOD\b": "!a Gmsh file of version 1",
    r"MeshVersionFormatted": "medit.read",
    r"MFEM mesh v1": "mfem.read",
    r"MFEM NURBS": "!an MFEM NURBS mesh",
    r"MFEM NC": "!a nonconforming MFEM mesh",
    r"MFEM INLINE": "!an MFEM inline mesh, which holds no cells",
    r"areamesh2|NETGEN": "!a Netgen neutral file",
    r"\(\d+ ": "ansys",
    r"MESH\s.*dimension": "!a GiD mesh",
    r"(<\?xml[^>]*>\s*)?<VTKFile": "vtk_xml.read",
}
ABAQUS_INCLUDE = r'(?im)^[ \t]*\*INCLUDE\s*,\s*INPUT\s*=[ \t]*"?([^"\n]*)"?'
_FREEFEM = r"\d+[ \t]+\d+[ \t]+\d+[ \t]*\n"
# FVCA6 starts with free text, which may look like the start of another format.
_FVCA6 = r"(?im)^[ \t]*(number of (control )?volumes?\s+\d|volumes?[ \t]*->)"
_VERTICES = r"^[ \t]*vertices\s+\d"


def suffix_of(path: Path) -> str:
    """It is .foam for any folder or file of an OpenFOAM case."""
    if is_of_a_case(path):
        return ".foam"
    plain = Path(without_packing(path).name.lower())
    last_two = "".join(plain.suffixes[-2:])
    return ".csv" if path.is_dir() else last_two if last_two in _by_suffix(refused.BY_SUFFIX) else plain.suffix


def reader_for(path: Path, dimension: int | None = None) -> Callable[[Path], Contents]:
    """`dimension` is for a format that has a mesh in each."""
    if not path.exists():
        raise VemError("no such file")
    suffix = suffix_of(path)
    by_suffix = _OWN | _by_suffix(_BY_MESHIO)
    not_read = {suffix: f"!{what}" for suffix, what in _by_suffix(refused.BY_SUFFIX).items()}
    found = _by_content(path, suffix) if suffix in _SHARED_SUFFIXES and path.is_file() else None
    if (name := found or (by_suffix | not_read).get(suffix)) is None:
        raise unknown("mesh format", without_packing(path).suffix, [*by_suffix, ".npz"])
    if name.startswith("!"):
        raise refused.refusal(name[1:])
    module, _, function = (name if "." in name else "by_meshio.read").rpartition(".")
    read = getattr(import_module(f"{__package__}.{module}"), function)
    if module == "modflow":
        return partial(read, dimension=dimension)
    return read if "." in name else partial(read, name=name)


def _by_suffix(suffixes: dict[str, str]) -> dict[str, str]:
    return {suffix: name for name, listed in suffixes.items() for suffix in listed.split()}


def _by_content(path: Path, suffix: str) -> str | None:
    if suffix == ".cgns":
        return "cgns" if refused.is_cgns_of_meshio(path) else None
    try:
        start = decode(first_bytes(path, 4096)).lstrip()
    except OSError:  # the reader says why
        return None
    if start.lower().startswith("# vtk datafile"):
        return "vtk_legacy.read"
    start = re.sub(r"\A(#.*\s*)+", "", start)
    if suffix == ".msh" and re.match(_FREEFEM, start):
        return "freefem.read"
    found = next((name for signature, name in _SIGNATURES.items() if re.match(signature, start, re.IGNORECASE)), None)
    if (
        suffix == ".msh"
        and not start.startswith("$")
        and re.search(_FVCA6 if found else f"{_FVCA6}|{_VERTICES}", start)
    ):
        return "fvca6.read"
    return found
