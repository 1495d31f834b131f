"""The paper's two measures of mesh regularity."""

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.polygons import sides
from vemcore.support.arrays import Floats, dot, length


def regularity(mesh: Mesh) -> tuple[Floats, Floats]:
    """For each cell, over its diameter: the radius of the largest disc from which the whole cell is
    visible (0 if there is none), and the shortest edge."""
    star, edge = np.empty(mesh.n_cells), np.empty(mesh.n_cells)
    polygons = mesh.topology.cell_vertices
    for cells, corners in polygons.groups():
        outline = mesh.vertices[polygons.indices[corners]] - mesh.cell_centroids[cells, None]
        outline /= mesh.cell_diameters[cells, None, None]
        star[cells], edge[cells] = _kernel_radius(outline), length(sides(outline)).min(axis=1)
    return star, edge


def _kernel_radius(outline: Floats) -> Floats:
    """max over centres c of min over sides of the distance n·(c − vertex), by the ellipsoid method."""
    tangents = sides(outline)
    lengths = length(tangents)
    inward = tangents[..., ::-1] * [-1, 1] / np.maximum(lengths, 1e-300)[..., None]
    # The direction of a tiny edge is rounding noise, so it does not count.
    offset = np.where(lengths > 1e-8, dot(inward, outline), -np.inf)
    rows = np.arange(len(outline))
    centre, best = np.zeros((len(outline), 2)), np.zeros(len(outline))
    axes = np.tile(np.eye(2), (len(outline), 1, 1))  # the ellipse is centre + axes · (unit disc)
    for _ in range(120):
        distances = dot(inward, centre[:, None]) - offset
        nearest = distances.argmin(axis=1)
        best = np.maximum(best, distances[rows, nearest])
        direction = (inward[rows, nearest, None] @ axes)[:, 0]
        direction /= np.maximum(length(direction), 1e-300)[:, None]
        step = (axes @ direction[..., None])[..., 0]
        centre += step / 3
        axes = 2 / 3**0.5 * axes + (2 / 3 - 2 / 3**0.5) * step[:, :, None] * direction[:, None]
    return best
