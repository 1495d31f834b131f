"""The boundary of a batch of polyhedra. There each face's moments give the integrals against a virtual function."""

import numpy as np

from vemcore.mesh.structure.polyhedral.groups import PolyhedralGroup
from vemcore.spaces.element import VirtualElement
from vemcore.spaces.faces import CellBoundary, Faces
from vemcore.spaces.polyhedral.faces import PolyhedronFaces, greatest_widths, outward_normals
from vemcore.spaces.polyhedral.space import PolyhedralSpace
from vemcore.support.arrays import Floats


class PolyhedronElement(VirtualElement):
    space: PolyhedralSpace
    group: PolyhedralGroup
    boundary: "Moments"

    def faces_with(self, count: int) -> Faces:
        faces = PolyhedronFaces(self.space.geometry, self.group, self.basis, count)
        faces.trace = faces.from_moments(self.space.basis, self.boundary.trace)
        return faces

    def _lay_out_boundary(self) -> None:
        self.areas = self.space.geometry.faces.areas[self.group.faces]
        self.unit_normals = outward_normals(self.space.geometry, self.group)
        self.normals = self.unit_normals * self.areas
        self.boundary = self._moments()
        self.n_outer = self.boundary.trace.shape[2] - self.n_inner

    def _moments(self) -> "Moments":
        return Moments(self, self.space.basis.moments_of(self.basis, self.group.faces))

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

    def __init__(self, element: PolyhedronElement, moments: Floats) -> None:
        """`moments` (cells, faces, q, basis) are those of the cell's polynomials."""
        space, group = element.space, element.group
        count, _, per_face, size = moments.shape
        super().__init__(element.basis, np.repeat(element.areas, per_face, axis=1), element.unit_normals, per_face)
        self.basis = moments.reshape(count, -1, size)
        if group.is_warped:
            self.widths = np.minimum(self.widths, self.at_points(greatest_widths(space.geometry, group)))
        self.trace, self.face_edges = space.on_cells(group, self.widths[:, ::per_face])
