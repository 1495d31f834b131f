"""Mend what has one meaning in a user's mesh, and refuse the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vemcore.mesh.mending import cell_checks, contacts, inputs
from vemcore.mesh.mending.named_edges import on_used_vertices, sides_named
from vemcore.mesh.structure.edges import Edges, edge_keys, find_edges
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.topology import Topology
from vemcore.support.arrays import Floats, Ints, point_text
from vemcore.support.errors import warn

Named = Mapping[str, Any] | None


def mend(
    vertices: Any, cells: Any, boundaries: Named, regions: Named, cell_data: Named, point_data: Named, keep_slits: bool
) -> Parts:
    points = inputs.as_coordinates(vertices)
    polygons = inputs.as_polygons(cells, len(points))
    given_points, points = points, inputs.in_plane(points, polygons)
    named_pairs = on_used_vertices(
        inputs.as_named("boundary", boundaries, len(points), (-1, 2)), given_points, polygons
    )
    of_cells = inputs.as_data("cell_data", cell_data, len(polygons), "cells")
    of_points = inputs.as_data("point_data", point_data, len(points), "vertices")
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
        sides = contacts.OpenSides(points, polygons, find_edges(polygons), thickness)
        target = None if keep_slits else _vertices_to_join(sides)
        if target is None:
            break
        vertex_map = target[vertex_map]
        polygons = cell_checks.drop_repeated_vertices(points, polygons, target)
    warn_of_joined(points, np.flatnonzero(vertex_map != closed))

    side_keys = edge_keys(polygons.indices, polygons.ends)
    if len(sides.corners):
        polygons, parent = contacts.insert_hanging_nodes(sides, keep_slits)
        if len(parent) > len(side_keys):
            side_keys = side_keys[parent]
            sides = contacts.OpenSides(points, polygons, find_edges(polygons), thickness)
    contacts.refuse_overlaps(sides, numbers)

    used = np.bincount(polygons.indices, minlength=len(points)) > 0
    renumbered = np.cumsum(used) - 1
    edges = sides.edges._replace(ends=renumbered[sides.edges.ends])
    topology = Topology(Polygons(renumbered[polygons.indices], polygons.offsets), edges)
    _name_edges(topology, edges, side_keys, {name: vertex_map[pairs] for name, pairs in named_pairs.items()})
    return Parts(
        points[used],
        topology,
        {name: np.unique(cell_map[members]) for name, members in named_cells.items() if len(members)},
        {name: values[numbers] for name, values in of_cells.items()},
        {name: values[used] for name, values in of_points.items()},
    )


def warn_of_joined(points: Floats, joined: Ints) -> None:
    if len(joined):
        warn(
            f"joined {len(joined)} vertices to others at the same place, the first at "
            f"{point_text(points[joined[0]])}, so that cells which touch are connected; keep_slits leaves them apart"
        )


def _name_edges(topology: Topology, edges: Edges, side_keys: Ints, named_pairs: Mapping[str, Ints]) -> None:
    is_open = np.bincount(edges.boundary_corners, minlength=len(side_keys)) > 0
    named = sides_named(named_pairs, side_keys, is_open)
    topology.name_faces({name: edges.of_corner[corners] for name, corners in named.items()})


def _vertices_to_join(sides: contacts.OpenSides) -> Ints | None:
    """The vertex that replaces each, or None. Equal vertices go first: that keeps real tiny edges."""
    unchanged = np.arange(len(sides.points))
    target = contacts.identical_vertices(sides)
    if (target == unchanged).all() and len(sides.corners):
        target = contacts.touching_vertices(sides)
    return None if (target == unchanged).all() else target
