"""A region that is given by a condition takes whole cells, by their centroids. This is what that leaves out."""

from functools import partial, reduce

from vemcore.expressions.graph import Expr, apply, constant, substitute, variable
from vemcore.expressions.parser import parse
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.fields import OTHERWISE, piece_variable
from vemcore.support.errors import find_name


def pointwise(data: ProblemOnMesh, coefficient: Expr) -> Expr:
    """The coefficient with the conditions of its regions read at each point."""
    pieces = data.equation.fields.pieces
    return substitute(coefficient, {variable(piece_variable(label)): _piece_at_points(data, label) for label in pieces})


def _piece_at_points(data: ProblemOnMesh, label: str) -> Expr:
    fields, of_cell = data.equation.fields, variable(piece_variable(label))
    keys = list(fields.pieces[label])
    named = [number for number, key in enumerate(keys) if find_name(key, data.mesh.regions) is not None]
    conditions = {
        number: parse(key, fields.names) for number, key in enumerate(keys) if number not in named and key != OTHERWISE
    }
    if not conditions:
        return of_cell
    piece = constant(keys.index(OTHERWISE)) if OTHERWISE in keys else of_cell
    for number, condition in reversed(conditions.items()):
        piece = apply("where", condition, number, piece)
    if not named:
        return piece
    has_name = reduce(partial(apply, "logical_or"), (apply("equal", of_cell, number) for number in named))
    return apply("where", has_name, of_cell, piece)
