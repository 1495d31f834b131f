"""All that a mesh is made from."""

from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

from vemcore.mesh.structure.links import Links
from vemcore.support.arrays import Floats, Ints

Linked = TypeVar("Linked", bound=Links, covariant=True)


class Parts(NamedTuple, Generic[Linked]):
    points: Floats  # (vertices, axes)
    topology: Linked
    regions: Mapping[str, Ints] = {}  # cell numbers
    cell_data: Mapping[str, Floats] = {}  # (cells, ...)
    point_data: Mapping[str, Floats] = {}  # (vertices, ...)
