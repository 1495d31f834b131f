"""A polynomial in each cell, and no dofs on the faces. The dofs are the moments (1/|E|) ∫ v q_a."""

from typing import Any

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.patches import CellGroup
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.spaces.batches import batches
from vemcore.spaces.element import Element
from vemcore.spaces.faces import Faces
from vemcore.spaces.plane.faces import Outline, PolygonFaces
from vemcore.spaces.polyhedral.faces import PolyhedronFaces
from vemcore.spaces.polynomials import Basis, Frames
from vemcore.spaces.quadrature import Batch, cell_rule, gauss
from vemcore.spaces.space import Space, Variant
from vemcore.support.arrays import Bools, Floats, Ints
from vemcore.support.caching import cached_property
from vemcore.support.monomials import n_monomials


class Discontinuous(Space):
    """The trace on a face of the boundary is that of its cell's polynomial."""

    n_face_dofs = dofs_per_side = 0

    def __init__(self, mesh: Mesh, degree: int) -> None:
        super().__init__(mesh, max(degree, 1), Variant())  # a cell's frame needs the linear polynomials
        self.dofs_per_cell = n_monomials(degree, mesh.dimension)

    def blocks(self) -> Ints:
        return np.arange(self.n_dofs) // self.dofs_per_cell

    def outer_dofs(self, group: Any) -> Ints:
        return np.empty((len(group.cells), 0), dtype=np.int64)

    def face_dofs(self, faces: Ints) -> Ints:
        return self.cell_dofs(self._cells_of(faces))

    def face_traces(self, faces: Ints, positions: Floats) -> Floats:
        cells, (frames, in_monomials) = self._cells_of(faces), self._boundary_bases
        offsets = self.mesh.geometry.on_faces(faces, positions) - frames.origin[cells, None]
        return in_monomials[cells] @ frames.part(cells).monomials(offsets.transpose(2, 0, 1), self.k)

    def data_points(self, faces: Ints) -> Floats:
        return self.mesh.geometry.on_faces(faces, gauss(self.k + 1)[0])

    def dofs_from_data(self, faces: Ints, values: Floats) -> Floats:
        raise NotImplementedError("data fix no dofs of this space")

    def integrals_of_data(self, faces: Ints, values: Floats) -> Floats:
        return np.vecdot(self.mesh.geometry.face_weights(faces, *gauss(self.k + 1)), values)

    def _face_values(self) -> Bools:
        return np.empty(0, dtype=bool)

    def _cells_of(self, faces: Ints) -> Ints:
        return self.mesh.topology.face_cells[faces].max(axis=1)

    @cached_property
    def _boundary_bases(self) -> tuple[Frames, Floats]:
        """The frames, and the basis (cells, dofs, monomials) in those. Only the cells at the boundary are filled in."""
        mesh, size = self.mesh, n_monomials(self.k, self.mesh.dimension)
        frames = Frames.blank(mesh.n_cells, mesh.dimension)
        in_monomials = np.empty((mesh.n_cells, self.dofs_per_cell, size))
        at_boundary = np.bincount(mesh.topology.boundary_cells, minlength=mesh.n_cells) > 0
        for batch in batches(mesh, self.k, 2 * self.k, among=at_boundary):
            basis = Basis(cell_rule(mesh.geometry.nodes, batch, 2 * self.k), self.k)
            frames.fill(batch.cells, basis.frames)
            in_monomials[batch.cells] = basis.to_monomials(np.eye(self.dofs_per_cell, size))
        return frames, in_monomials


class DiscontinuousElement(Element):
    """u is a polynomial, so every projector leaves it as it is."""

    def __init__(self, space: Space, group: Batch, degree: int) -> None:
        super().__init__(space, group, degree)
        size = space.dofs_per_cell
        self.l2 = self.elliptic = np.broadcast_to(np.eye(size), (len(group.cells), size, size))
        self.G = self.basis.gradient[:, :, :size]

    def faces_with(self, count: int) -> Faces:
        faces: Faces
        mesh = self.space.mesh
        if isinstance(self.group, CellGroup):
            faces = PolygonFaces(Outline(mesh, self.group, self.rule), self.basis, count)
        else:
            assert isinstance(mesh.geometry, PolyhedralGeometry)
            faces = PolyhedronFaces(mesh.geometry, self.group, self.basis, count)
        faces.trace = faces.basis[:, :, : self.space.dofs_per_cell]
        return faces
