"""A plane mesh while it is being cut. Each step gives a new draft, which carries the names and the data along."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from vemcore.mesh.structure.curves import Curve
from vemcore.mesh.structure.edges import edge_keys
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.polygons import Polygons
from vemcore.mesh.structure.topology import Topology
from vemcore.support.arrays import Bools, Floats, Ints, cross, length, offsets_of

Label = TypeVar("Label", bound=Hashable)


@dataclass(frozen=True)
class Draft:
    first: Parts  # the mesh before any cut
    columns: Floats  # (vertices, columns): the coordinates, and then the point data, which are interpolated alike
    topology: Topology
    parents: Ints  # (cells,): the cell of the first mesh that each lies in
    labelled: Mapping[Hashable, Ints]  # the faces of each name and each curve; other labels are for work in hand
    origins: Ints  # (faces, 2): the ends of the boundary face that each was cut from, or −1

    @classmethod
    def of(cls, mesh: Parts) -> "Draft":
        topology = mesh.topology
        columns = np.hstack([mesh.points, *(values.reshape(len(values), -1) for values in mesh.point_data.values())])
        labelled = {name: topology.boundary_faces[rows] for name, rows in topology.boundary_parts.items()}
        origins = np.full((topology.n_faces, 2), -1)
        origins[topology.boundary_faces] = topology.boundary_origins
        draft = cls(mesh, columns, topology, np.arange(topology.n_cells), labelled, origins)
        return draft.labelling(topology.inner_parts).labelling(topology.curves)

    @cached_property
    def points(self) -> Floats:
        return self.columns[:, :2].copy()

    @property
    def polygons(self) -> Polygons:
        return self.topology.cell_vertices

    @property
    def face_of_side(self) -> Ints:
        return self.topology.cell_faces.indices

    # A cell can have thousands of vertices before its curves are laid anew, so these take time in proportion to them.

    @cached_property
    def areas(self) -> Floats:
        rings = self.polygons
        first = self.points[rings.indices[rings.offsets[:-1]]][rings.cell_of_corner]
        triangles = cross(self.points[rings.indices] - first, self.points[rings.ends] - first)
        return np.add.reduceat(triangles, rings.offsets[:-1]) / 2

    @cached_property
    def boxes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest coordinates (cells, 2) of each cell."""
        corners, firsts = self.points[self.polygons.indices], self.polygons.offsets[:-1]
        return np.minimum.reduceat(corners, firsts), np.maximum.reduceat(corners, firsts)

    @property
    def spans(self) -> Floats:
        """(cells,): the diagonal of each one's box, which stands in for its diameter."""
        return length(self.boxes[1] - self.boxes[0])

    @property
    def depths(self) -> Floats:
        """(cells,): about the least width of each."""
        return np.abs(self.areas) / self.spans

    @property
    def curves(self) -> dict[Curve, Ints]:
        return {label: faces for label, faces in self.labelled.items() if isinstance(label, Curve) and len(faces)}

    def has_label(self, *labels: Hashable) -> Bools:
        """(faces,): whether each has any of these."""
        found = np.zeros(self.topology.n_faces, dtype=bool)
        for label in labels:
            found[self.labelled[label]] = True
        return found

    @property
    def is_border(self) -> Bools:
        """(faces,): on the boundary, with a label, or between cells of different regions or data."""
        behind, ahead = self.parents[self.topology.face_cells.T]
        is_border = self.topology.is_outer | self.has_label(*self.labelled)
        for cells in self.first.regions.values():
            is_border |= np.isin(behind, cells) != np.isin(ahead, cells)
        for values in self.first.cell_data.values():
            is_equal = np.isclose(values[behind], values[ahead], rtol=0, atol=0, equal_nan=True)
            is_border |= ~is_equal.reshape(len(behind), -1).all(axis=1)
        return is_border

    def faces_between(self, starts: Ints, ends: Ints) -> Ints:
        """The face that joins each pair of vertices, or −1."""
        known, wanted = edge_keys(*self.topology.face_vertices.T), edge_keys(starts, ends)
        faces = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        return np.where(known[faces] == wanted, faces, -1)

    # ---- Steps

    def labelling(self, more: Mapping[Label, Ints]) -> "Draft":
        labelled = dict(self.labelled)
        for label, faces in more.items():
            labelled[label] = np.union1d(labelled.get(label, faces), faces)
        return replace(self, labelled=labelled)

    def with_cells(self, polygons: Polygons, old_cells: Ints, old_faces: Ints) -> "Draft":
        """Other cells on these vertices. `old_faces` has the face that each side lies in, or −1 for a new one."""
        topology = Topology(polygons)
        sources = np.empty(topology.n_faces, dtype=int)
        sources[topology.cell_faces.indices] = old_faces
        origins = np.where(sources[:, None] < 0, -1, self.origins[sources])
        labelled = inherited(self.labelled, sources)
        return Draft(self.first, self.columns, topology, self.parents[old_cells], labelled, origins)

    def with_points(self, rows: Floats) -> "Draft":
        """With more vertices, which no cell has yet."""
        return replace(self, columns=np.concatenate([self.columns, rows]))

    def with_vertices_on(self, faces: Ints, positions: Floats) -> tuple["Draft", Ints]:
        """With a vertex at each position from 0 to 1 along a face's own direction; and the number of each."""
        starts, ends = self.topology.face_vertices[faces].T
        vertices, is_new = np.where(positions <= 0, starts, ends), (positions > 0) & (positions < 1)
        places, which = np.unique(faces[is_new] + 1j * positions[is_new], return_inverse=True)  # by face, then along it
        vertices[is_new], new_faces = len(self.columns) + which, places.real.astype(int)
        start, end = self.columns[self.topology.face_vertices[new_faces].T]
        draft = self.with_points(start + places.imag[:, None] * (end - start))

        on_face = offsets_of(np.bincount(new_faces, minlength=self.topology.n_faces))
        old_faces, polygons = self.face_of_side, self.polygons
        pieces = 1 + np.diff(on_face)[old_faces]  # of each side
        side = np.repeat(np.arange(len(pieces)), pieces)
        step, face = np.arange(len(side)) - offsets_of(pieces)[side], old_faces[side]
        added = np.where(self.topology.is_forward[side], on_face[face] + step - 1, on_face[face + 1] - step)
        indices = np.where(step == 0, polygons.indices[side], len(self.columns) + added)
        rings = Polygons(indices, offsets_of(pieces)[polygons.offsets])
        return draft.with_cells(rings, np.arange(len(rings)), face), vertices

    def without_vertices(self, is_dropped: Bools) -> "Draft":
        """Each must have just two faces, which become one."""
        keep = ~is_dropped[self.polygons.indices]
        return self.with_cells(self.polygons.keep_corners(keep), np.arange(len(self.polygons)), self.face_of_side[keep])

    def keeping(self, is_kept: Bools) -> "Draft":
        faces = self.topology.cell_faces.keep_cells(is_kept).indices
        return self.with_cells(self.polygons.keep_cells(is_kept), np.flatnonzero(is_kept), faces)

    def moved(self, vertices: Ints, points: Floats) -> "Draft":
        columns = self.columns.copy()
        columns[vertices, :2] = points
        return replace(self, columns=columns)

    # ---- The end

    def finished(self) -> Parts:
        """Without the vertices that no cell has. The others keep their order, and so the faces do."""
        first, old = self.first, self.topology
        is_used = np.bincount(self.polygons.indices, minlength=len(self.columns)) > 0
        numbers = np.cumsum(is_used) - 1
        topology = Topology(Polygons(numbers[self.polygons.indices], self.polygons.offsets), old.renumbered(numbers))
        origins, is_curved = self.origins[old.boundary_faces], self.has_label(*self.curves)[old.boundary_faces]
        has_origin = ((origins >= 0) & is_used[origins]).all(axis=1) & ~is_curved
        topology.boundary_origins = np.where(has_origin[:, None], numbers[origins], topology.boundary_vertices)
        topology.name_faces({name: faces for name, faces in self.labelled.items() if isinstance(name, str)})
        topology.curves = self.curves

        widths = [values[0].size for values in first.point_data.values()]
        points, *data = np.split(self.columns[is_used], np.cumsum([2, *widths])[:-1], axis=1)
        point_data = {
            name: new.reshape(-1, *values.shape[1:])
            for (name, values), new in zip(first.point_data.items(), data, strict=True)
        }
        cell_data = {name: values[self.parents] for name, values in first.cell_data.items()}
        return Parts(points.copy(), topology, inherited(first.regions, self.parents), cell_data, point_data)


def inherited(labelled: Mapping[Label, Ints], sources: Ints) -> dict[Label, Ints]:
    return {label: np.flatnonzero(np.isin(sources, members)) for label, members in labelled.items()}
