"""The boundary of a batch of polyhedra: by each face's moments, or by a rule on its patches."""

from functools import cached_property

import numpy as np

from vemcore.mesh.structure.patches import bilinear_maps
from vemcore.mesh.structure.polyhedral.cones import PolyhedralGroup
from vemcore.spaces.element import Element
from vemcore.spaces.faces import CellBoundary, Faces
from vemcore.spaces.polyhedral.space import PolyhedralSpace
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Floats, Ints


class PolyhedronElement(Element):
    space: PolyhedralSpace
    group: PolyhedralGroup
    boundary: "Moments"

    def faces_with(self, count: int) -> "Shell":
        return Shell(self, count)

    def _lay_out_boundary(self) -> None:
        faces, group = self.space.geometry.faces, self.group
        self.areas = faces.areas[group.faces]
        self.unit_normals = faces.normals[group.faces].transpose(2, 0, 1) * np.where(group.forward, 1, -1)
        self.normals = self.unit_normals * self.areas
        self.boundary = Moments(self)
        self.n_outer = self.boundary.trace.shape[2] - self.n_inner

    def _against_dofs(self, integrals: Floats) -> Floats:
        boundary, (count, n_weights, _) = self.boundary, integrals.shape
        weighted = boundary.at_points(integrals)[:, :, None] * boundary.basis.mT[:, None, : self.n_lower]
        whole = weighted.reshape(count, n_weights * self.n_lower, -1) @ boundary.trace
        return whole[:, :, : self.n_outer].reshape(count, n_weights, self.n_lower, -1)

    def _against_basis(self, integrals: Floats) -> Floats:
        return (
            integrals @ self.boundary.basis[:, :: self.boundary.basis.shape[1] // integrals.shape[2]]
        )  # its means on the faces


class Moments(CellBoundary):
    """Each face's moments stand for points: as its q are orthonormal, ∫_F u v = |F| Σ uₐ vₐ."""

    def __init__(self, element: PolyhedronElement) -> None:
        space, group = element.space, element.group
        moments = space.basis.moments_of(element.basis, group.faces)
        count, _, per_face, size = moments.shape
        super().__init__(element.basis, np.repeat(element.areas, per_face, axis=1), element.unit_normals, per_face)
        self.basis = moments.reshape(count, -1, size)
        self.trace, self.face_edges = space.on_cells(group, self.widths[:, ::per_face])


class Shell(Faces):
    def __init__(self, element: PolyhedronElement, count: int) -> None:
        self._space, self._group, self._rule = element.space, element.group, gauss(count)
        geometry, group = self._space.geometry, self._group
        self._patches, is_real, n_patches = geometry.patches_of(group.faces)
        vertices, shares = geometry.faces.patches.vertices[self._patches], bilinear_maps(self._rule, self._rule)[0]
        corners = np.stack([geometry.points[:, i][vertices] - element.rule.origin[:, i, None, None] for i in range(3)])
        offsets = (corners.reshape(-1, 4) @ shares).reshape(3, len(group.cells), -1)
        weights = geometry.patch_weights(self._patches, is_real, self._rule)
        super().__init__(element.basis, offsets, weights, element.unit_normals, count**2 * n_patches)
        self.trace = self._at_points(element.boundary.trace)

    def _at_points(self, moments: Floats) -> Floats:
        basis, faces = self._space.basis, self._group.faces
        values = basis.monomials(self._patches, self._rule[0]).mT  # (cells, points, monomials)
        shapes = moments.reshape(*faces.shape, values.shape[2], -1)
        shapes = basis.in_monomials[faces].mT @ shapes if self._space.k > 1 else shapes
        table = np.empty((*self.weights.shape, moments.shape[2]))
        for face, points in enumerate(map(slice, self._starts[:-1], self._starts[1:])):
            np.matmul(values[:, points], shapes[:, face], out=table[:, points])
        return table

    @cached_property
    def numbers(self) -> Ints:
        return self._space.geometry.point_numbers(self._group.faces, len(self._rule[0]))
