"""Steps in time for M u′ + A u = b. Each is made of stages, which from a known w solve

    M (u − w)/h + A u = b,      with u at its Dirichlet data.

Backward Euler is one stage with h = Δt. The SDIRK method of Alexander is two with h = (1 − 1/√2) Δt, and so
with one matrix; it is of second order and L-stable.
"""

from functools import cached_property

import numpy as np

from vemcore.algebra.assembly import block_matrix
from vemcore.algebra.repeated import Repeated
from vemcore.algebra.stage import LinearStage
from vemcore.forms.transient import JUST_BEFORE, Transient
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError

STEPPERS = ("sdirk", "backward-euler")
_HUGE = 1e150  # whose square is still a float
_DIAGONAL = 1 - 0.5**0.5


class StageSystem:
    """The stages' matrix S = M/h + A, and their solution without bounds."""

    def __init__(self, transient: Transient, stage: LinearStage, h: float) -> None:
        self.transient, self.stage, self.h = transient, stage, h
        self._A = block_matrix(stage.scheme, [terms.matrix for terms in transient.terms], with_faces=True)
        self._M = block_matrix(stage.scheme, [terms.mass for terms in transient.terms], with_faces=False)

    def local_matrices(self) -> list[Floats]:
        return [terms.mass / self.h + terms.matrix for terms in self.transient.terms]

    @cached_property
    def factors(self) -> Repeated:
        return Repeated(self.stage, self.local_matrices(), self.stage.scheme.boundary.held.which)

    def first_guess(self, w: Floats) -> tuple[Floats, Floats]:
        """w with the Dirichlet data, and its residual. Solving for the change from it loses no digits to a small h."""
        held = self.stage.scheme.boundary.held
        guess = np.where(held.which, held.values, w)
        residual = self.transient.load - self._A @ guess
        if not np.array_equal(guess, w):
            residual -= self._M @ (guess - w) / self.h
        return guess, residual

    def solve(self, w: Floats) -> Floats:
        guess, residual = self.first_guess(w)
        return guess + self.factors(residual)


class Stepper:
    """Its state is (1, unknowns). A subclass may carry more rows, each of which is stepped alike."""

    def __init__(self, transient: Transient, stage: LinearStage, name: str) -> None:
        self._transient, self._stage, self._name = transient, stage, name
        self._system: StageSystem | None = None
        self.rates: Floats | None = None  # u′ at the end of the last step

    def first_state(self, u: Floats) -> Floats:
        return u[None]

    def step(self, state: Floats, end: float, length: float) -> Floats:
        h, known = length, state
        if self._name == "sdirk":
            h = _DIAGONAL * length
            first = self.solve(self._system_at(end - length + h, h), state)
            known = state + (1 / _DIAGONAL - 1) * (first - state)
        state = self.solve(self._system_at(end, h), known)
        if np.abs(state).max() > _HUGE:
            raise VemError(f"u has grown past {_HUGE:g}: the problem is unstable, as under a negative reaction")
        self.rates = (state[0] - known[0]) / h
        return state

    def solve(self, system: StageSystem, known: Floats) -> Floats:
        return system.solve(known[0])[None]

    def _system_at(self, time: float, h: float) -> StageSystem:
        self._transient.move_to(JUST_BEFORE * time)
        if self._system is None or self._system.h != h or self._transient.matrix_moves:
            self._system = None  # its factors make room for the next
            self._system = StageSystem(self._transient, self._stage, h)
        return self._system


def first_stage_time(name: str, start: float, length: float) -> float:
    return start + length * (1 if name == "backward-euler" else _DIAGONAL)
