"""The spaces of unknowns, and the polynomials and quadrature that they are built from.

A `space.Space` numbers the unknowns. `element_on` gives its projectors on a batch of cells, and its traces on their
faces. `batches` cuts a mesh into cache-sized work. The virtual spaces are in `plane` and in `polyhedral`.
"""

from vemcore.mesh.structure.patches import CellGroup
from vemcore.spaces.discontinuous import Discontinuous, DiscontinuousElement
from vemcore.spaces.element import Element
from vemcore.spaces.plane.element import PolygonElement
from vemcore.spaces.polyhedral.element import PolyhedronElement
from vemcore.spaces.polyhedral.warped_element import WarpedElement
from vemcore.spaces.quadrature import Batch
from vemcore.spaces.space import Space


def element_on(space: Space, batch: Batch, degree: int) -> Element:
    """With a rule of this degree."""
    if isinstance(space, Discontinuous):
        return DiscontinuousElement(space, batch, degree)
    if isinstance(batch, CellGroup):
        return PolygonElement(space, batch, degree)
    return (WarpedElement if batch.is_warped else PolyhedronElement)(space, batch, degree)
