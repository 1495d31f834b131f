"""From the faces that a user names by their vertices to faces of the mended mesh."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial import KDTree

from vemcore.mesh.mending.named_edges import SAME_PLACE, UNMARKED
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import set_keys
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Bools, Floats, Ints, length, runs
from vemcore.support.errors import warn


def sides_named(named: Mapping[str, Polygons], points: Floats, sides: Polygons, target: Ints) -> dict[str, Ints]:
    """For each name, the sides with the vertices of one of its faces, once each vertex is replaced by its target."""
    if not named:
        return {}
    is_used = np.bincount(sides.indices, minlength=len(points)) > 0
    side_keys, result = set_keys(_vertex_sets(sides, target)), {}
    order = np.argsort(side_keys)
    ordered = side_keys[order]
    for name, given in named.items():
        faces = _vertex_sets(_on_used_vertices(given, points, is_used), target)
        keys = np.unique(set_keys(faces)[faces.sizes > 2])
        first, last = np.searchsorted(ordered, keys), np.searchsorted(ordered, keys, side="right")
        if name != UNMARKED and (lost := np.count_nonzero(first == last)):
            warn(f"{lost} of the {len(keys)} faces named {name!r} are no faces of any cell, and are left out")
        result[name] = order[runs(np.column_stack([first, last]).ravel(), 2 * np.arange(len(keys)))]
    return result


def _vertex_sets(polygons: Polygons, target: Ints) -> Polygons:
    """The targets of each polygon's vertices, each once."""
    return Polygons(target[polygons.indices], polygons.offsets).as_sets()


def _on_used_vertices(faces: Polygons, points: Floats, is_used: Bools) -> Polygons:
    """A file may give its faces points of their own. Each becomes the vertex of a cell that is at its place."""
    if is_used[faces.indices].all():
        return faces
    used, points = np.flatnonzero(is_used), np.nan_to_num(points).clip(-1e100, 1e100)
    distances, nearest = KDTree(points[used]).query(points[faces.indices])
    longest = np.maximum.reduceat(length(points[faces.ends] - points[faces.indices]), faces.offsets[:-1])
    is_there = distances <= SAME_PLACE * np.repeat(longest, faces.sizes)
    return Polygons(np.where(is_there & ~is_used[faces.indices], used[nearest], faces.indices), faces.offsets)


def name_faces(topology: PolyhedralTopology, origins: Ints, named_sides: Mapping[str, Ints]) -> None:
    """`origins` are, for each side of the topology, the side that it came from."""
    is_outer = topology.is_outer
    for name, sides in named_sides.items():
        faces = topology.cell_faces.indices[np.isin(origins, sides)]
        if len(outer := np.flatnonzero(np.isin(topology.boundary_faces, faces))):
            topology.boundary_parts[name] = outer
        if name != UNMARKED and len(inner := np.unique(faces[~is_outer[faces]])):
            topology.inner_parts[name] = inner
