"""Mend what has one meaning in a user's polyhedra, and refuse the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vemcore.mesh.mending import inputs
from vemcore.mesh.mending.plane import warn_of_joined
from vemcore.mesh.mending.polyhedral import contacts, face_checks, joining, shells, warps
from vemcore.mesh.mending.polyhedral.covers import with_covers
from vemcore.mesh.mending.polyhedral.draft import Draft
from vemcore.mesh.mending.polyhedral.named_faces import name_faces, sides_named
from vemcore.mesh.mending.polyhedral.twisted import split_twisted
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.polyhedral.polyhedra import Polyhedra
from vemcore.mesh.structure.polyhedral.topology import PolyhedralTopology
from vemcore.support.arrays import Floats, Ints

Named = Mapping[str, Any] | None
Arrays = Mapping[str, Floats]


def mend(
    vertices: Any, cells: Any, boundaries: Named, regions: Named, cell_data: Named, point_data: Named, keep_slits: bool
) -> Parts:
    given_points = inputs.as_coordinates(vertices)
    draft = _first_draft(given_points, cells)
    points, n_cells = draft.points, len(draft.cells)
    named_faces = inputs.as_named_faces(boundaries, len(points))
    named_cells = inputs.as_named("region", regions, n_cells, (-1,))
    of_cells = inputs.as_data("cell_data", cell_data, n_cells, "cells")
    of_points = inputs.as_data("point_data", point_data, len(points), "vertices")

    identical, collapsed = joining.identical_vertices(points, draft.sides)
    vertex_map = target = collapsed if keep_slits else identical
    named_sides = sides_named(named_faces, given_points, draft.sides, target)
    cell_map = np.arange(n_cells)
    # Joining vertices can reveal a cell that is listed twice, and dropping that cell can open new sides.
    while True:
        draft, new_numbers = _sound_cells(draft, target)
        cell_map = new_numbers[cell_map]
        contacts.refuse_crowded_faces(draft)
        open_sides = joining.OpenSides(draft)
        if keep_slits or ((target := joining.touching_vertices(open_sides)) == np.arange(len(points))).all():
            break
        vertex_map = target[vertex_map]
    warn_of_joined(points, np.flatnonzero(vertex_map != collapsed))

    open_sides = with_covers(joining.with_hanging_nodes(open_sides, keep_slits))
    if open_sides.draft is not draft:
        contacts.refuse_crowded_faces(draft := open_sides.draft)
    contacts.refuse_unmatched_faces(open_sides, keep_slits)
    contacts.refuse_overlaps(open_sides)

    draft, of_points = split_twisted(draft, of_points)
    parts = _finished(draft, of_cells, of_points)
    name_faces(parts.topology, draft.origins, named_sides)
    return parts._replace(regions={name: np.unique(cell_map[own]) for name, own in named_cells.items() if len(own)})


def unjoined(vertices: Any, cells: Polyhedra, cell_data: Arrays, point_data: Arrays) -> Parts:
    """The cells that `mend` makes, but with no regard to how they meet."""
    draft = _first_draft(inputs.as_coordinates(vertices), cells)
    draft, _ = _sound_cells(draft, joining.identical_vertices(draft.points, draft.sides)[1])
    contacts.refuse_crowded_faces(draft)
    draft, point_data = split_twisted(draft, dict(point_data))
    return _finished(draft, cell_data, point_data)


def _first_draft(points: Floats, cells: Any) -> Draft:
    polyhedra = inputs.as_polyhedra(cells, len(points))
    return Draft(inputs.in_3d(points, polyhedra), polyhedra, np.arange(len(polyhedra)), np.arange(len(polyhedra.sides)))


def _sound_cells(draft: Draft, target: Ints) -> tuple[Draft, Ints]:
    """Each cell once, closed and facing outwards, with each vertex replaced by its target; and its new number."""
    draft = face_checks.tidy(draft, target)
    first = shells.first_listing(draft)
    keep = first == np.arange(len(first))
    return shells.orient(draft if keep.all() else draft.keep_cells(keep)), (np.cumsum(keep) - 1)[first]


def _finished(draft: Draft, cell_data: Arrays, point_data: Arrays) -> Parts[PolyhedralTopology]:
    """With no unused vertices."""
    used = np.bincount(draft.sides.indices, minlength=len(draft.points)) > 0
    faces = draft.topology.face_vertices
    faces = Polygons((np.cumsum(used) - 1)[faces.indices], faces.offsets)
    topology = PolyhedralTopology(faces, draft.topology.cell_faces, warped=warps.warped_faces(draft))
    of_cells = {name: values[draft.numbers] for name, values in cell_data.items()}
    of_points = {name: values[used] for name, values in point_data.items()}
    return Parts(draft.points[used], topology, {}, of_cells, of_points)
