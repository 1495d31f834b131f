"""The virtual element spaces, and the polynomials and quadrature that they are built from.

It offers `SPACES`, which number the dofs and differ only on the faces; `element.Element`, with the projectors on a
batch of cells; `faces.Faces`, with the traces; and `batches`, which cuts a mesh into cache-sized work.
"""

from vemcore.spaces.conforming import Conforming
from vemcore.spaces.nonconforming import Nonconforming
from vemcore.spaces.space import Space

SPACES: dict[str, type[Space]] = {"nonconforming": Nonconforming, "conforming": Conforming}
