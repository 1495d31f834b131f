"""What `solve`, `adapt` and `evolve` share: the checks of their arguments, and the setting in which they work."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from vemcore.algebra.linear import Unsolvable
from vemcore.forms.options import Options
from vemcore.mesh.mesh import Mesh
from vemcore.problem.periodic import with_matching_sides
from vemcore.problem.problem import BaseProblem
from vemcore.support.errors import VemError, shown, warn, whole_number, within_memory
from vemcore.support.memory import keep_freed_memory
from vemcore.support.progress import showing_progress
from vemcore.support.threads import blas_threads

Warnings = list[str | None]  # the reasons to distrust a result


def check_call(name: str, mesh: Any, problem: Any, threads: Any) -> tuple[Mesh, BaseProblem, int]:
    """Gives the mesh and the problem as they are solved, and the number of threads."""
    for value, kind, public_name in ((mesh, Mesh, "Mesh"), (problem, BaseProblem, "Problem")):
        if not isinstance(value, kind):
            raise VemError(f"{name}(mesh, problem) needs a vemcore.{public_name}, not {shown(value)}")
    return *fitted(mesh, problem), whole_number("threads", threads, 1, 1024)


def fitted(mesh: Mesh, problem: BaseProblem) -> tuple[Mesh, BaseProblem]:
    """The mesh with periodic parts that match, and the problem with its arrays tied to that mesh."""
    problem = problem.on(mesh)
    matched = with_matching_sides(mesh, problem)
    return matched, problem.on_same_cells(mesh, matched)


@contextmanager
def working(options: Options, progress: bool) -> Iterator[None]:
    with within_memory(), showing_progress(progress), blas_threads(1):
        keep_freed_memory()
        try:
            yield
        except Unsolvable as error:
            raise VemError(with_advice(str(error), options)) from None


def warn_of(warnings: Iterable[str | None]) -> None:
    for warning in filter(None, warnings):
        warn(warning)


def with_advice(message: str, options: Options) -> str:
    """For word of a singular or ill-conditioned system."""
    return f"{message}. {options.method.advice}" if options.method.advice else message
