"""A field as nodes of an expression."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from vemcore.expressions.graph import AXES, ZERO, Expr, T, in_order, node, variable
from vemcore.problem.data.building import MeshArray
from vemcore.problem.data.field import Field
from vemcore.problem.data.moving_field import MovingField
from vemcore.problem.data.timeline import TimeSeries
from vemcore.support.arrays import Floats
from vemcore.support.errors import Needs3D, VemError

HALF_FACE = "half-face"  # the variable that names the side of a face on which each point is, or is −1
NORMAL = {name: variable(name) for name in ("nx", "ny", "nz")}  # of that face, or zero
# For each dimension and rank: by the number of components that data have, those that are taken.
# VTK's have a third axis in the plane too, and its symmetric tensors are xx, yy, zz, xy, yz, xz.
_TAKEN: dict[tuple[int, int], dict[int, list[int | None]]] = {
    (2, 0): {1: [0]},
    (2, 1): {2: [0, 1], 3: [0, 1]},
    (2, 2): {1: [0, None, None, 0], 4: [0, 1, 2, 3], 6: [0, 3, 3, 1], 9: [0, 1, 3, 4]},
    (3, 0): {1: [0]},
    (3, 1): {3: [0, 1, 2]},
    (3, 2): {
        1: [0, None, None, None, 0, None, None, None, 0],
        3: [0, None, None, None, 1, None, None, None, 2],
        6: [0, 3, 5, 3, 1, 4, 5, 4, 2],
        9: list(range(9)),
    },
}
_EXPECTED = ("one component", "{0} components", "a scalar or a {1}x{1} matrix")


class _Component(NamedTuple):
    field: Field
    number: int

    def __call__(self, parts: list[Any]) -> Any:
        return parts[self.number]

    def bounds(self, variables: Mapping[str, Any]) -> tuple[Floats, Floats]:
        names = "xyz"[: self.field.mesh.dimension]
        low, high = (np.column_stack(ends) for ends in zip(*(variables[name] for name in names), strict=True))
        return self.field.range_in(self.number, low, high)

    def slope(self, by: Expr) -> Expr:
        if by is T and isinstance(self.field, MovingField):
            return _component(self.field.rate, self.number)
        return _component(self.field.slopes[AXES.index(by)], self.number) if by in AXES else ZERO


class SeriesComponent(NamedTuple):
    series: TimeSeries
    number: int
    is_rate: bool = False  # whether it stands for the derivative by t

    def __call__(self, t: Any) -> Any:
        values, (before, after, share, rate) = self.series.values[:, self.number], self.series.timeline.between(t)
        change = values[after] - values[before]
        return rate * change if self.is_rate else values[before] + share * change

    def bounds(self, variables: Mapping[str, Any]) -> tuple[Floats, Floats]:
        """Over a stretch of time that holds a row, nothing is known."""
        times, (start, end) = self.series.timeline.times, variables["t"]
        holds_a_row = np.searchsorted(times, start, side="right") != np.searchsorted(times, end, side="right")
        ends = np.where(holds_a_row, np.nan, [self(start), self(end)])
        return ends.min(axis=0), ends.max(axis=0)

    def slope(self, by: Expr) -> Expr:
        return node("call", (T,), self._replace(is_rate=True)) if by is T and not self.is_rate else ZERO


def components(data: Field | MeshArray | TimeSeries, rank: int, dimension: int) -> list[Expr]:
    """Of a scalar, a vector, or a tensor row by row."""
    if isinstance(data, MeshArray):  # it stands in only while the other arguments are checked
        if not isinstance(data.given, str):
            _taken("the array", data.given[0].size, rank, dimension)
        return [variable("array")] * dimension**rank
    if isinstance(data, TimeSeries):
        taken = _taken(data.timeline.name, data.values.shape[1], rank, dimension)
        return [ZERO if number is None else node("call", (T,), SeriesComponent(data, number)) for number in taken]
    data = data.in_dimension(dimension)
    taken = _taken(data.name, len(data.numbers), rank, dimension)
    if rank == 1 and np.nan_to_num(data.coefficients[:, dimension:]).any():
        raise Needs3D(f"expected two components, but {data.name} has a third that is not zero")
    return [ZERO if number is None else _component(data, data.numbers[number]) for number in taken]


def fields_in(roots: Iterable[Expr]) -> list[Field]:
    return [item.value for item in in_order(roots) if isinstance(item.value, Field)]


def data_in_time(roots: Iterable[Expr]) -> list[TimeSeries | MovingField]:
    values = (item.value for item in in_order(roots))
    found = (value.series if isinstance(value, SeriesComponent) else value for value in values)
    return list(dict.fromkeys(value for value in found if isinstance(value, TimeSeries | MovingField)))


def component_at(item: Expr) -> tuple[Field, int] | None:
    """The field that a node reads, and the number of the component."""
    return item.value if isinstance(item.value, _Component) else None


def _taken(name: str, count: int, rank: int, dimension: int) -> list[int | None]:
    if count not in _TAKEN[dimension, rank]:
        expected = _EXPECTED[rank].format("two" if dimension == 2 else "three", dimension)
        raise VemError(f"expected {expected} at each place, but {name} has {count}")
    return _TAKEN[dimension, rank][count]


def _component(field: Field, number: int) -> Expr:
    axes = slice(field.mesh.dimension)
    normal: tuple[Expr, ...] = tuple(NORMAL.values())[axes] if field.outflows else ()
    time = (T,) * isinstance(field, MovingField)
    whole = node(
        "call", (*AXES[: field.mesh.dimension], variable(field.key), variable(HALF_FACE), *normal, *time), field
    )
    return node("call", (whole,), _Component(field, number))
