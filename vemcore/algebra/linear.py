"""Solve with a matrix's factors: refine the result, check it, and turn to more careful factors if it fails."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vemcore.algebra.blocks import BlockMatrix
from vemcore.algebra.libraries import Factors
from vemcore.support.arrays import Floats
from vemcore.support.errors import Singular, VemError, warn

_EPSILON = np.finfo(float).eps
# Backward errors, of each equation over its own size.
_SETTLED, _ACCEPTED = 4 * _EPSILON, 1e-13
_CLOSE = 1e-12  # of x: what may be left of the error of float32 factors
_GAIN = 4  # a pass must shrink the correction by this much, or the factors are too poor
_MOST_PASSES = 20
_ROUGHLY = 1e-3  # the gain of an iteration for the condition number, and its least in a pass
_SAFE_IN_SINGLE = 1e5  # a condition number that float32 factors cannot have hidden a worse one behind


class Unsolvable(Singular):
    """No factorisation solves the system."""


class Method(NamedTuple):
    solver: str  # the user's name for it
    factorise: Callable[[BlockMatrix], Factors]
    is_single: bool = False  # in float32
    iterates: bool = False
    on_failure: str | None = None  # a warning
    then: Callable[[], list["Method"]] = list  # what is tried after it


class Solved(NamedTuple):
    x: Floats
    residual: float  # ‖rhs − matrix @ x‖ / ‖rhs‖
    condition: float  # 1 if it was not asked for
    solver: str  # that ran


class Factorised:
    """A matrix with its factors, for any number of right-hand sides.

    A method that fails is taken off the list, so that the next matrix of the same problem does not try it again.
    """

    def __init__(self, matrix: BlockMatrix, methods: list[Method]) -> None:
        self._matrix, self._methods = matrix, methods
        self._factors: Factors | None = None

    def solve(self, rhs: Floats, with_condition: bool = False) -> Solved:
        if not (np.isfinite(self._matrix.row_sums).all() and np.isfinite(rhs).all()):
            raise VemError("the linear system is not finite: the data overflow, or a cell is too thin for this k")
        if not rhs.any():
            return Solved(np.zeros_like(rhs), 0.0, 1.0, self._methods[0].solver)
        while self._methods:
            method = self._methods[0]
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                self._factors = self._factors or method.factorise(self._matrix)
                if solved := self._attempt(self._factors, rhs, with_condition, method):
                    return solved
            self._factors = None
            if method.on_failure:
                warn(method.on_failure)
            self._methods[:1] = method.then()
        raise Unsolvable("the problem is singular, or too near it: no solution of the linear system fits its equations")

    def _attempt(self, factors: Factors, rhs: Floats, with_condition: bool, method: Method) -> Solved | None:
        probes, is_single = self._probes() if with_condition else [], method.is_single
        if method.iterates:  # each column costs a solve, and a rough mode that is nearly free would stall it
            x, responses = factors(rhs[:, None])[:, 0], [factors(probe[:, None], _ROUGHLY) for probe in probes[:1]]
        else:
            x, *responses = factors(np.column_stack([rhs, *probes])).T
        condition = float(np.nan_to_num(np.max([1, *map(_largest, responses)]), nan=np.inf))
        if is_single and condition > _SAFE_IN_SINGLE:
            remainders = [probe - self._matrix @ response for probe, response in zip(probes, responses, strict=True)]
            if not _largest(factors(np.column_stack(remainders))) < condition / _GAIN:
                return None
        x, remainder, error = self._refined(factors, rhs, x.copy(), method)
        is_accepted = error <= (_SETTLED if is_single else _ACCEPTED)
        scale = _largest(rhs)
        residual = float(np.linalg.norm(remainder / scale) / np.linalg.norm(rhs / scale))
        # Where the rounding of the terms outweighs the right-hand side, a small remainder is luck.
        is_luck = _EPSILON * _largest(self._matrix.row_sums * x) > scale
        is_sound = is_accepted and residual < 1e-3 and not is_luck
        return Solved(x, residual, condition, method.solver) if is_sound else None

    def _probes(self) -> list[Floats]:
        """Vectors p with ‖A⁻¹p‖∞ a lower estimate of Skeel's ‖ |A⁻¹| |A| ‖∞, which no scaling of equations changes.

        A mode that the data hardly reach is smooth or else rough: one probe has equal signs, and one random signs.
        """
        sizes = self._matrix.row_sums
        return [sizes, np.where(np.random.default_rng(0).random(len(sizes)) < 0.5, -sizes, sizes)]

    def _refined(self, factors: Factors, rhs: Floats, x: Floats, method: Method) -> tuple[Floats, Floats, float]:
        """The better x, its remainder, and its backward error."""
        change, ratio = _largest(x), 0.0  # the last correction, and its size over that of the one before
        settled = _ACCEPTED / 10 if method.iterates else _SETTLED
        for passes in range(_MOST_PASSES + 1):
            remainder = rhs - self._matrix @ x
            error = _largest(remainder / self._matrix.row_sums) / _largest(x)
            # What float32 leaves can be large for its remainder, so the next correction must be small too.
            is_close = not method.is_single or (passes > 0 and change * ratio <= _CLOSE * _largest(x))
            if (error <= settled and is_close) or not ratio < 1 / _GAIN or passes == _MOST_PASSES:
                break
            gain = [min(settled / error / 2, _ROUGHLY)] if method.iterates else []  # no more than is needed
            correction = factors(remainder[:, None], *gain)[:, 0]
            x += correction
            change, ratio = _largest(correction), float(_largest(correction) / change)
        return x, remainder, float(error)


def _largest(values: Floats) -> np.floating:
    return np.abs(values).max()
