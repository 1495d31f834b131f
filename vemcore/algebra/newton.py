"""Newton's method with a line search, for F(u) = M (u − w)/h + A(u) u − b(u) = 0. A steady problem has h = ∞.

A trial is judged by the correction J⁻¹F that the last matrix gives there, and not by F itself. That is Deuflhard's
natural monotonicity test, which no scaling of the equations changes.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vemcore.algebra.assembly import mass_matrix, stiffness_matrix
from vemcore.algebra.jacobian import Jacobian
from vemcore.algebra.stage import LinearStage
from vemcore.forms.transient import Transient
from vemcore.problem.range_keeper import RangeKeeper
from vemcore.support.arrays import Floats
from vemcore.support.errors import NotConverged, OutOfMemory, Singular, VemError

TOLERANCE, _ROUGHLY = 1e-10, 0.01  # on the largest error of a dof, over the largest |u|
_NOISE = 1e-7  # of the largest |u|. In an ill-conditioned problem, corrections this small may not shrink.
_GOOD_AS_NEW = 0.02  # in time, a matrix is kept for as long as each correction is this much smaller than the last
_SHORTEST, _LONGEST = 1e-4, 4  # steps, over the size of u: where a search gives up, and where it gives no second chance
_PATIENCE = 30  # iterations without progress
_MOST_IN_TIME = 25  # iterations. A shorter step is the better cure.


class Point(NamedTuple):
    unknowns: Floats
    source_shift: float
    residual: Floats


class Correction(NamedTuple):
    unknowns: Floats
    source_shift: float

    @property
    def norm(self) -> float:
        return float(np.sqrt(np.mean(self.unknowns**2)))

    @property
    def largest(self) -> float:
        return float(np.abs(self.unknowns).max())


class Found(NamedTuple):
    """By a line search."""

    point: Point
    following: Correction  # the next
    is_whole: bool  # whether the last correction was made in full
    has_new_matrix: bool  # whether the next is by the point's own matrix


class Newton:
    """It keeps its last `jacobian`. After a solve, failed or not, `unknowns` and `source_shift` are the latest."""

    def __init__(self, equations: Transient, stage: LinearStage, keeper: RangeKeeper, h: float = np.inf) -> None:
        self._equations, self._stage, self._keeper, self._h = equations, stage, keeper, h
        self.jacobian: Jacobian | None = None
        self.changes: list[float] = []  # the largest entry of each correction

    def solve(
        self, guess: Floats, known: Floats | None = None, roughly: bool = False, searching: bool = True
    ) -> Floats:
        """From the `guess`, and with the `known` w of a stage in time. It may raise NotConverged.

        To solve `roughly` is to find a first guess. Without `searching`, it gives up once a whole step fails.
        """
        self._known, self._is_rough, self._is_searching = known, roughly, searching
        self.unknowns, self.source_shift = guess, 0.0
        self._keeper.follow(guess)
        with np.errstate(all="ignore"):
            point, last = self._iterate(self._point_at(guess, 0))
        self.unknowns = self._equations.scheme.admissible(point.unknowns + last.unknowns)
        self.source_shift = point.source_shift + last.source_shift
        if reason := self._keeper.escape(self._equations.scheme.data):
            raise NotConverged(reason)
        return self.unknowns

    def _iterate(self, point: Point) -> tuple[Point, Correction]:
        """The last point, and its correction, which is small enough to need no check."""
        is_steady, limit = self._known is None, self._equations.scheme.options.max_iterations
        limit = limit if is_steady else min(limit, _MOST_IN_TIME)
        is_fresh = is_steady or self.jacobian is None
        step = self._by_new_matrix(point) if is_fresh else self._correction(point)
        least, stalled = np.inf, 0
        for _ in range(limit):
            self.changes.append(step.largest)
            if self._is_negligible(step.largest, point):
                return point, step
            if (found := self._search(point, step, is_fresh)) is None:
                if is_fresh:
                    return point, step
                point = self._point_at(point.unknowns, point.source_shift)
                step, is_fresh = self._by_new_matrix(point), True
                continue
            point, following, is_whole, has_new_matrix = found
            self.unknowns, self.source_shift, gain = point.unknowns, point.source_shift, following.norm / step.norm
            if self._keeper.follow(point.unknowns):  # which changes the equations a little
                point, has_new_matrix, gain = self._point_at(point.unknowns, point.source_shift), False, 1
            elif is_whole and self._is_negligible(following.largest * min(10 * gain, 1), point):
                return point, following
            is_fresh = has_new_matrix or is_steady or gain > _GOOD_AS_NEW
            step = self._by_new_matrix(point) if is_fresh and not has_new_matrix else following
            least, stalled = (step.norm, 0) if step.norm < 0.9 * least else (least, stalled + 1)
            if stalled > _PATIENCE:
                raise NotConverged("its corrections have stopped shrinking")
        raise NotConverged(f"it has reached its limit of {limit} iterations")

    def _search(self, point: Point, step: Correction, is_fresh: bool) -> Found | None:
        """None if the whole step fails, and the matrix is from an earlier point or the step is only rounding."""
        share, size = 1.0, self._keeper.range.size
        while share > 0.01 or share * step.largest > _SHORTEST * size:
            try:
                trial = self._point_at(
                    point.unknowns + share * step.unknowns, point.source_shift + share * step.source_shift
                )
                following = self._correction(trial)
                ratio = following.norm / step.norm
            except OutOfMemory:
                raise
            except VemError:  # the data overflow there, or are not defined
                ratio = np.inf
            if ratio <= 1 - share / 4:
                return Found(trial, following, share == 1, has_new_matrix=False)
            if not is_fresh or step.largest < _NOISE * np.abs(point.unknowns).max():
                return None
            if not self._is_searching:
                break
            deserves_second_chance = share == 1 and ratio < np.inf and step.largest < _LONGEST * size
            if deserves_second_chance and (found := self._by_its_own_matrix(trial, step)):
                return found
            share *= 0.5 if ratio < 4 else 0.1
        raise NotConverged("no step along its direction brings u nearer to a solution")

    def _by_its_own_matrix(self, trial: Point, step: Correction) -> Found | None:
        """Where a rate turns steep, as √u does, the old matrix makes far too much of a trial's residual."""
        old = self.jacobian
        with suppress(NotConverged):
            if (following := self._by_new_matrix(trial)).norm < step.norm:
                return Found(trial, following, is_whole=False, has_new_matrix=True)
        self.jacobian = old
        return None

    def _point_at(self, unknowns: Floats, source_shift: float) -> Point:
        equations = self._equations
        equations.linearise(unknowns, self._keeper.range, source_shift)
        residual = stiffness_matrix(equations) @ unknowns - equations.load
        if self._known is not None:
            residual += mass_matrix(equations) @ (unknowns - self._known) / self._h
        return Point(unknowns, source_shift, residual)

    def _correction(self, point: Point) -> Correction:
        assert self.jacobian is not None
        admissible = self._equations.scheme.admissible(point.unknowns)
        return Correction(*self.jacobian.correction(point.unknowns, admissible, point.residual))

    def _by_new_matrix(self, point: Point) -> Correction:
        """The equations must be linearised about the point."""
        rates = None if self._known is None else (point.unknowns - self._known) / self._h
        self.jacobian = None  # its factors make room
        if self._known is None:
            self._stage.condition = None  # that of the last matrix counts
        try:
            self.jacobian = Jacobian(self._equations, self._stage, self._h, point.unknowns, rates)
            return self._correction(point)
        except Singular as error:
            if not self._equations.scheme.data.equation.nonlinear:
                raise
            raise NotConverged(str(error)) from None

    def _is_negligible(self, error: float, point: Point) -> bool:
        noise = min(np.finfo(float).eps * (self._stage.condition or 1), 1e-5)
        size = max(np.abs(point.unknowns).max(), 1e-6 * self._keeper.range.size)
        return bool(error <= max(_ROUGHLY if self._is_rough else TOLERANCE, noise) * size)
