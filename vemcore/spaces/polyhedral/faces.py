"""The faces of a batch of polyhedra, with a rule on each of their patches."""

import numpy as np

from vemcore.mesh.structure.patches import bilinear_maps
from vemcore.mesh.structure.polyhedral.cones import PolyhedralGroup
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.spaces.faces import Faces
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Floats, Ints
from vemcore.support.caching import cached_property


def outward_normals(geometry: PolyhedralGeometry, group: PolyhedralGroup) -> Floats:
    """(3, cells, faces), of unit length."""
    return geometry.faces.normals[group.faces].transpose(2, 0, 1) * np.where(group.forward, 1, -1)


class PolyhedronFaces(Faces):
    """With Gauss's rule of `count` points each way."""

    def __init__(self, geometry: PolyhedralGeometry, group: PolyhedralGroup, basis: Basis, count: int) -> None:
        self._geometry, self._group, self._rule, self._k = geometry, group, gauss(count), basis.k
        self._patches, is_real, n_patches = geometry.patches_of(group.faces)
        vertices, shares = geometry.faces.patches.vertices[self._patches], bilinear_maps(self._rule, self._rule)[0]
        corners = np.stack([geometry.points[:, i][vertices] - basis.frames.origin[:, i, None, None] for i in range(3)])
        offsets = (corners.reshape(-1, 4) @ shares).reshape(3, len(group.cells), -1)
        weights = geometry.patch_weights(self._patches, is_real, self._rule)
        super().__init__(basis, offsets, weights, outward_normals(geometry, group), count**2 * n_patches)

    def from_moments(self, basis: FaceBasis, moments: Floats) -> Floats:
        """A table (cells, points, dofs), from its moments (cells, faces·q, dofs) against each face's polynomials."""
        faces = self._group.faces
        values = basis.monomials(self._patches, self._rule[0]).mT  # (cells, points, monomials)
        shapes = moments.reshape(*faces.shape, values.shape[2], -1)
        if self._k > 1:
            shapes = basis.in_monomials[faces].mT @ shapes
        table = np.empty((*self.weights.shape, moments.shape[2]))
        for face, points in enumerate(map(slice, self._starts[:-1], self._starts[1:])):
            np.matmul(values[:, points], shapes[:, face], out=table[:, points])
        return table

    @cached_property
    def point_numbers(self) -> Ints:
        return self._geometry.point_numbers(self._group.faces, len(self._rule[0]))
