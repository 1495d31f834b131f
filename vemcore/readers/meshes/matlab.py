"""MATLAB .mat files, in the layouts of PolyMesher, mVEM, VEMLab, the PDE Toolbox and their like."""

import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from vemcore.mesh.mending.inputs import are_polyhedra, as_polygons, as_polyhedra
from vemcore.mesh.structure.polygons import Polygons, sides
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra, set_keys
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.cursor import read_file
from vemcore.readers.meshes.solids import from_corners
from vemcore.support.arrays import Floats, length
from vemcore.support.errors import VemError

_VERTICES = (
    *("node", "nodes", "vertices", "vertex", "verts", "coords", "coord", "coordinates", "points"),
    *("p", "v", "xy", "c4n", "node3"),
)
_CELLS = (
    *("elem", "elems", "element", "elements", "cells", "polygon", "polygons", "faces", "connect"),
    *("connectivity", "connectivitylist", "triangles", "tri", "t", "f", "n4e", "elements3", "elements4", "elem3"),
)


def read(path: Path) -> Contents:
    data = read_file(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data), simplify_cells=True)
    except NotImplementedError:
        raise VemError("MAT version 7.3 is not supported: save it with save(..., '-v7')") from None
    except Exception as error:  # SciPy's reader fails in many ways
        raise VemError(f"this is not a MAT file of version 7 or less, or it is truncated ({error})") from None
    meshes = dict(_meshes(variables, "the top level"))
    if len(meshes) > 1:
        raise VemError(f"the file holds several meshes, in {' and '.join(meshes)}: save one to a file")
    if not meshes:
        names = ", ".join(name for name in variables if not name.startswith("__"))
        raise VemError(
            f"no cells and vertices among the variables ({names}); "
            "expected a pair such as node and elem, vertices and elements, or p and t"
        )
    try:
        return _contents(*meshes.values())
    except (TypeError, ValueError, KeyError, IndexError) as error:
        if isinstance(error, VemError):
            raise
        raise VemError(f"the vertices or cells are not arrays of numbers in a known layout ({error})") from None


def _meshes(scope: dict[str, Any], place: str) -> Iterator[tuple[str, dict[str, Any]]]:
    lower = {name.lower(): value for name, value in scope.items()}
    if any(name in lower for name in _VERTICES) and any(name in lower for name in _CELLS):
        yield place, lower
        return
    for name, value in scope.items():
        if isinstance(value, dict):
            yield from _meshes(value, name if place == "the top level" else f"{place}.{name}")


def _contents(scope: dict[str, Any]) -> Contents:
    if "node3" in scope and "elem3" in scope:  # mVEM's 3D mesh, perhaps beside the plane one that it was made from
        scope = {"node3": scope["node3"], "elem3": scope["elem3"]}
    vertices = next(scope[name] for name in _VERTICES if name in scope)
    if isinstance(vertices, list) and isinstance(vertices[0], dict):  # vertex(i).x
        vertices = [[vertex["x"], vertex["y"]] for vertex in vertices]
    vertices = np.array(list(vertices), dtype=float)
    by_columns = vertices.shape[1] > 3 or vertices.shape[0] == 2
    vertices = vertices.T if by_columns else vertices

    name = next(name for name in _CELLS if name in scope)
    if vertices.shape[1] == 3 and (cells := _lists_of_faces(scope[name], name)):
        return _solid_contents(vertices, cells)
    rows: list[Floats] = []
    tags, curved = None, False
    for cells in [scope[name], scope.get("elements4", [])] if name == "elements3" else [scope[name]]:
        if isinstance(cells, np.ndarray) and cells.dtype != object:
            table = np.atleast_2d(cells).astype(float)
            table = table.T if by_columns and cells.ndim == 2 else table
            if name == "t" and by_columns and _is_in_space(vertices) and table.shape[1] in (5, 11):
                table, tags = table[:, :-1], table[:, -1]
            elif name == "t" and by_columns and not _is_in_space(vertices) and _ends_in_subdomain(table):
                table, tags, curved = table[:, :3], table[:, -1], table.shape[1] == 7
            rows += _without_padding(table, len(vertices)) if table.size else []
        else:
            rows += [_vertex_list(cell) for cell in ([cells] if isinstance(cells, dict) else cells)]
    if not rows:
        raise VemError("the file has no cells")
    first = _first_number(np.concatenate(rows), len(vertices))
    contents = Contents()
    contents.vertices, contents.curved = vertices, curved
    polygons = as_polygons(rows, len(vertices), first)
    if (solids := _standard_solids(polygons, vertices, name)) is not None:
        contents.curved = polygons.sizes[0] == 10
        contents.add_cells(solids, tags)
        return contents
    if corners := _corners_of_quadratic(polygons, vertices):
        polygons, contents.curved = Polygons.from_table(polygons.indices.reshape(len(polygons), -1)[:, :corners]), True
    contents.add_cells(polygons, tags)
    return contents


def _lists_of_faces(cells: Any, name: str) -> list[Any]:
    """The cells, if each is a cell array or a matrix of faces, as in mVEM; else none."""
    if not (isinstance(cells, np.ndarray) and cells.dtype == object):
        return []
    if are_polyhedra(cells) and len(cells[0]) >= 4:
        return [
            _without_padding(cell.astype(float), 0) if np.ndim(cell) == 2 and cell.dtype != object else cell
            for cell in cells
        ]
    return [cells] if name == "elem3" else []  # SciPy unwraps a cell array of one entry


def _solid_contents(vertices: Floats, cells: list[Any]) -> Contents:
    numbers = np.concatenate([face for cell in cells for face in cell])
    contents = Contents()
    contents.vertices = vertices
    contents.add_cells(as_polyhedra(cells, len(vertices), _first_number(numbers, len(vertices))))
    return contents


def _is_in_space(vertices: Floats) -> bool:
    spread = np.ptp(vertices, axis=0)
    return len(spread) == 3 and bool(spread[2] > 1e-9 * spread.max())


def _first_number(numbers: Floats, n_vertices: int) -> int:
    return 0 if numbers.min() == 0 and numbers.max() < n_vertices else 1


def _standard_solids(rows: Polygons, vertices: Floats, name: str) -> Polyhedra | None:
    """The rows as tetrahedra or hexahedra, unless they are polygons, which would share no faces when taken so."""
    corners = {4: 4, 10: 4, 8: 8}.get(rows.sizes[0])
    if not corners or (rows.sizes != rows.sizes[0]).any() or not _is_in_space(vertices):
        return None
    solids = from_corners(rows.indices.reshape(len(rows), -1)[:, :corners])
    return solids if name == "elem3" or len(np.unique(set_keys(solids.sides))) < len(solids.sides) else None


def _corners_of_quadratic(polygons: Polygons, vertices: Floats) -> int:
    """3 or 4, if each cell lists that many corners and then a node near the middle of each side; else 0."""
    if (size := polygons.sizes[0]) not in (6, 8, 9) or (polygons.sizes != size).any():
        return 0
    nodes, corners = vertices[polygons.indices.reshape(-1, size)], size // 2
    steps = sides(nodes[:, :corners])
    from_middle = nodes[:, corners : 2 * corners] - nodes[:, :corners] - steps / 2
    return corners if (length(from_middle) < 0.4 * length(steps)).all() else 0


def _vertex_list(cell: Any) -> Floats:
    if isinstance(cell, dict):  # polygon(i).vertices
        fields = {name.lower(): value for name, value in cell.items()}
        cell = next((fields[name] for name in _VERTICES if name in fields), "no field `vertices`")
    return np.asarray(cell, dtype=float).ravel()


def _ends_in_subdomain(table: Floats) -> bool:
    """The PDE Toolbox ends each triangle with its subdomain, which repeats as no vertex could."""
    last = table[:, -1]
    repeats = len(last) >= 5 * len(np.unique(last)) or (table[:, :-1] == last[:, None]).any()
    return table.shape[1] in (4, 7) and bool(repeats)


def _without_padding(table: Floats, n_vertices: int) -> list[Floats]:
    """Short rows are filled up with NaN or −1, or with 0 if the vertices count from 1."""
    counts_from_0 = (table[:, :3] == 0).any() or ((table == 0).sum() == 1 and np.nanmax(table) == n_vertices - 1)
    padding = np.isnan(table) | (table == -1) | ((table == 0) & (not counts_from_0))
    trailing = np.logical_and.accumulate(padding[:, ::-1], axis=1).sum(axis=1)
    return [row[: len(row) - extra] for row, extra in zip(table, trailing, strict=True)]
