"""The orthonormal polynomials q of every face, which both of its cells use."""

from functools import cache

import numpy as np

from vemcore.mesh.structure.patches import CellGroup, bilinear_maps
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import CellRule, gauss
from vemcore.support.arrays import Floats, Ints
from vemcore.support.monomials import monomials, n_monomials


class FaceBasis:
    """It is filled in a group of the geometry's plane faces at a time."""

    def __init__(self, geometry: PolyhedralGeometry, k: int) -> None:
        self._faces, self._patches, self._k = geometry.faces, geometry.patches, k
        count, size = geometry.topology.n_faces, n_monomials(k, 2)
        self.corners = np.empty((2, len(self._patches.flat)))  # of the patches, in each face's frame (ξ, η)
        self._in_plane = np.empty((count, 2, 2))  # the axes of that frame, from the face's plane coordinates
        self._to_offsets = np.empty((count, 3, 3))  # from (1, ξ, η) to the offset from the face's origin
        # Row a of the first holds q_a, and of the second its moments of the monomials. For k = 1 those are the q.
        self._in_monomials, self._of_monomials = (
            np.empty((2, count, size, size)) if k > 1 else np.broadcast_to(np.eye(size), (2, count, size, size))
        )

    def fill(self, group: CellGroup, rule: CellRule, basis: Basis) -> None:
        faces, frames = group.cells, basis.frames
        offsets = (self._faces.flat[group.vertices] - frames.origin[:, None]).transpose(2, 0, 1)
        self.corners[:, group.vertices], self._in_plane[faces] = frames.coordinates(offsets), frames.axes
        if len(self._patches.flat) > len(self._faces.flat):
            middles = self._patches.corners[self._patches.offsets[faces], 3]  # for most faces, only a corner again
            offsets = (self._patches.flat[middles] - frames.origin).T[:, :, None]
            self.corners[:, middles] = frames.coordinates(offsets)[:, :, 0]
        in_plane = np.concatenate([(frames.origin + frames.centre)[:, None], basis.spans / 12**0.5], axis=1)
        self._to_offsets[faces] = (in_plane @ self._faces.axes[faces]).mT
        if basis.in_monomials is not None:
            self._in_monomials[faces] = basis.in_monomials
            weighted = basis.values * rule.weights[:, None]
            self._of_monomials[faces] = weighted @ frames.monomials(rule.offsets, self._k).mT

    @property
    def axes(self) -> Floats:
        """(faces, 2, 3): from the offset from each face's centroid to (ξ, η)."""
        return self._in_plane @ self._faces.axes

    def polynomials(self, faces: Ints) -> Floats:
        """(..., q, monomials): row a holds q_a."""
        return self._in_monomials[faces]

    def monomials(self, patches: Ints, positions: Floats) -> Floats:
        """(rows, monomials, points) of the frames, at the positions of a rule on patches (rows, patches)."""
        shares = bilinear_maps((positions, positions), (positions, positions))[0]
        corners = self.corners[:, self._patches.corners[patches]]
        return monomials((corners.reshape(-1, 4) @ shares).reshape(2, len(patches), -1), self._k).swapaxes(0, 1)

    def moments_of(self, basis: Basis, faces: Ints) -> Floats:
        """(cells, faces, q, basis): (1/|F|) ∫_F q times each of a cell's polynomials, on its faces (cells, faces).

        A polynomial is known from its values on a grid in the face's plane, so no rule on the face is needed.
        """
        grid, fit = _grid(self._k)
        to_offsets = self._to_offsets[faces]
        to_offsets[..., 0] += self._faces.origins[faces] - basis.frames.origin[:, None]
        values = basis.at((to_offsets.transpose(2, 0, 1, 3).reshape(-1, 3) @ grid).reshape(3, len(faces), -1))
        in_monomials = (values.reshape(-1, len(fit)) @ fit).reshape(len(faces), -1, faces.shape[1], fit.shape[1])
        in_monomials = in_monomials.transpose(0, 2, 3, 1)
        moments = self._of_monomials[faces] @ in_monomials if self._k > 1 else in_monomials
        # Rounding must not give a polynomial moments above its degree: they would tie the faces' extras together.
        moments[:, :, n_monomials(self._k - 1, 2) :, : n_monomials(self._k - 1, 3)] = 0
        return moments


@cache
def _grid(k: int) -> tuple[Floats, Floats]:
    """(1, ξ, η) at points of the square with a face's inertia, and the matrix from values there to monomials."""
    ticks = 12**0.5 * (gauss(k + 1)[0] - 0.5)
    table = monomials(np.reshape(np.meshgrid(ticks, ticks), (2, -1)), k)
    return table[:3], np.linalg.pinv(table)
