"""The conforming trace û of every face, from the dofs of the plane's conforming space on it."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vemcore.mesh.mesh import Mesh
from vemcore.mesh.structure.parts import Parts
from vemcore.mesh.structure.patches import CellGroup
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.spaces.plane.conforming import Conforming
from vemcore.spaces.plane.element import PolygonElement
from vemcore.spaces.polyhedral.face_basis import FaceBasis
from vemcore.spaces.space import Variant
from vemcore.support.arrays import Floats, Ints, offsets_of
from vemcore.support.monomials import n_monomials

# ∫_F (u − û)² over ∫_∂F ℓ (u − û)², for u = xy on a rectangle. A brick's mode xyz then has its true energy.
_EDGE_SHARE = 1 / 12


class Edges(NamedTuple):
    """Of all faces of one size, as in `FaceEdges`."""

    lengths: Floats
    normals: Floats
    widths: Floats
    missed: Floats


class Projections(NamedTuple):
    """A trace is one of a face's dofs."""

    basis: FaceBasis
    offsets: Ints  # (faces + 1,): where the traces of each face start
    dofs: Ints  # (traces,)
    moments: Floats  # (traces, q): û
    by_size: dict[int, Edges]
    shares: dict[int, Floats]  # of Lobatto's rule, by the same sizes
    rank: Ints  # (faces,): among those of its size
    # On a mesh with warped faces, every face ends with this many places for unknowns of warp modes.
    # A place that it does not need repeats the dof before, and has no trace.
    n_places: int = 0
    own_modes: Ints = np.empty(0, dtype=np.int64)  # which q each of those unknowns is the moment against


def plane_projections(geometry: PolyhedralGeometry, k: int, dofs_of: Callable[[CellGroup], Ints]) -> Projections:
    """With each face seen in its plane. `dofs_of` numbers the dofs (faces, traces) of a group of the plane faces."""
    faces, basis = geometry.faces, FaceBasis(geometry, k)
    plane = Conforming(Mesh.unchecked(Parts(faces.flat, faces.topology)), k, Variant())
    offsets, rank = offsets_of(k * faces.polygons.sizes + n_monomials(k - 2, 2)), np.empty_like(faces.polygons.sizes)
    dofs, moments = np.empty(offsets[-1], dtype=np.int64), np.empty((offsets[-1], n_monomials(k, 2)))
    found: dict[int, list[Edges]] = defaultdict(list)
    for group in faces.groups:
        element, alike = PolygonElement(plane, group, 2 * k), found[group.vertices.shape[1]]
        basis.fill(group, element.rule, element.basis)
        traces = offsets[group.cells, None] + np.arange(element.l2.shape[2])
        dofs[traces], moments[traces] = dofs_of(group), element.l2.mT
        rank[group.cells] = sum(len(part.lengths) for part in alike) + np.arange(len(group.cells))
        alike.append(_edges_of(element, faces.axes[group.cells]))
    by_size = {size: Edges(*map(np.concatenate, zip(*parts, strict=True))) for size, parts in found.items()}
    # Lobatto's rule takes the square of the top degree for (2k + 1)/k times too large.
    shares = {size: _EDGE_SHARE * k / (2 * k + 1) * plane.side_weights(np.eye(size)) for size in found}
    return Projections(basis, offsets, dofs, moments, by_size, shares, rank)


def _edges_of(element: PolygonElement, axes: Floats) -> Edges:
    """`axes` (faces, 2, 3) are those of each face's plane."""
    lengths = np.hypot(*element.normals)
    normals = np.divide(element.normals, lengths, out=np.ones_like(element.normals), where=lengths > 0)
    missed = np.eye(element.n_outer, element.l2.shape[2]) - element.D[:, : element.n_outer] @ element.l2
    return Edges(lengths, axes.mT @ normals.swapaxes(0, 1), element.basis.widths(normals), missed)
