"""The public `Problem`, whose data may be files; and a problem as a case file or a config spells it."""

from pathlib import Path
from typing import Any

from vemcore.loading.data_files import TABLES, open_data
from vemcore.loading.solutions import read_solution
from vemcore.problem.data.arguments import DataFile, with_data
from vemcore.problem.problem import KEYS, BaseProblem
from vemcore.readers.meshes import files_of
from vemcore.results.solution import Solution
from vemcore.support.errors import VemError, known_keys
from vemcore.support.files import PathLike, relative_path


class Problem(BaseProblem):
    """−div(K∇u) + β·∇u + γu = f, with K `diffusion`, β `advection`, γ `reaction` and f `source`.

    For `evolve` it has the term s ∂u/∂t, with s `storage`, and u starts from `initial`, which may be a solution.

    Each value is a number, an expression in x, y, z, t and the `parameters`, or a function of position and then t.
    It may be an array for each cell or vertex, a file, or an earlier solution.
    A coefficient may also be a mapping from regions to values, and `dirichlet`, `neumann` and `robin`
    from parts of the boundary to values. With `exact`, data that are not given are derived from it.
    For a tracer in water, `injected` is u in the water that wells and recharge add, `inlet` is u in the water that
    enters through parts of the boundary, and `dispersivity` is the pair of lengths along and across the flow.
    K, γ, f and the flux data may depend on u. `periodic` joins pairs of parts, and `mean` fixes a free constant.
    docs/problems.md and docs/transport.md have the details.
    """

    def _open(self, key: str, file: DataFile) -> Any:
        return open_data(key, file)


def load_solution(path: PathLike) -> Solution:
    """A solution that `Solution.save` wrote as an archive."""
    return read_solution(path, Problem)


def read_problem(given: Any, folder: Path) -> Problem:
    """Its files are named from `folder`."""
    arguments = known_keys(given, KEYS)
    for key, value in arguments.items():
        if value is None:
            raise VemError(f"{key} has no value")

    def opened(key: str, file: DataFile) -> Any:
        return open_data(key, file._replace(path=str(relative_path(file.path, folder))))

    return Problem(**with_data(arguments, opened))


def problem_files(arguments: dict[str, Any], folder: Path) -> list[Path]:
    """Every file that `read_problem` reads."""
    paths: list[Path] = []
    with_data(arguments, lambda _, file: paths.append(relative_path(file.path, folder)))
    return [
        file for path in sorted(set(paths)) for file in ([path] if path.suffix.lower() in TABLES else files_of(path))
    ]
