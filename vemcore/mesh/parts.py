"""All that a mesh is made from."""

from collections.abc import Mapping
from typing import NamedTuple

from vemcore.mesh.topology import Topology
from vemcore.support.arrays import Floats, Ints


class Parts(NamedTuple):
    points: Floats  # (vertices, axes)
    topology: Topology
    regions: Mapping[str, Ints] = {}  # cell numbers
    cell_data: Mapping[str, Floats] = {}  # (cells, ...)
    point_data: Mapping[str, Floats] = {}  # (vertices, ...)
