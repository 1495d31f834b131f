"""`adapt`: solve, estimate, mark and refine, in turn."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from vemcore.drivers.calls import Warnings, check_call, fitted, warn_of, working
from vemcore.drivers.directions import cut_normals
from vemcore.drivers.marking import marked_cells, marked_sparing_outflow
from vemcore.drivers.solve import solution_of, steady_locking_warning
from vemcore.forms.discretisation import MAX_DOFS, Discretisation
from vemcore.forms.options import Options
from vemcore.mesh.making.cutting.refinement import can_be_cut, refine
from vemcore.mesh.mesh import Mesh
from vemcore.methods.choosing import checked_options
from vemcore.problem.periodic import with_matching_sides
from vemcore.problem.problem import BaseProblem
from vemcore.results.solution import Solution
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import positive_number, truth_value, whole_number
from vemcore.support.progress import show_beside, with_progress

_MAX_DOFS_BY_DEFAULT = 50_000
_LEAST_GAIN = 1.05  # in dofs, for a last step that max_dofs cuts short


class Limits(NamedTuple):
    max_dofs: int
    tolerance: float | None


class Steps(list[Solution]):
    """The solutions, coarse to fine.

    `stopped_by` is "tolerance", "max_dofs", "rounding" if the error that is left is beyond the reach of floats, or
    "newton" if Newton's method found no solution on the last mesh.
    """

    stopped_by: str

    def __repr__(self) -> str:
        last = self[-1]
        return (
            f"Steps({len(self)} solutions to {last.n_dofs} dofs, estimate {last.estimate().total:.3g}, "
            f"stopped by {self.stopped_by})"
        )


def adapt(
    mesh: Mesh,
    problem: BaseProblem,
    k: int = 1,
    method: Any = "nonconforming",
    *,
    max_dofs: int = _MAX_DOFS_BY_DEFAULT,
    tolerance: float | None = None,
    anisotropic: bool = True,
    threads: int = 1,
    progress: bool = True,
    **options: Any,
) -> Steps:
    """Solve, refine the mesh where the estimated error is largest, and repeat. For plane meshes.

    Args:
        mesh, problem, k, method, threads, progress, **options: As for `solve`, but `outflow` is "weak" by default.
        max_dofs: Stop before a mesh would have more dofs than this.
        tolerance: Stop once `solution.estimate().total` is at most this absolute number.
        anisotropic: Whether to cut cells along the layers of the solution. If not, they are cut evenly.

    Returns:
        A list of the solutions, from coarse to fine. Its `stopped_by` says why the last one is the last.

    >>> steps = vem.adapt(vem.generate_mesh("l-shape", 2), vem.Problem(source=1, dirichlet=0), max_dofs=100)
    >>> steps.stopped_by, steps[-1].estimate().total < steps[0].estimate().total
    ('max_dofs', True)
    """
    mesh, problem, threads = check_call("adapt", mesh, problem, threads)
    mesh.plane("adapt")
    chosen, limits = adapt_options({"k": k, "method": method, **options}), checked_limits(max_dofs, tolerance)
    refined = partial(_refined_where_wrong, anisotropic=truth_value("anisotropic", anisotropic))
    with working(chosen, progress):
        steps, warnings = _refine_in_turn(mesh, problem, chosen, limits, threads, refined)
        # The thin cells that adapt itself makes follow u, so only those of the first mesh are suspect.
        warnings.append(steady_locking_warning(steps[-1], problem) if steps[0].report.may_lock else None)
    warn_of([*warnings, _shortfall(steps, limits)])
    return steps


def refine_uniformly(
    mesh: Mesh, problem: BaseProblem, max_dofs: int, tolerance: float | None, threads: int, **options: Any
) -> Steps:
    """What `adapt` is compared with. Falling short of the tolerance is then no surprise, and is not warned of."""
    with working(chosen := adapt_options(options), progress=False):
        steps, warnings = _refine_in_turn(
            *fitted(mesh, problem), chosen, Limits(max_dofs, tolerance), threads, _refined_everywhere
        )
    warn_of(warnings)
    return steps


def adapt_options(given: Mapping[str, Any]) -> Options:
    """`outflow` is "weak" unless it is given, for a method that has this option."""
    options = checked_options(given)
    options.method.require("estimate", "adapt")
    if "outflow" in options.method.options and "outflow" not in vars(options.method):
        return replace(options, method=options.method.with_options(outflow="weak"))
    return options


def checked_limits(max_dofs: Any = _MAX_DOFS_BY_DEFAULT, tolerance: Any = None) -> Limits:
    most = whole_number("max_dofs", max_dofs, 1, MAX_DOFS)
    return Limits(most, None if tolerance is None else positive_number("tolerance", tolerance))


def _refine_in_turn(
    mesh: Mesh,
    problem: BaseProblem,
    options: Options,
    limits: Limits,
    threads: int,
    refined: Callable[[Solution, Discretisation, int], Mesh | str],
) -> tuple[Steps, Warnings]:
    """The steps, and the warnings of the last alone.

    `refined` gives the next mesh within `max_dofs`, or else the reason to stop.
    """
    steps = Steps()
    for _ in (bar := with_progress(count(), "adapting", None)):
        solution, scheme, warnings = solution_of(mesh, problem, options, threads, True, steps[-1] if steps else None)
        steps.append(solution)
        total = solution.estimate().total
        show_beside(bar, f"{solution.n_dofs:,} dofs, estimate {total:.2e}")
        is_accurate = limits.tolerance is not None and total <= limits.tolerance
        reason = "newton" if solution.report.has_failed else "tolerance" if is_accurate else None
        following = reason or refined(solution, scheme, limits.max_dofs)
        if isinstance(following, str):
            steps.stopped_by = following
            break
        mesh = following
    return steps, warnings


def _refined_everywhere(solution: Solution, _: Discretisation, max_dofs: int) -> Mesh | str:
    mesh = _refined(solution, can_be_cut(solution.mesh.plane("refinement")))
    return mesh if solution.n_dofs < _dofs_on(mesh, solution) <= max_dofs else "max_dofs"


def _refined_where_wrong(solution: Solution, scheme: Discretisation, max_dofs: int, anisotropic: bool) -> Mesh | str:
    estimate = solution.estimate()
    within_reach = estimate.cells * can_be_cut(solution.mesh.plane("adapt"))
    if estimate.total <= estimate.noise or np.linalg.norm(within_reach) < estimate.total / 2:
        return "rounding"
    marked = marked_sparing_outflow(within_reach, scheme) if anisotropic else marked_cells(within_reach)
    normals = cut_normals(solution, scheme.data, marked) if anisotropic else None

    mesh = _refined(solution, marked, normals)
    while (dofs := _dofs_on(mesh, solution)) > max_dofs:
        if max_dofs < _LEAST_GAIN * solution.n_dofs:
            return "max_dofs"
        marked = marked[: int(0.98 * len(marked) * (max_dofs - solution.n_dofs) / (dofs - solution.n_dofs))]
        mesh = _refined(solution, marked, normals)
    return mesh if len(marked) else "max_dofs"


def _refined(solution: Solution, marked: Ints, normals: Floats | None = None) -> Mesh:
    """A cut that ends on a periodic part gives its partner a vertex too."""
    assert solution.problem is not None
    mesh = Mesh.unchecked(refine(solution.mesh.parts, solution.mesh.plane("refinement"), marked, normals))
    return with_matching_sides(mesh, solution.problem)


def _dofs_on(mesh: Mesh, like: Solution) -> int:
    return like.options.space_on(mesh).n_own_dofs


def _shortfall(steps: Steps, limits: Limits) -> str | None:
    last, estimate = steps[-1], steps[-1].estimate()
    if steps.stopped_by == "newton":  # which has a warning of its own
        return None
    if last.n_dofs > limits.max_dofs:
        return f"the first mesh has {last.n_dofs:,} dofs, more than max_dofs = {limits.max_dofs:,}, and is not refined"
    if limits.tolerance and steps.stopped_by != "tolerance":
        cause = f"max_dofs = {limits.max_dofs:,}" if steps.stopped_by == "max_dofs" else "rounding"
        return (
            f"adapt was stopped by {cause} at the estimate {estimate.total:.2e}, above tolerance = {limits.tolerance:g}"
        )
    if steps.stopped_by == "rounding" and estimate.total > estimate.noise:
        return (
            f"adapt was stopped by rounding: cell {estimate.cells.argmax()} has most error, and is too small to be cut"
        )
    return None
