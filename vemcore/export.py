"""Solutions on disk: an archive that loads again, and a .vtu for ParaView."""

import json
from pathlib import Path

import numpy as np

from vemcore._version import __version__
from vemcore.errors import VemError, located
from vemcore.files import PathLike, atomic, read_archive, write_archive
from vemcore.mesh.storage import in_space, mesh_arrays, mesh_from_arrays
from vemcore.options import FUNCTIONS, checked_options
from vemcore.problem.problem import Problem
from vemcore.sampling import samples
from vemcore.solution import Solution

FORMAT_VERSION = 2  # version 1 has the paper's form alone: no preset, extra unknowns or mass defect
_FIGURES = ("residual", "timings", "iterations", "converged", "mass_defect")
# An archive may have any name but one that promises something else.
_OTHER_FORMATS = (
    *(".vtk", ".vtp", ".vts", ".vtr", ".vti", ".vtm", ".pvtu", ".pvd", ".vtkhdf", ".xdmf", ".xmf", ".xml", ".pos"),
    *(".msh", ".mesh", ".meshb", ".obj", ".off", ".ply", ".stl", ".inp", ".e", ".exo", ".cgns", ".med", ".su2", ".plt"),
    *(".h5", ".hdf", ".hdf5", ".nc", ".mat", ".npy", ".pkl", ".pickle", ".parquet", ".xls", ".xlsx", ".gz"),
    *(".csv", ".tsv", ".txt", ".xyz", ".json", ".yaml", ".yml", ".html", ".tex"),
    *(".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".mp4"),
)


def save_solution(solution: Solution, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise VemError(
            f"{path}: a solution is written as .vtu for ParaView or as .npz to load again, not as {suffix!r}; "
            "plot() draws it"
        )
    (_write_vtu if suffix == ".vtu" else _write_archive)(solution, path)


def _write_archive(solution: Solution, path: PathLike) -> None:
    """Python functions cannot be stored as data. The values load without them; errors or the matrix may not."""
    options = solution._options.spelled_out()
    lost = [*solution._lost_functions, *(name for name in FUNCTIONS if options.pop(name, None))]
    try:
        problem = json.dumps(solution.problem and solution.problem._arguments)
    except TypeError:
        problem, lost = "null", [*lost, "problem"]
    record = {
        "vemcore": __version__,
        "options": options,
        "lost_functions": lost,
        **{name: getattr(solution, name) for name in _FIGURES},
    }
    arrays = {"record": json.dumps(record), "problem": problem, "dofs": solution.dofs, "peclet": solution.peclet}
    arrays["extras"] = solution._extras
    write_archive(path, "solution", FORMAT_VERSION, mesh_arrays(solution.mesh) | arrays)


def load_solution(path: PathLike) -> Solution:
    """A solution that `Solution.save` wrote as an archive."""
    with located(Path(path)):
        arrays = read_archive(path, "solution", FORMAT_VERSION)
        try:
            record, problem = json.loads(str(arrays["record"])), json.loads(str(arrays["problem"]))
            if arrays["version"] == 1:
                record["mass_defect"], arrays["extras"] = 0.0, np.empty(0)
            return Solution(
                mesh_from_arrays(arrays),
                None if problem is None else Problem(**problem),
                checked_options(record["options"], int(arrays["version"])),
                arrays["dofs"],
                arrays["peclet"],
                **{name: record[name] for name in _FIGURES},
                _lost_functions=record["lost_functions"],
                _extras=arrays["extras"],
            )
        except (KeyError, json.JSONDecodeError) as error:
            raise VemError(f"the file is damaged ({error!r})") from None


def _write_vtu(solution: Solution, path: PathLike) -> None:
    """Each cell as Lagrange triangles of order k, which hold its polynomial exactly."""
    import meshio

    batches = samples(solution.mesh, solution._piecewise, solution.k)
    cells, points, values = map(np.concatenate, zip(*batches, strict=True))
    nodes = np.arange(points.size // 2).reshape(points.shape[:2])
    values = values.reshape(-1, 3)
    grid = meshio.Mesh(
        in_space(points.reshape(-1, 2)),
        [("triangle" if solution.k == 1 else "VTK_LAGRANGE_TRIANGLE", nodes)],
        point_data={"u": values[:, 0], "grad_u": in_space(values[:, 1:])},
        cell_data={"cell": [cells], "cell_mean": [solution.cell_means[cells]]},
    )
    with atomic(path) as scratch:
        meshio.write(scratch, grid, file_format="vtu")
