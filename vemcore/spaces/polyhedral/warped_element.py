"""A batch of polyhedra that have warped faces. The normal varies on such a face, so G is found by quadrature."""

import numpy as np

from vemcore.spaces.faces import Faces
from vemcore.spaces.polyhedral.element import Moments, PolyhedronElement
from vemcore.spaces.polyhedral.faces import PolyhedronFaces
from vemcore.spaces.quadrature import points_per_side
from vemcore.support.arrays import Floats


class WarpedElement(PolyhedronElement):
    is_fitted_to_faces = True

    def faces_with(self, count: int) -> Faces:
        faces = PolyhedronFaces(self.space.geometry, self.group, self.basis, count)
        faces.trace = faces.from_moments(self.space.warped_basis, self.boundary.trace)
        return faces

    def _moments(self) -> Moments:
        """The rule that gives them is kept as the element's `faces`."""
        basis = self.space.warped_basis
        self.faces = faces = PolyhedronFaces(self.space.geometry, self.group, self.basis, points_per_side(self.degree))
        moments = Moments(self, faces.moments_of_basis(basis))
        faces.trace = faces.from_moments(basis, moments.trace)
        return moments

    def _against_normals(self) -> Floats:
        faces = self.faces
        weighted = (faces.normals * faces.weights / self.rule.volume[:, None]).swapaxes(0, 1)  # (cells, axes, points)
        tests = weighted[:, :, None] * faces.basis.mT[:, None, : self.n_lower]
        whole = tests.reshape(len(tests), -1, tests.shape[3]) @ faces.trace[:, :, : self.n_outer]
        return whole.reshape(*tests.shape[:3], -1)

    def _elliptic_projector(self) -> Floats:
        """The polynomial that makes the stabiliser least for K = I, among those with the cell's own moments.

        The usual one follows G. In a thin layer the stabiliser would tie G to that of the layers above and below, and
        layers of uneven thickness have too few dofs to meet all those ties.
        """
        boundary, n_inner = self.boundary, self.n_inner
        is_known = boundary.trace.any(axis=2)  # HHO has no moments of the top degree on a plane face
        weights = is_known * boundary.weights / boundary.widths
        roots = np.sqrt(weights / weights.max(axis=1, keepdims=True))[:, :, None]
        moments = np.eye(n_inner, self.n_outer + n_inner, self.n_outer)
        rest = boundary.trace - boundary.basis[:, :, :n_inner] @ moments
        # The weights of a thin cell differ too much for the normal equations.
        Q, R = np.linalg.qr(roots * boundary.basis[:, :, n_inner:])
        fitted = np.linalg.solve(R, (roots * Q).mT @ rest)
        return np.concatenate([np.broadcast_to(moments, (len(fitted), *moments.shape)), fitted], axis=1)
