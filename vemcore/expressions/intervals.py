"""Bounds on an expression over boxes, which show a peak or a jump that falls between any set of sample points.

Interval libraries take one box at a time. These bounds are not rounded outwards: they guide, and prove nothing.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from vemcore.expressions.graph import OPERATIONS, SPECIAL, Expr, in_order, is_whole_power, variable
from vemcore.support.arrays import Bools, Floats


class Interval(NamedTuple):
    """NaN stands for no knowledge. A condition is 0 or 1, and undecided if its ends differ."""

    low: Any
    high: Any

    @property
    def size(self) -> Floats:
        """The greatest absolute value."""
        return np.maximum(-self.low, self.high)


_UNKNOWN = Interval(np.nan, np.nan)
_RISING = (
    *("add", "exp", "expm1", "log", "log1p", "log10", "log2", "sqrt", "sinh", "tanh", "erf", "arcsin", "arctan"),
    *("arcsinh", "arccosh", "arctanh", "sign", "floor", "ceil", "minimum", "maximum", "as_number"),
)
_FALLING = ("erfc", "erfcx")
_OF_UNIT_SCALE = ("sin", "cos", "exp", "expm1", "sinh", "cosh", "tanh", "arctan", "arcsinh", *SPECIAL)
_SINGULAR_AT_ZERO = ("divide", "log", "log10", "log2", "sqrt", "absolute")
_HARMLESS = ("constant", "variable", "add", "subtract", "multiply", "negative", "where", "as_number")


def enclose(
    root: Expr, variables: Mapping[str, Interval], corners: Mapping[str, Floats] = {}
) -> tuple[Interval, Bools]:
    """Bounds on `root`, and where it is gentle: smooth, with no part that goes through a whole feature in the box.

    With the `corners` (corners, boxes) of a shape in each box, the bounds hold on that shape alone. A linear part of
    the formula is then bounded exactly, which matters on a shape that is thin and slanted.
    """
    found: dict[Expr, Interval] = {}
    linear: dict[Expr, Floats] = {variable(name): values for name, values in corners.items()}  # at the corners
    gentle: Any = True
    with np.errstate(all="ignore"):
        for item in in_order([root]):
            args = [found[arg] for arg in item.args]
            if hasattr(item.value, "bounds"):  # of a field
                found[item] = Interval(*item.value.bounds(variables))
            elif _is_linear(item, linear):
                linear[item] = OPERATIONS[item.op](*(linear.get(arg, arg.value) for arg in item.args))
                found[item] = Interval(linear[item].min(axis=0), linear[item].max(axis=0))
            else:
                found[item] = variables[item.value] if item.op == "variable" else _bounds(item, args)
            if item.op not in _HARMLESS:
                gentle = gentle & _is_gentle(item, args, found[item])
    return found[root], gentle


def _is_linear(item: Expr, linear: Mapping[Expr, Floats]) -> bool:
    varying = [arg for arg in item.args if arg.op != "constant"]
    if not varying or any(arg not in linear for arg in varying):
        return False
    is_scaled = len(varying) == 1 and (item.op == "multiply" or (item.op == "divide" and varying[0] is item.args[0]))
    return is_scaled or item.op in ("add", "subtract", "negative")


def _is_gentle(item: Expr, args: list[Interval], result: Interval) -> Any:
    if item.op in _OF_UNIT_SCALE:
        return args[0].high - args[0].low <= 1
    if item.op in _SINGULAR_AT_ZERO:
        return _changes_little(args[-1])
    if item.op == "power":
        is_low_degree = is_whole_power(item) and item.args[1].value <= 8
        return is_low_degree or (_changes_little(args[0]) & _changes_little(result))
    return result.low == result.high


def _changes_little(a: Interval) -> Any:
    return a.high - a.low <= a.size / 3


def _bounds(item: Expr, args: list[Interval]) -> Interval:
    if item.op == "constant":
        return Interval(np.float64(item.value), np.float64(item.value))
    if item.op in _RISING:
        low, high = (OPERATIONS[item.op](*ends) for ends in zip(*args, strict=True))
        return Interval(low, high)
    if item.op in _FALLING:
        return Interval(*map(OPERATIONS[item.op], reversed(args[0])))
    if item.op == "multiply" and item.args[0] is item.args[1]:
        return _power(args[0], Interval(2, 2))
    if item.op == "multiply" and "constant" in (item.args[0].op, item.args[1].op):
        return _scaled(*(args if item.args[0].op == "constant" else args[::-1]))
    if item.op == "power" and is_whole_power(item):
        return _power(*args)
    return _RULES[item.op](*args) if item.op in _RULES else _UNKNOWN


def _at_corners(op: str, a: Interval, b: Interval) -> Interval:
    """For an operation that is monotone in each argument while the other is fixed."""
    first, second, third, fourth = (OPERATIONS[op](left, right) for left in a for right in b)
    low, high = (pick(pick(first, second), pick(third, fourth)) for pick in (np.minimum, np.maximum))
    return Interval(low, high)


def _scaled(constant: Interval, a: Interval) -> Interval:
    ends = constant.low * a.low, constant.low * a.high
    return Interval(np.minimum(*ends), np.maximum(*ends))


def _unless(unknown: Any, a: Interval) -> Interval:
    return Interval(np.where(unknown, np.nan, a.low), np.where(unknown, np.nan, a.high))


def _absolute(a: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(a.low, -a.high), 0), a.size)


def _power(base: Interval, exponent: Interval) -> Interval:
    """For a whole, positive exponent."""
    ends = base if exponent.low % 2 else _absolute(base)
    return Interval(*(OPERATIONS["power"](end, int(exponent.low)) for end in ends))


def _cos(a: Interval) -> Interval:
    def holds(angle: float) -> Any:
        return np.floor((a.high - angle) / (2 * np.pi)) > np.floor((a.low - angle) / (2 * np.pi))

    first, last = np.cos(a.low), np.cos(a.high)
    return Interval(np.where(holds(np.pi), -1, np.minimum(first, last)), np.where(holds(0), 1, np.maximum(first, last)))


def _mod(a: Interval, b: Interval) -> Interval:
    """For a positive divisor that is one number."""
    wraps = np.floor(a.low / b.low) != np.floor(a.high / b.low)
    within = Interval(np.where(wraps, 0, a.low % b.low), np.where(wraps, b.low, a.high % b.low))
    return _unless((b.low != b.high) | (b.low <= 0), within)


def _less(a: Interval, b: Interval) -> Interval:
    """An unknown side leaves it undecided."""
    return Interval(1.0 * (a.high < b.low), 1.0 - (a.low >= b.high))


def _equal(a: Interval, b: Interval) -> Interval:
    everywhere = (a.low == a.high) & (b.low == b.high) & (a.low == b.low)
    return Interval(1.0 * everywhere, 1.0 - ((a.high < b.low) | (b.high < a.low)))


def _not(a: Interval) -> Interval:
    return Interval(1 - a.high, 1 - a.low)


def _where(condition: Interval, a: Interval, b: Interval) -> Interval:
    def end(of_a: Any, of_b: Any, pick: Callable[[Any, Any], Any]) -> Any:
        return np.where(condition.low == 1, of_a, np.where(condition.high == 0, of_b, pick(of_a, of_b)))

    return Interval(end(a.low, b.low, np.fmin), end(a.high, b.high, np.fmax))


_RULES: dict[str, Callable[..., Interval]] = {
    "negative": lambda a: Interval(-a.high, -a.low),
    "subtract": lambda a, b: Interval(a.low - b.high, a.high - b.low),
    "multiply": lambda a, b: _at_corners("multiply", a, b),
    "divide": lambda a, b: _unless((b.low <= 0) & (b.high >= 0), _at_corners("divide", a, b)),
    "power": lambda a, b: _unless(a.low < 0, _at_corners("power", a, b)),
    "mod": _mod,
    "absolute": _absolute,
    "hypot": lambda a, b: _at_corners("hypot", _absolute(a), _absolute(b)),
    "cosh": lambda a: Interval(*map(np.cosh, _absolute(a))),
    "cos": _cos,
    "sin": lambda a: _cos(Interval(a.low - np.pi / 2, a.high - np.pi / 2)),
    "less": _less,
    "less_equal": lambda a, b: _not(_less(b, a)),
    "greater": lambda a, b: _less(b, a),
    "greater_equal": lambda a, b: _not(_less(a, b)),
    "equal": _equal,
    "not_equal": lambda a, b: _not(_equal(a, b)),
    "logical_not": _not,
    "logical_and": lambda a, b: Interval(a.low * b.low, a.high * b.high),
    "logical_or": lambda a, b: Interval(np.maximum(a.low, b.low), np.maximum(a.high, b.high)),
    "where": _where,
}
