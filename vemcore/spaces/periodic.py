"""What makes a discrete function periodic. A seam is the array (pairs, 2) of the faces that are partners.

The two faces of a pair have one shape, but each has its own direction, basis and rule. So dofs and values are carried
from one to the other through the polynomials that they stand for.
"""

from typing import TYPE_CHECKING

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.spaces.quadrature import gauss
from vemcore.spaces.space import Space
from vemcore.support.arrays import Floats, Ints, length
from vemcore.support.graphs import first_linked
from vemcore.support.monomials import degree_of, monomials, powers

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class _FaceFrames:
    """Coordinates of unit variance in the planes of pairs of faces, which are the same on both faces of a pair."""

    def __init__(self, mesh: Mesh, pairs: Ints) -> None:
        geometry, rule = mesh.geometry, gauss(2)
        self.centres = []  # (pairs, axes) for each of the two sides
        for faces in pairs.T:
            points, weights = geometry.on_faces(faces, rule[0]), _shares(geometry.face_weights(faces, *rule))
            self.centres.append(np.vecmat(weights, points))
        offsets = np.sqrt(weights)[:, :, None] * (points - self.centres[1][:, None])
        _, spreads, directions = np.linalg.svd(offsets, full_matrices=False)
        in_plane = slice(mesh.dimension - 1)
        self._axes = directions[:, in_plane] / spreads[:, in_plane, None].clip(min=1e-150)

    def monomials(self, side: int, points: Floats, degree: int) -> Floats:
        """(monomials, pairs, points), at points (pairs, points, axes) of the faces on one side."""
        return monomials(np.einsum("fia,fpa->ifp", self._axes, points - self.centres[side][:, None]), degree)


def _shares(weights: Floats) -> Floats:
    weights = weights.clip(min=0) + 1e-300
    return weights / weights.sum(axis=1, keepdims=True)


def transfer(mesh: Mesh, pairs: Ints, count: int) -> Floats:
    """(pairs, points, points): from values at the points of the second faces to those of the first.

    The rule is Gauss's with `count` points. Polynomials of a degree below `count` and all integrals are kept.
    """
    geometry, frames, rule = mesh.geometry, _FaceFrames(mesh, pairs), gauss(count)
    targets, sources = (
        frames.monomials(side, geometry.on_faces(pairs[:, side], rule[0]), count - 1).transpose(1, 2, 0)
        for side in (0, 1)
    )
    roots = np.sqrt(_shares(geometry.face_weights(pairs[:, 1], *rule)))
    return targets @ np.linalg.pinv(roots[:, :, None] * sources) * roots[:, None]


def from_partners(mesh: Mesh, seam: Ints, count: int, values: Floats) -> Floats:
    """For values at all face points of the mesh: those of each periodic face's partner, and zero on other faces."""
    result, numbers = np.zeros_like(values), mesh.geometry.point_numbers
    for pairs in (seam, seam[:, ::-1]) if len(seam) else ():
        theirs = values[numbers(pairs[:, 1], count)]
        result[numbers(pairs[:, 0], count)] = np.matvec(transfer(mesh, pairs, count), theirs)
    return result


class Ties:
    """The dofs on the second face of each pair are `tied` to those on the first: u = turn @ u[partner].

    The turn is the identity but for the moments of a face whose basis differs from its partner's.
    """

    def __init__(self, space: Space, seam: Ints) -> None:
        moments = np.stack([space.moment_dofs(faces) for faces in seam.T])  # (2, pairs, moments)
        links = np.hstack([_matching_nodes(space, seam), moments.reshape(2, -1)])
        self.partner = first_linked(space.n_dofs, *links)  # (dofs,); the corners of a box share one
        self.partner[moments] = moments[0]
        self.tied = np.flatnonzero(self.partner != np.arange(space.n_dofs))

        cells, faces = np.empty(space.n_dofs, dtype=int), seam.ravel()
        cells[space.face_dofs(faces)] = space.mesh.topology.face_cells[faces].max(axis=1)[:, None]
        self.cells = cells[self.tied]  # one that has each

        self._turn = _turn(space, seam, moments)
        self._is_turned = np.bincount(moments[1].ravel(), minlength=space.n_dofs) > 0
        self.rows = self._turn[self.tied]  # u[tied] = rows @ u
        self.rows.indices = self.partner[self.rows.indices].astype(self.rows.indices.dtype)
        self.rows.has_sorted_indices = False

    def spread(self, dofs: Floats) -> None:
        """Set the tied dofs from their partners."""
        dofs[self.tied] = self.rows @ dofs

    def gather(self, load: Floats) -> None:
        """Move the load of the tied dofs to their partners."""
        load += load[self.tied] @ self.rows
        load[self.tied] = 0

    def turned(self, dofs: Ints, matrix: Floats, load: Floats) -> tuple[Floats, Floats]:
        """Blocks on the dofs (blocks, width), as blocks on the partners of those dofs."""
        if len(rows := np.flatnonzero(self._is_turned[dofs].any(axis=1))) == 0:
            return matrix, load
        tests, trials = np.broadcast_arrays(dofs[rows, :, None], dofs[rows, None])
        is_repeat = np.triu(tests == trials, 1).any(axis=1)  # a block may list a dof twice
        change = self._turn[tests.ravel(), trials.ravel()].reshape(tests.shape) * ~is_repeat[:, None]
        matrix, load = matrix.copy(), load.copy()
        matrix[rows], load[rows] = change.mT @ matrix[rows] @ change, np.vecmat(load[rows], change)
        return matrix, load


def _matching_nodes(space: Space, seam: Ints) -> Ints:
    """(2, links): the dofs that are values at one place on the two faces of a pair."""
    if space.n_nodes == 0:
        return np.empty((2, 0), dtype=int)
    centres, dofs = _FaceFrames(space.mesh, seam).centres, [space.face_dofs(faces) for faces in seam.T]
    first, second = (
        space.data_points(faces)[:, : own.shape[1]] - centre[:, None]
        for faces, own, centre in zip(seam.T, dofs, centres, strict=True)
    )
    distances = np.where(dofs[1][:, None] < space.n_nodes, length(first[:, :, None] - second[:, None]), np.inf)
    nearest, is_node = np.take_along_axis(dofs[1], distances.argmin(axis=2), axis=1), dofs[0] < space.n_nodes
    return np.stack([dofs[0][is_node], nearest[is_node]])


def _turn(space: Space, seam: Ints, moments: Ints) -> "csr_array":
    from scipy.sparse import coo_array

    plain = np.setdiff1d(np.arange(space.n_dofs), moments[1])
    rows, columns = np.broadcast_arrays(moments[1][:, :, None], moments[1][:, None])
    blocks = _change_of_basis(space, seam, moments) if moments.size else np.empty(0)
    places = np.append(plain, rows), np.append(plain, columns)
    return coo_array((np.append(np.ones(len(plain)), blocks), places), (space.n_dofs,) * 2).tocsr()


def _change_of_basis(space: Space, seam: Ints, moments: Ints) -> Floats:
    """(pairs, moments, moments): from a function's moments on the first face to those on the second."""
    axes, frames, of_monomials = space.mesh.dimension - 1, _FaceFrames(space.mesh, seam), []
    degree = degree_of(moments.shape[2], axes)
    for side, faces in enumerate(seam.T):
        tables = frames.monomials(side, space.data_points(faces), degree)
        dofs = np.stack([space.dofs_from_data(faces, values) for values in tables], axis=2)
        places = (space.face_dofs(faces)[:, :, None] == moments[side][:, None]).argmax(axis=1)
        of_monomials.append(np.take_along_axis(dofs, places[:, :, None], axis=1))
    change = of_monomials[1] @ np.linalg.pinv(of_monomials[0])
    # Both bases are orthonormal and ordered by degree, so all else is rounding.
    degrees = powers(degree, axes).sum(axis=1)
    change[:, 0, 0] = 1
    return change * (degrees[:, None] == degrees)
