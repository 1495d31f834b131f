"""The paper's form with its choices laid open, so that each can be set back to what the paper prints.

The preset `printed` sets them all. docs/method.md says what each one costs.
"""

from functools import cached_property

import numpy as np

from vemcore.forms.paper import PaperForm
from vemcore.spaces.plane.nonconforming import Nonconforming
from vemcore.support.arrays import Floats


class PrintedChoices(PaperForm):
    def n_value_polynomials(self) -> int:
        return self.element.n_lower if self.options.value_projector == "l2-lower" else super().n_value_polynomials()

    def system(self) -> tuple[Floats, Floats]:
        advection_form = self.options.advection_form
        small, load = self.folded()
        if advection_form == "boundary-corrected":
            self.advect_the_projection(small)
        elif advection_form != "direct":
            self._make_advection_skew(small)
        matrix, load = self.on_dofs(small, load)
        matrix += self.stabiliser(self.stabiliser_weights())
        if advection_form == "boundary-corrected":
            matrix += self._boundary_correction()
        return matrix, load

    @cached_property
    def remainder(self) -> Floats:
        element, space = self.element, self.element.space
        kept = element.l2[:, : element.n_lower] if self.options.stabiliser_projector == "l2-lower" else element.elliptic
        remainder = element.D[:, :, : kept.shape[1]] @ kept - np.eye(kept.shape[2])
        if self.options.edge_moments == "monomial" and isinstance(space, Nonconforming):
            by_face = remainder[:, : element.n_outer].reshape(len(remainder), -1, space.k, remainder.shape[2])
            by_face[:] = space.monomial_moments() @ by_face
        return remainder

    def _make_advection_skew(self, small: Floats) -> None:
        """Replace (β·Gu, Πv) in the small matrix by its skew-symmetric part."""
        element, value, gradient = self.element, self.value, self.gradient
        small[:, value, gradient] /= 2
        small[:, gradient, value] -= small[:, value, gradient].mT
        if self.options.advection_form == "skew-corrected":  # − ½ (div β Πu, Πv)
            field = self.problem.advection_divergence(element.group.cells, element.rule.points)
            small[:, value, value] -= self.means(field, value.stop, value.stop) / 2

    def _boundary_correction(self) -> Floats:
        """∫_∂E (β·n)(u − Πu) Πv, for the conforming space."""
        faces = self.element.faces_with(self.element.k + 2)
        flow = faces.normal_part(self.problem.advection(self.element.group.cells, faces.points()))
        projected = faces.basis[:, :, self.value] @ self.projectors[:, self.value]
        return faces.integral(flow, faces.trace - projected, projected)
