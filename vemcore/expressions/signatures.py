"""What the parameters of a user's Python function stand for: position, time, and the solution u."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from vemcore.expressions.graph import AXES, Expr, T, U, X, Y, Z
from vemcore.support.errors import Needs3D, VemError

_BY_NAME = {"x": X, "y": Y, "z": Z, "t": T, "time": T, "u": U}
_SOLUTION = re.compile(
    r"T|(?i:[uc](_?h|_?old|_?prev|_?new|_?n|_?\d)?|[vwhp]|conc(entration)?|temp(erature)?|head|pressure|phi|psi|rho"
    r"|sol(ution)?|state|val(ue)?|unknown|field|density)"
)


class Signature:
    """`variables` are what the function is given. The last few go by the `keywords`, and the others by position."""

    def __init__(self, function: Callable[..., Any], dimension: int) -> None:
        parameters = list(_parameters(function).values())
        needed = _needed(parameters)
        if _takes_u(needed):
            self.variables = _with_u([one for one in needed if one.kind is not one.VAR_POSITIONAL], dimension)
        else:
            self.variables = _of_position_and_time(parameters, dimension)
        by_keyword = [one.name for one in needed if one.kind is one.KEYWORD_ONLY]
        self.keywords = by_keyword if {T, U} & set(self.variables) else []


def given_time(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function whose parameter `t` has a default, which a steady problem leaves it, as one that must be given t."""
    parameters = _parameters(function)
    time = parameters.get("t")
    if time is None or time.default is time.empty:
        return function
    others = [one for one in parameters.values() if one is not time]
    if _takes_u(needed := _needed(others)):

        def in_time(*arguments: Any, **keywords: Any) -> Any:
            return function(*arguments, **keywords)

        vars(in_time)["__signature__"] = inspect.Signature([*needed, inspect.Parameter("t", time.KEYWORD_ONLY)])
        return in_time
    if len(others) > 2 and _is_third_axis(others[2]):
        return lambda x, y, z, t: function(x, y, z, t=t)
    return lambda x, y, t: function(x, y, t=t)


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(getattr(function, "pyfunc", function)).parameters  # numpy.vectorize hides its own
    except (TypeError, ValueError):
        return {}


def _needed(parameters: list[inspect.Parameter]) -> list[inspect.Parameter]:
    return [one for one in parameters if one.default is one.empty and one.kind is not one.VAR_KEYWORD]


def _takes_u(needed: list[inspect.Parameter]) -> bool:
    """In a function of (u, v), those two are coordinates."""
    names = [one.name for one in needed]
    return "u" in names and names[:2] != ["u", "v"]


def _with_u(needed: list[inspect.Parameter], dimension: int) -> tuple[Expr, ...]:
    """The other parameters go by their names if all of those are known, and else in the usual order."""
    if all(one.name in _BY_NAME for one in needed):
        variables = tuple(_BY_NAME[one.name] for one in needed)
        if Z in variables and dimension == 2:
            raise Needs3D("the function's parameter z needs a 3D mesh, but this one is plane")
        return variables
    others = [one for one in needed if one.name != "u"]
    in_order = list(_of_position_and_time(others, dimension))
    if len(in_order) != len(others):
        raise VemError("beside u, the function's parameters must be among x, y, z and t; give any other a default")
    return tuple(U if one.name == "u" else in_order.pop(0) for one in needed)


def _of_position_and_time(parameters: list[inspect.Parameter], dimension: int) -> tuple[Expr, ...]:
    needed = _needed(parameters)
    _refuse_other_names_for_u(needed)
    n_axes = 3 if dimension == 3 and _takes_z(parameters) else 2
    takes_time = len(needed) == n_axes + 1 and needed[-1].kind is not needed[-1].VAR_POSITIONAL
    return AXES[:n_axes] + (T,) * takes_time


def _takes_z(parameters: list[inspect.Parameter]) -> bool:
    """In 3D too, a function may be of x and y alone, or of x, y and t."""
    if not parameters or any(one.kind is one.VAR_POSITIONAL for one in parameters):
        return True
    name = parameters[2].name if len(parameters) > 2 else "t"
    return name == "z" or (name not in ("t", "time") and _is_third_axis(parameters[2]))


def _is_third_axis(parameter: inspect.Parameter) -> bool:
    """Of a function that must be given it, as against one with a setting of its own in that place."""
    return parameter.default is parameter.empty and parameter.kind <= parameter.POSITIONAL_OR_KEYWORD


def _refuse_other_names_for_u(needed: list[inspect.Parameter]) -> None:
    """A parameter after x and y would be given z or the time, whatever its writer meant by it."""
    names = [one.name for one in needed if one.kind is not one.VAR_POSITIONAL]
    if names[:3] in (["a", "b", "c"], ["u", "v", "w"]):  # these are coordinates
        names[2] = "z"
    if of_solution := [name for name in (names[2:] if len(names) > 1 else names) if _SOLUTION.fullmatch(name)]:
        raise VemError(
            f"the function's parameter {of_solution[0]!r} seems to stand for the solution. If it does, call it u; "
            "if it is the time, call it t"
        )
