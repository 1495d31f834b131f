"""VTK's XML files, for ParaView."""

from collections.abc import Mapping
from html import escape

import meshio
import numpy as np

from vemcore.support.arrays import Floats, Ints
from vemcore.support.files import PathLike, atomic


def write_polygons(
    path: PathLike,
    points: Floats,
    indices: Ints,
    offsets: Ints,
    lines: Ints,
    members: Mapping[str, Ints],
    cell_data: Mapping[str, Floats],
    point_data: Mapping[str, Floats],
) -> None:
    """Polygons in their order, then lines (lines, 2). Each named set of those becomes a cell array of 0 and 1."""
    sizes = np.diff(offsets)
    cuts = np.flatnonzero(np.diff(sizes)) + 1  # meshio takes cells in blocks of one size
    runs = zip(np.split(indices, offsets[cuts]), sizes[np.r_[0, cuts]], strict=True)
    blocks = [("polygon", run.reshape(-1, size)) for run, size in runs]
    if len(lines):
        blocks.append(("line", lines))
    block_ends = np.cumsum([len(block) for _, block in blocks])
    of_cells = cell_arrays(members, cell_data, block_ends[-1])
    by_block = {_in_xml(name): np.split(values, block_ends[:-1]) for name, values in of_cells.items()}
    at_points = {_in_xml(name): values.reshape(len(values), -1) for name, values in point_data.items()}
    _write(path, meshio.Mesh(_in_3d(points), blocks, at_points, by_block))


def cell_arrays(members: Mapping[str, Ints], cell_data: Mapping[str, Floats], count: int) -> dict[str, Floats]:
    """For `count` cells and then faces: 0 and 1 for each named set, and the cells' data with zeros on the faces."""
    arrays = {name: np.bincount(rows, minlength=count).astype(np.uint8) for name, rows in members.items()}
    for name, values in cell_data.items():
        arrays[name] = np.pad(values.reshape(len(values), -1), ((0, count - len(values)), (0, 0)))
    return arrays


def _in_xml(name: str) -> str:
    """meshio writes names as they are."""
    return escape(name).encode("ascii", "xmlcharrefreplace").decode()


def write_lagrange_cells(
    path: PathLike, points: Floats, at_nodes: Mapping[str, Floats], of_cells: Mapping[str, Floats]
) -> None:
    """Triangles or tetrahedra that share no points (cells, nodes, axes), with scalars or vectors at those nodes."""
    count, per_cell, axes = points.shape
    linear, curved = ("triangle", "VTK_LAGRANGE_TRIANGLE") if axes == 2 else ("tetra", "VTK_LAGRANGE_TETRAHEDRON")
    grid = meshio.Mesh(
        _in_3d(points),
        [(linear if per_cell == axes + 1 else curved, np.arange(count * per_cell).reshape(count, per_cell))],
        point_data={name: _in_3d(data) if data.ndim == 3 else data.ravel() for name, data in at_nodes.items()},
        cell_data={name: [data] for name, data in of_cells.items()},
    )
    _write(path, grid)


def _in_3d(vectors: Floats) -> Floats:
    """(count, 3) from vectors (..., axes)."""
    axes = vectors.shape[-1]
    return np.pad(vectors.reshape(-1, axes), ((0, 0), (0, 3 - axes)))


def _write(path: PathLike, grid: meshio.Mesh) -> None:
    with atomic(path) as scratch:
        meshio.write(scratch, grid, file_format="vtu")
