"""The equation s ∂u/∂t − div(K∇u) + β·∇u + γu = f and its boundary conditions."""

from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from vemcore.problem.equation import Equation
from vemcore.problem.expressions.callables import given_time
from vemcore.problem.fields import is_list
from vemcore.support.errors import VemError, known_keys

KEYS = (
    *("diffusion", "advection", "reaction", "source", "dirichlet", "neumann", "robin"),
    *("exact", "exact_gradient", "parameters", "initial", "storage"),
)


class Problem:
    """−div(K∇u) + β·∇u + γu = f, with K `diffusion`, β `advection`, γ `reaction` and f `source`.

    For `evolve` it has the term s ∂u/∂t, with s `storage`, and u starts from `initial`, which may be a solution.

    Each value is a number, an expression in x, y, t and the `parameters`, or a function f(x, y) or f(x, y, t).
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
        initial: Any = None,
        storage: Any = None,
        **mistyped: Any,
    ) -> None:
        known_keys(mistyped, KEYS, "argument")
        if mistyped:
            raise VemError(f"write the argument {next(iter(mistyped))!r} in lower case")
        given = (diffusion, advection, reaction, source, dirichlet, neumann, robin, exact, exact_gradient, parameters)
        arguments = {
            key: value for key, value in zip(KEYS, (*given, initial, storage), strict=True) if value is not None
        }
        self.equation = Equation(arguments)
        self.arguments = _plain(arguments)  # as they are stored

    @property
    def has_exact(self) -> bool:
        return self.equation.exact is not None

    def given_time(self) -> "Problem":
        """This problem, with the time passed also to functions whose parameter `t` has a default."""
        arguments = _plain(self.arguments, given_time)
        return self if arguments == self.arguments else Problem(**arguments)

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self.arguments.items())})"


def _plain(value: Any, of_function: Callable[[Any], Any] = lambda function: function) -> Any:
    """A copy in JSON's types, but for functions."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item, of_function) for key, item in value.items()}
    if is_list(value):
        return [_plain(item, of_function) for item in value]
    if callable(value):
        return of_function(value)
    return float(value) if isinstance(value, Real | np.ndarray) else value
