"""A user's Python function f(x, y) or f(x, y, t) as a node of an expression."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from vemcore.problem.expressions.graph import (
    ONE,
    OPERATIONS,
    ZERO,
    Expr,
    T,
    X,
    Y,
    apply,
    as_number,
    constant,
    in_order,
    node,
    substitute,
)
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

_InSpace = Callable[[Any, Any], Any]
_SHAPE_WORDS = {
    0: "one value for each point",
    1: "two components, each with a value for each point",
    2: "a scalar or 2x2 components, each with a value for each point",
}


def components(function: Callable[..., Any], rank: int, label: str) -> list[Expr]:
    """The 1, 2 or 4 components of a scalar, vector or tensor function, which share one call of it."""
    wrapped = _Function(function, rank, label)
    call = node("call", (X, Y, T) if wrapped.takes_time else (X, Y), wrapped)
    return [node("call", (call,), _Component(wrapped, index)) for index in range(2**rank)]


def given_time(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function whose parameter `t` has a default, which a steady problem leaves it, as one that must be given t."""
    time = _parameters(function).get("t")
    if time is None or time.default is time.empty:
        return function
    return lambda x, y, t: function(x, y, t=t)


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(getattr(function, "pyfunc", function)).parameters  # numpy.vectorize hides its own
    except (TypeError, ValueError):
        return {}


def is_plainly_zero(root: Expr) -> bool:
    """Whether the expression is the constant 0, once its functions are written out as far as they can be."""
    try:
        formulas = {item: item.value.traced() for item in in_order([root]) if isinstance(item.value, _Component)}
    except VemError:
        return False
    return substitute(root, formulas) is ZERO


class _Function:
    """A function that was written for one point, with `np.linalg.norm([x, y])` say, may take arrays without
    complaint and mix their points. It is found out by its results, and called point by point."""

    def __init__(self, function: Callable[..., Any], rank: int, label: str) -> None:
        self.function, self.rank, self.label = function, rank, label
        parameters = _parameters(function).values()
        needed = [one for one in parameters if one.default is one.empty and one.kind is not one.VAR_KEYWORD]
        self.takes_time = len(needed) == 3 and needed[2].kind is not needed[2].VAR_POSITIONAL
        self._keyword = needed[2].name if self.takes_time and needed[2].kind is needed[2].KEYWORD_ONLY else None

    def at_time(self, t: Any) -> _InSpace:
        if not self.takes_time:
            return self.function
        return partial(self.function, **{self._keyword: t}) if self._keyword else lambda x, y: self.function(x, y, t)

    def __call__(self, x: Any, y: Any, t: Any = 0) -> list[Any]:
        shape, x, y = np.shape(x), np.ravel(x), np.ravel(y)
        function = self.at_time(float(np.ravel(t)[0]))  # all points share one t
        parts = self._on_arrays(function, x, y)
        if self._mixes_points(function, x, y, parts):
            parts = list(self._point_by_point(function, x, y))
        return [part[()] if part.ndim == 0 else part.reshape(shape) for part in parts]

    def _on_arrays(self, function: _InSpace, x: Floats, y: Floats) -> list[Floats]:
        """The components, each a scalar or flat like x."""
        try:
            result = function(x.copy(), y.copy())
        except Exception as error:
            raise VemError(f"{self.label}: calling it on arrays x, y failed: {error!r}") from error
        try:
            if isinstance(result, np.ndarray) and self.rank and result.shape == (x.size, *[2] * self.rank):
                result = np.moveaxis(result, 0, -1)
            parts = [np.asarray(part).astype(float, casting="same_kind") for part in self.split(result)]
            return [part if part.ndim == 0 else part.reshape(x.shape) for part in parts]
        except (TypeError, ValueError):
            raise VemError(f"{self.label}: the function must return {_SHAPE_WORDS[self.rank]}") from None

    def _point_by_point(self, function: _InSpace, x: Floats, y: Floats) -> Floats:
        """(components, points)."""
        rows = [self._on_arrays(function, x[i : i + 1], y[i : i + 1]) for i in range(len(x))]
        return np.array([[part.item() for part in row] for row in rows]).T

    def _mixes_points(self, function: _InSpace, x: Floats, y: Floats, parts: list[Floats]) -> bool:
        if len(x) < 2:
            return False
        if all(part.ndim == 0 for part in parts):
            return not self._is_constant(function)
        tried = [0, len(x) // 2, -1]
        try:
            alone = self._point_by_point(function, x[tried], y[tried])
        except VemError:  # it needs several points, so it was written for arrays
            return False
        together = np.array([np.broadcast_to(part, x.shape) for part in parts])
        scale = np.abs(np.nan_to_num(together, posinf=0, neginf=0)).max(axis=1, keepdims=True)
        return not np.isclose(together[:, tried], alone, rtol=0, atol=1e-5 * scale, equal_nan=True).all()

    def _is_constant(self, function: _InSpace) -> bool:
        try:
            return all(_expression(part).op == "constant" for part in self.split(function(_Symbol(X), _Symbol(Y))))
        except Exception:  # it does more with x and y than symbols can follow
            return False

    def split(self, result: Any) -> list[Any]:
        if self.rank == 0:
            return [result]
        if self.rank == 1:
            first, second = result
            return [first, second]
        if not isinstance(result, list | tuple) and getattr(result, "ndim", 0) < 2:
            return [result, 0.0, 0.0, result]
        (xx, xy), (yx, yy) = result
        return [xx, xy, yx, yy]


class _Component:
    def __init__(self, source: _Function, index: int) -> None:
        self.source, self.index = source, index

    def __call__(self, parts: list[Any]) -> Any:
        return parts[self.index]

    def traced(self) -> Expr:
        """The component as a formula, found by calling the function on symbols."""
        try:
            result = self.source.at_time(_Symbol(T))(_Symbol(X), _Symbol(Y))
            return as_number(_expression(self.source.split(result)[self.index]))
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
