"""The polynomials of a warped face: the traces on it of all polynomials of degree k in space.

A trace û can then equal any polynomial of a cell, which is what the patch test needs. The first of them are those of
the face's mean plane. The others, its warp modes, also depend on the height ζ above that plane. All are orthonormal in
the area of the plane. A bilinear face has (k + 1)² in all, and a plane face has no warp modes.
"""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.patches import bilinear_maps
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Bools, Floats, Ints, dot, runs, slices
from vemcore.support.monomials import monomials, n_monomials, powers

# Both numbers are odd, so that rounding never makes a choice.
_NEGLIGIBLE = 1.37e-10  # what a cell's polynomial may lose on a face, over its own size
_PREFERENCE = 0.0137  # for the later of two vectors that are equally long


class WarpedBasis:
    """For all faces of a mesh that has warped ones. A face with fewer than `size` polynomials is padded with zeros."""

    def __init__(self, geometry: PolyhedralGeometry, plane: FaceBasis, k: int) -> None:
        self._geometry, self._plane, self._k, warped = geometry, plane, k, geometry.topology.warped
        self._is_flat = powers(k, 3)[:, 2] == 0  # (monomials,) of (ξ, η, ζ)
        self.n_flat, n_faces = n_monomials(k, 2), geometry.topology.n_faces
        self._rank = np.full(n_faces, len(warped))  # among the warped; the plane faces share a row of zeros
        self._rank[warped] = np.arange(len(warped))
        self.warps, heights = _heights(geometry)
        self.corners = np.concatenate([plane.corners, heights[None]])  # (3, corners): ξ, η and ζ

        self._modes = np.zeros((len(warped) + 1, np.count_nonzero(~self._is_flat), len(self._is_flat)))
        self.n_modes, n_patches = np.zeros(n_faces, dtype=np.int64), geometry.n_patches(warped)
        for count in np.unique(n_patches):
            alike = warped[n_patches == count]
            for part in slices(len(alike), 2**20 // (count * (k + 1) ** 2 * len(self._is_flat))):
                self._modes[self._rank[alike[part]]], self.n_modes[alike[part]] = self._modes_of(alike[part])
        self._modes = self._modes[:, : self.n_modes.max()]
        self.size = self.n_flat + self._modes.shape[1]

    def polynomials(self, faces: Ints) -> Floats:
        """(..., size, monomials): row a holds q_a."""
        return np.concatenate([self._of_plane(faces), self._modes[self._rank[faces]]], axis=-2)

    def monomials(self, patches: Ints, positions: Floats) -> Floats:
        """(rows, monomials, points) of (ξ, η, ζ), at the positions of a rule on patches (rows, patches)."""
        shares = bilinear_maps((positions, positions), (positions, positions))[0]
        corners = self.corners[:, self._geometry.patches.corners[patches]]
        return monomials((corners.reshape(-1, 4) @ shares).reshape(3, len(patches), -1), self._k).swapaxes(0, 1)

    @property
    def axes(self) -> Floats:
        """(faces, 3, 3): from the offset from each face's centroid to (ξ, η, ζ)."""
        over_warps = np.divide(1, self.warps, out=np.zeros_like(self.warps), where=self.n_modes > 0)
        return np.hstack([self._plane.axes, (over_warps[:, None] * self._geometry.faces.normals)[:, None]])

    def _of_plane(self, faces: Ints) -> Floats:
        return self._plane.polynomials(faces) @ np.eye(len(self._is_flat))[self._is_flat]

    def _modes_of(self, faces: Ints) -> tuple[Floats, Ints]:
        """Of faces with equally many patches: the modes in monomials, and how many each face has."""
        geometry, rule = self._geometry, gauss(self._k + 1)
        table = self.monomials(geometry.patches_of(faces[:, None])[0], rule[0])
        table = table * np.sqrt(geometry.face_shares(faces, *rule).clip(min=0))[:, None]
        flat, raised = self._of_plane(faces), np.eye(len(self._is_flat))[~self._is_flat]
        for _ in range(2):  # a second pass takes out what rounding left of the first
            raised = raised - (raised @ table) @ (flat @ table).mT @ flat
        # In a cell's polynomial, ζ comes with the warp over the cell's depth.
        scales = np.minimum(self.warps[faces] / geometry.depths_behind(faces), 1)
        raised = scales[:, None, None] ** powers(self._k, 3)[~self._is_flat, 2:] * raised
        found = orthonormalised(raised @ table, _NEGLIGIBLE)
        return found.change @ raised, found.is_used.sum(axis=1)


def _heights(geometry: PolyhedralGeometry) -> tuple[Floats, Floats]:
    """The greatest height of each face above its mean plane, and the height of each corner over that."""
    patches, topology = geometry.patches, geometry.topology
    own = runs(patches.offsets, topology.warped)
    faces = geometry.face_of_patch[own]
    offsets = patches.nodes[patches.vertices[own]] - geometry.face_centroids[faces, None]
    of_patches = dot(offsets, geometry.faces.normals[faces, None])
    warps, heights = np.zeros(topology.n_faces), np.zeros(len(patches.flat))
    np.maximum.at(warps, faces, np.abs(of_patches).max(axis=1))
    heights[patches.corners[own]] = of_patches / np.where(warps > 0, warps, 1)[faces, None]
    return warps, heights


class Orthonormal(NamedTuple):
    change: Floats  # (sets, vectors, vectors): each row gives a new vector from the old. The last rows may be zero.
    is_used: Bools  # (sets, vectors): the old vectors that span the new


def orthonormalised(vectors: Floats, least: Floats | float) -> Orthonormal:
    """Gram-Schmidt on vectors (sets, vectors, entries), the longest first, until none is longer than `least`."""
    count, size, _ = vectors.shape
    rows, is_used = np.arange(count), np.zeros((count, size), dtype=bool)
    rest, change = np.tile(np.eye(size), (count, 1, 1)), np.zeros((count, size, size))
    for step in range(size):
        lengths = np.linalg.norm(rest @ vectors, axis=2) * ~is_used
        longest = (lengths * (1 + _PREFERENCE * np.arange(size))).argmax(axis=1)
        is_long = lengths[rows, longest] > least
        is_used[rows, longest] |= is_long
        change[:, step] = rest[rows, longest] * (is_long / np.where(is_long, lengths[rows, longest], 1))[:, None]
        found = change[:, : step + 1]
        rest -= (rest @ vectors) @ (found @ vectors).mT @ found
    return Orthonormal(change, is_used)
