"""Fields from a value for each cell, for each vertex, or at scattered points."""

from dataclasses import dataclass

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.parts import Parts
from vemcore.mesh.polygons import Polygons, rounding
from vemcore.mesh.topology import Topology
from vemcore.problem.data.field import Field
from vemcore.support.arrays import Floats, Ints, cross, length
from vemcore.support.errors import VemError, choose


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
    arrays = mesh.point_data | mesh.cell_data
    if name is None and len(arrays) != 1:
        raise VemError(f"say which `array` is meant; {place} has {', '.join(arrays) or 'none'}")
    name = choose(f"array of {place}:", next(iter(arrays)) if name is None else name, arrays)
    return (from_cells if name in mesh.cell_data else from_vertices)(
        f"the array {name!r} of {place}", mesh, arrays[name]
    )


def from_cells(name: str, mesh: Mesh, values: Floats) -> Field:
    no_frames = np.empty((0, 2)), np.empty((0, 2, 2))
    return Field(name, mesh, *no_frames, values.reshape(len(values), -1, 1))


def from_vertices(name: str, mesh: Mesh, values: Floats) -> Field:
    """Linear on triangles that fill each cell, so that it keeps the range of the values."""
    triangles = np.concatenate([group.simplices().reshape(-1, 3) for group in mesh.geometry.groups])
    return _on_triangles(name, mesh.vertices, triangles, values)


def from_points(name: str, points: Floats, values: Floats) -> Field:
    """Linear on the Delaunay triangles of the points, which are distinct."""
    from scipy.spatial import Delaunay, QhullError

    try:
        triangles = Delaunay(points - points.mean(axis=0)).simplices
    except QhullError:
        raise VemError("the points cover no area: there are fewer than three, or they lie on a line") from None
    return _on_triangles(name, points, triangles, values)


def _on_triangles(name: str, points: Floats, triangles: Ints, values: Floats) -> Field:
    sides = points[triangles[:, 1:]] - points[triangles[:, :1]]  # (triangles, 2, axes)
    longest = length(sides).max(axis=1)
    has_area = cross(sides[:, 0], sides[:, 1]) > longest * (1e-12 * longest + rounding(points))
    triangles, corners = triangles[has_area], values.reshape(len(values), -1)[triangles[has_area]].mT
    corners[:, :, 1:] -= corners[:, :, :1]
    mesh = Mesh.unchecked(Parts(points, Topology(Polygons.from_table(triangles))))
    return Field(name, mesh, points[triangles[:, 0]], np.linalg.inv(sides[has_area].mT), corners)
