"""The orthonormal polynomials of every face, which both of its cells use."""

import numpy as np

from vemcore.mesh.patches import CellGroup, bilinear_maps
from vemcore.mesh.solid.geometry import SolidGeometry
from vemcore.spaces.polynomials import Basis
from vemcore.support.arrays import Floats, Ints
from vemcore.support.monomials import monomials, n_monomials


class FaceBasis:
    """It is filled in a group of the geometry's plane faces at a time."""

    def __init__(self, geometry: SolidGeometry, k: int) -> None:
        self._faces, self._k, size = geometry.faces, k, n_monomials(k, 2)
        self._corners = np.empty((2, len(self._faces.flat)))  # in each face's frame (ξ, η)
        self.axes = np.empty((len(self._faces.areas), 2, 2))  # of that frame, from the face's plane coordinates
        self.in_monomials = np.empty((len(self._faces.areas), size, size))  # row a holds q_a

    def fill(self, group: CellGroup, basis: Basis) -> None:
        offsets = (self._faces.flat[group.vertices] - basis.frames.origin[:, None]).transpose(2, 0, 1)
        self._corners[:, group.vertices] = basis.frames.coordinates(offsets)
        self.axes[group.cells] = basis.frames.axes
        self.in_monomials[group.cells] = basis.to_monomials(np.eye(self.in_monomials.shape[1]))

    def monomials(self, patches: Ints, positions: Floats) -> Floats:
        """(rows, monomials, points) of the frames, at the positions of a rule on patches (rows, patches)."""
        shares = bilinear_maps((positions, positions), (positions, positions))[0]
        corners = self._corners[:, self._faces.patches.corners[patches]]
        return monomials((corners.reshape(-1, 4) @ shares).reshape(2, len(patches), -1), self._k).swapaxes(0, 1)
