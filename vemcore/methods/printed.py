"""The paper's form with its choices laid open, so that each can be set back to what the paper prints.

The preset `printed` sets them all. docs/method.md says what each one costs.
"""

from typing import Any

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.sums import Fold, Term
from vemcore.mesh.mesh import Mesh
from vemcore.methods.paper import Paper, polygons_of
from vemcore.spaces.plane.nonconforming import Nonconforming
from vemcore.spaces.space import Space, Variant
from vemcore.spaces.virtual import virtual_space
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, choose
from vemcore.terms.in_cells import advection, direct_advection

CHOICES = {
    "advection_form": ("direct", "skew", "skew-corrected", "boundary-corrected"),
    "stabiliser_projector": ("elliptic", "l2-lower"),
    "value_projector": ("l2", "l2-lower"),
    "edge_moments": ("legendre", "monomial"),
}


class PaperWithChoices(Paper):
    options = (*Paper.options, *CHOICES)
    advection_form = "direct"
    stabiliser_projector = "elliptic"
    value_projector = "l2"
    edge_moments = "legendre"

    def unknowns(self, mesh: Mesh, k: int) -> Space:
        variant = Variant(in_frame=False, lower_values=self.value_projector == "l2-lower")
        return virtual_space(self.space, mesh, k, variant)

    def advection(self, cells: Cells) -> Term:
        if self.advection_form == "skew":
            return skew_advection(cells)
        if self.advection_form == "skew-corrected":
            return skew_advection(cells) + divergence_correction(cells)
        if self.advection_form == "boundary-corrected":
            return advection(cells) + boundary_correction(cells)
        return direct_advection(cells)

    def remainder(self, cells: Cells) -> Floats:
        element = polygons_of(cells)
        kept = element.l2[:, : element.n_lower] if self.stabiliser_projector == "l2-lower" else element.elliptic
        remainder = element.D[:, :, : kept.shape[1]] @ kept - np.eye(kept.shape[2])
        if self.edge_moments == "monomial" and isinstance(element.space, Nonconforming):
            by_face = remainder[:, : element.n_outer].reshape(len(remainder), -1, element.k, remainder.shape[2])
            by_face[:] = element.space.monomial_moments() @ by_face
        return remainder

    def checked(self, option: str, value: Any) -> Any:
        return choose(option, value, CHOICES[option]) if option in CHOICES else super().checked(option, value)

    def check(self) -> None:
        super().check()
        if self.advection_form == "boundary-corrected" and self.space != "conforming":
            raise VemError("advection_form 'boundary-corrected' needs the trace of u, so method 'conforming'")


class Printed(PaperWithChoices):
    preset = "printed"
    advection_form = "skew"
    stabiliser_projector = value_projector = "l2-lower"
    edge_moments = "monomial"
    sigma = 1.0


def skew_advection(cells: Cells) -> Term:
    """½ (β·Gu, Πv) − ½ (Πu, β·Gv)"""
    value, gradient = cells.of_value, cells.of_gradient
    half = cells.integration.of(lambda at: at.advection_means[:, value] / 2)
    return Term(cells, [Fold(value, gradient, half), Fold(gradient, value, -half.mT)])


def divergence_correction(cells: Cells) -> Floats:
    """−½ (div β Πu, Πv)"""
    divergence = cells.context.data.advection_divergence(cells.numbers, cells.points)
    return cells.integral(-divergence / 2, cells.value, cells.value)


def boundary_correction(cells: Cells) -> Floats:
    """∫_∂E β·n (u − Πu) Πv, for the conforming space."""
    faces = cells.element.faces_with(cells.k + 2)
    outflow = faces.normal_part(cells.context.data.advection(cells.numbers, faces.points()))
    value = faces.basis[:, :, cells.of_value] @ cells.element.value
    return faces.integral(outflow, faces.trace - value, value)
