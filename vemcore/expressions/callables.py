"""A user's Python function of position, and perhaps then of t, as a node of an expression."""

import inspect
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from vemcore.expressions.graph import (
    AXES,
    ONE,
    OPERATIONS,
    ZERO,
    Expr,
    T,
    apply,
    as_number,
    constant,
    in_order,
    node,
    substitute,
)
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

_In3D = Callable[..., Any]
_SOLUTION = re.compile(
    r"T|(?i:[uc](_?h|_?old|_?prev|_?new|_?n|_?\d)?|[vwhp]|conc(entration)?|temp(erature)?|head|pressure|phi|psi|rho"
    r"|sol(ution)?|state|val(ue)?|unknown|field|density)"
)
_SHAPE_WORDS = {
    0: "one value for each point",
    1: "{d} components, each with a value for each point",
    2: "a scalar or {d}x{d} components, each with a value for each point",
}


def components(function: Callable[..., Any], rank: int, label: str, dimension: int) -> list[Expr]:
    """Of a scalar, vector or tensor function, which share one call of it."""
    wrapped = _Function(function, rank, label, dimension)
    call = node("call", AXES[: wrapped.n_axes] + (T,) * wrapped.takes_time, wrapped)
    return [node("call", (call,), _Component(wrapped, index)) for index in range(dimension**rank)]


def given_time(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function whose parameter `t` has a default, which a steady problem leaves it, as one that must be given t."""
    parameters = _parameters(function)
    time = parameters.get("t")
    if time is None or time.default is time.empty:
        return function
    if len(others := [one for one in parameters.values() if one is not time]) > 2 and _is_third_axis(others[2]):
        return lambda x, y, z, t: function(x, y, z, t=t)
    return lambda x, y, t: function(x, y, t=t)


def _is_third_axis(parameter: inspect.Parameter) -> bool:
    """Of a function that must be given it, as against one with a setting of its own in that place."""
    return parameter.default is parameter.empty and parameter.kind <= parameter.POSITIONAL_OR_KEYWORD


def _refuse_the_solution(needed: list[inspect.Parameter]) -> None:
    """A parameter after x and y would be given z or the time, whatever its writer meant by it."""
    names = [one.name for one in needed if one.kind is not one.VAR_POSITIONAL]
    if names[:3] in (["a", "b", "c"], ["u", "v", "w"]):  # these are coordinates
        names[2] = "z"
    if of_solution := [name for name in names[2:] if _SOLUTION.fullmatch(name)]:
        raise VemError(
            f"the function's parameter {of_solution[0]!r} seems to stand for the solution u, but the problem must be "
            "linear: its data may depend on position and time alone. If it is the time, call it t"
        )


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(getattr(function, "pyfunc", function)).parameters  # numpy.vectorize hides its own
    except (TypeError, ValueError):
        return {}


def is_plainly_zero(root: Expr) -> bool:
    return written_out(root) is ZERO


def written_out(root: Expr) -> Expr:
    """The expression with a formula for each Python function that can be followed."""
    formulas = {}
    for item in in_order([root]):
        if isinstance(item.value, _Component):
            with suppress(VemError):
                formulas[item] = item.value.traced()
    return substitute(root, formulas) if formulas else root


class _Function:
    """A function that was written for one point, with `np.linalg.norm([x, y])` say, may take arrays without
    complaint and mix their points. It is found out by its results, and called point by point."""

    def __init__(self, function: Callable[..., Any], rank: int, label: str, dimension: int) -> None:
        self.function, self.rank, self.label, self.dimension = function, rank, label, dimension
        parameters = list(_parameters(function).values())
        needed = [one for one in parameters if one.default is one.empty and one.kind is not one.VAR_KEYWORD]
        _refuse_the_solution(needed)
        self.n_axes = count = 3 if dimension == 3 and self._takes_z(parameters) else 2
        self.takes_time = len(needed) == count + 1 and needed[-1].kind is not needed[-1].VAR_POSITIONAL
        self._keyword = needed[-1].name if self.takes_time and needed[-1].kind is needed[-1].KEYWORD_ONLY else None

    @staticmethod
    def _takes_z(parameters: list[inspect.Parameter]) -> bool:
        """In 3D too, a function may be of x and y alone, or of x, y and t."""
        if not parameters or any(one.kind is one.VAR_POSITIONAL for one in parameters):
            return True
        name = parameters[2].name if len(parameters) > 2 else "t"
        return name == "z" or (name not in ("t", "time") and _is_third_axis(parameters[2]))

    def at_time(self, t: Any) -> _In3D:
        if not self.takes_time:
            return self.function
        return partial(self.function, **{self._keyword: t}) if self._keyword else lambda *at: self.function(*at, t)

    def on_symbols(self, function: _In3D) -> list[Expr]:
        return list(map(_expression, self._split(function(*map(_Symbol, AXES[: self.n_axes])))))

    def __call__(self, *arguments: Any) -> list[Any]:
        shape, points = np.shape(arguments[0]), np.array([np.ravel(part) for part in arguments[: self.n_axes]])
        function = self.at_time(float(np.ravel(arguments[-1])[0]) if self.takes_time else 0)  # all points share one t
        parts = self._on_arrays(function, points)
        if self._mixes_points(function, points, parts):
            parts = list(self._point_by_point(function, points))
        return [part[()] if part.ndim == 0 else part.reshape(shape) for part in parts]

    def _on_arrays(self, function: _In3D, points: Floats) -> list[Floats]:
        """The components at points (axes, points), each a scalar or (points,)."""
        try:
            result = function(*points.copy())
        except Exception as error:
            names = ", ".join("xyz"[: self.n_axes])
            raise VemError(f"{self.label}: calling it on arrays {names} failed: {error!r}") from error
        count = points.shape[1]
        try:
            if isinstance(result, np.ndarray) and self.rank and result.shape == (count, *[self.dimension] * self.rank):
                result = np.moveaxis(result, 0, -1)
            parts = [np.asarray(part).astype(float, casting="same_kind") for part in self._split(result)]
            return [part if part.ndim == 0 else part.reshape(count) for part in parts]
        except (TypeError, ValueError):
            wanted = _SHAPE_WORDS[self.rank].format(d=self.dimension)
            raise VemError(f"{self.label}: the function must return {wanted}") from None

    def _point_by_point(self, function: _In3D, points: Floats) -> Floats:
        """(components, points)."""
        rows = [self._on_arrays(function, point[:, None]) for point in points.T]
        return np.array([[part.item() for part in row] for row in rows]).T

    def _mixes_points(self, function: _In3D, points: Floats, parts: list[Floats]) -> bool:
        if (count := points.shape[1]) < 2:
            return False
        if all(part.ndim == 0 for part in parts):
            return not self._is_constant(function)
        tried = [0, count // 2, -1]
        try:
            alone = self._point_by_point(function, points[:, tried])
        except VemError:  # it needs several points, so it was written for arrays
            return False
        together = np.array([np.broadcast_to(part, count) for part in parts])
        scale = np.abs(np.nan_to_num(together, posinf=0, neginf=0)).max(axis=1, keepdims=True)
        return not np.isclose(together[:, tried], alone, rtol=0, atol=1e-5 * scale, equal_nan=True).all()

    def _is_constant(self, function: _In3D) -> bool:
        try:
            return all(part.op == "constant" for part in self.on_symbols(function))
        except Exception:  # it does more with its arguments than symbols can follow
            return False

    def _split(self, result: Any) -> list[Any]:
        size = self.dimension
        if self.rank == 0:
            return [result]
        if self.rank == 1:
            return _listed(result, size)
        if not isinstance(result, list | tuple) and getattr(result, "ndim", 0) < 2:
            return [result if row == column else 0.0 for row, column in np.ndindex(size, size)]
        return [part for row in _listed(result, size) for part in _listed(row, size)]


def _listed(parts: Any, count: int) -> list[Any]:
    return [part for part, _ in zip(parts, range(count), strict=True)]


class _Component:
    def __init__(self, source: _Function, index: int) -> None:
        self.source, self.index = source, index

    def __call__(self, parts: list[Any]) -> Any:
        return parts[self.index]

    def traced(self) -> Expr:
        """The component as a formula, found by calling the function on symbols."""
        try:
            return as_number(self.source.on_symbols(self.source.at_time(_Symbol(T)))[self.index])
        except Exception as error:
            raise VemError(
                f"{self.source.label}: cannot differentiate this function, as it uses more than NumPy's "
                f"elementwise operations ({error!r}); write it as an expression, or give "
                "`source` and `exact_gradient` yourself"
            ) from error


def _expression(value: Any) -> Expr:
    if isinstance(value, _Symbol):
        return value.expr
    if isinstance(value, Real):
        return constant(float(value))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return _expression(value.item())
    raise TypeError(f"cannot follow a {type(value).__name__}")


class _Symbol(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands in for an array, and records what NumPy is asked to do with it."""

    def __init__(self, expr: Expr) -> None:
        self.expr = expr

    def __bool__(self) -> bool:
        raise TypeError("use numpy.where in place of if")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        args = [_expression(value) for value in inputs]
        aliases = {"bitwise_and": "logical_and", "bitwise_or": "logical_or", "invert": "logical_not"}
        name = (aliases | {"remainder": "mod", "fabs": "absolute"}).get(ufunc.__name__, ufunc.__name__)
        if name in ("square", "positive"):
            name, args = "power", [args[0], constant(2 if name == "square" else 1)]
        if method != "__call__" or name not in OPERATIONS or set(options) - {"out"}:
            return NotImplemented
        result = options["out"][0] if "out" in options else _Symbol(ZERO)
        result.expr = apply(name, *args)
        return result

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.where:
            return _Symbol(apply("where", *map(_expression, args)))
        if function is np.full_like:
            return _Symbol(_expression(args[1]))
        if function in (np.zeros_like, np.ones_like):
            return _Symbol(ONE if function is np.ones_like else ZERO)
        return NotImplemented
