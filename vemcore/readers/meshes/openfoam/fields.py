"""The fields of a time folder: values in cells or at points, and fluxes through faces."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.openfoam.syntax import FoamFile, Truncated
from vemcore.readers.meshes.packed import without_packing
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, warn

_AS_IN_VTK = [0, 3, 5, 1, 4, 2]  # a symmetric tensor, from xx xy xz yy yz zz


class Patch(NamedTuple):
    kind: str
    faces: Ints


def add_field(contents: Contents, path: Path, n_inner_faces: int, patches: dict[str, Patch]) -> None:
    """A field that only OpenFOAM can work out, or that is of another mesh, is left out with a warning."""
    file, name = FoamFile(path), without_packing(path).name
    if not (file.kind.startswith(("vol", "point")) or _is_flux(file, name)) or "Field" not in file.kind:
        return
    try:
        entries = file.dictionary()
        if "::Internal" not in file.kind and "boundaryField" not in entries:
            raise Truncated("the file has no boundaryField: it is truncated")
        inner = entries.get("internalField", entries.get("value"))
        if file.kind.startswith("vol"):
            cells = np.arange(contents.n_cells)
            contents.add_cell_array(name, contents.regions, cells, _values(inner, len(cells), entries))
        elif file.kind.startswith("point"):
            vertices = np.arange(len(contents.vertices))
            contents.add_point_data(name, vertices, _values(inner, len(vertices), entries))
        else:
            contents.fluxes[name] = _fluxes(entries, n_inner_faces, patches)
    except Truncated:
        raise
    except VemError as error:
        warn(f"{path}: this field is left out: {error}")


def _is_flux(file: FoamFile, name: str) -> bool:
    """Other fields on faces do not change their sign with the normal."""
    return file.kind == "surfaceScalarField" and "phi" in name.lower()


def _fluxes(entries: dict[str, Any], n_inner: int, patches: dict[str, Patch]) -> Floats:
    fluxes = np.zeros(n_inner + sum(len(patch.faces) for patch in patches.values()))
    fluxes[:n_inner] = _values(entries.get("internalField"), n_inner, entries)[:, 0]
    for name, patch in patches.items():
        if patch.kind != "empty" and len(patch.faces):
            own = entries["boundaryField"].get(name, {})
            if "value" in own or not patch.kind.startswith(("symmetry", "wedge")):
                fluxes[patch.faces] = _values(own.get("value"), len(patch.faces), entries, f" on {name!r}")[:, 0]
    return fluxes


def _values(items: Any, count: int, entries: dict[str, Any], place: str = "") -> Floats:
    """(count, components), from `uniform VALUE` or `nonuniform LIST`. VALUE may name another entry of the file."""
    if not isinstance(items, list) or not items:
        raise VemError(f"it has no values{place}")
    last = items[-1]
    if isinstance(last, str) and last.startswith("$"):
        last = [*entries.get(last[1:], [last])][-1]
    try:
        values = np.array(last, dtype=float)
    except (TypeError, ValueError):
        raise VemError(f"its values{place} are not numbers, but need OpenFOAM to work them out") from None
    if items[0] != "nonuniform":
        values = np.tile(values.ravel(), (count, 1))
    elif count == 0:
        return np.empty((0, 1))
    elif np.shape(values)[:1] != (count,):
        raise VemError(f"it has {len(np.atleast_1d(values))} values{place}, where the mesh needs {count}")
    values = values.reshape(count, -1) if count else np.empty((0, 1))
    return values[:, _AS_IN_VTK] if values.shape[1] == 6 else values
