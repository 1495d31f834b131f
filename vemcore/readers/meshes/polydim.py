"""PolyDiM's Cell0Ds.csv, Cell1Ds.csv and Cell2Ds.csv. Markers of edges and cells become names."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vemcore.mesh.polygons import Polygons
from vemcore.readers.meshes.contents import Contents, file_by_tag, renumber, three_dimensional
from vemcore.readers.meshes.cursor import beside, read_text, to_numbers
from vemcore.readers.meshes.rows import Rows
from vemcore.support.arrays import Ints
from vemcore.support.errors import VemError, located


def read(path: Path) -> Contents:
    folder = path if path.is_dir() else path.parent
    if path != folder and not re.fullmatch(r"cell[0-3]ds", path.stem.lower()):
        raise VemError("a CSV mesh is PolyDiM's Cell0Ds.csv, Cell1Ds.csv and Cell2Ds.csv, in one folder")
    vertices, edges, cells, volumes = (beside(folder / f"Cell{dimension}Ds.csv") for dimension in range(4))
    if volumes.is_file() and len(read_text(volumes).split()) > 1:
        raise three_dimensional(f"cells in {volumes.name}")
    contents, heads, rows = Contents(), Rows(int), Rows(float)
    with located(vertices.name):
        for line, head, rest in _active_rows(vertices, "x", "y", "z"):
            heads.add(line, head)
            rows.add(line, rest)
        labels, contents.vertices = heads.flat()[0][::2], rows.table()
    heads, rows = Rows(int), Rows(int)
    with located(cells.name):
        for line, head, rest in _active_rows(cells, "numvertices"):
            size = int(rest[0]) if rest[0].isdecimal() else to_numbers(rest[:1], int, lambda _, at=line: at)[0]
            if not 0 <= size < len(rest):
                raise VemError(f"line {line}: the cell has fewer than its {size} vertices: the file is truncated")
            heads.add(line, head)
            rows.add(line, rest[1 : size + 1])
        used, sizes = rows.flat()
        used = renumber(labels, used, "a cell")
        contents.add_cells(Polygons.from_sizes(used, sizes), heads.flat()[0][1::2])
    if edges.is_file() and len(used):
        with located(edges.name):
            _read_edges(edges, labels, used, contents)
    return contents


def _read_edges(path: Path, labels: Ints, used: Ints, contents: Contents) -> None:
    rows = Rows(int)
    for line, head, rest in _active_rows(path, "origin", "end"):
        rows.add(line, head + rest)
    table = rows.table().reshape(-1, 4)
    pairs = renumber(labels, table[:, 2:], "an edge")
    if len(stray := np.flatnonzero(~np.isin(pairs, used).all(axis=1))):
        raise VemError(f"edge {table[stray[0], 0]} belongs to no cell, so Cell2Ds.csv is truncated")
    file_by_tag(contents.boundaries, pairs, table[:, 1])


def _active_rows(path: Path, *wanted: str) -> Iterator[tuple[int, list[str], list[str]]]:
    """For each active row: its line, [id, marker], and the wanted fields; or, if just one is wanted, all from it on."""
    columns: list[str] = []
    separator: str | None = None
    for line, text in enumerate(read_text(path).replace('"', "").split("\n"), 1):
        if not columns:
            separator = next((mark for mark in ";,\t" if mark in text), None)
            names = [name.strip().lower() for name in text.split(separator)]
            columns = names if {"id", *wanted[:2]} <= set(names) else []
        elif (text := text.rstrip(f" {separator or ''}")) and not text.startswith("#"):
            text = text.replace(",", ".") if separator == ";" else text  # a spreadsheet's decimal comma
            fields = [field.strip() for field in text.split(separator)]
            row = dict(zip(columns, fields, strict=False))
            rest = [row[name] for name in wanted if name in row] if wanted[1:] else fields[columns.index(wanted[0]) :]
            if not {"id", *wanted[:2]} <= set(row):
                raise VemError(f"line {line}: the row is too short; is the file truncated?")
            if row.get("active", "1").lower() not in ("0", "0.0", "false"):
                yield line, [row["id"], row.get("marker", "0")], rest
    if not columns:
        raise VemError(f"there is no header with the columns id, {', '.join(wanted[:2])}")
