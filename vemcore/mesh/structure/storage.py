"""A mesh's parts as vemcore's own archive, and as a .vtu."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.mesh.structure.topology import Topology
from vemcore.output.archives import write_archive
from vemcore.support.arrays import Ints
from vemcore.support.errors import VemError
from vemcore.support.files import PathLike

# Version 4 has no fluxes, and its warped faces are split into plane ones.
# Version 3 has no curves either, 2 no polyhedra, and 1 no `origins` and none of `_IF_ANY`.
FORMAT_VERSION = 5
_ALWAYS, _IF_ANY = ("boundary", "region"), ("inner", "cell_data", "point_data", "curve", "flux")


def save_mesh(path: PathLike, mesh: Parts) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".npz":
        write_archive(path, "mesh", FORMAT_VERSION, to_arrays(mesh))
    elif suffix == ".vtu":
        _save_vtu(path, mesh)
    else:
        raise VemError(f"{path}: a mesh is written as .vtu or .npz, not as {suffix!r}")


def _save_vtu(path: PathLike, mesh: Parts) -> None:
    from vemcore.output.vtu import write_polygons
    from vemcore.output.vtu_polyhedra import write_polyhedra

    topology, cells = mesh.topology, mesh.topology.cell_vertices
    # The faces follow the cells: the whole boundary, if any of it has a name, the named inner ones, and the curves.
    n_outer = len(topology.boundary_faces) if topology.boundary_parts else 0
    faces = [topology.boundary_faces[:n_outer]]
    members = {f"region:{name}": numbers for name, numbers in mesh.regions.items()}
    members |= {f"boundary:{name}": len(cells) + rows for name, rows in topology.boundary_parts.items()}
    for name, inner in (topology.inner_parts | _named_curves(mesh)).items():
        rows = len(cells) + sum(map(len, faces)) + np.arange(len(inner))
        members[f"boundary:{name}"] = np.concatenate([members.get(f"boundary:{name}", rows[:0]), rows])
        faces.append(inner)
    arrays, written = (members, mesh.cell_data, mesh.point_data), np.concatenate(faces)
    if isinstance(topology, Topology):
        lines = np.concatenate([topology.boundary_vertices[:n_outer], topology.face_vertices[written[n_outer:]]])
        write_polygons(path, mesh.points, cells.indices, cells.offsets, lines, *arrays)
    else:
        solids, polygons = topology.polyhedra(), topology.face_vertices.take(written)
        vertices, sides, named = ((lists.indices, lists.offsets) for lists in (cells, solids.sides, polygons))
        write_polyhedra(path, mesh.points, vertices, sides, solids.offsets, named, *arrays)


def _named_curves(mesh: Parts) -> dict[str, Ints]:
    return {curve.as_name: faces for curve, faces in mesh.topology.curves.items()}


def to_arrays(mesh: Parts) -> dict[str, Any]:
    topology = mesh.topology
    arrays = {"vertices": mesh.points, **topology.arrays}
    if isinstance(topology, Topology) and not np.array_equal(topology.boundary_origins, topology.boundary_vertices):
        arrays["origins"] = topology.boundary_origins
    groups = topology.boundary_parts, mesh.regions, topology.inner_parts, mesh.cell_data, mesh.point_data
    for kind, named in zip(_ALWAYS + _IF_ANY, (*groups, _named_curves(mesh), topology.fluxes), strict=True):
        if named or kind in _ALWAYS:
            arrays[f"{kind}_names"] = np.array(list(named), dtype=str)
            arrays |= {f"{kind}_{number}": members for number, members in enumerate(named.values())}
    return arrays


def from_arrays(arrays: Mapping[str, Any]) -> Parts:
    """What `to_arrays` was given. It was checked when the mesh was made."""

    def named(kind: str) -> dict[str, Ints]:
        names = arrays[f"{kind}_names"] if kind in _ALWAYS else arrays.get(f"{kind}_names", [])
        return {str(name): arrays[f"{kind}_{number}"] for number, name in enumerate(names)}

    try:
        topology = _topology_in(arrays)
        topology.boundary_parts, topology.inner_parts = named("boundary"), named("inner")
        topology.fluxes = named("flux")
        if isinstance(topology, Topology):
            topology.name_faces(named("curve"))
        return Parts(arrays["vertices"], topology, named("region"), named("cell_data"), named("point_data"))
    except KeyError as error:
        raise VemError(f"the file is damaged: it has no array {error}") from None


def _topology_in(arrays: Mapping[str, Any]) -> Topology | PolyhedralTopology:
    if "cell_faces" in arrays:
        faces = Polygons(arrays["face_indices"], arrays["face_offsets"])
        return PolyhedralTopology(faces, Polygons(arrays["cell_faces"], arrays["offsets"]), warped=arrays.get("warped"))
    topology = Topology(Polygons(arrays["indices"], arrays["offsets"]))
    if "origins" in arrays:
        topology.boundary_origins = arrays["origins"]
    return topology
