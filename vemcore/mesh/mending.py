"""Mend what has one meaning in a user's mesh, and refuse the rest."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vemcore.mesh import cell_checks, inputs, seams
from vemcore.mesh.edges import edge_keys, find_edges
from vemcore.mesh.polygons import Polygons
from vemcore.mesh.topology import Topology
from vemcore.support.arrays import Floats, Ints, point_text
from vemcore.support.errors import warn


class Mended(NamedTuple):
    points: Floats
    topology: Topology
    regions: dict[str, Ints]  # cell numbers


def mend(vertices: Any, cells: Any, boundaries: Mapping[str, Any] | None, regions: Mapping[str, Any] | None) -> Mended:
    points = inputs.as_coordinates(vertices)
    polygons = inputs.as_polygons(cells, len(points))
    points = inputs.in_plane(points, polygons)
    named_pairs = inputs.as_named("boundary", boundaries, len(points), (-1, 2))
    named_cells = inputs.as_named("region", regions, len(polygons), (-1,))

    vertex_map = closed = cell_checks.closing_copies(points, polygons)
    polygons, thickness = cell_checks.orient(points, cell_checks.drop_repeated_vertices(points, polygons, closed))
    cell_map, numbers = np.arange(len(polygons)), np.arange(len(polygons))

    # Joining vertices can reveal a cell that is listed twice, and dropping that cell can open new sides.
    while True:
        first = cell_checks.first_listing(polygons)
        keep = first == np.arange(len(first))
        cell_map = (np.cumsum(keep) - 1)[first[cell_map]]
        polygons, thickness, numbers = polygons.keep_cells(keep), thickness[keep], numbers[keep]
        sides = seams.OpenSides(points, polygons, find_edges(polygons), thickness)
        target = _vertices_to_join(sides)
        if target is None:
            break
        vertex_map = target[vertex_map]
        polygons = cell_checks.drop_repeated_vertices(points, polygons, target)
    if len(joined := np.flatnonzero(vertex_map != closed)):
        warn(
            f"joined {len(joined)} vertices to others at the same place, the first at "
            f"{point_text(points[joined[0]])}, so that cells which touch are connected"
        )

    side_keys = edge_keys(polygons.indices, polygons.ends)
    if len(sides.corners):
        polygons, parent = seams.insert_hanging_nodes(sides)
        if len(parent) > len(side_keys):
            side_keys = side_keys[parent]
            sides = seams.OpenSides(points, polygons, find_edges(polygons), thickness)
    seams.refuse_overlaps(sides, numbers)

    parts = {
        name: np.flatnonzero(np.isin(side_keys[sides.corners], edge_keys(*vertex_map[pairs].T)))
        for name, pairs in named_pairs.items()
    }
    used = np.bincount(polygons.indices, minlength=len(points)) > 0
    renumbered = np.cumsum(used) - 1
    topology = Topology(
        Polygons(renumbered[polygons.indices], polygons.offsets),
        sides.edges._replace(ends=renumbered[sides.edges.ends]),
        {name: members for name, members in parts.items() if len(members)},
    )
    mapped_regions = {name: np.unique(cell_map[members]) for name, members in named_cells.items() if len(members)}
    return Mended(points[used], topology, mapped_regions)


def _vertices_to_join(sides: seams.OpenSides) -> Ints | None:
    """The vertex that replaces each, or None. Equal vertices go first: that keeps real tiny edges."""
    unchanged = np.arange(len(sides.points))
    target = seams.identical_vertices(sides)
    if (target == unchanged).all() and len(sides.corners):
        target = seams.touching_vertices(sides)
    return None if (target == unchanged).all() else target
