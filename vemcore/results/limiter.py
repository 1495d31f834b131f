"""Zhang and Shu's limiter: shrink each cell's polynomial towards its mean until it lies within the bounds."""

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.results.piecewise import Piecewise
from vemcore.results.sampling import lattice
from vemcore.spaces.batches import batches
from vemcore.support.arrays import Bools, Floats, Ints

_ZOOMS = 6  # each quarters the error of an extreme that lies between the points of the lattice


def limited(mesh: Mesh, piecewise: Piecewise, lowest: float, highest: float, among: Bools | None = None) -> Piecewise:
    """Πu_h and Gu_h, each cell's scaled by the largest θ ≤ 1 that keeps Πu_h within the bounds.

    For k = 1 a cell's mean is no dof, and may itself be outside. Such a cell becomes constant, on the bound.
    """
    means = piecewise.means.clip(lowest, highest)
    theta = np.ones(mesh.n_cells)
    for batch in batches(mesh, piecewise.k, 6 * piecewise.k, among):
        cells, corners = batch.cells, mesh.geometry.nodes[batch.simplices()]
        for sign, bound in ((-1, lowest), (1, highest)):
            room = sign * (bound - means[cells])
            reach = _reach(piecewise, cells, corners, sign, room)
            beyond = reach > room
            theta[cells[beyond]] = np.minimum(theta[cells[beyond]], room[beyond] / reach[beyond])
    coefficients = piecewise.coefficients * theta[:, None, None]
    coefficients[:, 0, 0] += means - theta * piecewise.means
    return piecewise._replace(coefficients=coefficients, means=means, bounds=(lowest, highest))


def _reach(piecewise: Piecewise, cells: Ints, corners: Floats, sign: int, room: Floats) -> Floats:
    """(cells,): the greatest sign · (Πu_h − its mean) on simplices (cells, simplices, corners, axes).

    A lattice finds it roughly. Where it comes near the `room`, ever smaller lattices close in on it.
    """
    axes = corners.shape[3]

    def best_of(rows: Ints, nodes: Floats) -> tuple[Floats, Floats]:
        """In each simplex, the greatest value at barycentric nodes (cells, simplices, nodes, corners), and its node."""
        points = nodes @ corners[rows]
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
