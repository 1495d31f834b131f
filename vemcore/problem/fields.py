"""Turn the values that a user gives for a problem into expressions."""

import copy
import keyword
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from vemcore.expressions import callables
from vemcore.expressions.graph import ZERO, Expr, U, apply, as_number, constant, in_order, variable
from vemcore.expressions.parser import BUILT_IN, parse
from vemcore.problem.data import nodes
from vemcore.problem.data.arguments import Computed, is_list
from vemcore.problem.data.building import MeshArray
from vemcore.problem.data.field import Field
from vemcore.problem.data.nodes import NORMAL
from vemcore.problem.data.timeline import TimeSeries
from vemcore.support.errors import Needs3D, VemError, find_name, finite_number, located, shown

OTHERWISE = "otherwise"
MAX_PARAMETERS = 100
MAX_NODES = 10_000
_MAX_PARAMETER_DEPTH = 10


class Names(Mapping[str, Expr]):
    """The coordinates, t, u, the constants and the parameters, each of which may use the others."""

    def __init__(self, parameters: Mapping[str, Any], dimension: int) -> None:
        if not isinstance(parameters, Mapping) or len(parameters) > MAX_PARAMETERS:
            raise VemError(f"parameters must map at most {MAX_PARAMETERS} names to values")
        for name in parameters:
            if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name):
                raise VemError(f"parameters: {shown(name)} cannot be used as a name in an expression")
            if name in ("x", "y", "pi", "nx", "ny"):
                raise VemError(f"parameters: the name {name!r} is taken")
        self._given, self._open, self.dimension = parameters, list[str](), dimension
        hidden = {*parameters, *"xyz"[dimension:]}
        self._known = {name: expr for name, expr in (BUILT_IN | {"u": U}).items() if name not in hidden}
        self._known = {name: self[name] for name in [*self._known, *parameters]}

    def with_normal(self) -> "Names":
        other = copy.copy(self)
        vars(other)["_known"] = dict(list(NORMAL.items())[: self.dimension]) | self._known
        return other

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


def scalar(value: Any, names: Names, label: str) -> Expr:
    if isinstance(value, str):
        expr = as_number(parse(value, names))
        if len(in_order([expr])) > MAX_NODES:
            raise VemError(f"with its parameters the expression is past the limit of {MAX_NODES:,} operations")
        return expr
    if isinstance(value, Field | MeshArray | TimeSeries | Computed):
        return _components(value, 0, names, label)[0]
    if callable(value):
        return callables.components(value, 0, label, names.dimension)[0]
    if isinstance(value, Real) or (isinstance(value, np.ndarray) and value.ndim == 0):
        return constant(finite_number("the value", value.item() if isinstance(value, np.ndarray) else value))
    raise VemError(f"expected a number, an expression, a function, an array or a file, not {shown(value)}")


def _components(value: Any, rank: int, names: Names, label: str) -> list[Expr]:
    size = names.dimension
    if isinstance(value, Field | MeshArray | TimeSeries | Computed):
        return nodes.components(value.as_field() if isinstance(value, Computed) else value, rank, size)
    if callable(value):
        return callables.components(value, rank, label, size)
    if rank == 0:
        return [scalar(value, names, label)]
    if rank == 1:
        if _is_no_vector(value):
            return [ZERO] * size
        if not (is_list(value) and len(value) in (2, 3)):
            raise VemError(f"expected a list of two components, or three in 3D, not {shown(value)}")
        require_dimension(len(value), size, f"{shown(value)} has {len(value)} components")
        return [scalar(part, names, label) for part in value]
    if not is_list(value):
        diagonal = scalar(value, names, label)
        return [diagonal if row == column else ZERO for row, column in np.ndindex(size, size)]
    if not (len(value) in (2, 3) and all(is_list(row) and len(row) == len(value) for row in value)):
        raise VemError(f"expected a scalar or a 2x2 matrix, or 3x3 in 3D, not {shown(value)}")
    require_dimension(len(value), size, f"the matrix is {len(value)}x{len(value)}")
    return [scalar(part, names, label) for row in value for part in row]


def _is_no_vector(value: Any) -> bool:
    """0 and (0, 0), the default, suit any mesh."""
    return all(
        isinstance(part, Real) and part == 0 for part in (value if is_list(value) and len(value) == 2 else [value])
    )


def require_dimension(of_data: int, of_mesh: int, what: str) -> None:
    if of_data != of_mesh:
        raise Needs3D(f"{what}, but the mesh is plane") if of_mesh == 2 else VemError(f"{what}, but this is in 3D")


def piece_variable(label: str) -> str:
    return f"piece of {label}"


class Fields:
    """Reads coefficients, and remembers the regions of those that are given region by region."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self.pieces: dict[str, dict[str, list[Expr]]] = {}  # label -> region -> components
        self.whole: dict[str, list[Expr]] = {}  # the others

    def read(self, label: str, value: Any, rank: int = 0) -> list[Expr]:
        """The components of a scalar, a vector, or a tensor row by row."""
        return self._read(label, value, lambda item: _components(item, rank, self.names, label))

    def read_pair(self, label: str, value: Any, meaning: str) -> list[Expr]:
        """Two scalars, in any dimension."""

        def pair(item: Any) -> list[Expr]:
            if not (is_list(item) and len(item) == 2):
                raise VemError(f"expected a pair of values, {meaning}, not {shown(item)}")
            return [scalar(part, self.names, label) for part in item]

        return self._read(label, value, pair)

    def _read(self, label: str, value: Any, components_of: Callable[[Any], list[Expr]]) -> list[Expr]:
        if not isinstance(value, Mapping):
            with located(label):
                self.whole[label] = components_of(value)
            return self.whole[label]
        if not value:
            raise VemError(f"{label}: the mapping of regions is empty")
        pieces = self.pieces[label] = {}
        for region, item in value.items():
            with located(f"{label}[{shown(region)}]"):
                pieces[part_key(region)] = components_of(item)
        *earlier, result = pieces.values()
        for number, piece in enumerate(earlier):
            here = apply("equal", variable(piece_variable(label)), number)
            result = [apply("where", here, new, old) for new, old in zip(piece, result, strict=True)]
        return result


def part_key(key: Any) -> str:
    """The text of a key that picks cells or faces. YAML reads a numbered group's name as a number."""
    if isinstance(key, float) and key.is_integer():  # as a stored problem has it
        key = int(key)
    if isinstance(key, bool) or not isinstance(key, str | int | np.integer):
        raise VemError(f"expected a name or a condition, not {shown(key)}")
    return find_name(key, [OTHERWISE]) or str(key)
