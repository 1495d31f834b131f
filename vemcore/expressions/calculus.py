"""Derivatives of expressions, their factors, and the size of their terms."""

import math
from collections.abc import Mapping, Sequence
from functools import cache

from vemcore.expressions.graph import AXES, ONE, SIZE_OF_U, ZERO, Expr, T, X, Y, apply, as_number, in_order, substitute
from vemcore.expressions.parser import parse
from vemcore.support.errors import VemError

# The partial derivatives of op(x) or op(x, y). Operations that are not listed are piecewise constant.
_PARTIALS = {
    "add": ("1", "1"),
    "subtract": ("1", "-1"),
    "multiply": ("y", "x"),
    "divide": ("1/y", "-x/y/y"),
    "negative": ("-1",),
    "mod": ("1", "-floor(x/y)"),
    "sin": ("cos(x)",),
    "cos": ("-sin(x)",),
    "tan": ("1 + tan(x)^2",),
    "arcsin": ("1/sqrt(1 - x^2)",),
    "arccos": ("-1/sqrt(1 - x^2)",),
    "arctan": ("1/(1 + x^2)",),
    "sinh": ("cosh(x)",),
    "cosh": ("sinh(x)",),
    "tanh": ("1 - tanh(x)^2",),
    "arcsinh": ("1/sqrt(x^2 + 1)",),
    "arccosh": ("1/sqrt(x^2 - 1)",),
    "arctanh": ("1/(1 - x^2)",),
    "exp": ("exp(x)",),
    "expm1": ("exp(x)",),
    "log": ("1/x",),
    "log1p": ("1/(1 + x)",),
    "log10": (f"{1 / math.log(10)}/x",),
    "log2": (f"{1 / math.log(2)}/x",),
    "sqrt": ("0.5/sqrt(x)",),
    "erf": ("2/sqrt(pi)*exp(-x^2)",),
    "erfc": ("-2/sqrt(pi)*exp(-x^2)",),
    "erfcx": ("2*x*erfcx(x) - 2/sqrt(pi)",),
    "absolute": ("sign(x)",),
    "arctan2": ("y/(x^2 + y^2)", "-x/(x^2 + y^2)"),
    "hypot": ("x/hypot(x, y)", "y/hypot(x, y)"),
    "power": ("y*x^(y - 1)", "x^y*log(x)"),
}


def derivative(root: Expr, variable: Expr) -> Expr:
    """∂root/∂variable, piece by piece where the expression is piecewise."""
    slopes: dict[Expr, Expr] = {}
    for item in in_order([root]):
        if hasattr(item.value, "slope"):  # of a field
            slope = item.value.slope(variable)
        elif item.op == "call":
            # The inner node of a user's function stands for all of its components at once.
            is_affected = hasattr(item.value, "traced") and any(slopes[arg] is not ZERO for arg in item.args[0].args)
            slope = _slope_of_function(item, variable, slopes) if is_affected else ZERO
        elif item.op == "where":
            slope = apply("where", item.args[0], slopes[item.args[1]], slopes[item.args[2]])
        elif item.op in ("minimum", "maximum"):
            first_wins = apply("less" if item.op == "minimum" else "greater", *item.args)
            slope = apply("where", first_wins, *(slopes[arg] for arg in item.args))
        else:
            slope = ONE if item is variable else ZERO
            for partial, arg in zip(_partials(item.op), item.args, strict=False):
                if slopes[arg] is not ZERO:
                    slope += substitute(partial, dict(zip((X, Y), item.args, strict=False))) * slopes[arg]
        slopes[item] = slope
    return slopes[root]


def _slope_of_function(item: Expr, variable: Expr, slopes: Mapping[Expr, Expr]) -> Expr:
    """By its formula. One that cannot be followed, such as an interpolated table, is differenced in u."""
    try:
        return derivative(item.value.traced(item), variable)
    except VemError:
        u = item.value.argument_for_u(item)
        if u is None or any(slopes[arg] is not ZERO for arg in item.args[0].args if arg is not u):
            raise
    step = (apply("absolute", u) + SIZE_OF_U * 0.01) * 1e-6
    below, above = (item.value.with_u(item, u + step * sign) for sign in (-1, 1))
    slope = (above - below) / (step * 2)
    for one_sided in ((above - item) / step, (item - below) / step):  # where the function's domain ends
        slope = apply("where", apply("equal", slope, slope), slope, one_sided)
    return slope * slopes[u]


def gradient(root: Expr, dimension: int) -> list[Expr]:
    return [derivative(root, axis) for axis in AXES[:dimension]]


def divergence(vector: Sequence[Expr]) -> Expr:
    return sum(map(derivative, vector, AXES), ZERO)


def inner(first: Sequence[Expr], second: Sequence[Expr]) -> Expr:
    return sum((a * b for a, b in zip(first, second, strict=True)), ZERO)


def factored(root: Expr) -> tuple[Expr, Expr]:
    """a and g with root = a · g, where a depends on t alone and takes as much of t as the formula shows."""
    factors: dict[Expr, tuple[Expr, Expr]] = {}
    for item in in_order([root]):
        parts, (a, g) = [factors[arg] for arg in item.args], (ONE, item)
        is_uniform = all(rest is ONE or arg.op == "constant" for arg, (_, rest) in zip(item.args, parts, strict=True))
        if item is T or (is_uniform and any(factor is not ONE for factor, _ in parts)):
            a, g = as_number(item), ONE
        elif item.op in ("multiply", "divide", "logical_and"):
            op = "divide" if item.op == "divide" else "multiply"
            a, g = (apply(op, *pair) for pair in zip(*parts, strict=True))
        elif item.op in ("negative", "as_number"):
            a, g = parts[0][0], -parts[0][1] if item.op == "negative" else as_number(parts[0][1])
        elif item.op == "where" and item.args[2] is ZERO and parts[0][1] is ONE:  # g if t < 1 else 0
            a, g = apply("where", item.args[0], parts[1][0], 0), parts[1][1]
        factors[item] = (a, g) if a is not ONE else (ONE, item)
    return factors[root]


def magnitude(root: Expr) -> Expr:
    """|root| as it would be if no terms cancelled, which is the scale of its rounding errors."""
    sizes: dict[Expr, Expr] = {}
    for item in in_order([root]):
        parts = [sizes[arg] for arg in item.args]
        # The difference of a coordinate and a constant has no rounding error to speak of.
        if item.op in ("add", "subtract") and any(arg.args for arg in item.args):
            sizes[item] = parts[0] + parts[1]
        elif item.op == "multiply":
            sizes[item] = parts[0] * parts[1]
        elif item.op == "divide":
            sizes[item] = parts[0] / apply("absolute", item.args[1])
        elif item.op == "where":
            sizes[item] = apply("where", item.args[0], *parts[1:])
        else:
            sizes[item] = parts[0] if item.op == "negative" else apply("absolute", item)
    return sizes[root]


@cache
def _partials(op: str) -> list[Expr]:
    return [parse(text) for text in _PARTIALS.get(op, ())]
