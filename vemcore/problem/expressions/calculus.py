"""Derivatives of expressions, and the size of their terms."""

import math
from functools import cache

from vemcore.problem.expressions.graph import ONE, ZERO, Expr, X, Y, apply, in_order, substitute
from vemcore.problem.expressions.parser import parse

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
    "absolute": ("sign(x)",),
    "arctan2": ("y/(x^2 + y^2)", "-x/(x^2 + y^2)"),
    "hypot": ("x/hypot(x, y)", "y/hypot(x, y)"),
    "power": ("y*x^(y - 1)", "x^y*log(x)"),
}


def derivative(root: Expr, variable: Expr) -> Expr:
    """∂root/∂variable, piece by piece where the expression is piecewise."""
    slopes: dict[Expr, Expr] = {}
    for item in in_order([root]):
        if item.op == "call":
            # The inner node of a user's function stands for all of its components at once.
            slope = derivative(item.value.traced(), variable) if hasattr(item.value, "traced") else ZERO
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


def gradient(root: Expr) -> tuple[Expr, Expr]:
    return derivative(root, X), derivative(root, Y)


def divergence(first: Expr, second: Expr) -> Expr:
    return derivative(first, X) + derivative(second, Y)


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
