"""Between a plane mesh and prisms on it: layers that are given cell by cell, and the plan of a single layer."""

import numpy as np

from vemcore.mesh.making.polyhedral_families import extruded
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.face_fluxes import GivenFluxes, fluxes_on
from vemcore.mesh.structure.polygons import Polygons, rounding
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.support.arrays import Bools, Floats, cross, length
from vemcore.support.errors import VemError

_FROM_VTK = [0, 3, 5, 3, 1, 4, 5, 4, 2]  # the entries of a matrix, among the six of a symmetric tensor


def stacked_prisms(plan: Mesh, elevations: Floats, is_active: Bools) -> tuple[Floats, Polyhedra]:
    """The active cells (layers, cells of the plan) between `elevations` (layers + 1, cells), from the top down.

    Cells with flat tops would meet in steps, and lose their neighbours. So each vertex takes the mean thickness of the
    layer's cells around it, with weights that keep the layer's volume.
    """
    outlines, count, shares = plan.topology.cell_vertices, plan.n_vertices, _corner_areas(plan)
    level, below = np.full(count, np.nan), np.arange(count)  # the bottom of the last layer that each vertex had
    heights, numbers = [], []
    for layer, active in enumerate(is_active):
        weights = shares * active[outlines.cell_of_corner]
        top, bottom = (_at_vertices(outlines, weights, own, count) for own in elevations[layer : layer + 2])
        is_present = np.bincount(outlines.indices, weights, count) > 0
        # An inactive cell above that has a thickness leaves a gap.
        starts_anew = is_present & (np.isnan(level) | _is_below_gap(outlines, elevations, is_active, layer, count))
        starts_anew &= ~(top >= level)
        upper = np.where(starts_anew, 2 * layer * count + np.arange(count), below)
        level = np.where(starts_anew, top, level)
        heights.append(level)
        level = np.where(is_present, level - (top - bottom), level)
        heights.append(level)
        below = np.where(is_present, (2 * layer + 1) * count + np.arange(count), below)
        numbers.append(np.concatenate([below, upper]))
    one_layer = extruded(plan.vertices, outlines, 1)[1]
    layers = [one_layer.take(np.flatnonzero(active)) for active in is_active]
    prisms = [
        Polyhedra(Polygons(own[layer.sides.indices], layer.sides.offsets), layer.offsets)
        for own, layer in zip(numbers, layers, strict=True)
    ]
    points = np.column_stack([np.tile(plan.vertices, (len(heights), 1)), np.nan_to_num(np.concatenate(heights))])
    return points, Polyhedra.joined(prisms)


def _corner_areas(plan: Mesh) -> Floats:
    """(corners,): the volume that a prism gains as that corner of its top rises by 1. The top is a fan."""
    outlines = plan.topology.cell_vertices
    cells = outlines.cell_of_corner
    means = outlines.means(plan.vertices)[cells]
    ahead = cross(plan.vertices[outlines.indices] - means, plan.vertices[outlines.ends] - means) / 2
    behind = np.empty_like(ahead)
    behind[Polygons(np.arange(len(ahead)), outlines.offsets).ends] = ahead
    of_mean = (plan.cell_areas / outlines.sizes)[cells]
    return np.maximum(ahead + behind + of_mean, 1e-3 * of_mean) / 3


def _at_vertices(outlines: Polygons, weights: Floats, of_cells: Floats, count: int) -> Floats:
    """Weighted means. They are taken from one of the values, so that a flat layer stays exactly flat."""
    values, one_of_them = np.where(weights > 0, of_cells[outlines.cell_of_corner], 0), np.zeros(count)
    one_of_them[outlines.indices[weights > 0]] = values[weights > 0]
    sums = np.bincount(outlines.indices, weights * (values - one_of_them[outlines.indices]), count)
    return one_of_them + sums / np.bincount(outlines.indices, weights, count).clip(min=1e-300)


def _is_below_gap(outlines: Polygons, elevations: Floats, is_active: Bools, layer: int, count: int) -> Bools:
    """(vertices,): those round which the layer above has no active cell, and a thickness."""
    if layer == 0:
        return np.zeros(count, dtype=bool)
    cells = outlines.cell_of_corner
    has_cell_above = np.bincount(outlines.indices, is_active[layer - 1, cells], count) > 0
    last_bottom = np.where(is_active[:layer], elevations[1 : layer + 1], np.inf).min(axis=0)
    is_apart = is_active[layer] & (last_bottom > elevations[layer])
    return ~has_cell_above & (np.bincount(outlines.indices, is_apart[cells], count) > 0)


def plan_of(mesh: Mesh) -> Mesh:
    """The plane mesh of one that is a single cell thick, with its names and data. Fluxes become those per depth."""
    geometry = mesh.geometry
    assert isinstance(geometry, PolyhedralGeometry)
    topology, (axis, is_low) = geometry.topology, _thin_axis(geometry)
    others, outlines = [other for other in range(3) if other != axis], topology.face_vertices
    n_low = np.add.reduceat(is_low[outlines.indices].astype(int), outlines.offsets[:-1])
    floors = topology.cell_faces.indices[(n_low == outlines.sizes)[topology.cell_faces.indices]]
    walls = np.flatnonzero((n_low > 0) & (n_low < outlines.sizes))
    if len(floors) != mesh.n_cells or (n_low[walls] != 2).any():
        raise VemError("dimension=2 needs prisms, each with one face at the bottom and four-sided walls")
    edges = np.zeros((topology.n_faces, 2), dtype=np.int64)
    of_walls = outlines.take(walls).indices
    edges[walls] = of_walls[is_low[of_walls]].reshape(-1, 2)

    boundaries = {name: edges[np.intersect1d(faces, walls)] for name, faces in topology.faces_by_name().items()}
    cell_data, point_data = (
        {name: _in_plane(own, others) for name, own in data.items()} for data in (mesh.cell_data, mesh.point_data)
    )
    points = mesh.vertices[:, others]
    plan = Mesh(
        points,
        outlines.take(floors),
        {name: own for name, own in boundaries.items() if len(own)},
        mesh.regions,
        cell_data=cell_data,
        point_data=point_data,
        keep_slits=True,
    )
    depth, centres = np.ptp(mesh.vertices[:, axis]), points[edges[walls]].mean(axis=1)
    normals = geometry.faces.normals[walls][:, others] * length(np.subtract(*points[edges[walls].T]))[:, None]
    for name, fluxes in topology.fluxes.items():
        given = GivenFluxes(centres, normals, fluxes[walls] / depth)
        plan.topology.fluxes[name] = fluxes_on(plan.vertices, plan.topology, given)
    return plan


def _thin_axis(geometry: PolyhedralGeometry) -> tuple[int, Bools]:
    """The last axis along which every vertex is at one end of the mesh, and whether each is at the lower."""
    for axis in (2, 1, 0):
        heights = geometry.points[:, axis] - geometry.points[:, axis].min()
        if (np.minimum(heights, heights.max() - heights) <= 1e-5 * heights.max() + rounding(geometry.points)).all():
            return axis, heights < heights.max() / 2
    raise VemError("dimension=2 needs a mesh that is one cell thick, between two planes of constant x, y or z")


def _in_plane(values: Floats, axes: list[int]) -> Floats:
    """A vector or a tensor loses its parts across the plane."""
    flat = values.reshape(len(values), -1)
    if flat.shape[1] in (6, 9):
        matrices = (flat[:, _FROM_VTK] if flat.shape[1] == 6 else flat).reshape(-1, 3, 3)
        return matrices[:, axes][:, :, axes].reshape(-1, 4)
    return flat[:, axes] if flat.shape[1] == 3 else values
