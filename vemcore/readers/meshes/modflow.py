"""A MODFLOW 6 grid, DISV or DIS, from its text or from its binary grid file. FloPy parses both."""

import io
import re
import warnings
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from vemcore.mesh.layers import stacked_prisms
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.polygons import Polygons
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.cursor import read_file, read_text
from vemcore.readers.meshes.modflow_files import EXTERNAL, external_file
from vemcore.readers.meshes.packed import without_packing
from vemcore.readers.meshes.refused import refusal
from vemcore.support.arrays import Bools, Floats
from vemcore.support.errors import VemError, located, warn

# FloPy reads a grid only as a part of a simulation.
_SIMULATION = {
    "mfsim.nam": "BEGIN timing\nTDIS6 time\nEND timing\nBEGIN models\nGWF6 model.nam model\nEND models\n"
    "BEGIN exchanges\nEND exchanges\nBEGIN solutiongroup 1\nIMS6 solver model\nEND solutiongroup\n",
    "solver": "BEGIN options\nEND options\n",
    "time": "BEGIN dimensions\nNPER 1\nEND dimensions\nBEGIN perioddata\n1.0 1 1.0\nEND perioddata\n",
}


def read(path: Path, dimension: int | None) -> Contents:
    """By default, the plan if there is one layer, and else prisms."""
    points, outlines, elevations, domain = _arrays(path)
    is_active = domain > 0
    if not is_active.any():
        raise VemError("the grid has no active cell")
    if len(wrong := np.argwhere(is_active & ~(elevations[:-1] > elevations[1:]))):
        raise VemError(f"the bottom of cell {wrong[0, 1] + 1} of layer {wrong[0, 0] + 1} is not below its top")
    columns = np.flatnonzero(is_active.any(axis=0))
    points, same = np.unique(points, axis=0, return_inverse=True)  # some grid generators list a vertex for each cell
    outlines = Polygons(same.ravel()[outlines.indices], outlines.offsets).take(columns)
    elevations, is_active = elevations[:, columns], is_active[:, columns]

    contents = Contents()
    if dimension == 2 or (dimension is None and len(is_active) == 1):
        contents.vertices, cells = points, contents.add_cells(outlines)
        data = _of_columns(elevations, is_active) | {"cell2d": columns + 1}
    else:
        is_between = np.maximum.accumulate(is_active) & np.maximum.accumulate(is_active[::-1])[::-1]
        if (is_between & (domain[:, columns] < 0)).any():
            warn(f"{path}: cells with IDOMAIN < 0 are left out, which may leave gaps where MODFLOW lets water through")
        contents.vertices, prisms = stacked_prisms(_plan(points, outlines), elevations, is_active)
        contents.has_slits, cells, (layers, own) = True, contents.add_cells(prisms), np.nonzero(is_active)
        data = {"top": elevations[layers, own], "bottom": elevations[layers + 1, own]}
        data |= {"thickness": data["top"] - data["bottom"], "layer": layers + 1, "cell2d": columns[own] + 1}
        for layer in np.unique(layers):
            contents.regions[f"layer{layer + 1}"].append(cells[layers == layer])
    for name, values in data.items():
        contents.add_cell_array(name, contents.regions, cells, values)
    return contents


def _plan(points: Floats, outlines: Polygons) -> Mesh:
    plan = Mesh(points, outlines)
    if plan.n_cells != len(outlines):
        raise VemError("two cells of the grid have the same vertices")
    return plan


def _of_columns(elevations: Floats, is_active: Bools) -> dict[str, Floats]:
    return {
        "top": np.where(is_active, elevations[:-1], -np.inf).max(axis=0),
        "bottom": np.where(is_active, elevations[1:], np.inf).min(axis=0),
        "thickness": np.where(is_active, -np.diff(elevations, axis=0), 0).sum(axis=0),
    }


def _arrays(path: Path) -> tuple[Floats, Polygons, Floats, Floats]:
    """The vertices in the world's coordinates, the cells of the plan, and top and bottoms and IDOMAIN by layer."""
    try:
        import flopy
    except ImportError:
        raise VemError(
            "a MODFLOW 6 grid needs FloPy, which the extra `modflow` has: pip install 'vemcore[modflow]'"
        ) from None
    with TemporaryDirectory() as name, redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        try:
            is_binary = without_packing(path).suffix.lower() == ".grb"
            grid = (_from_binary if is_binary else _from_text)(flopy, path, Path(name))
            listed = [[vertex for vertex in cell if vertex is not None] for cell in grid.iverts]
            outlines = Polygons.from_sizes(np.concatenate(listed), np.array(list(map(len, listed))))
            points, elevations = np.array(grid.verts, dtype=float), np.reshape(grid.top_botm, (-1, len(outlines)))
            shape = len(elevations) - 1, len(outlines)
            domain = np.ones(shape) if grid.idomain is None else np.reshape(grid.idomain, shape)
        except VemError:
            raise
        except Exception as error:
            cause = " ".join(f"{type(error).__name__} {error}".split())[:200]
            raise VemError(f"FloPy cannot read this MODFLOW 6 grid; it may be truncated or damaged ({cause})") from None
    if len(wrong := outlines.indices[(outlines.indices < 0) | (outlines.indices >= len(points))]):
        raise VemError(f"a cell uses vertex {wrong[0] + 1}, but there are {len(points)}")
    return points, outlines, elevations.astype(float), domain


def _from_binary(flopy: Any, path: Path, folder: Path) -> Any:
    data = read_file(path)
    if data.startswith(b"GRID DISU"):
        raise refusal("a MODFLOW 6 grid of the type DISU")
    if len(data) < _announced_size(data):
        raise VemError("the file is shorter than its header announces: it is truncated")
    (folder / "grid.grb").write_bytes(data)
    return flopy.mf6.utils.MfGrdFile(folder / "grid.grb").modelgrid


def _announced_size(data: bytes) -> int:
    """FloPy reads a record that is cut short without a word. The header is four lines, and one for each record."""
    count, width = (int(data[start : start + 50].split()[1]) for start in (100, 150))
    size = 200 + count * width
    for start in range(200, min(size, len(data)), width):
        words = data[start : start + width].partition(b"#")[0].split()
        if len(words) > 3:
            size += {b"DOUBLE": 8, b"CHARACTER": 1}.get(words[1], 4) * int(np.prod(list(map(int, words[4:]))))
    return size


def _from_text(flopy: Any, path: Path, folder: Path) -> Any:
    text = read_text(path, comment=r"(?m)^\s*(?:#|!|//)")
    opened, closed = (re.findall(rf"(?im)^\s*{word}\s+(\w+)", text.upper()) for word in ("BEGIN", "END"))
    if "DIMENSIONS" not in opened:
        raise VemError("this is not a grid of MODFLOW 6, or it is truncated: it has no block DIMENSIONS")
    kind = "DISV6" if re.search(r"(?i)\bNCPL\b", text) else "DIS6"
    needed = ["GRIDDATA", *["VERTICES", "CELL2D"] * (kind == "DISV6")]
    if lacking := [block for block in opened + needed if block not in closed]:
        raise VemError(f"the block {lacking[0]} is missing or has no END: the file is truncated")

    def copied(found: re.Match[str]) -> str:
        with located(file := external_file(found, path)):
            data = read_file(file) if "(BINARY)" in found[0].upper() else read_text(file).encode()
        (folder / f"array{found.start()}").write_bytes(data)
        return f"OPEN/CLOSE array{found.start()}{found['rest']}"

    files = {"grid": re.sub(EXTERNAL, copied, text), "model.nam": f"BEGIN packages\n{kind} grid\nEND packages\n"}
    for name, content in (_SIMULATION | files).items():
        (folder / name).write_text(content, encoding="utf-8")
    return flopy.mf6.MFSimulation.load(sim_ws=folder, verbosity_level=0).get_model().modelgrid
