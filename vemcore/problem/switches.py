"""The times at which a problem's data switch, found from their formulas and their tables."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vemcore.expressions.calculus import derivative
from vemcore.expressions.callables import written_out
from vemcore.expressions.graph import COMPARISONS, Expr, T, apply, depends_on_time, evaluate, in_order
from vemcore.expressions.intervals import Interval, enclose
from vemcore.problem.data.moving_field import MovingField
from vemcore.problem.data.nodes import SeriesComponent, data_in_time
from vemcore.problem.equation import Equation
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError, located

MAX_SWITCHES = 100_000
_SAMPLES = 2**12  # of the run, for a formula that has no bounds
_MOST_HALVINGS = 80
_CENTRED = ("power", "hypot", "tanh", "arctan", "erf", "erfc", "cosh")  # each has its peak or its step at zero


class Switches(NamedTuple):
    jumps: list[float]
    turns: list[float]  # kinks, the rows of tables, and the centres of smooth pulses and steps
    are_all_known: bool  # false if a Python function of t cannot be seen into


def find_switches(equation: Equation, start: float, end: float) -> Switches:
    """Those strictly between `start` and `end`."""
    named = equation.named_data()
    formulas = [
        written_out(expr) for name in named if name != "exact" for expr in named[name] if depends_on_time([expr])
    ]
    items, tables = in_order(formulas), data_in_time(formulas)
    for name, exprs in named.items():
        for table in data_in_time(exprs):
            with located(name):
                table.timeline.refuse_outside(start, end)
    of_time = {T}  # the nodes that depend on t and on nothing else
    for item in items:
        varying = [arg for arg in item.args if arg.op != "constant"]
        if varying and (item.op != "call" or isinstance(item.value, SeriesComponent)) and of_time.issuperset(varying):
            of_time.add(item)

    def times(signals: Iterator[Expr], given: list[Floats]) -> list[float]:
        found = {time for signal in set(signals) for time in _changes(signal, start, end)}
        found |= {time for rows in given for time in rows[(start < rows) & (rows < end)].tolist()}
        if len(found) > MAX_SWITCHES:
            raise _too_many()
        return sorted(time for time in found if start < time < end)

    jumps = times(
        (signal for item in items if item in of_time for signal in _jumping(item)), [own.jumps for own in tables]
    )
    turns = times(
        (apply("less", zero, 0) for item in items for zero in _turning(item, of_time)),
        [own.timeline.times for own in tables],
    )
    of_functions = (item for item in items if not isinstance(item.value, SeriesComponent | MovingField))
    return Switches(jumps, turns, not any(item.op == "call" and T in item.args for item in of_functions))


def _jumping(item: Expr) -> list[Expr]:
    """A formula that is constant between the node's jumps."""
    if item.op == "mod":
        return [apply("floor", item.args[0] / item.args[1])]
    return [item] if item.op in (*COMPARISONS, "sign", "floor", "ceil") else []


def _turning(item: Expr, of_time: set[Expr]) -> list[Expr]:
    """Formulas that change their sign where the node turns."""
    if item.op in ("minimum", "maximum", "absolute") and item in of_time:
        return [item.args[0] if item.op == "absolute" else item.args[0] - item.args[1]]
    is_square = item.op == "multiply" and item.args[0] is item.args[1]
    centred = item.args if item.op in _CENTRED or is_square else ()
    return [arg for arg in centred if arg in of_time and derivative(arg, T).op == "constant"]


def _changes(signal: Expr, start: float, end: float) -> list[float]:
    """By halving the stretches on which the signal's bounds do not show it to be constant."""
    ticks = np.linspace(start, end, _SAMPLES + 1)
    first, last = ticks[:-1], ticks[1:]

    def differs(first: Floats, last: Floats) -> Floats:
        before, after = (evaluate([signal], {"t": times})[0] for times in (first, last))
        return (before != after) & (before == before) & (after == after)

    for _ in range(_MOST_HALVINGS):
        bounds = enclose(signal, {"t": Interval(first, last)})[0]
        may_change, changes = ~np.broadcast_to(bounds.low == bounds.high, len(first)), differs(first, last)
        if changes.sum() > MAX_SWITCHES:
            raise _too_many()
        is_kept = changes | (may_change & (may_change.sum() <= 4 * MAX_SWITCHES))  # loose bounds would never end
        first, last = first[is_kept], last[is_kept]
        middle = (first + last) / 2
        can_halve = (first < middle) & (middle < last)
        if not can_halve.any():
            break
        first, last = np.append(first, middle[can_halve]), np.append(np.where(can_halve, middle, last), last[can_halve])
    changes = differs(first, last)
    # Of two neighbouring floats, the shorter is the one that the user wrote.
    pairs = zip(first[changes].tolist(), last[changes].tolist(), strict=True)
    return [min(pair, key=lambda time: len(repr(time))) for pair in pairs if pair[0] > start]


def _too_many() -> VemError:
    return VemError(f"the data switch more often than the limit of {MAX_SWITCHES:,} times")
