"""Write meshes, and read vemcore's own format."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.arrays import Floats
from vemcore.errors import VemError, located
from vemcore.files import PathLike, atomic, read_archive, write_archive
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.polygons import Polygons

FORMAT_VERSION = 1


def save_mesh(mesh: Mesh, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".npz":
        write_archive(path, "mesh", FORMAT_VERSION, mesh_arrays(mesh))
    elif suffix == ".vtu":
        _write_vtu(mesh, path)
    else:
        raise VemError(f"{path}: a mesh is written as .vtu or .npz, not as {suffix!r}")


def load_mesh(path: PathLike) -> Mesh:
    """A mesh that `save_mesh` wrote as .npz. It was checked when it was made."""
    with located(Path(path)):
        return mesh_from_arrays(read_archive(path, "mesh", FORMAT_VERSION))


def mesh_arrays(mesh: Mesh) -> dict[str, Any]:
    arrays = {"vertices": mesh.vertices, "indices": mesh._polygons.indices, "offsets": mesh._polygons.offsets}
    for kind, named in (("boundary", mesh._boundary_parts), ("region", mesh.regions)):
        arrays[f"{kind}_names"] = np.array(list(named), dtype=str)
        arrays |= {f"{kind}_{number}": members for number, members in enumerate(named.values())}
    return arrays


def mesh_from_arrays(arrays: Mapping[str, Any]) -> Mesh:
    try:
        mesh = Mesh._unchecked(arrays["vertices"], Polygons(arrays["indices"], arrays["offsets"]))
        for kind, named in (("boundary", mesh._boundary_parts), ("region", mesh.regions)):
            named |= {str(name): arrays[f"{kind}_{i}"] for i, name in enumerate(arrays[f"{kind}_names"])}
    except KeyError as error:
        raise VemError(f"the file is damaged: it has no array {error}") from None
    return mesh


def in_space(points: Floats) -> Floats:
    return np.column_stack([points, np.zeros(len(points))])


def _write_vtu(mesh: Mesh, path: PathLike) -> None:
    """Polygons in their order, then the named boundary edges as lines. A name is a cell array of 0 and 1."""
    from html import escape

    import meshio

    polygons = mesh._polygons
    # meshio takes cells in blocks of one size.
    cuts = np.flatnonzero(np.diff(polygons.sizes)) + 1
    runs = zip(np.split(polygons.indices, polygons.offsets[cuts]), polygons.sizes[np.r_[0, cuts]], strict=True)
    blocks = [("polygon", run.reshape(-1, size)) for run, size in runs]
    members = {f"region:{name}": cells for name, cells in mesh.regions.items()}
    if mesh._boundary_parts:
        blocks.append(("line", mesh._boundary_ends))
        members |= {f"boundary:{name}": mesh.n_cells + part for name, part in mesh._boundary_parts.items()}
    ends = np.cumsum([len(block) for _, block in blocks])
    # meshio writes names into the XML as they are.
    flags = {
        escape(name).encode("ascii", "xmlcharrefreplace").decode(): np.split(
            np.bincount(rows, minlength=ends[-1]).astype(np.uint8), ends[:-1]
        )
        for name, rows in members.items()
    }
    with atomic(path) as scratch:
        meshio.write(scratch, meshio.Mesh(in_space(mesh.vertices), blocks, cell_data=flags), file_format="vtu")
