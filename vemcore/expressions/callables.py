"""A user's Python function of position, time and the solution, as a node of an expression."""

from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from vemcore.expressions.graph import (
    ONE,
    OPERATIONS,
    ZERO,
    Expr,
    T,
    U,
    apply,
    as_number,
    constant,
    in_order,
    node,
    substitute,
)
from vemcore.expressions.signatures import Signature
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

_OfPoints = Callable[..., Any]
_SHAPE_WORDS = {
    0: "one value for each point",
    1: "{d} components, each with a value for each point",
    2: "a scalar or {d}x{d} components, each with a value for each point",
}


def components(function: Callable[..., Any], rank: int, label: str, dimension: int) -> list[Expr]:
    """Of a scalar, vector or tensor function, which share one call of it."""
    wrapped = _Function(function, rank, label, dimension)
    call = node("call", wrapped.variables, wrapped)
    return [node("call", (call,), _Component(wrapped, index)) for index in range(dimension**rank)]


def is_plainly_zero(root: Expr) -> bool:
    return written_out(root) is ZERO


def written_out(root: Expr) -> Expr:
    """The expression with a formula for each Python function that can be followed."""
    formulas = {}
    for item in in_order([root]):
        if isinstance(item.value, _Component):
            with suppress(VemError):
                formulas[item] = item.value.traced(item)
    return substitute(root, formulas) if formulas else root


class _Function:
    """A function that was written for one point, with `np.linalg.norm([x, y])` say, may take arrays without
    complaint and mix their points. It is found out by its results, and called point by point."""

    def __init__(self, function: Callable[..., Any], rank: int, label: str, dimension: int) -> None:
        self.function, self.rank, self.label, self.dimension = function, rank, label, dimension
        signature = Signature(function, dimension)
        self.variables, self._keywords = signature.variables, signature.keywords
        self._of_points = [variable for variable in self.variables if variable is not T]  # all points share one t

    def at_time(self, t: Any) -> _OfPoints:
        def called(*values: Any) -> Any:
            given = dict(zip(self._of_points, values, strict=True)) | {T: t}
            arguments = [given[variable] for variable in self.variables]
            count = len(arguments) - len(self._keywords)
            return self.function(*arguments[:count], **dict(zip(self._keywords, arguments[count:], strict=True)))

        return called

    def on_symbols(self, function: _OfPoints) -> list[Expr]:
        return list(map(_expression, self._split(function(*map(_Symbol, self._of_points)))))

    def __call__(self, *arguments: Any) -> list[Any]:
        given = dict(zip(self.variables, arguments, strict=True))
        arrays = np.broadcast_arrays(*(given[variable] for variable in self._of_points))
        shape, points = arrays[0].shape, np.array([np.ravel(part) for part in arrays])
        function = self.at_time(float(np.ravel(given.get(T, 0))[0]))
        parts = self._on_arrays(function, points)
        if self._mixes_points(function, points, parts):
            parts = list(self._point_by_point(function, points))
        return [part[()] if part.ndim == 0 else part.reshape(shape) for part in parts]

    def _on_arrays(self, function: _OfPoints, points: Floats) -> list[Floats]:
        """The components at points (axes, points), each a scalar or (points,)."""
        try:
            result = function(*points.copy())
        except Exception as error:
            names = ", ".join(variable.value for variable in self._of_points)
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

    def _point_by_point(self, function: _OfPoints, points: Floats) -> Floats:
        """(components, points)."""
        rows = [self._on_arrays(function, point[:, None]) for point in points.T]
        return np.array([[part.item() for part in row] for row in rows]).T

    def _mixes_points(self, function: _OfPoints, points: Floats, parts: list[Floats]) -> bool:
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

    def _is_constant(self, function: _OfPoints) -> bool:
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

    def argument_for_u(self, item: Expr) -> Expr | None:
        """What the function is given for u at the node `item`, which may be the exact solution."""
        return self._arguments(item).get(U)

    def with_u(self, item: Expr, u: Expr) -> Expr:
        arguments = self._arguments(item) | {U: u}
        return node("call", (node("call", tuple(arguments.values()), self.source),), self)

    def _arguments(self, item: Expr) -> dict[Expr, Expr]:
        return dict(zip(self.source.variables, item.args[0].args, strict=True))

    def traced(self, item: Expr) -> Expr:
        """The node `item` as a formula, found by calling the function on symbols."""
        try:
            formula = as_number(self.source.on_symbols(self.source.at_time(_Symbol(T)))[self.index])
            return substitute(formula, self._arguments(item))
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
