"""The range of u in which a problem's coefficients are defined: they are finite, have no pole, and K is not negative.

A discrete solution undershoots, and Newton's method overshoots. Beyond the pole of u/(0.1 + u), the method would find
a false solution, and √u has no value below zero. The ends of the range are found by sampling the coefficients.
"""

from typing import NamedTuple

import numpy as np

from vemcore.expressions.callables import written_out
from vemcore.expressions.graph import Expr, U, apply, depends_on_time, depends_on_u, in_order, is_whole_power
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.support.arrays import Bools, Floats
from vemcore.support.errors import VemError

_WITH_ENDS = ("sqrt", "log", "log1p", "log2", "log10", "arcsin", "arccos", "arccosh", "arctanh", "call")
_SAMPLED_CELLS = 100
_OFFSETS = 2.0 ** np.arange(-40, 40, 0.25)  # from the start of a search, over the size of u
_PARTS, _ROUNDS = 16, 14  # of the bracket round an end
_GROWTH = 100  # of a coefficient at a pole, over a millionfold approach
_TRIED = (1, 0.5, 1e-3, -0.5, 1e3, -1e3)  # for a start, times the size of u


class End(NamedTuple):
    u: float
    is_pole: bool = False
    name: str = ""  # of the coefficient that ends there


class _Watched(NamedTuple):
    name: str
    formula: Expr
    divisors: list[Expr]


class EndFinder:
    """It reads the coefficients that depend on u and may have an end, at the centroids of some cells."""

    def __init__(self, data: ProblemOnMesh) -> None:
        equation, named_data = data.equation, data.equation.named_data()
        # The root of K has a value only where K is not negative.
        named_data["diffusion"] = [apply("sqrt", part) for part in equation.diffusion[:: equation.dimension + 1]]
        self._watched, self.may_move = [], False
        for name in sorted(equation.nonlinear):
            for formula in dict.fromkeys(map(written_out, named_data[name])):
                if risks := _risks(formula):
                    self._watched.append(_Watched(name, formula, [own for item in risks for own in _divisors(item)]))
                    self.may_move |= depends_on_time(risks)
        firsts = [np.unique(pieces, return_index=True)[1] for pieces in data.piece_of_cell.values()]
        spread = np.linspace(0, data.mesh.n_cells - 1, _SAMPLED_CELLS).astype(int)
        self._cells = np.unique(np.concatenate([spread, *firsts]))

    def start(self, data: ProblemOnMesh, preferred: float, size: float) -> float:
        """A value of u at which all are defined."""
        tried = np.array([preferred, *(preferred + size * np.array(_TRIED))])
        is_sound = np.ones(len(tried), dtype=bool)
        for name, formula, _ in self._watched:
            # Boundary data need not be defined all over the domain.
            pick = np.all if name in ("diffusion", "reaction", "source") else np.any
            is_sound &= pick(np.isfinite(data.at_centroids(formula, self._cells, tried)), axis=0)
            if not is_sound.any():
                what = "positive" if name == "diffusion" else "finite"
                raise VemError(f"{name} is not {what} at u = {preferred:g}, nor near it: give `initial` where it is")
        return float(tried[is_sound.argmax()])

    def ends(self, data: ProblemOnMesh, start: float, size: float) -> tuple[End, End]:
        """Below and above the start."""
        nearest = []
        for sense in (-1, 1):
            path = start + sense * size * np.append(0, _OFFSETS)
            found = [end for watched in self._watched for end in self._ends_on(data, watched, path)]
            nearest.append(min(found, key=lambda end: abs(end.u - start), default=End(sense * np.inf)))
        return nearest[0], nearest[1]

    def _ends_on(self, data: ProblemOnMesh, watched: _Watched, path: Floats) -> list[End]:
        def sizes(u: Floats) -> Floats:
            return np.abs(data.at_centroids(watched.formula, self._cells, u))

        def is_pole(u: float) -> bool:
            """As against a divisor's zero that the formula guards against, or that cancels."""
            values = sizes(u + (u - path[0] or path[-1] * _OFFSETS[0]) * np.array([-1e-2, -1e-8, 1e-8]))
            return bool((values[:, 1:] > _GROWTH * values[:, :1]).any())

        edge = self._first_change(data, watched.formula, path, by_sign=False)
        ends = [] if edge is None else [End(edge, is_pole(edge), watched.name)]
        zeros = [self._first_change(data, divisor, path, by_sign=True) for divisor in watched.divisors]
        return ends + [End(zero, True, watched.name) for zero in zeros if zero is not None and is_pole(zero)]

    def _first_change(self, data: ProblemOnMesh, formula: Expr, path: Floats, by_sign: bool) -> float | None:
        """The last u of the path before the formula changes its sign, or else stops being finite."""

        def states(u: Floats) -> Floats:
            values = data.at_centroids(formula, self._cells, u)
            return np.nan_to_num(np.sign(values)) if by_sign else 1.0 * np.isfinite(values)

        first = states(path[:1])
        for _ in range(_ROUNDS):
            has_changed: Bools = ((states(path) != first) & (first != 0)).any(axis=0)
            if not has_changed.any():
                return None
            place = max(int(has_changed.argmax()), 1)
            before, after = path[place - 1], path[place]
            path = np.linspace(before, after, _PARTS + 1)
        return 0.0 if before * after <= 0 else float(before)


def _risks(formula: Expr) -> list[Expr]:
    """The nodes that depend on u, and that are not defined for all values of their arguments."""
    of_u = {U}
    for item in in_order([formula]):
        if not of_u.isdisjoint(item.args):
            of_u.add(item)
    return [item for item in of_u if _may_end(item, of_u)]


def _may_end(item: Expr, of_u: set[Expr]) -> bool:
    if item.op == "divide":
        return item.args[1] in of_u
    if item.op == "power":
        return item.args[0] in of_u and not is_whole_power(item)
    return item.op in _WITH_ENDS


def _divisors(item: Expr) -> list[Expr]:
    """The factors that depend on u, of what a node divides by."""
    is_inverse = item.op == "power" and item.args[1].op == "constant" and item.args[1].value < 0
    pending, found = [item.args[1]] if item.op == "divide" else [item.args[0]] * is_inverse, []
    while pending:
        factor = pending.pop()
        if factor.op in ("multiply", "negative", "absolute", "power"):
            pending += factor.args[:1] if factor.op == "power" else factor.args
        elif depends_on_u([factor]):
            found.append(factor)
    return found
