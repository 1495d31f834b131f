"""A mesh's parts as vemcore's own archive, and as a .vtu."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.mesh.polygons import Polygons
from vemcore.mesh.topology import Topology
from vemcore.output.archives import write_archive
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError
from vemcore.support.files import PathLike

FORMAT_VERSION = 2  # version 1 has no refined meshes, and so no `origins`


def save_mesh(path: PathLike, points: Floats, topology: Topology, regions: Mapping[str, Ints]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".npz":
        write_archive(path, "mesh", FORMAT_VERSION, to_arrays(points, topology, regions))
    elif suffix == ".vtu":
        from vemcore.output.vtu import write_polygons

        cells, parts = topology.cell_vertices, topology.boundary_parts
        members = {f"region:{name}": numbers for name, numbers in regions.items()}
        members |= {f"boundary:{name}": len(cells) + rows for name, rows in parts.items()}
        lines = topology.boundary_vertices if parts else np.empty((0, 2))
        write_polygons(path, points, cells.indices, cells.offsets, lines, members)
    else:
        raise VemError(f"{path}: a mesh is written as .vtu or .npz, not as {suffix!r}")


def to_arrays(points: Floats, topology: Topology, regions: Mapping[str, Ints]) -> dict[str, Any]:
    arrays = {"vertices": points, "indices": topology.cell_vertices.indices, "offsets": topology.cell_vertices.offsets}
    if not np.array_equal(topology.boundary_origins, topology.boundary_vertices):
        arrays["origins"] = topology.boundary_origins
    for kind, named in (("boundary", topology.boundary_parts), ("region", regions)):
        arrays[f"{kind}_names"] = np.array(list(named), dtype=str)
        arrays |= {f"{kind}_{number}": members for number, members in enumerate(named.values())}
    return arrays


def from_arrays(arrays: Mapping[str, Any]) -> tuple[Floats, Topology, dict[str, Ints]]:
    """The arguments of `to_arrays`. They were checked when the mesh was made."""

    def named(kind: str) -> dict[str, Ints]:
        return {str(name): arrays[f"{kind}_{number}"] for number, name in enumerate(arrays[f"{kind}_names"])}

    try:
        topology = Topology(Polygons(arrays["indices"], arrays["offsets"]), boundary_parts=named("boundary"))
        if "origins" in arrays:
            topology.boundary_origins = arrays["origins"]
        return arrays["vertices"], topology, named("region")
    except KeyError as error:
        raise VemError(f"the file is damaged: it has no array {error}") from None
