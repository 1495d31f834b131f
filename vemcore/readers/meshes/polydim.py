"""PolyDiM's Cell0Ds.csv to Cell3Ds.csv. Markers of faces and cells become names."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.readers.meshes.contents import Contents, file_by_tag, renumber
from vemcore.readers.meshes.cursor import beside, read_text, read_unpacked, to_numbers
from vemcore.readers.meshes.packed import without_packing
from vemcore.readers.meshes.rows import Rows
from vemcore.support.arrays import Ints
from vemcore.support.errors import VemError, located, warn
from vemcore.support.files import decode

_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?[;,\t])")  # and no row that starts with a spreadsheet's #N/A


def read(path: Path) -> Contents:
    folder = path if path.is_dir() else path.parent
    if path != folder and not re.fullmatch(r"cell[0-3]ds", without_packing(path).stem.lower()):
        raise VemError("a CSV mesh is PolyDiM's Cell0Ds.csv to Cell2Ds.csv, and in 3D Cell3Ds.csv, in one folder")
    vertices, edges, surfaces, volumes = (beside(folder / f"Cell{dimension}Ds.csv") for dimension in range(4))
    is_solid = volumes.is_file() and "\n" in decode(read_unpacked(volumes)).strip()
    contents, heads, rows = Contents(), Rows(int), Rows(float)
    with located(vertices.name):
        for line, head, rest in _active_rows(vertices, "x", "y", "z"):
            heads.add(line, head)
            rows.add(line, rest)
        labels, contents.vertices = heads.flat()[0][::2], rows.table()
    with located(surfaces.name):
        ids, markers, polygons = _lists(surfaces, "vertices")
        polygons = Polygons(renumber(labels, polygons.indices, "a cell"), polygons.offsets)
    if is_solid:
        with located(volumes.name):
            _read_volumes(volumes, ids, markers, polygons, contents)
        return contents
    contents.add_cells(polygons, markers)
    if edges.is_file() and len(polygons.indices):
        with located(edges.name):
            _read_edges(edges, labels, polygons.indices, contents)
    return contents


def _lists(path: Path, *kinds: str) -> tuple[Ints, Ints, Polygons]:
    """Each row has a counted list of each kind. Gives the ids, the markers, and the lists of the last kind."""
    heads, rows = Rows(int), Rows(int)
    for line, head, rest in _active_rows(path, "numvertices"):
        for kind in kinds:
            word = rest[0] if rest else "0"
            size = int(word) if word.isdecimal() else to_numbers([word], int, lambda _, at=line: at)[0]
            if not 0 <= size < len(rest):
                raise VemError(
                    f"line {line}: the cell has fewer than its {size or 'announced'} {kind}: the file is truncated"
                )
            members, rest = rest[1 : size + 1], rest[size + 1 :]
        heads.add(line, head)
        rows.add(line, members)
    ids, markers = heads.flat()[0].reshape(-1, 2).T
    return ids, markers, Polygons.from_sizes(*rows.flat())


def _read_volumes(path: Path, face_ids: Ints, face_markers: Ints, faces: Polygons, contents: Contents) -> None:
    _, markers, cells = _lists(path, "vertices", "edges", "faces")
    used = renumber(face_ids, cells.indices, "a cell", "face")
    contents.add_cells(Polyhedra(faces.take(used), cells.offsets), markers)
    is_used = np.bincount(used, minlength=len(faces)) > 0
    contents.add_faces(faces.keep_cells(is_used), face_markers[is_used])
    if not is_used.all():
        warn(f"{path}: face {face_ids[~is_used][0]} belongs to no cell, so the file may be truncated")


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
        elif (text := text.rstrip(f" {separator or ''}")) and not _COMMENT.match(text):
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
