"""The faces of a batch of polyhedra, with a rule on each of their patches."""

import numpy as np

from vemcore.mesh.structure.patches import bilinear_maps
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.mesh.structure.polyhedral.groups import PolyhedralGroup
from vemcore.spaces.faces import Faces
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.polyhedral.warped_basis import WarpedBasis
from vemcore.spaces.polynomials import Basis
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Floats, Ints
from vemcore.support.caching import cached_property

_WIDEST = 2.5  # times a cell's volume over a face's area. A convex cell is narrower than that.


def outward_normals(geometry: PolyhedralGeometry, group: PolyhedralGroup) -> Floats:
    """(3, cells, faces), of unit length."""
    return geometry.faces.normals[group.faces].transpose(2, 0, 1) * np.where(group.forward, 1, -1)


def greatest_widths(geometry: PolyhedralGeometry, group: PolyhedralGroup) -> Floats:
    """(cells, faces): a bound on ℓ. The frame of a thin cell that bends is as wide as the bend, but the cell is not."""
    return _WIDEST * geometry.cells.volumes[group.cells, None] / geometry.faces.areas[group.faces]


class PolyhedronFaces(Faces):
    """With Gauss's rule of `count` points each way."""

    def __init__(self, geometry: PolyhedralGeometry, group: PolyhedralGroup, basis: Basis, count: int) -> None:
        self._geometry, self._group, self._rule, self._k = geometry, group, gauss(count), basis.k
        self._patches, is_real, n_patches = geometry.patches_of(group.faces)
        nodes, vertices = geometry.patches.nodes, geometry.patches.vertices[self._patches]
        corners = np.stack([nodes[:, i][vertices] - basis.frames.origin[:, i, None, None] for i in range(3)])
        offsets = (corners.reshape(-1, 4) @ bilinear_maps(self._rule, self._rule)[0]).reshape(3, len(group.cells), -1)
        self.flat_weights = geometry.flat_weights(self._patches, is_real, self._rule)  # in each face's plane
        super().__init__(basis, offsets, self.flat_weights, outward_normals(geometry, group), count**2 * n_patches)
        if group.is_warped:
            self.weights, own_normals = geometry.weights_and_normals(self._patches, is_real, self._rule)
            self.normals = own_normals * self.at_points(np.where(group.forward, 1, -1))
            self.widths = np.minimum(self.widths, self.at_points(greatest_widths(geometry, group)))

    def from_moments(self, basis: FaceBasis | WarpedBasis, moments: Floats) -> Floats:
        """A table (cells, points, dofs), from its moments (cells, faces·q, dofs) against each face's polynomials."""
        faces = self._group.faces
        values = basis.monomials(self._patches, self._rule[0]).mT  # (cells, points, monomials)
        shapes = moments.reshape(*faces.shape, -1, moments.shape[2])
        if self._k > 1 or self._group.is_warped:
            shapes = basis.polynomials(faces).mT @ shapes
        table = np.empty((*self.weights.shape, moments.shape[2]))
        for face, points in enumerate(map(slice, self._starts[:-1], self._starts[1:])):
            np.matmul(values[:, points], shapes[:, face], out=table[:, points])
        return table

    def moments_of_basis(self, basis: WarpedBasis) -> Floats:
        """(cells, faces, q, basis): (1/|F|) ∫_F q times each of the cell's polynomials, in each face's plane."""
        faces = self._group.faces
        weighted = basis.monomials(self._patches, self._rule[0]) * self.flat_weights[:, None]
        by_face = [weighted[:, :, own] @ self.basis[:, own] for own in map(slice, self._starts[:-1], self._starts[1:])]
        return basis.polynomials(faces) @ np.stack(by_face, axis=1) / self._geometry.faces.areas[faces][..., None, None]

    @cached_property
    def point_numbers(self) -> Ints:
        return self._geometry.point_numbers(self._group.faces, len(self._rule[0]))
