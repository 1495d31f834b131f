"""A solution's parts on disk: an archive that loads again, and a .vtu for ParaView."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vemcore._version import __version__
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.storage import to_arrays
from vemcore.methods.choosing import spelled_out
from vemcore.methods.release_2 import RobustOfRelease2
from vemcore.methods.virtual import FUNCTIONS
from vemcore.output.archives import write_archive
from vemcore.problem.data.arguments import Computed
from vemcore.problem.data.field import Field
from vemcore.problem.data.moving_field import MovingField
from vemcore.problem.data.timeline import TimeSeries
from vemcore.problem.problem import BaseProblem
from vemcore.results.function import DiscreteFunction, Report
from vemcore.results.piecewise import Piecewise
from vemcore.results.sampling import samples
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError
from vemcore.support.files import PathLike

FORMAT_VERSION = 8  # of solutions and histories; loading/solutions.py says what the older ones lack
STORED_FIELD = "(stored field)"  # the key that stands for one in the problem's JSON
FIGURES = ("residual", "timings", "iterations", "converged", "mass_defect", "solver")
# An archive may have any name but one that promises something else.
_OTHER_FORMATS = (
    *(".vtk", ".vtp", ".vts", ".vtr", ".vti", ".vtm", ".pvtu", ".pvd", ".vtkhdf", ".xdmf", ".xmf", ".xml", ".pos"),
    *(".msh", ".mesh", ".meshb", ".obj", ".off", ".ply", ".stl", ".inp", ".e", ".exo", ".cgns", ".med", ".su2", ".plt"),
    *(".h5", ".hdf", ".hdf5", ".nc", ".mat", ".npy", ".pkl", ".pickle", ".parquet", ".xls", ".xlsx", ".gz"),
    *(".csv", ".tsv", ".txt", ".xyz", ".json", ".yaml", ".yml", ".html", ".tex"),
    *(".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".mp4"),
)


def wants_vtu(path: PathLike) -> bool:
    """Whether the name asks for a .vtu, and not for an archive. It may ask for nothing else."""
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise VemError(
            f"{path}: a solution is written as .vtu for ParaView or as .npz to load again, not as {suffix!r}; "
            "plot() draws it"
        )
    return suffix == ".vtu"


class Stored(NamedTuple):
    """A solution but for its mesh and its problem."""

    function: DiscreteFunction
    report: Report
    lost: list[str]  # the names of the Python functions that it has already lost


def write_solution(path: PathLike, solution: Stored, problem: BaseProblem | None) -> None:
    """Python functions cannot be stored as data. The values load without them; errors or the matrix may not."""
    shared, lost = _shared_arrays(solution.function.mesh, problem, solution.function.time)
    write_archive(path, "solution", FORMAT_VERSION, shared | _own_arrays(solution, lost))


def write_history(path: PathLike, solutions: list[Stored], problem: BaseProblem | None) -> None:
    """The arrays of each solution are in a numbered folder."""
    arrays, lost = _shared_arrays(solutions[0].function.mesh, problem, None)
    for number, solution in enumerate(solutions):
        arrays |= {f"{number}/{name}": array for name, array in _own_arrays(solution, lost).items()}
    write_archive(path, "history", FORMAT_VERSION, arrays)


def _shared_arrays(mesh: Mesh, problem: BaseProblem | None, time: float | None) -> tuple[dict[str, Any], list[str]]:
    """Those of the mesh and the problem, and what they lose. Of a field in time, one solution keeps only its own."""
    data: list[dict[str, Any]] = []

    def numbered(value: Any) -> dict[str, int]:
        if isinstance(value, MovingField) and time is not None:
            value = value.around(time)
        if not isinstance(value, Field | TimeSeries):
            raise TypeError
        data.append(value.to_arrays(mesh) if isinstance(value, Field) else value.to_arrays())
        return {STORED_FIELD: len(data) - 1}

    try:
        text = json.dumps(problem and _without_earlier_run(problem.arguments), default=numbered)
    except TypeError:
        return to_arrays(mesh.parts) | {"problem": "null"}, ["problem"]
    fields = {f"field_{number}_{name}": array for number, own in enumerate(data) for name, array in own.items()}
    return to_arrays(mesh.parts) | fields | {"problem": text}, []


def _own_arrays(solution: Stored, lost_with_problem: list[str]) -> dict[str, Any]:
    function, report, already_lost = solution
    method, chosen = function.options.method, spelled_out(function.options)
    lost = [*already_lost, *(name for name in FUNCTIONS if chosen.pop(name, None))]
    figures = {name: getattr(report, name) for name in FIGURES} | {"time": function.time}
    if isinstance(method, RobustOfRelease2):
        chosen["as_in_release_2"] = True
    if not method.is_built_in:
        chosen["method"], figures["own_method"] = method.name, {"name": method.name, "preset": method.preset}
        lost = list(dict.fromkeys([*lost, "method"]))
    record = {"vemcore": __version__, "options": chosen, "lost_functions": lost + lost_with_problem, **figures}
    return _arrays_of(function) | {"peclet": report.peclet, "record": json.dumps(record)}


def _arrays_of(function: DiscreteFunction) -> dict[str, Floats]:
    arrays = {"dofs": function.dofs, "extras": function.extras}
    if function.rates is not None:
        arrays["rates"] = function.rates
    if function.range_of_u is not None:
        arrays["range_of_u"] = np.array(function.range_of_u)
    if function.source_shift:
        arrays["source_shift"] = np.array(function.source_shift)
    if function.bounded_means is not None:
        arrays["bounded_means"] = np.array(function.bounded_means)
    if function.known_fluxes is not None:
        arrays["face_fluxes"] = np.array(function.known_fluxes)
    if function.known_polynomials is not None and not function.options.method.is_built_in:
        arrays |= function.known_polynomials.to_arrays()
    return arrays


def _without_earlier_run(arguments: dict[str, Any]) -> dict[str, Any]:
    """The solution that a run went on from is not needed to read its results."""
    return {key: value for key, value in arguments.items() if not (key == "initial" and isinstance(value, Computed))}


def write_vtu(path: PathLike, mesh: Mesh, piecewise: Piecewise) -> None:
    """Each cell as Lagrange triangles or tetrahedra of order k, which hold its polynomial exactly."""
    from vemcore.output.vtu import write_lagrange_cells

    cells, points, values = map(np.concatenate, zip(*samples(mesh, piecewise, piecewise.k), strict=True))
    at_nodes = {"u": values[..., 0], "grad_u": values[..., 1:]}
    write_lagrange_cells(path, points, at_nodes, {"cell": cells, "cell_mean": piecewise.means[cells]})
