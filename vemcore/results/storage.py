"""A solution's parts on disk: an archive that loads again, and a .vtu for ParaView."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from vemcore._version import __version__
from vemcore.forms.options import FUNCTIONS, Options
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.storage import to_arrays
from vemcore.output.archives import write_archive
from vemcore.problem.data.arguments import Computed
from vemcore.problem.data.field import Field
from vemcore.problem.problem import BaseProblem
from vemcore.results.piecewise import Piecewise
from vemcore.results.sampling import samples
from vemcore.support.arrays import Floats
from vemcore.support.errors import VemError
from vemcore.support.files import PathLike

FORMAT_VERSION = 5  # readers/solutions.py says what the older ones lack
STORED_FIELD = "(stored field)"  # the key that stands for one in the problem's JSON
FIGURES = ("residual", "timings", "iterations", "converged", "mass_defect", "time")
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
    path: PathLike,
    mesh: Mesh,
    problem: BaseProblem | None,
    options: Options,
    already_lost: list[str],
    figures: dict[str, Any],
    arrays: dict[str, Floats],
) -> None:
    """Python functions cannot be stored as data. The values load without them; errors or the matrix may not."""
    chosen = options.spelled_out()
    lost = [*already_lost, *(name for name in FUNCTIONS if chosen.pop(name, None))]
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


def _without_earlier_run(arguments: dict[str, Any]) -> dict[str, Any]:
    """The solution that a run went on from is not needed to read its results."""
    return {key: value for key, value in arguments.items() if not (key == "initial" and isinstance(value, Computed))}


def write_vtu(path: PathLike, mesh: Mesh, piecewise: Piecewise) -> None:
    """Each cell as Lagrange triangles or tetrahedra of order k, which hold its polynomial exactly."""
    from vemcore.output.vtu import write_lagrange_cells

    cells, points, values = map(np.concatenate, zip(*samples(mesh, piecewise, piecewise.k), strict=True))
    at_nodes = {"u": values[..., 0], "grad_u": values[..., 1:]}
    write_lagrange_cells(path, points, at_nodes, {"cell": cells, "cell_mean": piecewise.means[cells]})
