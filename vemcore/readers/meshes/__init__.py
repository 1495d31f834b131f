"""Read mesh files.

meshio exits, hangs or quietly drops cells on common files of most of these formats, so it reads only
binary Medit here. The tests compare the readers with meshio and VTK on the files that those write.
"""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from vemcore.mesh import storage
from vemcore.mesh.mesh import Mesh
from vemcore.output.archives import read_archive
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.cursor import beside
from vemcore.support.errors import VemError, located, unknown, warn, within_memory
from vemcore.support.files import PathLike

_READERS = {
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
    ".node": "triangle.read",
    ".ele": "triangle.read",
    ".csv": "polydim.read",
}


def read_mesh(path: PathLike) -> Mesh:
    """The mesh in a file of a format that docs/meshes.md lists, mended and checked as by `Mesh`."""
    try:
        file = Path(path)
    except TypeError:
        raise VemError(f"read_mesh needs the path of a file, not a {type(path).__name__}") from None
    if file.suffix.lower() == ".npz":
        with located(file):
            return Mesh.unchecked(storage.from_arrays(read_archive(file, "mesh", storage.FORMAT_VERSION)))
    with located(file), within_memory():
        contents = _reader(file)(file)
        mesh = contents.to_mesh()
    if contents.curved:
        warn(f"{file}: second- or higher-order cells are read by their corners, so curved edges become straight")
    return mesh


def files_of(path: Path) -> list[Path]:
    """Every file that `read_mesh(path)` reads."""
    if _suffix(path) == ".csv":
        folder = path if path.is_dir() else path.parent
        found = [beside(folder / f"Cell{dimension}Ds.csv") for dimension in range(3)]
    elif _suffix(path) in (".node", ".ele"):
        found = [beside(path.with_suffix(suffix)) for suffix in (".node", ".ele", ".edge", ".poly")]
    else:
        found = [path]
    return [file for file in found if file.is_file()]


def _suffix(path: Path) -> str:
    return ".csv" if path.is_dir() else path.suffix.lower()


def _reader(path: Path) -> Callable[[Path], Contents]:
    if not path.exists():
        raise VemError("no such file")
    if _suffix(path) not in _READERS:
        raise unknown("mesh format", path.suffix, [*_READERS, ".npz"])
    module, function = _READERS[_suffix(path)].split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)
