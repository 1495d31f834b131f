"""Vertices that lie on edges which do not list them."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.edges import edge_keys
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.box_tree import BoxTree, boxes_around
from vemcore.support.arrays import Bools, Floats, Ints, dot, length, offsets_of, runs


class HangingNodes(NamedTuple):
    """Sorted by edge, and along each from its lower vertex number."""

    edges: Ints  # (nodes,), as `edge_keys`
    vertices: Ints  # (nodes,)

    @classmethod
    def among(cls, points: Floats, starts: Ints, ends: Ints, reach: Floats) -> "HangingNodes":
        """The ends of these edges that lie on others of them, within the `reach` (edges,) of both."""
        keys, edge_of = np.unique(edge_keys(starts, ends), return_inverse=True)
        edge_reach, vertex_reach = np.full(len(keys), np.inf), np.full(len(points), np.inf)
        np.minimum.at(edge_reach, edge_of, reach)
        np.minimum.at(vertex_reach, np.concatenate([starts, ends]), np.tile(reach, 2))
        segments, vertices = points[np.column_stack(np.divmod(keys, 2**32))], np.union1d(starts, ends)
        found, edge = BoxTree(*boxes_around(segments, edge_reach)).holding(points[vertices])
        vertex = vertices[found]
        along, offset = segments[edge, 1] - segments[edge, 0], points[vertex] - segments[edge, 0]
        size = np.maximum(length(along), 1e-300)
        position, distance = dot(offset, along) / size, length(np.cross(along, offset)) / size
        near = np.minimum(edge_reach[edge], vertex_reach[vertex])
        hangs = np.flatnonzero((distance <= near) & (position > 2 * near) & (position < size - 2 * near))
        hangs = hangs[np.lexsort((position[hangs], edge[hangs]))]
        return cls(keys[edge[hangs]], vertex[hangs])

    def keep(self, which: Bools) -> "HangingNodes":
        return HangingNodes(self.edges[which], self.vertices[which])

    def linked_by(self, keys: Ints) -> "HangingNodes":
        """Those of the edges along which the edges `keys` lead, through all the nodes, from one end to the other."""
        is_same = self.edges[1:] == self.edges[:-1]
        before, after = np.divmod(self.edges, 2**32)
        before[1:][is_same], after[:-1][is_same] = self.vertices[:-1][is_same], self.vertices[1:][is_same]
        is_linked = np.isin([edge_keys(before, self.vertices), edge_keys(self.vertices, after)], keys).all(axis=0)
        return self.keep(~np.isin(self.edges, self.edges[~is_linked]))

    def on_edges(self, keys: Ints) -> tuple[Ints, Ints]:
        """Pairs of a position in `keys` and a node on that edge."""
        edges, counts = np.unique(self.edges, return_counts=True)
        places = np.flatnonzero(np.isin(keys, edges))
        rows = np.searchsorted(edges, keys[places])
        return np.repeat(places, counts[rows]), runs(offsets_of(counts), rows)

    def inserted_into(self, polygons: Polygons) -> Polygons:
        starts, ends = polygons.indices, polygons.ends
        corner, node = self.on_edges(edge_keys(starts, ends))
        order = np.lexsort((np.where(starts[corner] < ends[corner], node, -node), corner))
        copies = 1 + np.bincount(corner, minlength=len(starts))
        return Polygons(np.insert(starts, corner + 1, self.vertices[node[order]]), offsets_of(copies)[polygons.offsets])
