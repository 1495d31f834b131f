"""A field as nodes of an expression."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from vemcore.problem.data.building import MeshArray
from vemcore.problem.data.field import Field
from vemcore.problem.expressions.graph import ZERO, Expr, X, Y, in_order, node, variable
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

BANK = "bank"  # the variable that names the side of a face on which each point is, or is −1
# For each rank: by the number of components that data have, those that are taken. VTK's have a third axis.
_TAKEN: dict[int, dict[int, list[int | None]]] = {
    0: {1: [0]},
    1: {2: [0, 1], 3: [0, 1]},
    2: {1: [0, None, None, 0], 4: [0, 1, 2, 3], 6: [0, 3, 3, 1], 9: [0, 1, 3, 4]},
}
_EXPECTED = ("one component", "two components", "a scalar or a 2x2 matrix")


class _Component(NamedTuple):
    field: Field
    number: int

    def __call__(self, parts: list[Any]) -> Any:
        return parts[self.number]

    def bounds(self, variables: Mapping[str, Any]) -> tuple[Floats, Floats]:
        low, high = (np.column_stack(ends) for ends in zip(variables["x"], variables["y"], strict=True))
        return self.field.range_in(self.number, low, high)

    def slope(self, by: Expr) -> Expr:
        return _component(self.field.slopes[by is Y], self.number) if by in (X, Y) else ZERO


def components(data: Field | MeshArray, rank: int) -> list[Expr]:
    """The 1, 2 or 4 components of a scalar, a vector or a tensor."""
    if isinstance(data, MeshArray):  # it stands in only while the other arguments are checked
        if not isinstance(data.given, str):
            _taken("the array", data.given[0].size, rank)
        return [variable("array")] * 2**rank
    taken = _taken(data.name, len(data.numbers), rank)
    if rank == 1 and np.nan_to_num(data.coefficients[:, 2:]).any():
        raise VemError(f"expected two components, but {data.name} has a third that is not zero")
    return [ZERO if number is None else _component(data, data.numbers[number]) for number in taken]


def fields_in(roots: Iterable[Expr]) -> list[Field]:
    return [item.value for item in in_order(roots) if isinstance(item.value, Field)]


def _taken(name: str, count: int, rank: int) -> list[int | None]:
    if count not in _TAKEN[rank]:
        raise VemError(f"expected {_EXPECTED[rank]} at each place, but {name} has {count}")
    return _TAKEN[rank][count]


def _component(field: Field, number: int) -> Expr:
    whole = node("call", (X, Y, variable(field.key), variable(BANK)), field)
    return node("call", (whole,), _Component(field, number))
