"""`evolve`: a problem in time, from its initial value to `t_end`."""

from collections.abc import Mapping
from dataclasses import replace
from time import perf_counter
from typing import Any

from vemcore.algebra.stage import LinearStage
from vemcore.drivers.bounded_steps import BoundedStepper
from vemcore.drivers.calls import Doubts, check_call, mass_doubt, warn_of, working
from vemcore.drivers.initial import initial_unknowns, start_time
from vemcore.drivers.schedule import Schedule, Step
from vemcore.drivers.solve import mass_defect, wrapped
from vemcore.drivers.stepping import STEPPERS, Stepper, first_stage_time
from vemcore.forms.discretisation import Discretisation
from vemcore.forms.options import Options, robust_options
from vemcore.forms.transient import Transient, copies_kept, matrix_moves
from vemcore.mesh.mesh import Mesh
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.problem.problem import Problem
from vemcore.results.history import History
from vemcore.results.probes import Probes
from vemcore.results.series import Series
from vemcore.results.solution import Solution
from vemcore.support.errors import VemError, choose, located
from vemcore.support.files import PathLike
from vemcore.support.memory import require_memory
from vemcore.support.progress import report, with_progress


def evolve(
    mesh: Mesh,
    problem: Problem,
    k: int = 1,
    method: str = "nonconforming",
    *,
    t_end: float = 1,
    dt: float | None = None,
    times: Any = None,
    stepper: str = "sdirk",
    probes: Any = None,
    series: PathLike | None = None,
    threads: int = 1,
    progress: bool = True,
    **options: Any,
) -> History:
    """The solutions at `times` and at `t_end`, by steps of at most `dt`, which is a hundredth of the run by default.

    The run starts at t = 0, or at the time of the solution that is the problem's `initial`. `stepper` is "sdirk",
    of second order, or "backward-euler". u is noted at the points `probes` after every step. With `series`, a
    `.pvd` file, each result is written as soon as it is known. The other arguments are those of `solve`.
    """
    problem, threads = check_call("evolve", mesh, problem, threads)
    chosen, stepper = evolve_options({"k": k, "method": method, **options}), choose("stepper", stepper, STEPPERS)
    problem = problem.given_time()
    schedule = Schedule(start_time(problem), t_end, dt, times)
    history = History(Probes(mesh, chosen, probes))
    files = None if series is None else Series(series, history.probed.columns, schedule.start)
    with working(chosen, progress):
        run = _Run(mesh, problem, chosen, schedule, stepper, threads)

        def note(time: float, is_kept: bool) -> None:
            row = history.probed.add(time, run.state[0])
            if is_kept:
                history.append(run.solution(time))
            if files:
                files.add(row, history[-1] if is_kept else None)

        note(schedule.start, schedule.start in schedule.times)
        for step in (bar := with_progress(schedule, "stepping", schedule.n_steps)):
            run.advance(step)
            note(step.end, step.is_kept)
            report(bar, f"t = {step.end:.4g}")
        history.steps, history.factorisations = schedule.n_steps, run.stage.factorisations
        warn_of(run.doubts())
    return history


def evolve_options(given: Mapping[str, Any]) -> Options:
    options = robust_options("evolve", given)
    if options.shock_capturing:
        raise VemError("shock_capturing does not combine with evolve: use keep_within")
    return options


class _Run:
    def __init__(
        self, mesh: Mesh, problem: Problem, options: Options, schedule: Schedule, stepper: str, threads: int
    ) -> None:
        self._problem, start = problem, perf_counter()
        # The data need not be finite at the very start, so they are first read where the first stage reads them.
        time = first_stage_time(stepper, schedule.start, next(iter(schedule)).length)
        data = ProblemOnMesh(problem, mesh, time)
        data = data.with_equation(data.equation.with_source_factored())
        self._scheme = scheme = Discretisation(data, options)
        moving = data.equation.in_time()
        scheme.copies = copies_kept(moving, options)
        self.stage = LinearStage(scheme, threads, reused=0 if matrix_moves(moving) else 1 + bool(options.keep_within))
        for_solutions = 8 * len(schedule.times) * (2 * scheme.space.n_dofs + mesh.n_cells)
        require_memory(self.stage.bytes_needed + for_solutions, "a run that keeps all these times", "ask for fewer")

        unknowns, self._doubts = initial_unknowns(mesh, problem, options, threads)
        self._transient = Transient(scheme, threads)
        self._stepper = (BoundedStepper if options.keep_within else Stepper)(self._transient, self.stage, stepper)
        self.state = self._stepper.first_state(unknowns)
        self._seconds = perf_counter() - start
        # A mass defect counts by how much u there is at its time, beside the most that there ever is.
        self._most = self._worst_defect = 0.0

    def advance(self, step: Step) -> None:
        start, self._most = perf_counter(), max(self._most, self._amount)
        with located(f"in the step to t = {step.end:g}"):
            self.state = self._stepper.step(self.state, step.end, step.length)
        self._seconds += perf_counter() - start

    def solution(self, time: float) -> Solution:
        solution = wrapped(self.stage, self._problem, self.state[0], self._seconds)
        solution.time, solution.rates = time, self._stepper.rates
        if isinstance(self._stepper, BoundedStepper):
            solution.iterations, solution.converged = self._stepper.iterations, self._stepper.doubt is None
            solution.mass_defect = mass_defect(replace(solution), self.state[1][~self._scheme.space.is_extra])
            self._worst_defect = max(self._worst_defect, solution.mass_defect * self._amount, key=abs)
        return solution

    @property
    def _amount(self) -> float:
        return float(abs(self.state[-1]).sum())

    def doubts(self) -> Doubts:
        of_mass = mass_doubt(self._worst_defect / (max(self._most, self._amount) or 1))
        of_bounds = self._stepper.doubt if isinstance(self._stepper, BoundedStepper) else None
        return [
            *self._doubts,
            self._transient.source_doubt,
            *self._scheme.data_doubts,
            self.stage.doubt,
            of_bounds,
            of_mass,
        ]
