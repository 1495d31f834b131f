"""Exodus II, with polygons (NSIDED) and polyhedra (NFACED) too. All its numbers count from 1."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.readers.meshes.contents import Contents
from vemcore.readers.meshes.netcdf import floats, opened
from vemcore.readers.meshes.solids import from_corners
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, warn

# By how the name of a type starts: its dimension and its corners.
_TYPES = {
    **dict.fromkeys(("SPHERE", "CIRCLE", "NULL"), (0, 1)),
    **dict.fromkeys(("BAR", "BEAM", "TRUSS", "EDGE", "ROD", "SHELL2"), (1, 2)),
    "TRI": (2, 3),
    "QUAD": (2, 4),
    "SHELL": (2, 4),
    "TET": (3, 4),
    "PYR": (3, 5),
    "WEDGE": (3, 6),
    "HEX": (3, 8),
}


class _Block(NamedTuple):
    number: int  # in the names of its arrays
    kind: str
    dimension: int
    elements: Polygons | Polyhedra


def read(path: Path) -> Contents:
    with opened(path, "an Exodus file") as file:
        return contents_of(file, path)


def contents_of(file: Any, path: Path) -> Contents:
    file.set_auto_mask(False)
    file.set_auto_chartostring(False)
    contents, variables = Contents(first=1), file.variables
    axes = (
        variables["coord"][:] if "coord" in variables else [variables[key][:] for key in _present(file, "coord", "xyz")]
    )
    contents.vertices = np.column_stack(list(map(floats, axes)))
    names = _names(file, "eb", "(?:connect|facconn)")
    blocks = [block for number in range(1, len(names) + 1) if (block := _block(file, number, contents))]
    dimension = max([2, *(block.dimension for block in blocks)])
    for block in (block for block in blocks if block.dimension >= dimension - 1):
        groups, members = _add(contents, block, dimension)
        groups[names[block.number - 1]].append(members)
        for name, values in _variables(file, "elem", f"eb{block.number}").items():
            contents.add_cell_array(name, groups, members, values)
    for name, values in _as_vectors(_variables(file, "nod", "")).items():
        contents.add_point_data(name, np.arange(len(contents.vertices)), values)
    if len(file.dimensions.get("time_step", ())) > 1 and {"name_nod_var", "name_elem_var"} & set(variables):
        warn(f"{path}: its data are read at the first of its times")

    side_sets = _names(file, "ss", "elem_ss")
    for number, name in enumerate(side_sets, 1):
        if f"elem_ss{number}" in variables:
            elements, sides = (_whole(file, f"{part}_ss{number}") - 1 for part in ("elem", "side"))
            _add_side_set(contents, name, elements, sides, blocks, dimension)
    # The programs that write polytopes repeat their side sets as numbered sets of nodes.
    are_repeats = bool(side_sets) and any(block.kind in ("NSIDED", "NFACED") for block in blocks)
    for number, name in enumerate(_names(file, "ns", "node_ns"), 1):
        if f"node_ns{number}" in variables and not (are_repeats and name.isdecimal()):
            contents.name_boundary_by_vertices(name, _whole(file, f"node_ns{number}") - 1)
    return contents


def _block(file: Any, number: int, contents: Contents) -> _Block | None:
    """None if it is empty."""
    if f"facconn{number}" in file.variables:
        faces, listed = _all_faces(file), _counted(file, f"facconn{number}", f"ebepecnt{number}")
        if len(wrong := listed.indices[(listed.indices < 1) | (listed.indices > len(faces))]):
            raise VemError(f"block {number} uses face {wrong[0]}, which is out of range")
        return _Block(number, "NFACED", 3, Polyhedra(faces.take(listed.indices - 1), listed.offsets))
    if f"connect{number}" not in file.variables:
        return None
    kind = str(file.variables[f"connect{number}"].elem_type).upper().strip()
    if kind == "NSIDED":
        return _Block(number, kind, 2, _counted(file, f"connect{number}", f"ebepecnt{number}"))
    dimension, corners = _corners(kind, table := _whole(file, f"connect{number}"))
    contents.curved |= dimension > 1 and corners.shape[1] < table.shape[1]
    return _Block(number, kind, dimension, from_corners(corners) if dimension == 3 else Polygons.from_table(corners))


def _corners(kind: str, table: Ints) -> tuple[int, Ints]:
    """The dimension of these elements, and the columns of their corners."""
    if (shape := next((shape for start, shape in _TYPES.items() if kind.startswith(start)), None)) is None:
        raise VemError(f"the element type {kind!r} is not supported")
    is_triangular_shell = kind.startswith("SHELL") and table.shape[1] in (3, 6)
    return shape[0], table[:, : 3 if is_triangular_shell else shape[1]]


def _all_faces(file: Any) -> Polygons:
    """Those of all blocks of faces, which are numbered in a row."""
    blocks = []
    for key in _present(file, "fbconn", range(1, len(file.dimensions["num_fa_blk"]) + 1)):
        if (kind := str(file.variables[key].elem_type).upper().strip()) == "NSIDED":
            blocks.append(_counted(file, key, key.replace("fbconn", "fbepecnt")))
        else:
            blocks.append(Polygons.from_table(_corners(kind, _whole(file, key))[1]))
    return Polygons.joined(blocks)


def _counted(file: Any, members: str, counts: str) -> Polygons:
    indices, sizes = _whole(file, members).ravel(), _whole(file, counts)
    if (sizes < 0).any() or sizes.sum() != len(indices):
        raise VemError(f"the counts {counts} do not add up to the length of {members}")
    return Polygons.from_sizes(indices, sizes)


def _add(contents: Contents, block: _Block, dimension: int) -> tuple[dict[str, list[Ints]], Ints]:
    """As `Contents.add_elements`."""
    if block.dimension == dimension:
        return contents.regions, contents.add_cells(block.elements)
    assert isinstance(block.elements, Polygons)
    if dimension == 3:
        return contents.boundaries, contents.add_faces(block.elements)
    return contents.boundaries, block.elements.indices.reshape(-1, 2)


def _add_side_set(
    contents: Contents, name: str, elements: Ints, sides: Ints, blocks: list[_Block], dimension: int
) -> None:
    """Elements are numbered through all blocks, and sides within each element's edges or faces."""
    start = 0
    for block in blocks:
        is_own = (elements >= start) & (elements < start + len(block.elements))
        rows, own_sides, start = elements[is_own] - start, sides[is_own], start + len(block.elements)
        if block.dimension < dimension:
            continue
        if "SHELL" in block.kind:  # the first two sides of a shell are its top and its bottom
            rows, own_sides = rows[own_sides >= 2], own_sides[own_sides >= 2] - 2
        if len(wrong := own_sides[(own_sides < 0) | (own_sides >= block.elements.sizes[rows])]):
            raise VemError(f"the side set {name!r} has the side {wrong[0] + 1}, which its element lacks")
        places, cells = block.elements.offsets[rows] + own_sides, block.elements
        if isinstance(cells, Polyhedra):
            contents.boundaries[name].append(contents.add_faces(cells.sides.take(places)))
        else:
            contents.boundaries[name].append(np.column_stack([cells.indices[places], cells.ends[places]]))
    if len(wrong := elements[(elements < 0) | (elements >= start)]):
        raise VemError(f"the side set {name!r} has the element {wrong[0] + 1}, which is out of range")


def _variables(file: Any, kind: str, block: str) -> dict[str, Floats]:
    """Of the nodes or of a block of elements, at the first time."""
    found = {}
    for number, name in enumerate(_texts(file, f"name_{kind}_var"), 1):
        if (own := file.variables.get(f"vals_{kind}_var{number}{block}")) is not None and own.size:
            found[name] = floats(own[0])
        elif (joined := file.variables.get(f"vals_{kind}_var")) is not None and joined.size:
            found[name] = floats(joined[0, number - 1])
    return found


def _as_vectors(arrays: dict[str, Floats]) -> dict[str, Floats]:
    """Those whose names differ only by a last X, Y and Z, or _R and _Z, become one."""
    for name in list(arrays):
        for endings in ("XYZ", ("_R", "_Z")):
            stem = name.removesuffix(endings[0])
            if stem != name and all(stem + ending in arrays for ending in endings):
                arrays[stem] = np.column_stack([arrays.pop(stem + ending) for ending in endings])
    return arrays


def _names(file: Any, kind: str, arrays: str) -> list[str]:
    """Of the blocks, side sets or node sets, whose `arrays` are numbered. One with no name has its id."""
    count = max((int(found[1]) for key in file.variables if (found := re.fullmatch(rf"{arrays}(\d+)", key))), default=0)
    ids = _whole(file, f"{kind}_prop1").tolist() if f"{kind}_prop1" in file.variables else range(1, count + 1)
    names = [*_texts(file, f"{kind}_names"), *[""] * count]
    return [name or str(number) for name, number in zip(names, ids, strict=False)]


def _texts(file: Any, key: str) -> list[str]:
    rows = file.variables[key][:] if key in file.variables else []
    return [letters.tobytes().partition(b"\0")[0].decode(errors="replace").strip() for letters in rows]


def _whole(file: Any, key: str) -> Ints:
    return np.asarray(file.variables[key][:], dtype=np.int64)


def _present(file: Any, start: str, endings: Any) -> list[str]:
    return [key for ending in endings if (key := f"{start}{ending}") in file.variables]
