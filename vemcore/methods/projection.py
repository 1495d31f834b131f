"""The L2 projection onto a method's unknowns, weighted by γ. A run in time starts from it.

It uses none of the method's own terms, as those need not be defined for an equation without diffusion or flow.
"""

from vemcore.forms.cells import Cells
from vemcore.forms.method import FEATURES, Method
from vemcore.forms.sums import Load, Term
from vemcore.mesh.mesh import Mesh
from vemcore.methods.hho import faint_jumps
from vemcore.spaces.space import Space
from vemcore.terms import reaction, source, stabiliser


class Projection(Method):
    features = FEATURES

    def __init__(self, method: Method) -> None:
        self._method = method

    def unknowns(self, mesh: Mesh, k: int) -> Space:
        return self._method.unknowns(mesh, k)

    def matrix(self, cells: Cells) -> Term:
        """The second term holds the unknowns that Πu does not see."""
        if cells.element.space.variant.is_hybrid:
            return reaction(cells) + faint_jumps(cells, cells.reaction)
        return reaction(cells) + stabiliser(cells, cells.reaction / 16, diffusion=0)

    def load(self, cells: Cells) -> Load:
        return source(cells)
