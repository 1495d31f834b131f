"""An expression is a graph in which equal parts are one node, so each is evaluated once."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from vemcore.expressions.wide import WIDE_OPERATIONS, narrowed, widened


def _special(name: str, value: Any) -> Any:
    from scipy import special

    if name == "erfc":  # SciPy's own underflows without the word on which `evaluate` turns to wide numbers
        return np.where(value > 5, special.erfcx(np.abs(value)) * np.exp(-np.square(value)), special.erfc(value))
    return getattr(special, name)(value)


def _power(base: Any, exponent: Any) -> Any:
    if np.ndim(exponent) == 0 and exponent in range(2, 9):  # a few products beat pow
        half = base if exponent < 4 else _power(base, exponent // 2)
        return half * half * base if exponent % 2 else half * half
    return np.power(base, exponent)


ARITHMETIC = ("add", "subtract", "multiply", "divide", "negative", "mod")
COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")
LOGIC = ("logical_and", "logical_or", "logical_not")
FUNCTIONS = (
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"),
    *("arcsinh", "arccosh", "arctanh", "exp", "expm1", "log", "log1p", "log10", "log2", "sqrt"),
    *("absolute", "sign", "floor", "ceil", "arctan2", "hypot", "minimum", "maximum", "where"),
)
SPECIAL = ("erf", "erfc", "erfcx")
_ENTIRE = (
    *("constant", "variable", "add", "subtract", "multiply", "negative"),
    *("sin", "cos", "arctan", "sinh", "cosh", "tanh", "arcsinh", "exp", "expm1", *SPECIAL),
)
OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in (*ARITHMETIC, *COMPARISONS, *LOGIC, *FUNCTIONS)},
    "power": _power,
    **{name: partial(_special, name) for name in SPECIAL},
    "as_number": lambda truth: np.multiply(truth, 1.0),
}


class Expr:
    """A node: `op` applied to `args`. A "constant", a "variable" and a "call" also have a `value`."""

    __slots__ = ("__weakref__", "args", "op", "value")

    def __init__(self, op: str, args: tuple["Expr", ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value

    def __reduce__(self) -> tuple[Any, ...]:
        return node, (self.op, self.args, self.value)

    @property
    def is_condition(self) -> bool:
        return self.op in COMPARISONS or self.op in LOGIC

    def __add__(self, other: "Expr | float") -> "Expr":
        return apply("add", self, other)

    def __sub__(self, other: "Expr | float") -> "Expr":
        return apply("subtract", self, other)

    def __mul__(self, other: "Expr | float") -> "Expr":
        return apply("multiply", self, other)

    def __truediv__(self, other: "Expr | float") -> "Expr":
        return apply("divide", self, other)

    def __pow__(self, other: "Expr | float") -> "Expr":
        return apply("power", self, other)

    def __neg__(self) -> "Expr":
        return apply("negative", self)


_nodes: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()


def node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    return _nodes.setdefault((op, args, value), Expr(op, args, value))


def constant(value: float) -> Expr:
    return node("constant", value=float(value) + 0.0)


def variable(name: str) -> Expr:
    return node("variable", value=name)


ZERO, ONE = constant(0), constant(1)
X, Y, Z, T, U = map(variable, "xyztu")
SIZE_OF_U = variable("size of u")
AXES = (X, Y, Z)


def apply(op: str, *operands: Expr | float) -> Expr:
    """The node for `op`, with constants folded and zeros and ones dropped."""
    args = tuple(item if isinstance(item, Expr) else constant(item) for item in operands)
    n_conditions = len(args) if op in LOGIC or op == "as_number" else int(op == "where")
    args = args[:n_conditions] + tuple(map(as_number, args[n_conditions:]))
    if all(arg.op == "constant" for arg in args) and op not in COMPARISONS + LOGIC:
        # What a float cannot hold stays as it is written, for `evaluate` to deal with.
        with np.errstate(all="ignore", over="raise", under="raise"), suppress(FloatingPointError):
            return constant(OPERATIONS[op](*(np.float64(arg.value) for arg in args)))
    first, last = args[0], args[-1]
    if (op == "multiply" and ZERO in args) or (op == "divide" and first is ZERO):
        return ZERO
    if (op in ("add", "subtract") and last is ZERO) or (op in ("multiply", "divide", "power") and last is ONE):
        return first
    if (op == "add" and first is ZERO) or (op == "multiply" and first is ONE):
        return last
    if op == "power" and last is ZERO:
        return ONE
    if op == "where" and args[1] is last:
        return last
    return node(op, args)


def as_number(expr: Expr) -> Expr:
    """A condition counts as 1 where it holds and 0 elsewhere."""
    return node("as_number", (expr,)) if expr.is_condition else expr


def in_order(roots: Iterable[Expr]) -> list[Expr]:
    """Every node under the roots, each after its arguments."""
    done: dict[Expr, None] = {}
    stack = list(roots)
    while stack:
        for arg in reversed(stack[-1].args):
            if arg not in done:
                stack.append(arg)
                break
        else:
            done[stack.pop()] = None
    return list(done)


def depends_on_position(root: Expr) -> bool:
    return not set(AXES).isdisjoint(in_order([root]))


def depends_on_time(roots: Iterable[Expr]) -> bool:
    return T in in_order(roots)


def depends_on_u(roots: Iterable[Expr]) -> bool:
    return U in in_order(roots)


def is_smooth(roots: Iterable[Expr]) -> bool:
    """Whether the expressions are plainly smooth and defined everywhere."""

    def harmless(item: Expr) -> bool:
        if item.op == "divide":
            return item.args[1].op == "constant"
        return is_whole_power(item) or item.op in _ENTIRE

    return all(map(harmless, in_order(roots)))


def is_whole_power(item: Expr) -> bool:
    """Whether the node is a² or a³ or the like."""
    return item.op == "power" and item.args[1].op == "constant" and item.args[1].value % 1 == 0 < item.args[1].value


def substitute(root: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    new = dict(replacements)
    for item in in_order([root]):
        if item not in new:
            args = tuple(new[arg] for arg in item.args)
            new[item] = apply(item.op, *args) if item.op in OPERATIONS else node(item.op, args, item.value)
    return new[root]


def evaluate(roots: Iterable[Expr], variables: Mapping[str, Any]) -> list[Any]:
    """The value of each root: an array, or a scalar if it is constant. The caller checks for NaN."""
    wanted, events = list(roots), set()
    with np.errstate(call=lambda event, _: events.add(event), all="call"):
        values = _evaluated(wanted, variables, _operate)
    # An underflow is harmless unless something is divided by it.
    if "overflow" in events or ("underflow" in events and len(events) > 1):
        with np.errstate(all="ignore"):
            values = [narrowed(value) for value in _evaluated(wanted, variables, _operate_widely)]
    return values


def _evaluated(wanted: list[Expr], variables: Mapping[str, Any], operate: Callable[..., Any]) -> list[Any]:
    steps = in_order(wanted)
    last_use = {arg: step for step in steps for arg in step.args if arg not in wanted}
    values: dict[Expr, Any] = {}
    for step in steps:
        if step.op == "constant":
            values[step] = np.float64(step.value)
        elif step.op == "variable":
            values[step] = variables[step.value]
        else:
            values[step] = operate(step, *map(values.get, step.args))
        for arg in step.args:
            if last_use.get(arg) is step:
                values.pop(arg, None)
    return [values[root] for root in wanted]


def _operate(step: Expr, *args: Any) -> Any:
    if step.op != "call":
        return OPERATIONS[step.op](*args)
    with np.errstate(all="ignore"):
        return step.value(*args)


def _operate_widely(step: Expr, *args: Any) -> Any:
    if step.op in WIDE_OPERATIONS:
        return WIDE_OPERATIONS[step.op](*map(widened, args))
    return _operate(step, *map(narrowed, args))
