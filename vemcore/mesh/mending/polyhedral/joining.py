"""Connect cells that touch.

Cells that touch without sharing a face leave sides that seem to be boundary, so only those are searched.
"""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from vemcore.mesh.mending.contacts import first_touched
from vemcore.mesh.mending.polyhedral.draft import Draft
from vemcore.mesh.mending.polyhedral.hanging_nodes import HangingNodes
from vemcore.mesh.structure.edges import edge_keys
from vemcore.mesh.structure.polygons import Polygons, rounding
from vemcore.mesh.structure.polyhedral.shapes import triangulate
from vemcore.support.arrays import Floats, Ints, length
from vemcore.support.graphs import first_linked


class OpenSides:
    """The sides that belong to one cell only."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.sides = draft, draft.topology.boundary_sides
        self.polygons, self.shapes = draft.sides.take(self.sides), draft.shapes.take(self.sides)
        self.cells = draft.cells.cell_of_side[self.sides]
        # Things touch if they are as near as six printed digits allow, and far nearer than a cell is thick.
        extent, noise = np.ptp(draft.points, axis=0).max(), rounding(draft.points)
        self.cell_reach = np.maximum(np.minimum(1e-5 * extent, 1e-3 * draft.thickness[self.cells]), noise)
        # A thick cell can have a narrow side, whose edges do not touch.
        self.reach = np.maximum(np.minimum(self.cell_reach, 1e-3 * self.shapes.widths), noise)

    @cached_property
    def triangles(self) -> tuple[Floats, Ints]:
        """The points (triangles, 3, 3) of those that fill the sides, and the row of the side of each."""
        vertices, rows = triangulate(self.draft.points, self.polygons, self.shapes)
        return np.concatenate([self.draft.points, self.shapes.means])[vertices], rows

    @cached_property
    def probes(self) -> tuple[Floats, Floats]:
        """A point (sides, 3) in each side, on no line of symmetry of its largest triangle, and the normal there."""
        triangles, rows = self.triangles
        spokes = triangles[:, 1:] - triangles[:, :1]
        doubled = np.cross(spokes[:, 0], spokes[:, 1])
        by_size = np.argsort(-length(doubled), kind="stable")
        largest = by_size[np.unique(rows[by_size], return_index=True)[1]]
        inside = triangles[largest, 0] + np.array([0.3183, 0.3679]) @ spokes[largest]
        return inside, doubled[largest] / length(doubled[largest])[:, None]


def identical_vertices(points: Floats, sides: Polygons) -> tuple[Ints, Ints]:
    """For each vertex, the first at its place up to rounding: of all, and of those that edges link it to there."""
    used = np.flatnonzero(np.bincount(sides.indices))
    places, first, place_of = np.unique(points[used], axis=0, return_index=True, return_inverse=True)
    near = used[first[KDTree(places).query_pairs(rounding(points), output_type="ndarray")]]
    if len(places) == len(used) and len(near) == 0:
        return np.arange(len(points)), np.arange(len(points))
    links = np.concatenate([near, np.column_stack([used, used[first[place_of.ravel()]]])])
    target = first_linked(len(points), *links.T)
    starts, ends = sides.indices, sides.ends
    no_length = target[starts] == target[ends]
    return target, first_linked(len(points), starts[no_length], ends[no_length])


def touching_vertices(open_sides: OpenSides) -> Ints:
    points, polygons = open_sides.draft.points, open_sides.polygons
    reach, vertices = np.full(len(points), np.inf), np.unique(polygons.indices)
    np.minimum.at(reach, polygons.indices, np.repeat(open_sides.cell_reach, polygons.sizes))
    return first_touched(points, vertices, reach, lambda: open_sides.draft.topology.edges)


def with_hanging_nodes(open_sides: OpenSides, keep_slits: bool) -> OpenSides:
    """With each vertex that lies on an edge put into every side that has the edge."""
    draft, polygons = open_sides.draft, open_sides.polygons
    starts, ends = polygons.indices, polygons.ends
    nodes = HangingNodes.among(draft.points, starts, ends, np.repeat(open_sides.reach, polygons.sizes))
    if len(nodes.edges):
        # A vertex of a cell that has the edge only makes the cell narrow there.
        sides, own = draft.sides, draft.topology.cell_vertices
        corner, node = nodes.on_edges(edge_keys(sides.indices, sides.ends))
        cells = draft.cells.cell_of_side[sides.cell_at(corner)]
        is_own = np.isin(cells << 32 | nodes.vertices[node], own.cell_of_corner << 32 | own.indices)
        nodes = nodes.keep(np.bincount(node[is_own], minlength=len(nodes.edges)) == 0)
    if keep_slits:  # the two sides of a slit have vertices of their own, so no edges link them
        nodes = nodes.linked_by(edge_keys(starts, ends))
    return OpenSides(draft.with_sides(nodes.inserted_into(draft.sides))) if len(nodes.edges) else open_sides
