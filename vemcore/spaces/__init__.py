"""The virtual element spaces. They differ only in their dofs on the edges."""

from vemcore.spaces.conforming import Conforming
from vemcore.spaces.nonconforming import Nonconforming
from vemcore.spaces.space import Space

SPACES: dict[str, type[Space]] = {"nonconforming": Nonconforming, "conforming": Conforming}
