"""Cut polyhedra into cones that stay inside them, for quadrature and drawing.

A cone has a convex quadrilateral or a triangle for its base, which faces away from its apex. A warped prism is cut
into hexahedra instead, each of which counts as a cone with four nodes in place of the apex.
"""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.polygons import rounding
from vemcore.mesh.structure.polyhedral.faces import Patches, PlaneFaces
from vemcore.mesh.structure.polyhedral.prisms import Prisms, find_prisms
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.mesh.structure.polyhedral.warped import Shells, convex_quadrilaterals, outward_patches, with_warped_faces
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of

_TRIES = 4  # to keep some faces bilinear


class Cones(NamedTuple):
    nodes: Floats  # (nodes, 3): the vertices, and then points that some faces and cells need inside them
    corners: Ints  # (cones, 5 or 8): the base, in which a triangle has its last corner twice, and the apex
    offsets: Ints  # (cells + 1,): where those of each cell start
    is_prism: Bools  # (cells,)


class Surfaces(NamedTuple):
    """Those of all faces, and how they let the warped cells be filled."""

    patches: Patches
    prisms: Prisms
    winding: Ints  # the other warped cells that their centroids do not see all of


def surfaces_of(topology: PolyhedralTopology, faces: PlaneFaces) -> Surfaces:
    """A winding cell is cut into convex parts, so it can have no bilinear face."""
    none = topology.warped[:0]
    if len(topology.warped) == 0:
        return Surfaces(faces.patches, Prisms(faces.patches.nodes, none, np.empty((0, 8), dtype=np.int64)), none)
    bilinear, tries_left = convex_quadrilaterals(faces, topology.warped), _TRIES
    while True:
        patches = with_warped_faces(faces, topology.warped, bilinear)
        prisms = find_prisms(topology, faces, patches)
        others = np.setdiff1d(np.flatnonzero(topology.has_warped_face), prisms.cells)
        winding = others[~Shells.of(topology, patches, others).are_seen_from_centroids()] if len(others) else none
        is_in_the_way = np.isin(bilinear, topology.cell_faces.take(winding).indices)
        if not is_in_the_way.any():
            return Surfaces(patches, prisms, winding)
        tries_left -= 1
        bilinear = bilinear[~is_in_the_way] if tries_left else none


def cut_into_cones(topology: PolyhedralTopology, faces: PlaneFaces, surfaces: Surfaces, centroids: Floats) -> Cones:
    """From a vertex if it sees the whole cell, as that takes fewest; else from the centroid; else part by part."""
    sides, cell_of_side = topology.cell_faces, topology.cell_faces.cell_of_corner
    (patches, prisms, winding), is_warped = surfaces, topology.has_warped_face
    points, is_prism = prisms.nodes, np.bincount(prisms.cells, minlength=topology.n_cells) > 0

    def heights(apexes: Floats) -> Floats:
        """(sides,): of the cone over each, and zero if the apex is in its plane."""
        own = sides.indices
        height = np.vecdot(faces.origins[own] - apexes[cell_of_side], faces.normals[own])
        height *= np.where(topology.is_forward, 1, -1)
        return height * (np.abs(height) > 2 * faces.warps[own] + 4 * rounding(points))

    def has_hidden_side(apexes: Floats) -> Bools:
        return ~is_warped & (np.minimum.reduceat(heights(apexes), sides.offsets[:-1]) < 0)

    apex = _best_vertices(topology, np.diff(patches.offsets))
    off_vertex = has_hidden_side(points[apex]) | (is_warped & ~is_prism)
    apex[off_vertex] = len(points) + np.arange(off_vertex.sum())
    nodes = np.concatenate([points, centroids[off_vertex]])

    has_cone = np.where(is_warped[cell_of_side], ~is_prism[cell_of_side], heights(nodes[apex]) != 0)
    bases, cells = outward_patches(topology, patches, np.flatnonzero(has_cone))
    corners = np.column_stack([bases, apex[cells]])
    if off_vertex.any() and len(winding := np.union1d(winding, np.flatnonzero(has_hidden_side(nodes[apex])))):
        nodes, corners, cells = _with_convex_parts(nodes, corners, cells, winding)
    if is_prism.any():
        cells = np.concatenate([cells, prisms.cells])
        corners = np.concatenate([corners[:, [0, 1, 2, 3, 4, 4, 4, 4]], prisms.corners])
        corners = corners[np.argsort(cells, kind="stable")]
    return Cones(nodes, corners, offsets_of(np.bincount(cells, minlength=topology.n_cells)), is_prism)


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
