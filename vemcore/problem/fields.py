"""Turn the values that a user gives for a problem into expressions."""

import keyword
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from vemcore.problem.data import nodes
from vemcore.problem.data.arguments import Computed, is_list
from vemcore.problem.data.building import MeshArray
from vemcore.problem.data.field import Field
from vemcore.problem.expressions import callables
from vemcore.problem.expressions.graph import ZERO, Expr, apply, as_number, constant, in_order, variable
from vemcore.problem.expressions.parser import BUILT_IN, parse
from vemcore.support.errors import VemError, find_name, finite_number, located, shown

OTHERWISE = "otherwise"
NORMAL = {"nx": variable("nx"), "ny": variable("ny")}
MAX_PARAMETERS = 100
MAX_NODES = 10_000
_MAX_PARAMETER_DEPTH = 10


class Names(Mapping[str, Expr]):
    """x, y, t, the constants and the parameters, each of which may use the others."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        if not isinstance(parameters, Mapping) or len(parameters) > MAX_PARAMETERS:
            raise VemError(f"parameters must map at most {MAX_PARAMETERS} names to values")
        for name in parameters:
            if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name):
                raise VemError(f"parameters: {shown(name)} cannot be used as a name in an expression")
            if name in ("x", "y", "pi", *NORMAL):
                raise VemError(f"parameters: the name {name!r} is taken")
        self._given, self._open = parameters, list[str]()
        self._known = {name: expr for name, expr in BUILT_IN.items() if name not in parameters}
        self._known = {name: self[name] for name in [*self._known, *parameters]}

    def __getitem__(self, name: str) -> Expr:
        if name not in self._known:
            value = self._given[name]
            if name in self._open:
                raise VemError(f"the parameter {name!r} is defined in terms of itself")
            if len(self._open) >= _MAX_PARAMETER_DEPTH:
                raise VemError(f"parameters use later ones more than {_MAX_PARAMETER_DEPTH} deep: reorder them")
            self._open.append(name)
            with located(f"parameters.{name}"):
                self._known[name] = scalar(value, self, name)
            self._open.pop()
        return self._known[name]

    def __iter__(self) -> Iterator[str]:
        return iter({**self._known, **self._given})

    def __len__(self) -> int:
        return len(list(iter(self)))


def scalar(value: Any, names: Mapping[str, Expr], label: str) -> Expr:
    if isinstance(value, str):
        expr = as_number(parse(value, names))
        if len(in_order([expr])) > MAX_NODES:
            raise VemError(f"with its parameters the expression is past the limit of {MAX_NODES:,} operations")
        return expr
    if isinstance(value, Field | MeshArray | Computed):
        return _components(value, 0, names, label)[0]
    if callable(value):
        return callables.components(value, 0, label)[0]
    if isinstance(value, Real) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return constant(finite_number("the value", value.item() if isinstance(value, np.ndarray) else value))
    raise VemError(f"expected a number, an expression in x and y, a function, an array or a file, not {shown(value)}")


def _components(value: Any, rank: int, names: Mapping[str, Expr], label: str) -> list[Expr]:
    if isinstance(value, Field | MeshArray | Computed):
        return nodes.components(value.as_field() if isinstance(value, Computed) else value, rank)
    if callable(value):
        return callables.components(value, rank, label)
    if rank == 0:
        return [scalar(value, names, label)]
    if rank == 1:
        if isinstance(value, Real) and value == 0:
            return [ZERO, ZERO]
        if not (is_list(value) and len(value) == 2):
            raise VemError(f"expected a list of two components, not {shown(value)}")
        return [scalar(part, names, label) for part in value]
    if not is_list(value):
        diagonal = scalar(value, names, label)
        return [diagonal, ZERO, ZERO, diagonal]
    if not (len(value) == 2 and all(is_list(row) and len(row) == 2 for row in value)):
        raise VemError(f"expected a scalar or a 2x2 matrix, not {shown(value)}")
    return [scalar(part, names, label) for row in value for part in row]


def piece_variable(label: str) -> str:
    return f"piece of {label}"


class Fields:
    """Reads coefficients, and remembers the regions of those that are given region by region."""

    def __init__(self, names: Mapping[str, Expr]) -> None:
        self.names = names
        self.pieces: dict[str, dict[str, list[Expr]]] = {}  # label -> region -> components
        self.whole: dict[str, list[Expr]] = {}  # the others

    def read(self, label: str, value: Any, rank: int = 0) -> list[Expr]:
        """The 1, 2 or 4 components of a scalar, vector or tensor."""
        if not isinstance(value, Mapping):
            with located(label):
                self.whole[label] = _components(value, rank, self.names, label)
            return self.whole[label]
        if not value:
            raise VemError(f"{label}: the mapping of regions is empty")
        pieces = self.pieces[label] = {}
        for region, item in value.items():
            with located(f"{label}[{shown(region)}]"):
                pieces[part_key(region)] = _components(item, rank, self.names, label)
        *earlier, result = pieces.values()
        for number, piece in enumerate(earlier):
            here = apply("equal", variable(piece_variable(label)), number)
            result = [apply("where", here, new, old) for new, old in zip(piece, result, strict=True)]
        return result


def part_key(key: Any) -> str:
    """The text of a key that picks cells or edges. YAML reads a numbered group's name as a number."""
    if isinstance(key, float) and key.is_integer():  # as a stored problem has it
        key = int(key)
    if isinstance(key, bool) or not isinstance(key, str | int | np.integer):
        raise VemError(f"expected a name or a condition, not {shown(key)}")
    return find_name(key, [OTHERWISE]) or str(key)
