"""Zhang and Shu's limiter: shrink each cell's polynomial towards its mean until it lies within the bounds."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.results.piecewise import Piecewise
from vemcore.results.sampling import lattice
from vemcore.spaces.batches import batches
from vemcore.spaces.quadrature import Batch
from vemcore.support.arrays import Floats, Ints

_ZOOMS = 6  # each quarters the error of an extreme that lies between the points of the lattice


class BoundedMeans(NamedTuple):
    """Of each cell, weighted by the storage in a run in time."""

    unbounded: Floats
    bounded: Floats


def limited(mesh: Mesh, piecewise: Piecewise, means: BoundedMeans, lowest: float, highest: float) -> Piecewise:
    """Πu_h moved to its bounded mean. Then its variation, and Gu_h, are scaled by the largest θ ≤ 1 that fits."""
    centred = piecewise._replace(means=means.unbounded)
    theta = np.ones(mesh.n_cells)
    for batch in batches(mesh, piecewise.k, 6 * piecewise.k):
        cells = batch.cells
        for sign, bound in ((-1, lowest), (1, highest)):
            room = sign * (bound - means.bounded[cells])
            reach = _reach(centred, mesh, batch, sign, room)
            beyond = reach > room
            theta[cells[beyond]] = np.minimum(theta[cells[beyond]], room[beyond] / reach[beyond])
    coefficients = piecewise.coefficients * theta[:, None, None]
    coefficients[:, 0, 0] += means.bounded - theta * means.unbounded
    plain_means = (means.bounded + theta * (piecewise.means - means.unbounded)).clip(lowest, highest)
    return piecewise._replace(coefficients=coefficients, means=plain_means, bounds=(lowest, highest))


def _reach(piecewise: Piecewise, mesh: Mesh, batch: Batch, sign: int, room: Floats) -> Floats:
    """(cells,): the greatest sign · (Πu_h − its mean) on the simplices of each cell.

    A lattice finds it roughly. Where it comes near the `room`, ever smaller lattices close in on it.
    """
    cells, axes = batch.cells, mesh.dimension

    def best_of(rows: Ints, nodes: Floats) -> tuple[Floats, Floats]:
        """In each simplex, the greatest value at barycentric nodes (cells, simplices, nodes, corners), and its node."""
        points = batch.part(rows).in_simplices(mesh.geometry.nodes, nodes)
        values = piecewise.at(cells[rows], points.reshape(len(rows), -1, points.shape[3]))[:, 0]
        values = sign * (values - piecewise.means[cells[rows], None]).reshape(points.shape[:3])
        nodes = np.broadcast_to(nodes, (*values.shape, axes + 1))
        return values.max(axis=2), np.take_along_axis(nodes, values.argmax(axis=2)[..., None, None], axis=2)

    rough = 3 * piecewise.k - 2  # for k = 1 the corners are enough
    fine, around = (8 * piecewise.k, 2) if axes == 2 else (3 * piecewise.k, 1)  # in 3D, nodes cost far more
    reach = best_of(np.arange(len(cells)), lattice(rough, axes) / rough)[0].max(axis=1)
    if piecewise.k > 1 and len(close := np.flatnonzero(2 * reach > room)):
        nodes = best_of(close, lattice(fine, axes) / fine)[1]
        steps = (lattice(around * (axes + 1), axes) - around) / (around * fine)
        for zoom in range(_ZOOMS):
            nearby = np.maximum(nodes + steps / 2**zoom, 0)
            values, nodes = best_of(close, nearby / nearby.sum(axis=3, keepdims=True))
        reach[close] = np.maximum(reach[close], values.max(axis=1))
    return reach
