"""The boundary of a batch of polygons. There the dofs of a polynomial give its integrals against a virtual function."""

import numpy as np

from vemcore.mesh.structure.patches import CellGroup
from vemcore.spaces.element import VirtualElement
from vemcore.spaces.faces import Faces
from vemcore.spaces.plane.faces import Outline, PolygonFaces
from vemcore.spaces.plane.space import PlaneSpace
from vemcore.spaces.quadrature import gauss
from vemcore.support.arrays import Floats


class PolygonElement(VirtualElement):
    space: PlaneSpace
    group: CellGroup

    def faces_with(self, count: int) -> Faces:
        faces = PolygonFaces(self._outline, self.basis, count)
        faces.trace = self.space.local_traces(self.group, gauss(count)[0])
        return faces

    def _lay_out_boundary(self) -> None:
        self._outline = Outline(self.space.mesh, self.group, self.rule)
        along_x, along_y = self._outline.sides
        self.normals = np.stack([along_y, -along_x])
        self.n_outer = self.space.dofs_per_side * self.group.vertices.shape[1]
        self.D = self._dofs_of_basis()  # (cells, dofs, basis)

    def _dofs_of_basis(self) -> Floats:
        values = self.basis.at(self._outline.at(self.space.side_nodes))
        on_sides = self.space.dofs_from_side_values(values, self.group)
        count, size = values.shape[:2]
        in_cell = np.broadcast_to(np.eye(size, self.n_inner), (count, size, self.n_inner))
        return np.concatenate([on_sides, in_cell], axis=2).mT

    def _against_dofs(self, integrals: Floats) -> Floats:
        return self.space.side_weights(integrals)[:, :, None] * self.D.mT[:, None, : self.n_lower, : self.n_outer]

    def _against_basis(self, integrals: Floats) -> Floats:
        return self.space.side_weights(integrals) @ self.D
