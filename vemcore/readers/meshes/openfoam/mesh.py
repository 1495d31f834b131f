"""A polyMesh. Each face lists its vertices as seen from outside its owner; the inner faces come first."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra, set_keys
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.openfoam.case import Case, find_case
from vemcore.readers.meshes.openfoam.fields import Patch, add_field
from vemcore.readers.meshes.openfoam.syntax import FoamFile
from vemcore.support.arrays import Ints
from vemcore.support.errors import VemError, located, warn

Part = TypeVar("Part")


def read(path: Path) -> Contents:
    case, contents = find_case(path), Contents()
    contents.has_slits = True  # the files say which cells are neighbours
    contents.vertices = _from(case, "points", lambda file: file.numbers("vector"))
    faces = _from(case, "faces", FoamFile.faces)
    owners, neighbours = (_from(case, name, _labels) for name in ("owner", "neighbour"))
    contents.add_cells(_cells(faces, owners, neighbours := neighbours[neighbours >= 0]))  # old versions pad with −1
    contents.add_faces(faces)

    patches = _from(case, "boundary", lambda file: _patches(file, len(neighbours), len(faces)))
    for name, patch in patches.items():
        contents.boundaries[name].append(patch.faces)
    _warn_of_baffles(path, faces, patches)
    for name, zone in _zones(case, "cellZones", "cellLabels", contents.n_cells).items():
        contents.regions[name].append(zone)
    for name, zone in _zones(case, "faceZones", "faceLabels", len(faces)).items():
        if name not in patches:
            contents.boundaries[name].append(zone)
    for file in case.field_files:
        with located(f"{file.parent.name}/{file.name}"):
            add_field(contents, file, len(neighbours), patches)
    return contents


def _from(case: Case, name: str, reader: Callable[[FoamFile], Part]) -> Part:
    file = case.mesh_files[name]
    with located(f"{file.parent.name}/{file.name}"):
        return reader(FoamFile(file))


def _labels(file: FoamFile) -> Ints:
    return file.numbers("label")[:, 0].astype(np.int64)


def _cells(faces: Polygons, owners: Ints, neighbours: Ints) -> Polyhedra:
    if len(owners) != len(faces) or len(neighbours) > len(faces):
        raise VemError(f"`faces` has {len(faces)} faces, but `owner` {len(owners)} and `neighbour` {len(neighbours)}")
    cells = np.concatenate([owners, neighbours])
    if len(wrong := cells[(cells < 0) | (cells >= len(cells))]):
        raise VemError(f"`owner` or `neighbour` names the cell {wrong[0]}, which is out of range")
    order = np.argsort(cells, kind="stable")
    sides = faces.take(order % len(faces)).reversed(order >= len(faces))
    return Polyhedra.from_sizes(sides, np.bincount(cells))


def _patches(file: FoamFile, n_inner: int, n_faces: int) -> dict[str, Patch]:
    patches = {}
    for name, entries in file.named_dictionaries().items():
        start, count = (_whole_number(entries, key, name) for key in ("startFace", "nFaces"))
        if count and not n_inner <= start <= n_faces - count:
            raise VemError(f"the patch {name!r} is not among the boundary faces, {n_inner} to {n_faces - 1}")
        patches[name] = Patch("".join(map(str, entries.get("type", []))), start + np.arange(count))
    return patches


def _whole_number(entries: Any, key: str, patch: str) -> int:
    text = "".join(map(str, entries.get(key, []))) if isinstance(entries, dict) else ""
    if not text.isdecimal():
        raise VemError(f"the patch {patch!r} has no {key}")
    return int(text)


def _zones(case: Case, kind: str, key: str, count: int) -> dict[str, Ints]:
    def zones(file: FoamFile) -> dict[str, Ints]:
        found = {}
        for name, entries in file.named_dictionaries().items():
            try:
                found[name] = members = np.ravel([] if isinstance(entries[key][-1], str) else entries[key][-1]).astype(
                    np.int64
                )
            except (KeyError, IndexError, TypeError, ValueError):
                raise VemError(f"the zone {name!r} has no list {key}") from None
            if len(wrong := members[(members < 0) | (members >= count)]):
                raise VemError(f"the zone {name!r} has the member {wrong[0]}, which is out of range")
        return found

    return _from(case, kind, zones) if kind in case.mesh_files else {}


def _warn_of_baffles(path: Path, faces: Polygons, patches: dict[str, Patch]) -> None:
    """Two boundary faces on the same points are one inner face here."""
    keys = set_keys(faces)
    _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    if names := [name for name, patch in patches.items() if (counts[inverse[patch.faces]] > 1).any()]:
        warn(
            f"{path}: the two sides of the baffle {', '.join(names)} share their points, so it is read as open. "
            "To keep it as a wall, run splitBaffles, or mergeOrSplitBaffles -split"
        )
