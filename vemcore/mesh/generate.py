"""Meshes by name."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from vemcore.mesh.making import families, polyhedral_families
from vemcore.mesh.making.hemker import hemker
from vemcore.mesh.making.outlines.arguments import checked_curve_edges
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.mesh.structure.topology import Topology
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError, choose, finite_number, located, shown, whole_number, within_memory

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


def checked_recipe(family: Any, n: Any, seed: Any = None, box: Any = None, domain: Any = None) -> dict[str, Any]:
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
    if domain is not None:
        if is_solid:
            raise VemError(f"a domain is for plane meshes only, but the family {recipe['family']!r} is 3D")
        recipe["domain"] = domain
    return recipe


def _checked_box(box: Any, axes: str) -> list[float]:
    listed = isinstance(box, Sequence | np.ndarray) and not isinstance(box, str) and len(box) == 2 * len(axes)
    limits = [finite_number("each entry of box", value) for value in box] if listed else []
    if not (limits and np.less(limits[::2], limits[1::2]).all()):
        names = ", ".join(f"{axis}min, {axis}max" for axis in axes)
        raise VemError(f"box must be [{names}] with min < max, not {shown(box)}")
    return limits


@within_memory()
def generate_mesh(
    family: str,
    n: int,
    *,
    seed: int | None = None,
    box: Sequence[float] | None = None,
    domain: Any = None,
    curve_edges: int | None = None,
) -> Mesh:
    """A `Mesh` of the unit square or cube, or of a box or a domain of your own.

    The sides are named left, right, bottom and top, and in 3D also front and back.

    Args:
        family: The paper's "hexagons", "remapped", "kershaw" or "octagons"; or "squares", "triangles" or "voronoi".
            In 3D, "cubes", "tetrahedra", "prisms" or "voronoi-3d". Two more have domains of their own: "hemker" is
            a channel round a hole whose wall is named disc, and "l-shape" has two sides named notch.
        n: About how many cells lie along each side.
        seed: Picks one of the Voronoi meshes. It is 0 by default.
        box: (xmin, xmax, ymin, ymax), and in 3D also zmin and zmax.
        domain: What a plane mesh is clipped to: a Shapely polygon, a GeoJSON file, or an inequality within the box.
            The parts of its boundary are named outer, hole-1, hole-2 and so on.
        curve_edges: How many edges follow the curve of an inequality across one cell. It is 8 by default.

    >>> vem.generate_mesh("squares", 4).n_cells
    16
    >>> disc = vem.generate_mesh("hexagons", 4, domain="x^2 + y^2 < 1", box=(-1, 1, -1, 1))
    >>> round(disc.area, 4)
    3.1416
    """
    recipe = checked_recipe(family, n, seed, box, domain)
    if recipe.pop("domain", None) is not None:
        with located("domain"):
            return Mesh.unchecked(_clipped(recipe, domain, checked_curve_edges(curve_edges)))
    if curve_edges is not None:
        raise VemError("curve_edges needs a `domain`")
    return Mesh.unchecked(_filling(**recipe))


def _clipped(recipe: dict[str, Any], domain: Any, curve_edges: int) -> Parts:
    from vemcore.mesh.making.fitting import clipped
    from vemcore.mesh.making.outlines.features import Features
    from vemcore.mesh.making.outlines.given import read_shape

    shape = read_shape(domain, curve_edges)
    if not shape.has_area:
        raise VemError(f"{shown(domain)} has no area: give a polygon or an inequality, or use split_along for a curve")
    if isinstance(shape, Features):
        shape.warn_of_degrees()
        if "box" not in recipe and recipe["family"] not in _OWN_DOMAINS:
            recipe = recipe | _square_round(shape.bounds[:2], shape.bounds[2:], recipe)
    mesh = clipped(_filling(**recipe), shape)
    topology = mesh.topology
    sides = _named_sides(mesh.points, Polygons.from_table(topology.boundary_vertices), "outer")
    topology.boundary_parts = {name: rows for name, rows in sides.items() if len(rows)} | topology.boundary_parts
    return mesh


def _square_round(low: Floats, high: Floats, recipe: dict[str, Any]) -> dict[str, Any]:
    """The further arguments for a mesh that covers these bounds, and whose cells are not stretched."""
    side = (high - low).max()
    square = {"box": np.column_stack([low, np.maximum(high, low + side)]).ravel().tolist()}
    if recipe["family"] == "voronoi":
        square["size"] = tuple(np.minimum((high - low) / side + 0.5 / recipe["n"], 1))
    return square


def _filling(family: str, box: Sequence[float] | None = None, **arguments: Any) -> Parts:
    points, cells = FAMILIES[family](**arguments)
    if box:
        points = (1 - points) * box[::2] + points * box[1::2]
    topology: Topology | PolyhedralTopology
    if isinstance(cells, Polygons):
        topology = Topology(cells)
        boundary = Polygons.from_table(topology.boundary_vertices)
    else:
        topology = PolyhedralTopology.of(cells)
        boundary = topology.face_vertices.take(topology.boundary_faces)
    topology.boundary_parts |= _named_sides(points, boundary, _OWN_DOMAINS.get(family, "rest"))
    return Parts(points, topology)


def _named_sides(points: Floats, faces: Polygons, name_of_rest: str) -> dict[str, Ints]:
    """The faces on each side of their box."""
    parts = {}
    for coordinate, names in zip(points[faces.indices].T, _SIDES, strict=False):
        for name, limit in zip(names, (coordinate.min(), coordinate.max()), strict=True):
            parts[name] = np.flatnonzero(np.logical_and.reduceat(coordinate == limit, faces.offsets[:-1]))
    if len(rest := np.setdiff1d(np.arange(len(faces)), np.concatenate(list(parts.values())))):
        parts[name_of_rest] = rest
    return parts
