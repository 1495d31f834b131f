"""Sources at points: a list of (x, y, strength) or (x, y, z, strength)."""

from typing import Any, NamedTuple

import numpy as np

from vemcore.expressions.graph import Expr
from vemcore.problem.data.arguments import is_list
from vemcore.problem.fields import Names, require_dimension, scalar
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, located, shown

MAX_POINT_SOURCES = 10_000


class PointSources(NamedTuple):
    places: Floats  # (sources, axes)
    strengths: list[Expr]


def read_point_sources(given: Any, names: Names) -> PointSources:
    if not is_list(given):
        raise VemError(f"point_sources must be a list of (x, y, strength), not {shown(given)}")
    if len(given) > MAX_POINT_SOURCES:
        raise VemError(f"there are more point_sources than the limit of {MAX_POINT_SOURCES:,}")
    places, strengths = [], []
    for number, source in enumerate([given] if len(given) and not is_list(given[0]) else given):
        with located(f"point_sources[{number}]"):
            if not (is_list(source) and len(source) in (3, 4)):
                raise VemError(f"expected (x, y, strength), or (x, y, z, strength) in 3D, not {shown(source)}")
            require_dimension(len(source) - 1, names.dimension, f"its place has {len(source) - 1} coordinates")
            *place, strength = (scalar(part, names, "a point source") for part in source)
            if any(part.op != "constant" or not np.isfinite(part.value) for part in place):
                raise VemError("its place must be finite numbers; only its strength may depend on t")
        places.append([part.value for part in place])
        strengths.append(strength)
    return PointSources(np.reshape(places, (-1, names.dimension)), strengths)
