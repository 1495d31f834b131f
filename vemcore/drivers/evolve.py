"""`evolve`: a problem in time, from its initial value to `t_end`."""

from collections.abc import Iterator, Mapping
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from vemcore.algebra.stage import LinearStage
from vemcore.drivers.bounds import Redistribution, refuse_data_outside, within_bounds
from vemcore.drivers.calls import Warnings, check_call, warn_of, working
from vemcore.drivers.initial import goes_on, initial_unknowns, start_time
from vemcore.drivers.locking_check import is_suspect, locking_warning
from vemcore.drivers.runaway import refuse_runaway
from vemcore.drivers.schedule import Schedule, Step
from vemcore.drivers.step_control import Ladder, StepControl
from vemcore.drivers.stepping import STEPPERS, Stepper, first_stage_time, no_step_converges
from vemcore.forms.data_warnings import data_warnings, thin_feature_warning
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options
from vemcore.forms.transient import COPIES_FOR_NEWTON, Transient, copies_kept, matrix_moves
from vemcore.mesh.mesh import Mesh
from vemcore.methods.choosing import checked_options
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import BaseProblem
from vemcore.problem.range_keeper import RangeKeeper
from vemcore.problem.switches import find_switches
from vemcore.results.function import DiscreteFunction, Report
from vemcore.results.history import History
from vemcore.results.probes import Probes
from vemcore.results.series import Series
from vemcore.results.solution import Solution
from vemcore.support.arrays import Floats
from vemcore.support.errors import NotConverged, VemError, choose, located
from vemcore.support.files import PathLike
from vemcore.support.memory import require_memory
from vemcore.support.progress import show_beside, with_progress

_MOST_SYSTEMS, _BYTES_FOR_SYSTEMS = 16, 2**29  # that a run which chooses its steps keeps factorised
_ROUGH_STEPS = 4
_MOST_LOOKS, _MOST_HALVINGS = 20, 24


def evolve(
    mesh: Mesh,
    problem: BaseProblem,
    k: int = 1,
    method: Any = "nonconforming",
    *,
    t_end: float = 1,
    dt: float | None = None,
    step_tolerance: float | None = None,
    times: Any = None,
    stepper: str = "sdirk",
    probes: Any = None,
    series: PathLike | None = None,
    threads: int = 1,
    progress: bool = True,
    **options: Any,
) -> History:
    """Solve a problem in time, from its `initial` value. If that is a solution, the run starts at its time.

    Args:
        mesh, problem, k, method, threads, progress, **options: As for `solve`.
        t_end: The time of the last solution.
        dt: The longest step. If it is given without `step_tolerance`, the steps are equal.
        step_tolerance: The relative error that the steps are chosen for. It is 1e-4 if `dt` is not given.
            Chosen steps also end wherever the data switch.
        times: The earlier times at which to keep a solution: a list, or {"every": interval}.
        stepper: "sdirk", which is of second order, or "backward-euler".
        probes: Points at which u is noted after every step.
        series: A `.pvd` file for ParaView, to which each solution is written as soon as it is known.

    Returns:
        A list of the solutions at `times` and at `t_end`. It also has `probes`, `velocity()` and `save(path)`.

    >>> decay = vem.Problem(reaction=1, neumann=0, initial=1)
    >>> history = vem.evolve(vem.generate_mesh("squares", 2), decay, t_end=1, dt=0.05, times=[0.5])
    >>> [(solution.time, round(solution.integral(), 3)) for solution in history]
    [(0.5, 0.606), (1.0, 0.368)]
    """
    mesh, problem, threads = check_call("evolve", mesh, problem, threads)
    chosen, stepper = evolve_options({"k": k, "method": method, **options}), choose("stepper", stepper, STEPPERS)
    problem = problem.given_time()
    schedule = Schedule(start_time(problem), t_end, dt, times, step_tolerance)
    history = History(Probes(mesh, chosen, probes))
    files = None if series is None else Series(series, history.probed.columns, schedule.start)
    with working(chosen, progress):
        run = _Run(mesh, problem, chosen, schedule, stepper, threads)
        warn_of(run.first_warnings)

        def note(time: float, is_kept: bool) -> None:
            row = history.probed.add(time, run.state)
            if is_kept:
                history.append(run.solution(time))
            if files:
                files.add(row, history[-1] if is_kept else None)

        note(schedule.start, schedule.start in schedule.times)
        for step in (
            bar := with_progress(run.steps(), "stepping", None if schedule.tolerance else schedule.n_fixed_steps)
        ):
            note(step.end, step.is_kept)
            show_beside(bar, f"t = {step.end:.4g}")
        history.steps, history.factorisations = run.n_steps, run.stage.factorisations
        warn_of(run.warnings())
        if run.may_lock:
            warn_of([locking_warning(chosen, partial(_roughly, mesh, problem, schedule, threads))])
    return history


def _roughly(mesh: Mesh, problem: BaseProblem, schedule: Schedule, threads: int, options: Options) -> Solution:
    """The end of the run, in a few long steps."""
    few = Schedule(schedule.start, schedule.end, (schedule.end - schedule.start) / _ROUGH_STEPS, None, None)
    run = _Run(mesh, problem, options, few, "backward-euler", threads)
    for _ in run.steps():
        pass
    return run.solution(few.end)


def evolve_options(given: Mapping[str, Any]) -> Options:
    options = checked_options(given)
    options.method.require("mass", "evolve")
    if options.shock_capturing:
        raise VemError("shock_capturing does not combine with evolve: use keep_within")
    return options


class _Run:
    """`first_warnings` are known before any step, and `warnings()` after the last."""

    def __init__(
        self, mesh: Mesh, problem: BaseProblem, options: Options, schedule: Schedule, stepper: str, threads: int
    ) -> None:
        self._problem, self._schedule, start = problem, schedule, perf_counter()
        self._switches = find_switches(problem.equation_in(mesh.dimension), schedule.start, schedule.end)
        ladder = Ladder(schedule, self._switches) if schedule.tolerance else None
        first_length = ladder.first_length if ladder else next(schedule.fixed_steps([])).length
        # The data need not be finite at the very start, so they are first read where the first stage reads them.
        data = ProblemOnMesh(problem, mesh, first_stage_time(stepper, schedule.start, first_length))
        data = data.with_equation(data.equation.with_source_factored())
        keeper, initial = None, partial(initial_unknowns, mesh, problem, options, threads)
        if data.equation.nonlinear:  # the range of its initial value is needed first
            unknowns, of_initial = initial()
            keeper = RangeKeeper(data, options.bounds, unknowns[options.space_on(mesh).is_value])
            data = data.about(None, keeper.range)
        scheme = Discretisation(data, options)
        copies = COPIES_FOR_NEWTON if keeper else copies_kept(scheme.moving)
        self.stage = LinearStage(scheme, threads, not matrix_moves(scheme.moving), copies)
        n_systems = int(np.clip(_BYTES_FOR_SYSTEMS // self.stage.bytes_needed, 1, _MOST_SYSTEMS)) if ladder else 1
        for_solutions = 8 * len(schedule.times) * (2 * scheme.space.n_dofs + 3 * mesh.n_cells)
        require_memory(self.stage.bytes_needed + for_solutions, "a run that keeps all these times", "ask for fewer")

        if not keeper:
            unknowns, of_initial = initial()
        self._transient = Transient(scheme, threads)
        self._stepper = Stepper(self._transient, self.stage, stepper, unknowns, n_systems, keeper)
        self._stepper.is_after_jump = not goes_on(problem, mesh, options)
        self._control = ladder and StepControl(ladder, self._stepper, scheme, schedule.tolerance or 0)
        self._thin_features = [thin_feature_warning(scheme)]
        of_steps = None if ladder else self._missed_jump()
        self.first_warnings: Warnings = [*of_initial, *data_warnings(scheme), *self._thin_features, of_steps]
        self._redistributions: list[Redistribution] = []
        self.n_steps, self._seconds = 0, perf_counter() - start

    @property
    def _scheme(self) -> Discretisation:
        return self._transient.scheme

    @property
    def may_lock(self) -> bool:
        return is_suspect(self._transient.traits, self._scheme)

    @property
    def state(self) -> Floats:
        return self._stepper.state

    def steps(self) -> Iterator[Step]:
        """Each step, once it is taken."""
        steps = self._control.steps(self._schedule.start) if self._control else self._fixed_steps()
        checks_data, start = bool(self._scheme.options.keep_within), perf_counter()
        is_after_jump = False
        for step in steps:
            if checks_data and (self.n_steps == 0 or self._transient.moving & {"dirichlet", "advection"}):
                with located(f"in the step to t = {step.end:g}"):
                    refuse_data_outside(self._scheme, self.state)
            if self._scheme.data.equation.nonlinear and self._stepper.rates is not None:
                schedule = self._schedule
                refuse_runaway(self._scheme, self.state, self._stepper.rates, step.end, schedule.start, schedule.end)
            if is_after_jump or step.is_kept:
                self._look_for_thin_features()
            self.n_steps, is_after_jump = self.n_steps + 1, step.ends_at_jump
            self._seconds += perf_counter() - start
            yield step
            start = perf_counter()

    def solution(self, time: float) -> Solution:
        scheme, stage, transient = self._scheme, self.stage, self._transient
        function = DiscreteFunction.solving(scheme, self.state, time=time, rates=self._stepper.rates)
        report = Report(
            transient.traits.peclet,
            stage.residual,
            stage.timings(self._seconds),
            self._stepper.iterations,
            solver=stage.solver,
            threads=stage.threads,
        )
        if scheme.options.keep_within:
            masses, capacities = transient.masses(self.state), transient.capacities()
            stores = capacities > 0
            means = masses / np.where(stores, capacities, 1)
            if not stores.all():
                means = np.where(stores, means, function.projected().means)
            function, report, moved = within_bounds(scheme, function, report, means, capacities)
            self._redistributions.append(moved)
        return Solution(function, report, self._problem)

    def warnings(self) -> Warnings:
        # What the bounds did at one time counts beside the most u that there is at any.
        most = max((moved.amount for moved in self._redistributions), default=0)
        by_size = sorted(self._redistributions, key=lambda moved: -abs(moved.added) - moved.moved)
        of_bounds = next(filter(None, (moved.warning(most) for moved in by_size)), None)
        of_steps = self._control.warning if self._control else None
        of_features = None if self._thin_features[0] else self._thin_features[-1]
        return [self._transient.source_warning, self.stage.warning, of_steps, of_bounds, of_features]

    def _look_for_thin_features(self) -> None:
        """In data that have moved, until one is found."""
        found = self._thin_features
        if self._transient.moving & {"dirichlet", "diffusion"} and not found[-1] and len(found) < _MOST_LOOKS:
            found.append(thin_feature_warning(self._scheme))

    def _fixed_steps(self) -> Iterator[Step]:
        for step in self._schedule.fixed_steps(self._switches.jumps):
            yield from self._in_parts(step, _MOST_HALVINGS)

    def _in_parts(self, step: Step, halvings: int) -> Iterator[Step]:
        """The step itself or, if Newton's method fails, its two halves."""
        try:
            trial = self._stepper.attempt(step)
        except NotConverged as failure:
            if halvings == 0:
                raise no_step_converges(failure) from None
            half = step.length / 2
            yield from self._in_parts(Step(step.end - half, half, is_kept=False, ends_at_jump=False), halvings - 1)
            yield from self._in_parts(step._replace(length=half), halvings - 1)
        else:
            self._stepper.accept(step, trial)
            yield step

    def _missed_jump(self) -> str | None:
        if (jump := self._schedule.jump_within_a_step(self._switches.jumps)) is None:
            return None
        return (
            f"the data switch at t = {jump:.12g}, within a time step of dt = {self._schedule.longest:g}, so the switch "
            "is misplaced or missed. Leave out dt, or put that time among `times`"
        )
