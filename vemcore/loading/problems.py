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
    """The equation s ∂u/∂t − div(K∇u) + β·∇u + γu = f, with its boundary data. Below, n is the outward normal.

    A value may be a number, an expression in x, y, z, t and the `parameters`, or a function of position and then t.
    It may also be an array for each cell or vertex, a file, or an earlier solution. K, γ, f and the flux data may
    depend on u. A coefficient may be a mapping from regions to values. Boundary data may be a mapping from parts of
    the boundary to values, where a part is a name or a condition such as "x == 0".

    Args:
        diffusion: K, a scalar or a symmetric matrix. It may be zero.
        advection: β, with two or three components.
        reaction: γ.
        source: f. By default it is derived from `exact`, or else is zero.
        dirichlet: g in u = g. By default it is `exact`, wherever no other condition applies.
        neumann: g in K∇u·n = g. A list of parts takes g from `exact`.
        robin: The pair (a, g) in K∇u·n + a u = g.
        total_flux: g in (βu − K∇u)·n = g, which is the flux outwards.
        inlet: The value of u in the water that enters through the boundary.
        periodic: Pairs of parts that are joined, such as [("left", "right")].
        exact: The true solution, for errors and for the data that are not given.
        exact_gradient: Its gradient, if `exact` is a function that cannot be differentiated.
        parameters: Names for numbers, expressions or data, which the other expressions may use.
        initial: u at the start of `evolve`, or the first guess for a nonlinear problem.
        storage: s, which is 1 by default. Only `evolve` reads it.
        conservative: Whether the equation has div(βu) in place of β·∇u.
        point_sources: A list of (x, y, strength) or (x, y, z, strength).
        injected: The value of u in the water that the flow's wells and sources add.
        dispersivity: The lengths of dispersion along and across the flow, which add to K.
        mean: The mean of u, if the other data fix u only up to a constant.

    >>> problem = vem.Problem(
    ...     diffusion={"x < 0.5": "eps", "otherwise": 1},
    ...     advection=("4*y*(1 - y)", 0),
    ...     dirichlet={"left": 1, "right": 0},
    ...     neumann=0,
    ...     parameters={"eps": 1e-3},
    ... )
    >>> problem.has_exact
    False
    """

    def _open(self, key: str, file: DataFile) -> Any:
        return open_data(key, file)


def load_solution(path: PathLike) -> Solution:
    """Open the solution that `Solution.save` wrote to the `.npz` file at `path`.

    Python functions are not saved. If the problem had any, the values load, but `errors()` or `flux()` may be refused.

    >>> vem.solve(vem.generate_mesh("squares", 2), vem.Problem(exact="x"), k=2).save("u.npz")
    >>> vem.load_solution("u.npz").k
    2
    """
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
