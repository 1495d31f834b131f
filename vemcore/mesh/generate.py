"""Meshes by name."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from vemcore.mesh import families
from vemcore.mesh.hemker import hemker
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.parts import Parts
from vemcore.mesh.topology import Topology
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, choose, finite_number, shown, whole_number, within_memory

MAX_N = 2048
FAMILIES: dict[str, Callable[..., families.Tiling]] = {
    "hexagons": families.hexagons,
    "remapped": families.remapped,
    "kershaw": families.kershaw,
    "octagons": families.octagons,
    "squares": families.squares,
    "triangles": families.triangles,
    "voronoi": families.voronoi,
    "hemker": hemker,
    "l-shape": families.l_shape,
}
_OWN_DOMAINS = {"hemker": "disc", "l-shape": "notch"}  # with the name of the boundary inside their box


def checked_recipe(family: Any, n: Any, seed: Any = None, box: Any = None) -> dict[str, Any]:
    """The arguments of `generate_mesh`, checked and in one spelling."""
    recipe: dict[str, Any] = {"family": choose("mesh family", family, FAMILIES)}
    recipe["n"] = whole_number("n", n, 1, MAX_N)
    if seed is not None:
        if recipe["family"] != "voronoi":
            raise VemError(f"only the family 'voronoi' takes a seed, not {family!r}")
        recipe["seed"] = whole_number("seed", seed, 0, 2**53)
    if box is not None:
        if recipe["family"] in _OWN_DOMAINS:
            raise VemError(f"the family {recipe['family']!r} has a domain of its own, and takes no box")
        listed = isinstance(box, Sequence | np.ndarray) and not isinstance(box, str) and len(box) == 4
        limits = [finite_number("each entry of box", value) for value in box] if listed else []
        if not (limits and limits[0] < limits[1] and limits[2] < limits[3]):
            raise VemError(f"box must be [xmin, xmax, ymin, ymax] with min < max, not {shown(box)}")
        recipe["box"] = limits
    return recipe


@within_memory()
def generate_mesh(family: str, n: int, *, seed: int | None = None, box: Sequence[float] | None = None) -> Mesh:
    """A mesh of `family` with about n cells along each side.

    It fills the unit square, or `box` = (xmin, xmax, ymin, ymax), whose sides are named left, right,
    bottom and top. `seed` picks the Voronoi mesh, and is 0 by default. "hemker" is a channel round
    a hole, whose wall is named disc, and "l-shape" has two sides named notch.
    """
    recipe = checked_recipe(family, n, seed, box)
    family, limits = recipe.pop("family"), recipe.pop("box", None)
    points, polygons = FAMILIES[family](**recipe)
    if limits:
        points = (1 - points) * limits[::2] + points * limits[1::2]
    topology = Topology(polygons)
    topology.boundary_parts |= _named_sides(points[topology.boundary_vertices], _OWN_DOMAINS.get(family, "rest"))
    return Mesh.unchecked(Parts(points, topology))


def _named_sides(ends: Floats, name_of_rest: str) -> dict[str, Ints]:
    """From the ends (boundary faces, 2, axes) to the rows on each side of their box."""
    lowest, highest = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
    sides = {"left": (0, lowest), "right": (0, highest), "bottom": (1, lowest), "top": (1, highest)}
    parts = {}
    for name, (axis, limit) in sides.items():
        parts[name] = np.flatnonzero((ends[..., axis] == limit[axis]).all(axis=1))
    if len(rest := np.setdiff1d(np.arange(len(ends)), np.concatenate(list(parts.values())))):
        parts[name_of_rest] = rest
    return parts
