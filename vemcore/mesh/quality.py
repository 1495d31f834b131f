"""The paper's two measures of mesh regularity."""

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.polygons import sides
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.support.arrays import Floats, dot, length

_STEPS = {2: 120, 3: 240}  # of the ellipsoid method, by dimension: enough for five digits


def regularity(mesh: Mesh) -> tuple[Floats, Floats]:
    """For each cell, over its diameter: the radius of the largest disc or ball from which the whole cell is
    visible (0 if there is none), and the shortest edge."""
    if isinstance(mesh.geometry, PolyhedralGeometry):
        return _of_polyhedra(mesh.geometry)
    star, edge = np.empty(mesh.n_cells), np.empty(mesh.n_cells)
    polygons = mesh.topology.cell_vertices
    for cells, corners in polygons.groups():
        outline = mesh.vertices[polygons.indices[corners]] - mesh.cell_centroids[cells, None]
        outline /= mesh.cell_diameters[cells, None, None]
        tangents = sides(outline)
        lengths = length(tangents)
        inward = tangents[..., ::-1] * [-1, 1] / np.maximum(lengths, 1e-300)[..., None]
        # The direction of a tiny edge is rounding noise, so it does not count.
        star[cells] = _kernel_radius(inward, np.where(lengths > 1e-8, dot(inward, outline), -np.inf))
        edge[cells] = lengths.min(axis=1)
    return star, edge


def _of_polyhedra(geometry: PolyhedralGeometry) -> tuple[Floats, Floats]:
    topology, faces, measures = geometry.topology, geometry.faces, geometry.cells
    star = np.empty(topology.n_cells)
    for cells, places in topology.cell_faces.groups():
        own, diameters = topology.cell_faces.indices[places], measures.diameters[cells, None]
        inward = faces.normals[own] * np.where(topology.is_forward[places], -1, 1)[..., None]
        offset = dot(inward, faces.centroids[own] - measures.centroids[cells, None]) / diameters
        star[cells] = _kernel_radius(inward, np.where(faces.areas[own] > 1e-12 * diameters**2, offset, -np.inf))
    starts, ends = geometry.points[topology.edges.ends.T]
    shortest = np.minimum.reduceat(length(ends - starts)[topology.cell_edges.indices], topology.cell_edges.offsets[:-1])
    return star, shortest / measures.diameters


def _kernel_radius(inward: Floats, offset: Floats) -> Floats:
    """max over centres c in the unit ball of min over faces of the distance inward·c − offset, by the ellipsoid method.

    `inward` is (cells, faces, axes), and `offset` (cells, faces).
    """
    count, _, n = inward.shape
    rows, growth = np.arange(count), n / (n * n - 1) ** 0.5
    centre, best = np.zeros((count, n)), np.zeros(count)
    axes = np.tile(np.eye(n), (count, 1, 1))  # the ellipsoid is centre + axes · (unit ball)
    for _ in range(_STEPS[n]):
        distances = dot(inward, centre[:, None]) - offset
        nearest = distances.argmin(axis=1)
        best = np.maximum(best, distances[rows, nearest])
        direction = (inward[rows, nearest, None] @ axes)[:, 0]
        direction /= np.maximum(length(direction), 1e-300)[:, None]
        step = (axes @ direction[..., None])[..., 0]
        centre += step / (n + 1)
        axes = growth * axes + (n / (n + 1) - growth) * step[:, :, None] * direction[:, None]
    return best
