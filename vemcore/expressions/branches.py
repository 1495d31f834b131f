"""The smooth equations whose curves bound a condition. A kink, as in abs(x) + abs(y) < 1, is where two of them meet."""

import ast
from collections.abc import Iterator
from itertools import islice, pairwise, product

from vemcore.expressions.parser import function_named, syntax_tree
from vemcore.support.errors import VemError

MAX_BRANCHES = 256


def equations_in(condition: str) -> list[str]:
    """Each is "a == b", where a < b is the side on which its comparison holds. The condition must be valid."""
    found = list(islice(_equations(syntax_tree(condition)), MAX_BRANCHES + 1))
    if len(found) > MAX_BRANCHES:
        raise _too_many()
    return list(dict.fromkeys(found))


def _equations(tree: ast.expr) -> Iterator[str]:
    for comparison in (node for node in ast.walk(tree) if isinstance(node, ast.Compare)):
        for operator, sides in zip(comparison.ops, pairwise([comparison.left, *comparison.comparators]), strict=True):
            lesser, greater = reversed(sides) if isinstance(operator, ast.Gt | ast.GtE) else sides
            for left, right in product(_branches(lesser), _branches(greater)):
                for pair in product(_factors(left, right), _factors(right, left)):
                    if any(isinstance(node, ast.Name) for side in pair for node in ast.walk(side)):
                        yield ast.unparse(ast.Compare(pair[0], [ast.Eq()], [pair[1]]))


def _factors(side: ast.expr, other_side: ast.expr) -> list[ast.expr]:
    """A product is zero where one of its factors is."""
    is_against_zero = isinstance(other_side, ast.Constant) and other_side.value == 0
    if is_against_zero and isinstance(side, ast.BinOp) and isinstance(side.op, ast.Mult):
        return _factors(side.left, other_side) + _factors(side.right, other_side)
    return [side]


def _branches(tree: ast.expr) -> list[ast.expr]:
    """The formulas with no abs, min, max or choice, of which the tree equals one at each point."""
    match tree:
        case ast.IfExp():
            return _branches(tree.body) + _branches(tree.orelse)
        case ast.UnaryOp():
            return [ast.UnaryOp(tree.op, operand) for operand in _branches(tree.operand)]
        case ast.BinOp():
            return [ast.BinOp(left, tree.op, right) for left, right in _combinations([tree.left, tree.right])]
        case ast.Call(func=ast.Name(id=name)):
            function = function_named(name, len(tree.args))
            if function == "absolute":
                return [each for own in _branches(tree.args[0]) for each in (own, ast.UnaryOp(ast.USub(), own))]
            if function in ("minimum", "maximum", "where"):
                return [own for choice in tree.args[function == "where" :] for own in _branches(choice)]
            return [ast.Call(tree.func, list(arguments), []) for arguments in _combinations(tree.args)]
    return [tree]


def _combinations(parts: list[ast.expr]) -> list[tuple[ast.expr, ...]]:
    found = list(islice(product(*map(_branches, parts)), MAX_BRANCHES + 1))
    if len(found) > MAX_BRANCHES:
        raise _too_many()
    return found


def _too_many() -> VemError:
    return VemError(f"the condition has more smooth pieces than the limit of {MAX_BRANCHES}; give a Shapely geometry")
