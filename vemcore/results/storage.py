"""A solution's parts on disk: an archive that loads again, and a .vtu for ParaView."""

import json
from pathlib import Path
from typing import Any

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
from vemcore.problem.problem import BaseProblem
from vemcore.results.function import DiscreteFunction, Report
from vemcore.results.piecewise import Piecewise
from vemcore.results.sampling import samples
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError
from vemcore.support.files import PathLike

FORMAT_VERSION = 8  # loading/solutions.py says what the older ones lack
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


def write_solution(
    path: PathLike, function: DiscreteFunction, report: Report, problem: BaseProblem | None, already_lost: list[str]
) -> None:
    """Python functions cannot be stored as data. The values load without them; errors or the matrix may not."""
    mesh, method, chosen = function.mesh, function.options.method, spelled_out(function.options)
    lost = [*already_lost, *(name for name in FUNCTIONS if chosen.pop(name, None))]
    figures = {name: getattr(report, name) for name in FIGURES} | {"time": function.time}
    arrays = _arrays_of(function) | {"peclet": report.peclet}
    if isinstance(method, RobustOfRelease2):
        chosen["as_in_release_2"] = True
    if not method.is_built_in:
        chosen["method"], figures["own_method"] = method.name, {"name": method.name, "preset": method.preset}
        lost = list(dict.fromkeys([*lost, "method"]))
    fields: list[Field] = []

    def numbered(value: Any) -> dict[str, int]:
        if not isinstance(value, Field):
            raise TypeError
        fields.append(value)
        return {STORED_FIELD: len(fields) - 1}

    try:
        problem_text = json.dumps(problem and _without_earlier_run(problem.arguments), default=numbered)
    except TypeError:
        problem_text, lost, fields = "null", [*lost, "problem"], []
    for number, field in enumerate(fields):
        arrays = arrays | {f"field_{number}_{name}": array for name, array in field.to_arrays(mesh).items()}
    record = {"vemcore": __version__, "options": chosen, "lost_functions": lost, **figures}
    content = to_arrays(mesh.parts) | arrays
    write_archive(path, "solution", FORMAT_VERSION, content | {"record": json.dumps(record), "problem": problem_text})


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
