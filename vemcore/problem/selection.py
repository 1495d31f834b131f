"""Share out cells or faces among keys, each a name from the mesh, a condition or "otherwise"."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from vemcore.expressions.graph import Expr, depends_on_time, depends_on_u
from vemcore.expressions.parser import parse
from vemcore.problem.fields import OTHERWISE
from vemcore.support.arrays import Bools, Ints
from vemcore.support.errors import VemError, find_name, located, unknown


class Claim(NamedTuple):
    label: str
    key: str
    data: Any  # claims with equal data may overlap


class Items(NamedTuple):
    """The cells or the boundary faces of a mesh."""

    noun: str
    group_noun: str
    size: int
    named: Mapping[str, Ints]
    satisfying: Callable[[Expr], Bools]  # (size, 1)
    describe: Callable[[int], str]
    negligible: Bools | bool = False  # too small to tell which claim is meant
    in_rest: Bools | bool = True  # whether "otherwise" takes it


def select(items: Items, key: str, names: Mapping[str, Expr]) -> Bools:
    if (name := find_name(key, items.named)) is not None:
        return np.bincount(items.named[name], minlength=items.size) > 0
    if not re.search("[<>=≤≥]", key):
        raise unknown(f"{items.group_noun} name", key, items.named)
    condition = parse(key, names)
    if not condition.is_condition:
        raise VemError(f"{key!r} is a number, not a condition")
    if name := "t" if depends_on_time([condition]) else "u" if depends_on_u([condition]) else None:
        raise VemError(f"the condition {key!r} depends on {name}, but only values may: the parts of a mesh are fixed")
    chosen = np.broadcast_to(items.satisfying(condition), (items.size, 1))[:, 0]
    if not chosen.any():
        raise VemError(f"the condition {key!r} matches no {items.noun}")
    return chosen


def share_out(items: Items, claims: Sequence[Claim], names: Mapping[str, Expr]) -> Ints:
    """The number of the claim that owns each item, or -1."""
    owner, rest = np.full(items.size, -1), -1
    for number, claim in enumerate(claims):
        if claim.key == OTHERWISE:
            rest = number
            continue
        with located(claim.label):
            chosen = select(items, claim.key, names)
        contested = chosen & (owner >= 0) & ~np.asarray(items.negligible)
        for rival in np.unique(owner[contested]):
            if claims[rival].data != claim.data:
                item = items.describe(int(np.argmax(contested & (owner == rival))))
                raise VemError(f"{claims[rival].label} and {claim.label} both apply to {item}")
        owner[chosen & (owner < 0)] = number
    return np.where((owner < 0) & items.in_rest, rest, owner)
