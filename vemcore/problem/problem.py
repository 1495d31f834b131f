"""The equation −div(K∇u) + β·∇u + γu = f and its boundary conditions."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from vemcore.errors import VemError, find_name, known_keys, located, shown
from vemcore.expressions.calculus import divergence, gradient
from vemcore.expressions.graph import ZERO, Expr
from vemcore.problem.fields import NORMAL, OTHERWISE, Fields, Names, is_list, part_key, scalar

KEYS = (
    *("diffusion", "advection", "reaction", "source", "dirichlet", "neumann", "robin"),
    *("exact", "exact_gradient", "parameters"),
)


class Condition(NamedTuple):
    """u = value for "dirichlet"; else K∇u·n + coefficient·u = value."""

    kind: str
    part: str
    value: Expr
    coefficient: Expr = ZERO

    @property
    def label(self) -> str:
        return self.kind if self.part == OTHERWISE else f"{self.kind}[{self.part!r}]"


class Problem:
    """−div(K∇u) + β·∇u + γu = f, with K `diffusion`, β `advection`, γ `reaction` and f `source`.

    Each value is a number, an expression in x, y and the `parameters`, or a function f(x, y) on arrays.
    A coefficient may also be a mapping from regions to values, and `dirichlet`, `neumann` and `robin`
    from parts of the boundary to values. With `exact`, data that are not given are derived from it.
    docs/problems.md has the details.
    """

    def __init__(
        self,
        diffusion: Any = 1,
        advection: Any = (0, 0),
        reaction: Any = 0,
        source: Any = None,
        dirichlet: Any = None,
        *,
        neumann: Any = None,
        robin: Any = None,
        exact: Any = None,
        exact_gradient: Any = None,
        parameters: Mapping[str, Any] | None = None,
        **mistyped: Any,
    ) -> None:
        known_keys(mistyped, KEYS, "argument")
        if mistyped:
            raise VemError(f"write the argument {next(iter(mistyped))!r} in lower case")
        given = (diffusion, advection, reaction, source, dirichlet, neumann, robin, exact, exact_gradient, parameters)
        arguments = {key: value for key, value in zip(KEYS, given, strict=True) if value is not None}
        self._fields = fields = Fields(Names({} if parameters is None else parameters))
        self._diffusion = fields.read("diffusion", diffusion, rank=2)  # xx, xy, yx, yy
        self._advection = fields.read("advection", advection, rank=1)
        (self._reaction,) = fields.read("reaction", reaction)
        self._exact = None if exact is None else fields.read("exact", exact)[0]
        self._given_gradient = None if exact_gradient is None else fields.read("exact_gradient", exact_gradient, 1)
        if source is not None:
            (self._source,) = fields.read("source", source)
        else:
            self._source = ZERO if self._exact is None else self._derived_source(self._exact)
        self._conditions = [
            condition
            for kind in ("dirichlet", "neumann", "robin")
            if kind in arguments
            for condition in self._read_conditions(kind, arguments[kind])
        ]
        rest = [condition.kind for condition in self._conditions if condition.part == OTHERWISE]
        if len(rest) > 1:
            raise VemError(f"both {rest[0]} and {rest[1]} are given for the whole boundary: name their parts")
        if not rest and self._exact is not None:
            self._conditions.append(Condition("dirichlet", OTHERWISE, self._exact))
        self._arguments = _plain(arguments)

    @property
    def has_exact(self) -> bool:
        return self._exact is not None

    @property
    def _source_is_derived(self) -> bool:
        return "source" not in self._arguments

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self._arguments.items())})"

    @cached_property
    def _exact_gradient(self) -> list[Expr]:
        assert self._exact is not None
        return self._given_gradient or list(gradient(self._exact))

    @property
    def _exact_flux(self) -> tuple[Expr, Expr]:
        (xx, xy, yx, yy), (ux, uy) = self._diffusion, self._exact_gradient
        return xx * ux + xy * uy, yx * ux + yy * uy

    def _derived_source(self, u: Expr) -> Expr:
        (bx, by), (ux, uy) = self._advection, self._exact_gradient
        return bx * ux + by * uy + self._reaction * u - divergence(*self._exact_flux)

    def _read_conditions(self, kind: str, given: Any) -> list[Condition]:
        is_one_robin = (
            kind == "robin" and isinstance(given, Mapping) and any(find_name(key, ["coefficient"]) for key in given)
        )
        if is_list(given) and kind != "robin":
            if not self.has_exact:
                raise VemError(f"{kind}: a list of parts takes its data from `exact`; else map parts to values")
            parts = [(part, "exact") for part in given]
        elif isinstance(given, Mapping) and not is_one_robin:
            parts = list(given.items())
        else:
            parts = [(OTHERWISE, given)]
        conditions = []
        for part, data in parts:
            with located(kind if part == OTHERWISE else f"{kind}[{shown(part)}]"):
                conditions.append(self._read_condition(kind, part_key(part), data))
        return conditions

    def _read_condition(self, kind: str, part: str, data: Any) -> Condition:
        names = {**self._fields.names, **(NORMAL if kind != "dirichlet" else {})}
        coefficient = ZERO
        if kind == "robin":
            if is_list(data) and len(data) == 2:
                data = {"coefficient": data[0], "value": data[1]}
            data = known_keys(data, ["coefficient", "value"])
            if "coefficient" not in data or ("value" not in data and not self.has_exact):
                raise VemError("K∇u·n + coefficient·u = value needs the keys `coefficient` and `value`")
            coefficient, data = scalar(data["coefficient"], names, kind), data.get("value", "exact")
        if not find_name(data, ["exact"]):
            return Condition(kind, part, scalar(data, names, kind), coefficient)
        if self._exact is None:
            raise VemError("the value 'exact' needs the problem to have an exact solution")
        if kind == "dirichlet":
            return Condition(kind, part, self._exact)
        flux_x, flux_y = self._exact_flux
        return Condition(
            kind, part, flux_x * NORMAL["nx"] + flux_y * NORMAL["ny"] + coefficient * self._exact, coefficient
        )


def _plain(value: Any) -> Any:
    """A copy in JSON's types, but for functions."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if is_list(value):
        return [_plain(item) for item in value]
    return float(value) if isinstance(value, Real | np.ndarray) else value


def problem_from_mapping(mapping: Any) -> Problem:
    """A problem as a case file or a config spells it."""
    arguments = known_keys(mapping, KEYS)
    for key, value in arguments.items():
        if value is None:
            raise VemError(f"{key} has no value")
    return Problem(**arguments)
