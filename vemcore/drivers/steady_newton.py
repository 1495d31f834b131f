"""A steady problem that depends on u, or that leaves a constant free, by Newton's method."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vemcore.algebra.assembly import stiffness_matrix
from vemcore.algebra.newton import Newton
from vemcore.algebra.stage import LinearStage
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.free_constant import refuse_needless_mean
from vemcore.forms.imbalance import refuse_imbalance
from vemcore.forms.iterate import DiscreteIterate
from vemcore.forms.options import Options
from vemcore.forms.transient import COPIES_FOR_NEWTON, Transient
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.range_keeper import RangeKeeper
from vemcore.support.arrays import Floats
from vemcore.support.errors import NotConverged, VemError

_LEAST_GAIN = 1 / 32  # in the share of u that K sees
_ROUNDING = 1e-15  # of the terms of all equations


class Outcome(NamedTuple):
    scheme: Discretisation  # about the solution
    stage: LinearStage
    unknowns: Floats
    changes: list[float]  # the largest entry of each of Newton's corrections
    failure: str | None  # what the user must be told, if there is no solution


def solve_by_newton(data: ProblemOnMesh, options: Options, threads: int, guess: Floats | None) -> Outcome:
    """With no `guess` of the unknowns, u starts as a constant among its data."""
    if options.shock_capturing:
        what = "data that depend on u" if data.equation.nonlinear else "mean"
        raise VemError(f"shock_capturing does not combine with {what}: use keep_within")
    outcome = _iterated(data, options, threads, guess)
    if outcome.failure and not data.equation.nonlinear:
        raise VemError(
            "the problem is too ill-conditioned for `mean` to fix its constant: give Dirichlet or Robin data"
        )
    if data.equation.mean is not None and not outcome.failure:
        _check_balance(outcome)
    return outcome


def _iterated(data: ProblemOnMesh, options: Options, threads: int, guess: Floats | None) -> Outcome:
    is_value = options.space_on(data.mesh).is_value
    keeper = RangeKeeper(data, options.bounds, np.empty(0) if guess is None else guess[is_value])
    scheme = Discretisation(data.about(None, keeper.range), options)
    stage = LinearStage(scheme, threads, copies=COPIES_FOR_NEWTON)
    equations = Transient(scheme, threads)
    if data.equation.mean is not None:
        refuse_needless_mean(scheme, equations.traits)

    # At the first constant the matrix may be singular, as it is for K = u² or for radiation at u = 0.
    constants = keeper.range.cut_off(keeper.start + keeper.range.size * np.array([0, 1, 1e3]))
    newton, failure = Newton(equations, stage, keeper), None
    for start in [level * is_value for level in constants] if guess is None else [guess]:
        if guess is None and "diffusion" in data.equation.nonlinear:
            start = _by_continuation(newton, keeper, start)
        try:
            newton.solve(start)
            failure = None
        except NotConverged as error:
            failure = str(error)
        if newton.changes:
            break
    else:
        raise VemError(f"at the first guess of u, {failure}. If the guess is to blame, give another as `initial`")
    iterate = DiscreteIterate(scheme.space, equations.elements, newton.unknowns)
    shift, terms = newton.source_shift, stiffness_matrix(equations).row_sums @ np.abs(newton.unknowns)
    solved = scheme.about(iterate, keeper.range, shift if abs(shift) * data.mesh.volume > _ROUNDING * terms else 0)
    return Outcome(solved, stage, newton.unknowns, newton.changes, failure and _explained(failure, newton))


def _by_continuation(newton: Newton, keeper: RangeKeeper, guess: Floats) -> Floats:
    """A better guess than a constant, far from which the derivative of K would mislead.

    K is first frozen, and then sees ever more of u. Where a whole step of Newton's fails, it gains less at a time.
    """

    def solved(share: float) -> Floats:
        keeper.range = keeper.range._replace(diffusion_share=share)
        try:
            return newton.solve(guess, roughly=True, searching=share == 0)
        finally:
            keeper.range = keeper.range._replace(diffusion_share=1)

    with suppress(NotConverged):
        guess, reached, gain = solved(0), 0.0, 1.0
        while reached < 1 and gain >= _LEAST_GAIN:
            try:
                guess, reached = solved(min(reached + gain, 1)), reached + gain
            except NotConverged:
                gain /= 2
    return guess


def _explained(reason: str, newton: Newton) -> str:
    return (
        f"Newton's method found no solution in {len(newton.changes)} iterations: {reason}. The result is its last "
        "iterate, and solves nothing. The problem may have no solution; if it has one, give a nearer first guess as "
        "`initial`, such as the solution of a milder problem"
    )


def _check_balance(outcome: Outcome) -> None:
    scheme, stage = outcome.scheme, outcome.stage
    data, options, traits = scheme.data, scheme.options, stage.traits

    def excess_of(solved: Discretisation) -> float:
        return -solved.data.source_shift * data.mesh.volume

    def at_next_order() -> float:
        higher = replace(options, k=min(options.k + 1, options.method.highest_k), quadrature_degree=scheme.degree + 6)
        return excess_of(_iterated(data.about(None, data.range_of_u), higher, stage.threads, None).scheme)

    if data.source_shift:
        weighs_evenly = traits.keeps_mass.all() or not traits.has_flow.any()
        unshifted = scheme.about(data.iterate, data.range_of_u, 0)
        refuse_imbalance(unshifted, excess_of(scheme), None if weighs_evenly else at_next_order)
