"""Cells from loose sides."""

from typing import NamedTuple

import numpy as np
import shapely

from vemcore.mesh.making.cutting.draft import Draft
from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Bools, Floats, Ints


class Enclosed(NamedTuple):
    polygons: Polygons  # counter-clockwise, and without their holes
    owners: Ints  # (polygons,)
    holes: Floats  # (holes, 2): a point in each
    owners_of_holes: Ints


def enclosed_by(points: Floats, owners: Ints, pairs: Ints) -> Enclosed:
    """The polygons between segments (segments, 2) of vertex numbers. Each owner's are taken apart from the others."""
    order = np.argsort(owners, kind="stable")
    known, groups = np.unique(owners[order], return_inverse=True)
    ends = np.dstack([points[pairs[order]], pairs[order]])  # a vertex's number goes along as its z
    lines = shapely.multilinestrings(shapely.linestrings(ends), indices=groups)
    found, group = shapely.get_parts(shapely.polygonize(lines[:, None]), return_index=True)
    rings = shapely.get_exterior_ring(found)
    numbers = shapely.get_coordinates(rings, include_z=True)[:, 2].astype(int)
    closed = Polygons.from_sizes(numbers, shapely.get_num_coordinates(rings))
    polygons = closed.keep_corners(~np.isin(np.arange(len(numbers)), closed.offsets[:-1]))

    counts = shapely.get_num_interior_rings(found)
    holes = shapely.polygons(shapely.get_interior_ring(found[counts > 0], counts[counts > 0] // 2))
    inside = shapely.get_coordinates(shapely.point_on_surface(holes))
    return Enclosed(polygons.reversed(~shapely.is_ccw(rings)), known[group], inside, known[group[counts > 0]])


def with_cells_replaced(mesh: Draft, is_replaced: Bools, new: Enclosed) -> Draft:
    """Each new cell takes its owner's place in the order."""
    old_cells = np.concatenate([np.flatnonzero(~is_replaced), new.owners])
    order = np.argsort(old_cells, kind="stable")
    polygons = Polygons.joined([mesh.polygons.keep_cells(~is_replaced), new.polygons]).take(order)
    return mesh.with_cells(polygons, old_cells[order], mesh.faces_between(polygons.indices, polygons.ends))
