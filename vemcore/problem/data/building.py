"""Fields from a value for each cell, for each vertex, or at scattered points."""

from dataclasses import dataclass, replace

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons, rounding
from vemcore.mesh.structure.polyhedral.polyhedra import TETRAHEDRON, Polyhedra
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.mesh.structure.topology import Topology
from vemcore.problem.data.field import Field
from vemcore.problem.data.from_fluxes import from_fluxes
from vemcore.support.arrays import Floats, Ints, length
from vemcore.support.errors import VemError, choose

_FLAT = {
    2: "the points cover no area: there are fewer than three, or they lie on a line",
    3: "the points fill no volume: there are fewer than four, or they lie in a plane",
}


@dataclass(eq=False, frozen=True)
class MeshArray:
    """Values, or the name of an array of the mesh. They become a field once the mesh is known."""

    given: Floats | str

    def __repr__(self) -> str:
        return f"<the array {self.given!r}>" if isinstance(self.given, str) else f"<{len(self.given)} values>"

    def on(self, mesh: Mesh) -> Field:
        if isinstance(self.given, str):
            return from_named(mesh, self.given, "the mesh")
        count = len(self.given)
        if count == mesh.n_cells == mesh.n_vertices:
            raise VemError(
                f"the mesh has {count} cells and as many vertices, so the array may be of either: "
                "put it in mesh.cell_data or mesh.point_data, and give {'array': its name}"
            )
        if count not in (mesh.n_cells, mesh.n_vertices):
            raise VemError(
                f"the array has {count} values, but the mesh has {mesh.n_cells} cells and {mesh.n_vertices} vertices"
            )
        return (from_cells if count == mesh.n_cells else from_vertices)("the array", mesh, self.given)


def from_named(mesh: Mesh, name: str | None, place: str) -> Field:
    """From an array of the mesh, which needs no name if it is the only one. Cell data come before point data."""
    arrays = {**mesh.topology.fluxes, **mesh.point_data, **mesh.cell_data}
    if name is None and len(arrays) != 1:
        raise VemError(f"say which `array` is meant; {place} has {', '.join(arrays) or 'none'}")
    name = choose(f"array of {place}:", next(iter(arrays)) if name is None else name, arrays)
    build = from_cells if name in mesh.cell_data else from_vertices if name in mesh.point_data else from_fluxes
    return build(f"the array {name!r} of {place}", mesh, arrays[name])


def from_cells(name: str, mesh: Mesh, values: Floats) -> Field:
    no_frames = np.empty((0, mesh.dimension)), np.empty((0, mesh.dimension, mesh.dimension))
    return Field(name, mesh, *no_frames, values.reshape(len(values), -1, 1))


def from_vertices(name: str, mesh: Mesh, values: Floats) -> Field:
    """Linear on triangles or tetrahedra that fill each cell, so that it keeps the range of the values."""
    simplices = [group.simplices().reshape(-1, mesh.dimension + 1) for group in mesh.geometry.groups]
    field = _on_simplices(name, mesh.geometry.nodes, np.concatenate(simplices), _at_nodes(mesh, values))
    return replace(field, reach=2 * mesh.geometry.greatest_warp)


def _at_nodes(mesh: Mesh, values: Floats) -> Floats:
    """(nodes, components). One that is no vertex takes the linear fit to its cell's values, within their range."""
    nodes, values = mesh.geometry.nodes, values.reshape(len(values), -1)
    result = np.pad(values, ((0, len(nodes) - len(values)), (0, 0)))
    for group in mesh.geometry.groups if len(nodes) > len(values) else []:
        used = group.simplices().reshape(len(group.cells), -1)
        rows, columns = np.nonzero(used >= len(values))
        corners, known = nodes[group.vertices], values[group.vertices]
        middle, mean = corners.mean(axis=1), known.mean(axis=1)
        slopes = np.linalg.pinv(corners - middle[:, None]) @ (known - mean[:, None])
        fitted = mean[rows] + np.vecmat(nodes[used[rows, columns]] - middle[rows], slopes[rows])
        result[used[rows, columns]] = fitted.clip(known.min(axis=1)[rows], known.max(axis=1)[rows])
    return result


def from_points(name: str, points: Floats, values: Floats) -> Field:
    """Linear on the Delaunay triangles or tetrahedra of the points, which are distinct."""
    from scipy.spatial import Delaunay, QhullError

    try:
        simplices = Delaunay(points - points.mean(axis=0)).simplices
    except QhullError:
        raise VemError(_FLAT[points.shape[1]]) from None
    is_backward = np.linalg.det(points[simplices[:, 1:]] - points[simplices[:, :1]]) < 0
    simplices[is_backward, :2] = simplices[is_backward, 1::-1]
    return _on_simplices(name, points, simplices, values)


def _on_simplices(name: str, points: Floats, simplices: Ints, values: Floats) -> Field:
    sides = points[simplices[:, 1:]] - points[simplices[:, :1]]  # (simplices, axes, axes)
    longest, axes = length(sides).max(axis=1), points.shape[1]
    is_solid = np.linalg.det(sides) > longest ** (axes - 1) * (1e-12 * longest + rounding(points))
    simplices, corners = simplices[is_solid], values.reshape(len(values), -1)[simplices[is_solid]].mT
    corners[:, :, 1:] -= corners[:, :, :1]
    if axes == 2:
        mesh = Mesh.unchecked(Parts(points, Topology(Polygons.from_table(simplices))))
    else:
        mesh = Mesh.unchecked(Parts(points, PolyhedralTopology.of(Polyhedra.from_table(simplices, TETRAHEDRON))))
    return Field(name, mesh, points[simplices[:, 0]], np.linalg.inv(sides[is_solid].mT), corners)
