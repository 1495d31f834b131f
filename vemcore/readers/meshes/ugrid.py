"""The UGRID conventions for netCDF: a plane mesh, with the data on its faces and nodes."""

from pathlib import Path
from typing import Any

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.readers.meshes import exodus
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.netcdf import floats, opened
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, warn


def read(path: Path) -> Contents:
    with opened(path, "a netCDF file of UGRID") as file:
        if "num_el_blk" in file.dimensions:
            return exodus.contents_of(file, path)
        topology = _plane_topology(file, path)
        faces, coordinates = (
            _named(file, topology, "face_node_connectivity")[0],
            _named(file, topology, "node_coordinates"),
        )
        face_dimension = getattr(topology, "face_dimension", faces.dimensions[0])
        face_dimension = face_dimension if face_dimension in faces.dimensions else faces.dimensions[0]
        contents = Contents(first=int(getattr(faces, "start_index", 0)))
        contents.vertices = np.column_stack([floats(axis[:]) for axis in _x_and_y(coordinates, path)])
        table = floats(faces[:]) if faces.dimensions[0] == face_dimension else floats(faces[:]).T
        is_corner = table >= contents.first  # the rest is padding, whether or not the file declares it
        cells = contents.add_cells(Polygons.from_sizes(table[is_corner], is_corner.sum(axis=1)))

        of_mesh = {word for key in topology.ncattrs() for word in str(topology.getncattr(key)).split()}
        for name, variable in file.variables.items():
            if name in of_mesh or hasattr(variable, "cf_role") or np.dtype(variable.dtype).kind not in "biuf":
                continue
            if (values := _along(file, variable, face_dimension)) is not None:
                contents.add_cell_array(name, contents.regions, cells, values)
            elif (values := _along(file, variable, coordinates[0].dimensions[0])) is not None:
                contents.add_point_data(name, np.arange(len(values)), values)
    return contents


def _plane_topology(file: Any, path: Path) -> Any:
    """A file may also hold networks of lines, which are passed over."""
    topologies = file.get_variables_by_attributes(cf_role="mesh_topology")
    if not topologies:
        raise VemError("this netCDF file has no UGRID mesh: no variable has cf_role = mesh_topology")
    dimensions = [int(getattr(own, "topology_dimension", getattr(own, "dimension", 0))) for own in topologies]
    planes = [own for own, dimension in zip(topologies, dimensions, strict=True) if dimension == 2]
    if not planes:
        raise VemError(f"of UGRID only meshes of dimension 2 are read, and this one has dimension {max(dimensions)}")
    if len(planes) > 1:
        warn(f"{path}: it has {len(planes)} plane meshes, and only the first, {planes[0].name!r}, is read")
    return planes[0]


def _named(file: Any, topology: Any, attribute: str) -> list[Any]:
    names = str(getattr(topology, attribute, "")).split()
    found = [file.variables[name] for name in names if name in file.variables]
    if len(found) < (2 if attribute == "node_coordinates" else 1):
        raise VemError(f"the mesh {topology.name!r} lacks its {attribute} {' '.join(names)}".rstrip())
    return found


def _x_and_y(coordinates: list[Any], path: Path) -> list[Any]:
    """Projected ones if there are any. The attribute may list them in any order."""
    known = {str(getattr(own, "standard_name", "")): own for own in coordinates}
    for x, y in (("projection_x_coordinate", "projection_y_coordinate"), ("longitude", "latitude")):
        if x in known and y in known:
            if x == "longitude":
                warn(f"{path}: the coordinates are longitude and latitude, so lengths are in degrees, and distorted")
            return [known[x], known[y]]
    return coordinates[:2]


def _along(file: Any, variable: Any, dimension: str) -> Floats | None:
    """(faces or nodes, components) at the last time, if the variable has that dimension and any value."""
    if dimension not in variable.dimensions or variable.size == 0:
        return None
    is_time = [
        name != dimension and (file.dimensions[name].isunlimited() or "time" in name.lower())
        for name in variable.dimensions
    ]
    values = floats(variable[tuple(slice(-1, None) if last else slice(None) for last in is_time)])
    values = np.moveaxis(values, variable.dimensions.index(dimension), 0)
    return None if np.isnan(values).all() else values.reshape(len(values), -1)
