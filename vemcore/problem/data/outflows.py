"""The normal part of a velocity on the faces, which two cells share although their own vectors differ there."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.solid.geometry import SolidGeometry
from vemcore.support.arrays import Floats, Ints, dot, length
from vemcore.support.monomials import degree_of, monomials


class Outflows(NamedTuple):
    """For each bank of each face, a Legendre series along an edge, or in 3D monomials of axes · (x − centroid)."""

    coefficients: Floats  # (2·faces, basis), outwards
    axes: Floats | None = None  # (faces, 2, 3)

    @property
    def degree(self) -> int:
        return degree_of(self.coefficients.shape[1], 1 if self.axes is None else 2)

    def change(self, mesh: Mesh, banks: Ints, points: Floats, vectors: Floats) -> Floats:
        """What must be added to the cell's own vectors for their normal part to be the face's."""
        normals, basis = self._on_faces(mesh, banks // 2, points)
        normals = normals * np.where(banks % 2, -1, 1)[:, None]
        return (np.vecdot(basis, self.coefficients[banks]) - dot(vectors, normals))[:, None] * normals

    def _on_faces(self, mesh: Mesh, faces: Ints, points: Floats) -> tuple[Floats, Floats]:
        if isinstance(mesh.geometry, SolidGeometry):
            assert self.axes is not None
            local = np.matvec(self.axes[faces], points - mesh.geometry.faces.centroids[faces])
            return mesh.geometry.faces.normals[faces], monomials(local.T, self.degree).T
        start, end = mesh.vertices[mesh.geometry.topology.face_vertices[faces].T]
        size = np.maximum(length(end - start), 1e-150)[:, None]
        along = (end - start) / size
        positions = (2 * dot(points - start, along) / size[:, 0] - 1).clip(-1, 1)
        return along[:, ::-1] * [1, -1], legvander(positions, self.degree)

    def to_arrays(self) -> dict[str, Floats]:
        return {"outflows": self.coefficients} | ({} if self.axes is None else {"outflow_axes": self.axes})

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Outflows | None":
        return cls(arrays["outflows"], arrays.get("outflow_axes")) if "outflows" in arrays else None
