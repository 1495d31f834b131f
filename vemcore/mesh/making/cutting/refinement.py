"""Cut marked cells into smaller ones. Their neighbours only gain vertices.

A cell that is given a direction is cut along a line through its centroid, or by a chord if that fails. The others are
cut evenly: a plain cell as a fan, and any other by a chord, as is each half.
"""

from typing import Any

import numpy as np

from vemcore.mesh.making.cutting.chord_cuts import chord_cuts
from vemcore.mesh.making.cutting.dividing import Fans, along_faces, divided
from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.making.cutting.fan_cuts import fan_cuts
from vemcore.mesh.making.cutting.following import following_curves
from vemcore.mesh.making.cutting.line_cuts import Lines, cut_near
from vemcore.mesh.mending.inputs import MAX_CELL_VERTICES, MAX_CELLS, as_cell_mask
from vemcore.mesh.structure.geometry import Geometry
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import with_midpoints
from vemcore.support.arrays import Bools, Floats, point_text
from vemcore.support.errors import VemError

_LEAST_WIDTH = 1e-13  # of a cell that is cut, over the size of its coordinates
_LEAST_AREA = 1e-120  # near the origin, where coordinates lose no digits but their powers underflow
_SNAPS = (0.1, 0.02)  # of a cell's span across its cut. The second is for a cell that the first leaves unsound.


def refine(old: Parts, geometry: Geometry, marked: Any, normals: Floats | None = None) -> Parts:
    """Children take their parent's place in the order. Vertices keep their numbers, unless the mesh has curves.

    `normals` (cells, 2) are those of the cells' lines. Zero stands for no line.
    """
    topology = old.topology
    is_marked = as_cell_mask("marked", marked, topology.n_cells)
    if len(tiny := np.flatnonzero(is_marked & ~can_be_cut(geometry))):
        raise VemError(
            f"cell {tiny[0]} at {point_text(geometry.cells.centroids[tiny[0]])} is too small to be cut: "
            "its width is near the rounding of its coordinates"
        )
    if (least := topology.n_cells + 2 * is_marked.sum()) > MAX_CELLS:
        raise VemError(f"the refined mesh would have at least {least:,} cells; the limit is {MAX_CELLS:,}")

    mesh, is_directed = Draft.of(old), np.zeros_like(is_marked)
    if normals is not None:
        is_directed = is_marked & normals.any(axis=1)
        mesh = _cut_along_lines(mesh, is_directed, geometry.cells.centroids, normals)
    if (is_plain := is_marked & ~is_directed).any():
        mesh = _cut_evenly(mesh, is_plain)
    return with_few_vertices(following_curves(mesh, is_marked[mesh.parents])).finished()


def can_be_cut(geometry: Geometry) -> Bools:
    areas, centroids, diameters = geometry.cells
    return (areas / diameters > _LEAST_WIDTH * np.abs(centroids).max(axis=1)) & (areas > _LEAST_AREA)


def with_few_vertices(mesh: Draft) -> Draft:
    while (is_large := mesh.polygons.sizes > MAX_CELL_VERTICES).any():
        mesh, _ = _cut(mesh, is_large, fans=False)
    return mesh


def _cut_along_lines(mesh: Draft, is_marked: Bools, centroids: Floats, normals: Floats) -> Draft:
    """The arrays are for the cells of the first mesh."""
    is_whole = is_marked.copy()
    for snap in _SNAPS:
        if is_whole.any():
            parents = mesh.parents
            mesh, is_cut = cut_near(mesh, is_whole[parents], Lines(centroids[parents], normals[parents]), snap)
            is_whole[parents[is_cut]] = False
    return _cut(mesh, is_whole[mesh.parents], fans=False)[0] if is_whole.any() else mesh


def _cut_evenly(mesh: Draft, is_marked: Bools) -> Draft:
    """`is_marked` is for the cells of the first mesh."""
    parents = mesh.parents
    mesh, is_halved = _cut(mesh, is_marked[parents], fans=True)
    return _cut(mesh, np.isin(mesh.parents, parents[is_halved]), fans=False)[0] if is_halved.any() else mesh


def _cut(mesh: Draft, is_marked: Bools, fans: bool) -> tuple[Draft, Bools]:
    """The mesh with each marked cell cut once, and which of them were only halved.

    A cut ends at a vertex or at the midpoint of an edge, so the cells on the two sides of an edge always agree.
    """
    polygons = mesh.polygons
    is_cut = np.zeros((len(polygons.indices), 2), dtype=bool)  # at each corner's vertex, and half way to the next
    is_fan, middles = np.zeros(len(polygons), dtype=bool), np.empty((len(polygons), mesh.columns.shape[1]))
    for cells, corners in polygons.groups(among=is_marked):
        outline = mesh.columns[polygons.indices[corners]]
        sites = np.zeros((len(cells), 2 * corners.shape[1]), dtype=bool)
        if fans:
            sites, shares = fan_cuts(outline[..., :2])
            middles[cells] = outline[:, 0] + np.vecmat(shares, with_midpoints(outline - outline[:, :1]))
            is_fan[cells] = sites.any(axis=1)
        if len(others := np.flatnonzero(~is_fan[cells])):
            sites[others] = chord_cuts(outline[others, :, :2])
        is_cut[corners] = sites.reshape(len(cells), -1, 2)
    sides, is_midpoint = np.nonzero(is_cut)
    positions = along_faces(mesh, sides, is_midpoint / 2)
    return divided(mesh, sides, positions, Fans(is_fan, middles[is_fan])), is_marked & ~is_fan
