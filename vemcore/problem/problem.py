"""The equation −div(K∇u) + β·∇u + γu = f and its boundary conditions."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from vemcore.problem.equation import Equation
from vemcore.problem.fields import is_list
from vemcore.support.errors import VemError, known_keys

KEYS = (
    *("diffusion", "advection", "reaction", "source", "dirichlet", "neumann", "robin"),
    *("exact", "exact_gradient", "parameters"),
)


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
        self.equation = Equation(arguments)
        self.arguments = _plain(arguments)  # as they are stored

    @property
    def has_exact(self) -> bool:
        return self.equation.exact is not None

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self.arguments.items())})"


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
