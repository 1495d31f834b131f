"""Cut polyhedra into cones that stay inside them, for quadrature and drawing.

A cone has a convex quadrilateral or a triangle for its base, which faces away from its apex.
"""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polygons import rounding
from vemcore.mesh.structure.polyhedral.faces import PlaneFaces
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of, padded_runs, runs


class Cones(NamedTuple):
    nodes: Floats  # (nodes, 3): the vertices, and then points that some cells need inside them
    corners: Ints  # (cones, 5): the base, in which a triangle has its last corner twice, and the apex
    offsets: Ints  # (cells + 1,): where those of each cell start


class PolyhedralGroup(NamedTuple):
    """Cells with the same numbers of faces, edges and vertices."""

    cells: Ints  # (cells,), in rising order
    vertices: Ints  # (cells, vertices), in rising order
    faces: Ints  # (cells, faces), from the fewest vertices to the most
    forward: Bools  # (cells, faces): whether the face's own normal points out of the cell
    cones: Ints  # (cells, cones, 5), padded with cones that are a point

    def part(self, rows: slice | Bools) -> "PolyhedralGroup":
        return PolyhedralGroup(*(array[rows] for array in self))

    @property
    def half_faces(self) -> Ints:
        """(cells, faces): 2·face if the cell is behind the face, and 2·face + 1 if in front of it."""
        return 2 * self.faces + ~self.forward

    def simplices(self) -> Ints:
        """(cells, tetrahedra, 4) right-handed nodes. Some may be flat."""
        halves = self.cones[..., [4, 0, 1, 2]], self.cones[..., [4, 0, 2, 3]]
        is_used = (self.cones[..., 2] != self.cones[..., 3]).any(axis=0)
        return np.concatenate([halves[0], halves[1][:, is_used]], axis=1)


def cut_into_cones(points: Floats, topology: PolyhedralTopology, faces: PlaneFaces, centroids: Floats) -> Cones:
    """From a vertex if it sees the whole cell, as that takes fewest; else from the centroid; else part by part."""
    sides, cell_of_side = topology.cell_faces, topology.cell_faces.cell_of_corner
    _, quads, starts = faces.patches

    def heights(apexes: Floats) -> Floats:
        """(sides,): of the cone over each, and zero if the apex is in its plane."""
        own = sides.indices
        height = np.vecdot(faces.origins[own] - apexes[cell_of_side], faces.normals[own])
        height *= np.where(topology.is_forward, 1, -1)
        return height * (np.abs(height) > 2 * faces.warps[own] + 4 * rounding(points))

    def has_hidden_side(apexes: Floats) -> Bools:
        return np.minimum.reduceat(heights(apexes), sides.offsets[:-1]) < 0

    apex = _best_vertices(topology, np.diff(starts))
    off_vertex = has_hidden_side(points[apex])
    apex[off_vertex] = len(points) + np.arange(off_vertex.sum())
    nodes = np.concatenate([points, centroids[off_vertex]])

    used = np.flatnonzero(heights(nodes[apex]))
    patches, counts = runs(starts, sides.indices[used]), np.diff(starts)[sides.indices[used]]
    cells, is_forward = np.repeat(cell_of_side[used], counts), np.repeat(topology.is_forward[used], counts)
    bases = np.where(is_forward[:, None], quads[patches], quads[patches][:, [1, 0, 3, 2]])
    corners = np.column_stack([bases, apex[cells]])
    if off_vertex.any() and len(winding := np.flatnonzero(has_hidden_side(nodes[apex]))):
        nodes, corners, cells = _with_convex_parts(nodes, corners, cells, winding)
    return Cones(nodes, corners, offsets_of(np.bincount(cells, minlength=topology.n_cells)))


def _best_vertices(topology: PolyhedralTopology, n_patches: Ints) -> Ints:
    """For each cell, the vertex whose faces have the most patches: those need no cones."""
    vertices, sides = topology.cell_vertices, topology.face_vertices.take(topology.cell_faces.indices)
    pairs = np.repeat(topology.cell_faces.cell_of_corner, sides.sizes) << 32 | sides.indices
    places = np.searchsorted(vertices.cell_of_corner << 32 | vertices.indices, pairs)
    spared = np.bincount(places, np.repeat(n_patches[topology.cell_faces.indices], sides.sizes)).astype(np.int64)
    return np.maximum.reduceat(spared << 32 | vertices.indices, vertices.offsets[:-1]) & 0xFFFFFFFF


def _with_convex_parts(nodes: Floats, corners: Ints, cells: Ints, winding: Ints) -> tuple[Floats, Ints, Ints]:
    """The cones of the `winding` cells reach outside them, and cancel there. Others take their place."""
    from vemcore.mesh.structure.polyhedral.convex_parts import tetrahedra_within

    starts, is_kept = offsets_of(np.bincount(cells)), np.ones(len(cells), dtype=bool)
    new_nodes, new_cells = [nodes], [cells[:0]]
    for cell in winding:
        own = slice(starts[cell], starts[cell + 1])
        if (tetrahedra := tetrahedra_within(nodes[corners[own]])) is not None:
            is_kept[own] = False
            new_nodes.append(tetrahedra.reshape(-1, 3))
            new_cells.append(np.full(len(tetrahedra), cell))
    added = np.concatenate(new_cells)
    new_corners = len(nodes) + 4 * np.arange(len(added))[:, None] + [1, 2, 3, 3, 0]
    cells = np.concatenate([cells[is_kept], added])
    order = np.argsort(cells, kind="stable")
    return np.concatenate(new_nodes), np.concatenate([corners[is_kept], new_corners])[order], cells[order]


def polyhedral_groups(topology: PolyhedralTopology, cones: Cones) -> list[PolyhedralGroup]:
    sides, vertices = topology.cell_faces, topology.cell_vertices
    side_sizes = topology.face_vertices.sizes[sides.indices]
    n_corners = np.add.reduceat(side_sizes, sides.offsets[:-1])
    # Cells are padded to the most cones in their group, so those with very many are kept apart.
    kinds = ((sides.sizes << 20 | vertices.sizes) << 20 | n_corners) << 5 | np.frexp(
        2 * np.diff(cones.offsets) // n_corners
    )[1]
    order, groups = np.argsort(kinds, kind="stable"), []
    for cells in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1):
        own = runs(sides.offsets, cells).reshape(len(cells), -1)
        own = np.take_along_axis(own, np.argsort(side_sizes[own], axis=1, kind="stable"), axis=1)
        rows, is_real, _ = padded_runs(cones.offsets, cells[:, None])
        corners = np.where(is_real[..., None], cones.corners[rows], cones.corners[rows, 4:])
        own_vertices = vertices.indices[runs(vertices.offsets, cells)].reshape(len(cells), -1)
        groups.append(PolyhedralGroup(cells, own_vertices, sides.indices[own], topology.is_forward[own], corners))
    return groups
