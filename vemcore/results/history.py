"""The result of a run in time."""

from collections.abc import Sequence
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vemcore.results.probes import Probes
from vemcore.results.sampling import fine_triangles
from vemcore.results.series import Series
from vemcore.results.solution import Solution
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import choose, located
from vemcore.support.files import PathLike, write_text

if TYPE_CHECKING:
    from pandas import DataFrame


class History(list[Solution]):
    """The solutions at the times that were asked for. The run took so many `steps` and `factorisations`."""

    steps: int
    factorisations: int

    def __init__(self, probed: Probes) -> None:
        self.probed = probed

    @property
    def probes(self) -> "DataFrame":
        """A row for the start and for each step: `t`, and u at each of the run's probes."""
        return self.probed.table()

    def save(self, path: PathLike, *, cut: Any = None) -> None:
        """Write a `.pvd` series for ParaView, a `.gif` animation (of the plane `cut`), or the probes as `.csv`."""
        with located(Path(path)):
            suffix = choose("format of a history", Path(path).suffix, [".pvd", ".gif", ".csv"])
        if suffix == ".csv":
            write_text(path, self.probes.to_csv(index=False, lineterminator="\n"))
        elif suffix == ".gif":
            animate(self, path, cut)
        else:
            series = Series(path, [], start=0)
            for solution in self:
                series.add(None, solution)

    def __repr__(self) -> str:
        return f"History({len(self)} solutions to t={self[-1].time:g}, {self.steps} steps, {self[-1].n_dofs} dofs)"


def animate(solutions: Sequence[Solution], path: PathLike, cut: Any = None) -> None:
    from vemcore.output.animation import MOST_TRIANGLES, save_animation

    section = solutions[0].mesh.section(cut)

    def drawn(solution: Solution) -> tuple[Floats, Ints, Floats]:
        return fine_triangles(solution.mesh, copy(solution).piecewise, MOST_TRIANGLES, section)

    place, axes = (f"{section.title}, ", section.labels) if section else ("", ["$x$", "$y$"])
    frames = [(f"{place}$t = {solution.time:.4g}$", drawn(solution)[2]) for solution in solutions]
    limits = min(values.min() for _, values in frames), max(values.max() for _, values in frames)
    save_animation(path, *drawn(solutions[0])[:2], frames, limits, axes)
