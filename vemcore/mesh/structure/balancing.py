"""The least change of the fluxes through a mesh's faces that makes every cell balance."""

import numpy as np

from vemcore.mesh.structure.links import Links
from vemcore.support.arrays import Floats
from vemcore.support.graphs import laplacian

_LEAK = 1e-10  # of each cell's weights. It takes up what a closed domain cannot get rid of.


def balancing_fluxes(topology: Links, weights: Floats, excess: Floats) -> Floats:
    """(faces,), along each face's own normal: fluxes that carry the `excess` (cells,) out of each cell.

    Each is its face's weight times the fall of a potential, which is zero outside. A weight of zero closes a face.
    """
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import splu

    count = topology.n_cells
    behind, ahead = np.where(topology.face_cells < 0, count, topology.face_cells).T
    matrix = laplacian(count + 1, behind, ahead, weights)[:count, :count]
    diagonal = matrix.diagonal()
    factors = splu((matrix + diags_array(np.where(diagonal > 0, _LEAK * diagonal, 1))).tocsc())
    fluxes = np.zeros(topology.n_faces)
    for _ in range(3):  # each pass carries off what the leak and rounding left of the last
        leaving = np.bincount(behind, fluxes, count + 1) - np.bincount(ahead, fluxes, count + 1)
        potential = np.append(factors.solve(excess - leaving[:count]), 0)
        fluxes += weights * (potential[behind] - potential[ahead])
    return fluxes
