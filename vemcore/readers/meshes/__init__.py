"""Read mesh files. `formats` picks the reader, and each reader fills a `Contents`.

A format has a reader here only if meshio lacks it, or exits, hangs or drops cells on its common files. The tests
compare those readers with meshio and VTK on the files that they write. All other formats go through `by_meshio`.
"""

import re
from pathlib import Path

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure import storage
from vemcore.output.archives import read_archive
from vemcore.readers.meshes.cursor import MAX_BYTES, beside, read_text
from vemcore.readers.meshes.formats import ABAQUS_INCLUDE, reader_for, suffix_of
from vemcore.readers.meshes.modflow_files import EXTERNAL, external_file
from vemcore.readers.meshes.openfoam.case import find_case
from vemcore.readers.meshes.packed import unpacked, without_packing
from vemcore.support.errors import VemError, located, warn, whole_number, within_memory
from vemcore.support.files import PathLike, decode, relative_path

# How a file names another that holds a part of its mesh.
_REFERENCES = {".inp": ABAQUS_INCLUDE, ".xdmf": r">\s*([^<>\n]+?):/"}
_REFERENCES[".xmf"] = _REFERENCES[".xdmf"]


def read_mesh(path: PathLike, *, keep_slits: bool = False, dimension: int | None = None) -> Mesh:
    """Read a `Mesh` with its names and data. It is mended and checked as by `Mesh`.

    Args:
        path: A file of Gmsh, VTK, Medit, MATLAB, Exodus or another format of docs/meshes.md, or an OpenFOAM case.
        keep_slits: Whether cells that touch without sharing vertex numbers stay apart, with a wall between them.
        dimension: 2 gives the plane of a mesh that is one cell thick. A MODFLOW grid can be read as 2 or 3.

    >>> vem.generate_mesh("triangles", 2).save("mesh.vtu")
    >>> vem.read_mesh("mesh.vtu").n_cells
    8
    """
    try:
        file = Path(path)
    except TypeError:
        raise VemError(f"read_mesh needs the path of a file, not a {type(path).__name__}") from None
    dimension = None if dimension is None else whole_number("dimension", dimension, 2, 3)
    mesh = _read(file, keep_slits, dimension)
    if dimension in (None, mesh.dimension):
        return mesh
    from vemcore.mesh.layers import plan_of

    with located(file):
        if dimension == 3:
            raise VemError("dimension=3 is asked for, but the mesh is plane")
        return plan_of(mesh)


def read_unmended(path: Path) -> Mesh:
    """For its data alone, which may jump where cells have vertices of their own."""
    return _read(path, keep_slits=None)


def _read(file: Path, keep_slits: bool | None, dimension: int | None = None) -> Mesh:
    with located(file), within_memory():
        if file.suffix.lower() == ".npz":
            return Mesh.unchecked(storage.from_arrays(read_archive(file, "mesh", storage.FORMAT_VERSION)))
        contents = reader_for(file, dimension)(file)
        mesh = contents.unmended() if keep_slits is None else contents.to_mesh(keep_slits)
    if contents.curved:
        warn(f"{file}: second- or higher-order cells are read by their corners, so curved edges become straight")
    return mesh


def files_of(path: Path) -> list[Path]:
    """Every file that `read_mesh(path)` reads."""
    found, suffix = [path], suffix_of(path)
    if suffix in (".foam", ".openfoam"):
        with located(path):
            found = find_case(path).files
    elif suffix == ".csv":
        folder = path if path.is_dir() else path.parent
        found = [beside(folder / f"Cell{dimension}Ds.csv") for dimension in range(4)]
    elif suffix in (".node", ".ele"):
        plain = without_packing(path)
        found = [beside(plain.with_suffix(suffix)) for suffix in (".node", ".ele", ".edge", ".poly", ".face")]
    elif suffix in (".disv", ".dis") and path.is_file():
        found += [external_file(named, path) for named in re.finditer(EXTERNAL, read_text(path))]
    elif suffix in _REFERENCES:
        for file in found:  # the list grows as it is read
            if file.is_file() and (file is path or suffix == ".inp") and len(found) < 100:
                names = re.findall(_REFERENCES[suffix], decode(unpacked(file.read_bytes(), MAX_BYTES // 4)))
                found += sorted({relative_path(name.strip(), file.parent) for name in names} - set(found))
    return [file for file in found if file.is_file()]
