"""Fluxes that a file gives for its faces, carried over to the faces of the mended mesh."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.links import Links
from vemcore.mesh.structure.polygons import Polygons
from vemcore.support.arrays import Floats, dot, length
from vemcore.support.errors import VemError


class GivenFluxes(NamedTuple):
    centres: Floats  # (faces, axes): the mean of each face's vertices
    normals: Floats  # (faces, axes), each as long as its face is large
    values: Floats  # (faces,), along those


def centres_and_normals(points: Floats, faces: Polygons) -> tuple[Floats, Floats]:
    """A normal is as long as its face is large."""
    starts, owners = faces.offsets[:-1], faces.cell_of_corner
    centres = faces.means(points)
    if points.shape[1] == 2:
        return centres, 2 * (centres - points[faces.indices[starts]])[:, ::-1] * [1, -1]
    fans = np.cross(points[faces.indices] - centres[owners], points[faces.ends] - centres[owners])
    return centres, np.add.reduceat(fans, starts) / 2


def fluxes_on(points: Floats, topology: Links, given: GivenFluxes) -> Floats:
    """(faces,), along each face's own normal."""
    from scipy.spatial import KDTree

    outlines, tree = topology.outlines_of(np.arange(topology.n_faces)), KDTree(given.centres)
    centres, normals = centres_and_normals(points, outlines)
    reach = 1e-3 * length(normals) ** (1 / (points.shape[1] - 1))
    distances, nearest = tree.query(centres)
    # A twisted face has become triangles, each of which has a vertex at its centre.
    for face in np.flatnonzero(distances > reach):
        of_vertices, found = tree.query(points[outlines.indices[outlines.offsets[face] : outlines.offsets[face + 1]]])
        if of_vertices.min() > reach[face]:
            raise VemError("the faces of the mesh had to be mended, and no longer are those of the fluxes")
        nearest[face] = found[of_vertices.argmin()]
    whole = given.normals[nearest]
    return given.values[nearest] * dot(normals, whole) / dot(whole, whole)
