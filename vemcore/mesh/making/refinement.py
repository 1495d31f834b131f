"""Cut marked cells into smaller ones. Their neighbours only gain vertices.

A plain cell is cut as a fan. Any other is halved by a chord, and so is each half. A cut ends at a vertex or at the
midpoint of an edge, so the cells on the two sides of an edge always agree, and no edge is more than halved at once.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from vemcore.mesh.making.chord_cuts import chord_cuts
from vemcore.mesh.making.fan_cuts import fan_cuts
from vemcore.mesh.mending.inputs import MAX_CELL_VERTICES, MAX_CELLS, as_cell_mask
from vemcore.mesh.structure.geometry import Geometry
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons, with_midpoints
from vemcore.mesh.structure.topology import Topology
from vemcore.support.arrays import Bools, Floats, Ints, offsets_of, point_text
from vemcore.support.errors import VemError

_LEAST_WIDTH = 1e-13  # of a cell that is cut, over the size of its coordinates
_LEAST_AREA = 1e-120  # near the origin, where coordinates lose no digits but their powers underflow


class _Refined(NamedTuple):
    points: Floats  # (vertices, columns): the coordinates, and then the point data, which are interpolated alike
    topology: Topology
    parents: Ints  # (cells,): the cell of the first mesh that each lies in


def refine(old: Parts, geometry: Geometry, marked: Any) -> Parts:
    """Vertices keep their numbers, and children take their parent's place in the order."""
    topology = old.topology
    is_marked = as_cell_mask("marked", marked, topology.n_cells)
    if len(tiny := np.flatnonzero(is_marked & ~can_be_cut(geometry))):
        raise VemError(
            f"cell {tiny[0]} at {point_text(geometry.cells.centroids[tiny[0]])} is too small to be cut: "
            "its width is near the rounding of its coordinates"
        )
    if (least := topology.n_cells + 2 * is_marked.sum()) > MAX_CELLS:
        raise VemError(f"the refined mesh would have at least {least:,} cells; the limit is {MAX_CELLS:,}")

    columns = [old.points, *(values.reshape(len(values), -1) for values in old.point_data.values())]
    mesh, is_halved = _cut(_Refined(np.hstack(columns), topology, np.arange(topology.n_cells)), is_marked, fans=True)
    is_wanted = is_halved[mesh.parents]
    while (is_wanted := is_wanted | (mesh.topology.cell_vertices.sizes > MAX_CELL_VERTICES)).any():
        mesh, _ = _cut(mesh, is_wanted, fans=False)
        is_wanted = np.zeros(mesh.topology.n_cells, dtype=bool)
    points, *data = np.split(mesh.points, np.cumsum([part.shape[1] for part in columns])[:-1], axis=1)
    point_data = {
        name: new.reshape(-1, *values.shape[1:])
        for (name, values), new in zip(old.point_data.items(), data, strict=True)
    }
    cell_data = {name: values[mesh.parents] for name, values in old.cell_data.items()}
    return Parts(points.copy(), mesh.topology, _inherited(old.regions, mesh.parents), cell_data, point_data)


def can_be_cut(geometry: Geometry) -> Bools:
    areas, centroids, diameters = geometry.cells
    return (areas / diameters > _LEAST_WIDTH * np.abs(centroids).max(axis=1)) & (areas > _LEAST_AREA)


def _cut(mesh: _Refined, is_marked: Bools, fans: bool) -> tuple[_Refined, Bools]:
    """The mesh with each marked cell cut once, and which of them were only halved."""
    polygons = mesh.topology.cell_vertices
    is_cut = np.zeros((len(polygons.indices), 2), dtype=bool)  # at each corner's vertex, and half way to the next
    is_fan, middles = np.zeros(len(polygons), dtype=bool), np.empty((len(polygons), mesh.points.shape[1]))
    for cells, corners in polygons.groups(among=is_marked):
        outline = mesh.points[polygons.indices[corners]]
        sites = np.zeros((len(cells), 2 * corners.shape[1]), dtype=bool)
        if fans:
            sites, shares = fan_cuts(outline[..., :2])
            middles[cells] = outline[:, 0] + np.vecmat(shares, with_midpoints(outline - outline[:, :1]))
            is_fan[cells] = sites.any(axis=1)
        if len(others := np.flatnonzero(~is_fan[cells])):
            sites[others] = chord_cuts(outline[others, :, :2])
        is_cut[corners] = sites.reshape(len(cells), -1, 2)
    return _divided(mesh, is_cut, is_fan, middles[is_fan]), is_marked & ~is_fan


def _divided(mesh: _Refined, is_cut: Bools, is_fan: Bools, middles: Floats) -> _Refined:
    """Each child is the stretch of its parent's outline from one cut to the next, and then the middle of a fan."""
    old, polygons, faces = mesh.topology, mesh.topology.cell_vertices, mesh.topology.cell_faces.indices
    is_halved = np.bincount(faces[is_cut[:, 1]], minlength=old.n_faces) > 0
    points = np.concatenate([mesh.points, mesh.points[old.face_vertices[is_halved]].mean(axis=1), middles])
    midpoint_of_face = len(mesh.points) + np.cumsum(is_halved) - 1
    middle_of_cell = len(points) - len(middles) + np.cumsum(is_fan) - 1

    # The outlines with their new vertices. A cell that is not cut is one stretch, from its first vertex all round.
    is_vertex = np.column_stack([np.ones(len(faces), dtype=bool), is_halved[faces]])
    rings = Polygons.from_sizes(
        np.column_stack([polygons.indices, midpoint_of_face[faces]]).ravel(), 2 * polygons.sizes
    )
    rings, ring_faces = rings.keep_corners(is_vertex.ravel()), np.repeat(faces, is_vertex.sum(axis=1))
    is_start = is_cut[is_vertex]
    is_whole = ~np.logical_or.reduceat(is_start, rings.offsets[:-1])
    is_start[rings.offsets[:-1][is_whole]] = True
    starts = Polygons(np.arange(len(is_start)), rings.offsets).keep_corners(is_start)
    parents = starts.cell_of_corner
    n_faces = (starts.ends - starts.indices - 1) % rings.sizes[parents] + 1  # of the parent's, in each child

    sizes = n_faces + ~is_whole[parents] + is_fan[parents]
    child = np.repeat(np.arange(len(sizes)), sizes)
    parent, step = parents[child], np.arange(len(child)) - offsets_of(sizes)[child]
    in_ring = rings.offsets[parent] + (starts.indices[child] - rings.offsets[parent] + step) % rings.sizes[parent]
    vertices = np.where(step > n_faces[child], middle_of_cell[parent], rings.indices[in_ring])
    topology = Topology(Polygons.from_sizes(vertices, sizes))

    old_faces, is_old = np.full(topology.n_faces, -1), step < n_faces[child]
    old_faces[topology.cell_faces.indices[is_old]] = ring_faces[in_ring[is_old]]
    _pass_on_names(old, topology, old_faces)
    return _Refined(points, topology, mesh.parents[parents])


def _pass_on_names(old: Topology, new: Topology, old_faces: Ints) -> None:
    row_of_face = np.empty(old.n_faces, dtype=int)
    row_of_face[old.boundary_faces] = np.arange(len(old.boundary_faces))
    old_rows = row_of_face[old_faces[new.boundary_faces]]
    new.boundary_parts = _inherited(old.boundary_parts, old_rows)
    new.inner_parts = _inherited(old.inner_parts, old_faces)
    new.boundary_origins = old.boundary_origins[old_rows]


def _inherited(named: Mapping[str, Ints], parents: Ints) -> dict[str, Ints]:
    return {name: np.flatnonzero(np.isin(parents, members)) for name, members in named.items()}
