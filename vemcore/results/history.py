"""The result of a run in time."""

from collections.abc import Sequence
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vemcore.problem.data.field import Field
from vemcore.problem.data.moving_field import MovingField
from vemcore.problem.data.timeline import Timeline
from vemcore.results.probes import Probes
from vemcore.results.sampling import fine_triangles
from vemcore.results.series import Series
from vemcore.results.solution import Solution
from vemcore.results.storage import write_history
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import choose, located, warn
from vemcore.support.files import PathLike, write_text

if TYPE_CHECKING:
    from pandas import DataFrame


_LARGE_ERROR = 0.05
_HINT = "A history has only the `times` that its run kept: ask for enough of them, as with times={'every': 0.1}"


class History(list[Solution]):
    """What `evolve` returns: the solutions at the times asked for. The run took `steps` and `factorisations`.

    As a value of another problem, it is data in time: u is interpolated linearly between its solutions.

    >>> problem = vem.Problem(exact="x + t")
    >>> history = vem.evolve(vem.generate_mesh("squares", 2), problem, dt=0.25, times=[0.5], probes=[(1, 1)])
    >>> len(history), history.steps, history.probes.shape
    (2, 4, (5, 2))
    """

    steps = factorisations = 0

    def __init__(self, probed: Probes) -> None:
        self.probed = probed

    @property
    def probes(self) -> "DataFrame":
        """A pandas table with a row for the start and for each step: `t`, and u at each of the run's probes."""
        return self.probed.table()

    def velocity(self) -> Field:
        """−K∇u in time, to be the `advection` of another problem. At the start it is that of the next solution.

        >>> tracer = vem.Problem(advection=history.velocity(), inlet=1, initial=0)
        """
        later = [solution.velocity() for solution in self if solution.function.rates is not None or len(self) == 1]
        return self._in_time("the velocity of the history", later[:1] * (len(self) - len(later)) + later)

    def as_field(self) -> Field:
        return self._in_time("the history", [solution.as_field() for solution in self])

    def _in_time(self, name: str, snapshots: list[Field]) -> Field:
        times = np.array([solution.time for solution in self])
        if (error := _interpolation_error(times, snapshots)) > _LARGE_ERROR:
            warn(
                f"{name} changes so much from one of its times to the next that interpolation is off by about "
                f"{error:.0%}. Give its run more `times`"
            )
        return MovingField.of(Timeline(name, times, hint=_HINT), snapshots)

    def save(self, path: PathLike, *, cut: Any = None) -> None:
        """Write the run, in the form that the suffix of `path` asks for.

        Args:
            path: `.pvd` for ParaView, `.gif` for an animation, `.csv` for the probes, or `.npz` for all solutions.
                The last can be named as the data of another problem.
            cut: The plane that an animation shows of a 3D run, as in `Solution.plot`.

        >>> history.save("probes.csv")
        """
        with located(Path(path)):
            suffix = choose("format of a history", Path(path).suffix, [".pvd", ".gif", ".csv", ".npz"])
        if suffix == ".csv":
            write_text(path, self.probes.to_csv(index=False, lineterminator="\n"))
        elif suffix == ".npz":
            write_history(path, [solution.stored() for solution in self], self[0].problem)
        elif suffix == ".gif":
            animate(self, path, cut)
        else:
            series = Series(path, [], start=0)
            for solution in self:
                series.add(None, solution)

    def __repr__(self) -> str:
        return f"History({len(self)} solutions to t={self[-1].time:g}, {self.steps} steps, {self[-1].n_dofs} dofs)"


def _interpolation_error(times: Floats, snapshots: list[Field]) -> float:
    """Relative, in the root mean square. It is a quarter of the error that leaving out every other time would make."""
    if len(times) < 3:
        return 0.0
    weights = np.sqrt(snapshots[0].mesh.cell_volumes)[:, None]
    centres = np.array([(snapshot.coefficients[:, :, 0] * weights).ravel() for snapshot in snapshots])
    spans = times[2:] - times[:-2]
    shares = ((times[1:-1] - times[:-2]) / spans)[:, None]
    misses = centres[1:-1] - (1 - shares) * centres[:-2] - shares * centres[2:]
    size = (centres**2).sum(axis=1).max()
    return float(np.sqrt(np.average((misses**2).sum(axis=1), weights=spans) / size) / 4) if size else 0.0


def animate(solutions: Sequence[Solution], path: PathLike, cut: Any = None) -> None:
    from vemcore.output.animation import MOST_TRIANGLES, save_animation

    section = solutions[0].mesh.section(cut)

    def drawn(solution: Solution) -> tuple[Floats, Ints, Floats]:
        return fine_triangles(solution.mesh, copy(solution).piecewise, MOST_TRIANGLES, section)

    place, axes = (f"{section.title}, ", section.labels) if section else ("", ["$x$", "$y$"])
    frames = [(f"{place}$t = {solution.time:.4g}$", drawn(solution)[2]) for solution in solutions]
    limits = min(values.min() for _, values in frames), max(values.max() for _, values in frames)
    save_animation(path, *drawn(solutions[0])[:2], frames, limits, axes)
