"""The virtual element spaces, and the polynomials and quadrature that they are built from.

It offers `SPACES`, which number the dofs and differ only on the faces; `element_on`, with the projectors on a batch of
cells and the traces on their `faces`; and `batches`, which cuts a mesh into cache-sized work.
What a face is, and its dofs, are in `plane` and in `solid`.
"""

from collections.abc import Callable
from functools import partial

from vemcore.mesh.mesh import Mesh
from vemcore.spaces.element import Element
from vemcore.spaces.plane.conforming import Conforming
from vemcore.spaces.plane.element import PolygonElement
from vemcore.spaces.plane.nonconforming import Nonconforming
from vemcore.spaces.polyhedral.conforming import PolyhedralConforming
from vemcore.spaces.polyhedral.element import PolyhedronElement
from vemcore.spaces.polyhedral.nonconforming import PolyhedralNonconforming
from vemcore.spaces.quadrature import Batch
from vemcore.spaces.space import Space


def _space(plane: type[Space], solid: type[Space], mesh: Mesh, k: int, whole_traces: bool = False) -> Space:
    return (plane if mesh.dimension == 2 else solid)(mesh, k, whole_traces)


SPACES: dict[str, Callable[..., Space]] = {
    "nonconforming": partial(_space, Nonconforming, PolyhedralNonconforming),
    "conforming": partial(_space, Conforming, PolyhedralConforming),
}


def element_on(space: Space, batch: Batch, degree: int, in_frame: bool) -> Element:
    return (PolygonElement if space.mesh.dimension == 2 else PolyhedronElement)(space, batch, degree, in_frame)
