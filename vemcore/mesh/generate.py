"""Meshes by name."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from vemcore.mesh.making import families, polyhedral_families
from vemcore.mesh.making.hemker import hemker
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.mesh.structure.topology import Topology
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, choose, finite_number, shown, whole_number, within_memory

MAX_N, MAX_N_IN_3D = 2048, 128
FAMILIES_3D: dict[str, Callable[..., polyhedral_families.Filling]] = {
    "cubes": polyhedral_families.cubes,
    "tetrahedra": polyhedral_families.tetrahedra,
    "prisms": lambda n: polyhedral_families.extruded(*families.hexagons(n), n),
    "voronoi-3d": polyhedral_families.voronoi,
}
FAMILIES: dict[str, Callable[..., families.Tiling | polyhedral_families.Filling]] = {
    "hexagons": families.hexagons,
    "remapped": families.remapped,
    "kershaw": families.kershaw,
    "octagons": families.octagons,
    "squares": families.squares,
    "triangles": families.triangles,
    "voronoi": families.voronoi,
    "hemker": hemker,
    "l-shape": families.l_shape,
    **FAMILIES_3D,
}
_OWN_DOMAINS = {"hemker": "disc", "l-shape": "notch"}  # with the name of the boundary inside their box
_SIDES = (("left", "right"), ("bottom", "top"), ("front", "back"))  # of each axis, low and high


def checked_recipe(family: Any, n: Any, seed: Any = None, box: Any = None) -> dict[str, Any]:
    """The arguments of `generate_mesh`, checked and in one spelling."""
    recipe: dict[str, Any] = {"family": choose("mesh family", family, FAMILIES)}
    is_solid = recipe["family"] in FAMILIES_3D
    recipe["n"] = whole_number("n", n, 1, MAX_N_IN_3D if is_solid else MAX_N)
    if seed is not None:
        if not recipe["family"].startswith("voronoi"):
            raise VemError(f"only the families 'voronoi' and 'voronoi-3d' take a seed, not {family!r}")
        recipe["seed"] = whole_number("seed", seed, 0, 2**53)
    if box is not None:
        if recipe["family"] in _OWN_DOMAINS:
            raise VemError(f"the family {recipe['family']!r} has a domain of its own, and takes no box")
        recipe["box"] = _checked_box(box, "xyz" if is_solid else "xy")
    return recipe


def _checked_box(box: Any, axes: str) -> list[float]:
    listed = isinstance(box, Sequence | np.ndarray) and not isinstance(box, str) and len(box) == 2 * len(axes)
    limits = [finite_number("each entry of box", value) for value in box] if listed else []
    if not (limits and np.less(limits[::2], limits[1::2]).all()):
        names = ", ".join(f"{axis}min, {axis}max" for axis in axes)
        raise VemError(f"box must be [{names}] with min < max, not {shown(box)}")
    return limits


@within_memory()
def generate_mesh(family: str, n: int, *, seed: int | None = None, box: Sequence[float] | None = None) -> Mesh:
    """A mesh of `family` with about n cells along each side.

    It fills the unit square, or `box` = (xmin, xmax, ymin, ymax), whose sides are named left, right, bottom and top.
    In 3D it fills the unit cube, or a box with (zmin, zmax) too, whose sides there are front and back.
    `seed` picks a Voronoi mesh, and is 0 by default. "hemker" is a channel round a hole, whose wall is named disc,
    and "l-shape" has two sides named notch.
    """
    recipe = checked_recipe(family, n, seed, box)
    family, limits = recipe.pop("family"), recipe.pop("box", None)
    points, cells = FAMILIES[family](**recipe)
    if limits:
        points = (1 - points) * limits[::2] + points * limits[1::2]
    topology: Topology | PolyhedralTopology
    if isinstance(cells, Polygons):
        topology = Topology(cells)
        boundary = Polygons.from_table(topology.boundary_vertices)
    else:
        topology = PolyhedralTopology.of(cells)
        boundary = topology.face_vertices.take(topology.boundary_faces)
    topology.boundary_parts |= _named_sides(points, boundary, _OWN_DOMAINS.get(family, "rest"))
    return Mesh.unchecked(Parts(points, topology))


def _named_sides(points: Floats, faces: Polygons, name_of_rest: str) -> dict[str, Ints]:
    """The faces on each side of their box."""
    parts = {}
    for coordinate, names in zip(points[faces.indices].T, _SIDES, strict=False):
        for name, limit in zip(names, (coordinate.min(), coordinate.max()), strict=True):
            parts[name] = np.flatnonzero(np.logical_and.reduceat(coordinate == limit, faces.offsets[:-1]))
    if len(rest := np.setdiff1d(np.arange(len(faces)), np.concatenate(list(parts.values())))):
        parts[name_of_rest] = rest
    return parts
