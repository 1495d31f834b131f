"""Points at which u has infinite energy: a point source, and a jump in Dirichlet data.

No mesh makes the estimate small there, so they would draw all refinement. Each η_E² is weighed by its distance instead.
"""

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.support.arrays import Floats

_SAMPLES = np.linspace(1e-9, 1 - 1.7e-9, 17)  # along a face, and never just at its middle
_LEAST_JUMP = 1e-3  # of the range of u
_HALVINGS = 24


def weights(scheme: Discretisation, unknowns: Floats, peclet: Floats) -> Floats:
    """(cells,), up to 1. A jump counts only as far as diffusion outruns the flow; beyond that it is a layer."""
    mesh, result = scheme.mesh, np.ones(scheme.mesh.n_cells)
    over_extent = 1 / scheme.extent
    over_reach = np.maximum(over_extent, 2 * peclet / mesh.cell_diameters)  # β/K
    sources = scheme.data.equation.point_sources.places
    for places, scale in ((sources, over_extent), (_jumps(scheme, unknowns[scheme.space.is_value]), over_reach)):
        if len(places):
            from scipy.spatial import KDTree

            result = np.minimum(result, scale * (KDTree(places).query(mesh.cell_centroids)[0] + mesh.cell_diameters))
    return result


def _jumps(scheme: Discretisation, u: Floats) -> Floats:
    """(jumps, axes): between two faces with strong data, and within one."""
    mesh, faces, data_on = scheme.mesh, scheme.boundary.dirichlet.held_faces, scheme.boundary.conditions.data_on
    if len(faces) == 0 or mesh.dimension == 3:  # where nothing is refined
        return np.empty((0, mesh.dimension))
    ends = mesh.topology.vertices_on(faces).reshape(-1, 2)
    values = data_on(faces, np.tile(_SAMPLES, (len(faces), 1)))
    least = _LEAST_JUMP * max(np.ptp(values), np.ptp(u)) + 1e-12 * np.abs(u).max()
    highest, lowest = np.full(mesh.n_vertices, -np.inf), np.full(mesh.n_vertices, np.inf)
    np.maximum.at(highest, ends, values[:, [0, -1]])
    np.minimum.at(lowest, ends, values[:, [0, -1]])

    # Halving keeps a jump, and wears down a slope.
    rows, steps = np.nonzero(np.abs(np.diff(values)) > least)
    faces, stretches = faces[rows], np.column_stack([_SAMPLES[steps], _SAMPLES[steps + 1]])
    for _ in range(_HALVINGS):
        if len(faces) == 0:
            break
        positions = np.insert(stretches, 1, stretches.mean(axis=1), axis=1)
        changes = np.abs(np.diff(data_on(faces, positions)))
        halves = np.take_along_axis(positions, changes.argmax(axis=1)[:, None] + [0, 1], axis=1)
        is_kept = np.flatnonzero(changes.max(axis=1) > least)
        faces, stretches = faces[is_kept], halves[is_kept]
    return np.concatenate([mesh.vertices[highest - lowest > least], mesh.geometry.on_faces(faces, stretches)[:, 0]])
