"""From text to an expression. Python's parser gives the syntax tree; only the listed nodes are accepted."""

import ast
import math
import unicodedata
import warnings
from collections.abc import Mapping
from functools import reduce
from itertools import pairwise

from vemcore.expressions.graph import FUNCTIONS, SPECIAL, Expr, T, X, Y, Z, apply, constant
from vemcore.support.errors import Needs3D, VemError, find_name, shown, unknown

MAX_LENGTH = 10_000
MAX_DEPTH = 50

BUILT_IN = {"x": X, "y": Y, "z": Z, "t": T, "pi": constant(math.pi), "π": constant(math.pi), "e": constant(math.e)}
IN_THE_PLANE = {name: expr for name, expr in BUILT_IN.items() if expr not in (Z, T)}
_ALIASES = {"abs": "absolute", "min": "minimum", "max": "maximum", "ln": "log", "pow": "power"}
_FUNCTIONS = {
    **{name: name for name in (*FUNCTIONS, *SPECIAL)},
    **{"a" + name[3:]: name for name in FUNCTIONS if name.startswith("arc")},
    **_ALIASES,
}
_ARGUMENTS = {"where": 3, "arctan2": 2, "hypot": 2, "power": 2, "minimum": 2, "maximum": 2}
_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "subtract",
    ast.Mult: "multiply",
    ast.Div: "divide",
    ast.Mod: "mod",
    ast.Pow: "power",
    ast.And: "logical_and",
    ast.Or: "logical_or",
    ast.Lt: "less",
    ast.LtE: "less_equal",
    ast.Gt: "greater",
    ast.GtE: "greater_equal",
    ast.Eq: "equal",
    ast.NotEq: "not_equal",
}
_TYPED_SYMBOLS = {
    **{"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "²": "**2", "³": "**3", "≤": "<=", "≥": ">="},
    **{"&&": " and ", "||": " or "},
}


def parse(text: str, names: Mapping[str, Expr] = BUILT_IN) -> Expr:
    if len(text) > MAX_LENGTH:
        raise VemError(f"the expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    try:
        return _convert(syntax_tree(text), names, 0)
    except VemError as error:
        raise type(error)(f"in {shown(text)}: {error}") from None


def syntax_tree(text: str) -> ast.expr:
    for typed, meant in _TYPED_SYMBOLS.items():
        text = text.replace(typed, meant)
    text = " ".join(text.split())
    if "#" in text:
        raise VemError("'#' is not allowed")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(text, mode="eval").body
    except (RecursionError, MemoryError):
        raise VemError("the expression is too long or nested too deeply for the parser's limit") from None
    except (SyntaxError, ValueError) as error:
        reason = getattr(error, "msg", str(error))
        hint = "write products with *, and equality as ==" if text else "it is empty"
        raise VemError(f"this is not a valid expression ({reason}); {hint}") from None


def _convert(tree: ast.expr, names: Mapping[str, Expr], depth: int) -> Expr:
    if depth > MAX_DEPTH:
        raise VemError(f"the expression is nested deeper than the limit of {MAX_DEPTH}")

    def part(child: ast.expr) -> Expr:
        return _convert(child, names, depth + 1)

    def condition(child: ast.expr) -> Expr:
        if not (result := part(child)).is_condition:
            raise VemError(f"{_quoted(child)} is a number where a condition, such as x < 1, is needed")
        return result

    match tree:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if not abs(number) < 1e308:
                raise VemError("a number is too large")
            return constant(number)
        case ast.Name(id=name):
            return _look_up(name, names)
        case ast.UnaryOp(op=ast.UAdd()):
            return part(tree.operand)
        case ast.UnaryOp(op=ast.USub()):
            return -part(tree.operand)
        case ast.UnaryOp(op=ast.Not()):
            return apply("logical_not", condition(tree.operand))
        case ast.BinOp() if type(tree.op) in _OPERATORS:
            # A long sum leans to the left, which is no nesting to its writer.
            chain = []
            while isinstance(tree, ast.BinOp) and type(tree.op) in _OPERATORS:
                chain.append((_OPERATORS[type(tree.op)], part(tree.right)))
                tree = tree.left
            return reduce(lambda left, step: apply(step[0], left, step[1]), reversed(chain), part(tree))
        case ast.BoolOp(op=logic):
            return reduce(lambda a, b: apply(_OPERATORS[type(logic)], a, b), map(condition, tree.values))
        case ast.Compare(ops=ops) if all(type(op) in _OPERATORS for op in ops):
            pairs = pairwise(map(part, [tree.left, *tree.comparators]))
            links = [apply(_OPERATORS[type(op)], *pair) for op, pair in zip(ops, pairs, strict=True)]
            return reduce(lambda a, b: apply("logical_and", a, b), links)
        case ast.IfExp():
            return apply("where", condition(tree.test), part(tree.body), part(tree.orelse))
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            op = function_named(name, len(tree.args))
            if op == "where":
                return apply(op, condition(tree.args[0]), *map(part, tree.args[1:]))
            args = list(map(part, tree.args))
            return apply(op, *args) if len(args) == 1 else reduce(lambda a, b: apply(op, a, b), args)
        case ast.Tuple():
            raise VemError("a comma is not allowed here: write a decimal point as '.', and a vector as a list")
    raise VemError(
        f"{_quoted(tree)} is not allowed; an expression has numbers, names, + - * / ^ %, "
        "comparisons, and/or/not, if/else and functions such as sin(x)"
    )


def _quoted(tree: ast.expr) -> str:
    try:
        return shown(ast.unparse(tree))
    except (RecursionError, ValueError):
        return "a part"


def _look_up(name: str, names: Mapping[str, Expr]) -> Expr:
    spelled = {unicodedata.normalize("NFKC", known): known for known in names}  # as Python's parser does
    # Parameters keep their case, since k and K are seldom the same thing.
    found = spelled.get(name) or find_name(name, ["x", "y", "pi", *["z"] * (names.get("z") is Z)])
    if found is None:
        if name in ("z", "Z", "nz") and "z" not in names:
            raise Needs3D(f"{name} needs a 3D mesh, but this one is plane")
        if name in _FUNCTIONS:
            raise VemError(f"{name} is a function: write {name}(...)")
        raise unknown("name", name, names)
    return names[found]


def function_named(name: str, n_arguments: int) -> str:
    found = find_name(name, _FUNCTIONS)
    if found is None:
        raise unknown("function", name, _FUNCTIONS)
    op = _FUNCTIONS[found]
    needed = _ARGUMENTS.get(op, 1)
    if n_arguments != needed and not (op in ("minimum", "maximum") and n_arguments > needed):
        raise VemError(f"{name} takes {needed} argument{'s' * (needed > 1)}, not {n_arguments}")
    return op
