"""Sums of terms, which is what makes a form that reads as its formula quick.

Most terms see u only through the polynomials Πu and Gu. Adding such terms only lists them. When the sum is evaluated,
they are integrated in one pass into one small matrix on those polynomials, and the projectors are applied once.
"""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vemcore.forms.cells import Cells
from vemcore.forms.context import Context
from vemcore.forms.integration import Integration, Sampled
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError


class Fold(NamedTuple):
    """Means over each cell, for some rows of `cells.projectors` as test functions and some as trial functions."""

    tests: slice
    trials: slice
    means: Floats | Callable[[Sampled], Floats | None]  # (cells, tests, trials); None stands for zero
    integration: Integration | None = None  # that a function is summed over, if it is not the cells' own


class _Sum:
    """A sum takes arrays as further terms. Any other arithmetic evaluates it first."""

    __array_ufunc__ = None  # so that array + sum is left to the sum

    def evaluated(self) -> Floats:
        raise NotImplementedError

    def __add__(self, other: Any) -> Any:
        raise NotImplementedError

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        return self.evaluated()

    def __radd__(self, other: Any) -> Any:
        return self + other

    def __neg__(self) -> Floats:
        return -self.evaluated()

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Floats:
        return other - self.evaluated()

    def __mul__(self, factor: Any) -> Floats:
        return self.evaluated() * factor

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Floats:
        return self.evaluated() / divisor


class Term(_Sum):
    """A matrix (cells, dofs, dofs) with a row for each test function. With no parts it is zero."""

    def __init__(self, cells: Cells, folds: Sequence[Fold] = (), blocks: Sequence[Floats] = ()) -> None:
        self.cells, self.folds, self.blocks = cells, folds, blocks

    def __add__(self, other: "Term | Floats") -> "Term":
        if isinstance(other, Term):
            return Term(self.cells, [*self.folds, *other.folds], [*self.blocks, *other.blocks])
        return Term(self.cells, self.folds, [*self.blocks, other])

    def evaluated(self) -> Floats:
        projectors = self.cells.projectors
        count, _, n_dofs = projectors.shape
        if self.folds:
            matrix = (projectors.mT * self.cells.volume[:, None, None]) @ (self._on_polynomials() @ projectors)
        else:
            matrix = np.zeros((count, n_dofs, n_dofs))
        for block in self.blocks:
            matrix += block
        return matrix

    def _on_polynomials(self) -> Floats:
        own = self.cells.integration
        by_integration: dict[Integration, list[Fold]] = {}
        for fold in self.folds:
            if callable(fold.means):
                by_integration.setdefault(fold.integration or own, []).append(fold)
        parts = [rule.of(partial(self._summed, folds)) for rule, folds in by_integration.items()]
        small = sum(parts[1:], parts[0]) if parts else self._summed([], own.own)
        for fold in self.folds:
            if not callable(fold.means):
                small[:, fold.tests, fold.trials] += fold.means
        return small

    def _summed(self, folds: list[Fold], at: Sampled) -> Floats:
        size = self.cells.projectors.shape[1]
        small = np.zeros((len(at.q), size, size))
        for fold in folds:
            assert callable(fold.means)
            if (means := fold.means(at)) is not None:
                small[:, fold.tests, fold.trials] += means
        return small


class LoadPart(NamedTuple):
    """It may read data from the context only as it is added, so that a run in time need not make it again."""

    add_to: Callable[[Floats, Context], None]  # a load (cells, dofs)
    holds: frozenset[str] | None = frozenset()  # the names of the data that it has already read; None for any
    again: "Callable[[Cells], Load] | None" = None  # makes this part alone, when those data have changed

    @classmethod
    def of(cls, values: Floats) -> "LoadPart":
        def add_to(load: Floats, _: Context) -> None:
            load += values

        return cls(add_to, holds=None)

    def goes_stale(self, moving: set[str]) -> bool:
        return bool(moving if self.holds is None else moving & self.holds)


class Load(_Sum):
    """A load (cells, dofs). With no parts it is zero."""

    def __init__(self, cells: Cells, *parts: LoadPart) -> None:
        self.parts, self._context = parts, cells.context
        self._shape = len(cells.numbers), cells.element.G.shape[2]

    def __add__(self, other: "Load | Floats") -> "Load":
        if not isinstance(other, Load) and np.shape(other) not in ((), self._shape):
            raise VemError(f"a load has the shape {self._shape}, and one of {np.shape(other)} cannot be added to it")
        total = copy.copy(self)
        total.parts += other.parts if isinstance(other, Load) else (LoadPart.of(other),)
        return total

    def evaluated(self, context: Context | None = None) -> Floats:
        """By default at the time at which it was made."""
        load = np.zeros(self._shape)
        for part in self.parts:
            part.add_to(load, context or self._context)
        return load

    def goes_stale(self, moving: set[str]) -> bool:
        """Whether it must be made again when the data of these names change."""
        return any(part.goes_stale(moving) for part in self.parts)

    def renewed(self, cells: Cells, moving: set[str]) -> "Load | None":
        """With its stale parts made again on these cells; None if only the method can make one of them."""
        parts: list[LoadPart] = []
        for part in self.parts:
            if not part.goes_stale(moving):
                parts.append(part)
            elif part.again:
                parts += part.again(cells).parts
            else:
                return None
        return Load(cells, *parts)
