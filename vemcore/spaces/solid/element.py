"""The boundary of a batch of polyhedra. There integrals are taken by a rule on the patches of each face."""

from functools import cached_property

import numpy as np

from vemcore.mesh.patches import bilinear_maps
from vemcore.mesh.solid.cones import SolidGroup
from vemcore.spaces.element import Element
from vemcore.spaces.faces import Faces, Seams
from vemcore.spaces.quadrature import gauss, points_per_side
from vemcore.spaces.solid.space import SolidSpace
from vemcore.support.arrays import Floats, Ints


class PolyhedronElement(Element):
    space: SolidSpace
    group: SolidGroup

    def faces(self, count: int) -> "Shell":
        return self._shell if count == points_per_side(self.degree) else Shell(self, count)

    def _lay_out_boundary(self) -> None:
        faces, group = self.space.geometry.faces, self.group
        self._areas = faces.areas[group.faces]
        self.normals = np.moveaxis(faces.normals[group.faces], 2, 0) * np.where(group.forward, 1, -1) * self._areas
        self._shell = Shell(self, points_per_side(self.degree))
        self.outer = self._shell.trace.shape[2] - self.inner

    def _against_dofs(self, integrals: Floats) -> Floats:
        shell, (count, n_weights, _) = self._shell, integrals.shape
        weighted = self._weights(integrals)[:, :, None] * shell.basis.mT[:, None, : self.low]
        whole = weighted.reshape(count, n_weights * self.low, -1) @ shell.trace
        return whole[:, :, : self.outer].reshape(count, n_weights, self.low, -1)

    def _against_basis(self, integrals: Floats) -> Floats:
        return self._weights(integrals) @ self._shell.basis

    def _weights(self, integrals: Floats) -> Floats:
        """(cells, j, points): c ds."""
        return self._shell.at_points(integrals / self._areas[:, None]) * self._shell.weights[:, None]


class Shell(Faces):
    def __init__(self, element: PolyhedronElement, count: int) -> None:
        self._space, self._group, self._rule = element.space, element.group, gauss(count)
        geometry, group = self._space.geometry, self._group
        self._patches, is_real, n_patches = geometry.patches_of(group.faces)
        vertices, shares = geometry.faces.patches.vertices[self._patches], bilinear_maps(self._rule, self._rule)[0]
        corners = np.stack([geometry.points[:, i][vertices] - element.rule.origin[:, i, None, None] for i in range(3)])
        offsets = (corners.reshape(-1, 4) @ shares).reshape(3, len(group.cells), -1)
        weights = geometry.patch_weights(self._patches, is_real, self._rule)
        normals = np.moveaxis(geometry.faces.normals[group.faces], 2, 0) * np.where(group.forward, 1, -1)
        super().__init__(element.basis, offsets, weights, normals, count**2 * n_patches)

    @cached_property
    def trace(self) -> Floats:
        values = self._space.traces.basis.monomials(self._patches, self._rule[0]).mT  # (cells, points, monomials)
        shapes = self._space.local_shapes(self._group).mT
        table = np.empty((*self.weights.shape, shapes.shape[3]))
        for face, points in enumerate(map(slice, self._starts[:-1], self._starts[1:])):
            np.matmul(values[:, points], shapes[:, face], out=table[:, points])
        return table

    @cached_property
    def numbers(self) -> Ints:
        return self._space.geometry.point_numbers(self._group.faces, len(self._rule[0]))

    @cached_property
    def seams(self) -> list[Seams]:
        return self._space.seams(self._group, self.widths[:, self._starts[:-1]])
