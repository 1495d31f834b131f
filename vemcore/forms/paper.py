"""The paper's form, with the options that restore its printed formulas:

  (K Gu, Gv) + (β·Gu + γ Πu, Πv) + τ (−div(K Gu) + β·Gu + γ Πu, β·Gv)
+ (K_E + σ τ β_E²) Σᵢ dofᵢ((I − Π∇)u) dofᵢ((I − Π∇)v)  =  (f, Πv + τ β·Gv)
"""

from functools import cached_property

import numpy as np

from vemcore.arrays import Floats
from vemcore.expressions.calculus import divergence
from vemcore.forms.local import LocalForm
from vemcore.spaces.faces import Faces
from vemcore.spaces.nonconforming import Nonconforming
from vemcore.stabilisation import paper_tau


class PaperForm(LocalForm):
    in_frame = whole_traces = adapts_rule = False

    def own_tau(self) -> Floats:
        return paper_tau(self.cells)

    def system(self) -> tuple[Floats, Floats]:
        advection_form = self.options.advection_form
        small, load = self.folded()
        if advection_form == "boundary-corrected":
            self.advect_the_projection(small)
        elif advection_form != "direct":
            self._make_advection_skew(small)
        matrix, load = self.on_dofs(small, load)
        matrix += self.stabiliser(self.cells._stabiliser_weights())
        if advection_form == "boundary-corrected":
            matrix += self._boundary_correction()
        return matrix, load

    @cached_property
    def remainder(self) -> Floats:
        """(cells, dofs, dofs): the dofs of Π∇u − u, or of what the options put in its place."""
        element, space = self.element, self.element.space
        if self.options.stabiliser_projector == "elliptic":
            remainder = element.D @ element.elliptic
        else:
            remainder = element.D[:, :, : element.low] @ element.l2[:, : element.low]
        remainder -= np.eye(remainder.shape[1])
        if self.options.edge_moments == "monomial" and isinstance(space, Nonconforming):
            by_side = remainder[:, : element.outer].reshape(len(remainder), -1, space.k, remainder.shape[2])
            by_side[:] = space.monomial_moments() @ by_side
        return remainder

    def _make_advection_skew(self, small: Floats) -> None:
        """Replace (β·Gu, Πv) in the small matrix by its skew-symmetric part."""
        element, value, gradient = self.element, self.value, self.gradient
        small[:, value, gradient] /= 2
        small[:, gradient, value] -= small[:, value, gradient].mT
        if self.options.advection_form == "skew-corrected":  # − ½ (div β Πu, Πv)
            labelled = [("the divergence of advection", divergence(*self.problem.problem._advection))]
            at = dict(zip("xy", element.rule.points, strict=True))
            (field,) = self.problem.values(labelled, element.group.cells, at)
            small[:, value, value] -= self.means(field, value.stop, value.stop) / 2

    def _boundary_correction(self) -> Floats:
        """∫_∂E (β·n)(u − Πu) Πv, for the conforming space."""
        faces = Faces(self.element, self.element.k + 2)
        flow = faces.normal_part(self.problem.advection(self.element.group.cells, faces.points()))
        projected = faces.basis[:, :, self.value] @ self.projectors[:, self.value]
        return faces.integral(flow, faces.trace - projected, projected)
