"""Where the water of a computed velocity comes from and goes to. This is the velocity's true divergence."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from vemcore.support.arrays import Floats, Ints

WELL = -1


class FlowSources(NamedTuple):
    """A polynomial in each cell, and sources at points.

    A point is a well, or a quadrature point of a source that is too rough for a polynomial to stand for.
    """

    distributed: Floats  # (cells, 1, monomials), in the frames of the velocity
    places: Floats  # (points, axes)
    rates: Floats  # (points,), negative where water is taken out
    cells: Ints  # (points,): the cell of each quadrature point, and WELL for the others

    def to_arrays(self) -> dict[str, Any]:
        return {f"source_{name}": array for name, array in self._asdict().items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "FlowSources | None":
        return cls(*(arrays[f"source_{name}"] for name in cls._fields)) if "source_rates" in arrays else None
