"""The conforming trace û on a warped face.

The face has the dofs of a plane one, whose projection sees only the polynomials of the mean plane. What that projection
misses on the edges is fitted by warp modes. A mode that hardly shows on the edges gets an unknown of its own, which is
its moment. A bilinear face needs none up to k = 2.

On the broad faces of a thin cell every mode has its own unknown. A fit would move û by another amount on each of the
two, and so give u a false and very large slope across the cell.
"""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.patches import CellGroup
from vemcore.mesh.structure.polyhedral.geometry import PolyhedralGeometry
from vemcore.spaces.polyhedral.face_projections import Projections
from vemcore.spaces.polyhedral.warped_basis import WarpedBasis, orthonormalised
from vemcore.spaces.quadrature import lobatto
from vemcore.support.arrays import Bools, Floats, offsets_of
from vemcore.support.monomials import monomials

_VISIBLE = 0.137  # the root mean square of a mode on the edges; that on the face is 1
_THIN = 8.37  # a face's width over the depth of a cell, which is 3 for a cube


class WarpedTraces(NamedTuple):
    """The last columns of the first two are those of every warp mode, and are zero unless it has its own unknown."""

    moments: Floats  # (faces, q, dofs + modes): û
    missed: Floats  # (faces, nodes, dofs + modes): u − û at the nodes of the edges
    is_own: Bools  # (faces, modes)


def with_warp_modes(plane: Projections, geometry: PolyhedralGeometry, basis: WarpedBasis, n_dofs: int) -> Projections:
    """The unknowns of modes are numbered from `n_dofs`, by face and then by mode."""
    groups = [group.part(geometry.topology.is_warped[group.cells]) for group in geometry.faces.groups]
    is_broad = np.sqrt(geometry.faces.areas) > _THIN * geometry.depths_behind(np.arange(geometry.topology.n_faces))
    found = [(group, _traces_of(plane, basis, group, is_broad[group.cells])) for group in groups if len(group.cells)]
    is_own = np.zeros((geometry.topology.n_faces, basis.size - basis.n_flat), dtype=bool)
    for group, traces in found:
        is_own[group.cells] = traces.is_own
    n_own = is_own.sum(axis=1)
    result = _with_places(plane, int(n_own.max()), basis.size)

    for group, traces in found:
        faces, n_usual = group.cells, traces.moments.shape[2] - is_own.shape[1]
        own_first = np.argsort(~traces.is_own, axis=1, kind="stable")[:, : result.n_places]
        columns = np.hstack([np.tile(np.arange(n_usual), (len(faces), 1)), n_usual + own_first])[:, None]
        rows = result.offsets[faces, None] + np.arange(columns.shape[2])
        result.moments[rows] = np.take_along_axis(traces.moments, columns, axis=2).mT
        edges = result.by_size[group.vertices.shape[1]]
        edges.missed[result.rank[faces]] = np.take_along_axis(traces.missed, columns, axis=2)
    faces = np.flatnonzero(n_own)
    places = np.arange(result.n_places)
    numbers = n_dofs + offsets_of(n_own)[faces, None] + np.minimum(places, n_own[faces, None] - 1)
    result.dofs[result.offsets[faces + 1, None] - result.n_places + places] = numbers
    return result._replace(own_modes=basis.n_flat + np.nonzero(is_own)[1])


def _with_places(plane: Projections, n_places: int, n_moments: int) -> Projections:
    """A copy with room for the warp modes, and for that many unknowns of them on each face."""
    copies = np.ones(len(plane.dofs), dtype=np.int64)
    copies[plane.offsets[1:] - 1] += n_places
    moments = np.zeros((copies.sum(), n_moments))
    moments[offsets_of(copies)[:-1], : plane.moments.shape[1]] = plane.moments
    padded = ((0, 0), (0, 0), (0, n_places))
    return plane._replace(
        offsets=plane.offsets + n_places * np.arange(len(plane.offsets)),
        dofs=plane.dofs.repeat(copies),
        moments=moments,
        by_size={size: edges._replace(missed=np.pad(edges.missed, padded)) for size, edges in plane.by_size.items()},
        n_places=n_places,
    )


def _traces_of(plane: Projections, basis: WarpedBasis, group: CellGroup, is_broad: Bools) -> WarpedTraces:
    size, ranks = group.vertices.shape[1], plane.rank[group.cells]
    missed, shares = plane.by_size[size].missed[ranks], plane.by_size[size].lengths[ranks] @ plane.shares[size]
    l2 = plane.moments[plane.offsets[group.cells, None] + np.arange(missed.shape[2])].mT
    (_, n_nodes, n_dofs), n_modes = missed.shape, basis.size - basis.n_flat
    k = n_nodes // size
    modes = _at_nodes(basis, group, k)  # (faces, nodes, modes). Their other dofs are moments, which vanish.
    roots = np.sqrt(shares / shares.sum(axis=1, keepdims=True))[:, :, None]
    missed_of_modes = missed[:, :, :n_nodes] @ modes
    shown = (roots * missed_of_modes).mT
    visible = orthonormalised(shown, np.where(is_broad, np.inf, _VISIBLE))
    is_own = ~visible.is_used & (np.arange(n_modes) < basis.n_modes[group.cells, None])

    own = is_own[:, :, None] * np.eye(n_modes, n_dofs + n_modes, n_dofs)  # (faces, modes, dofs + modes)
    padded = ((0, 0), (0, 0), (0, n_modes))
    left = np.pad(missed, padded) - missed_of_modes @ own
    fitted = visible.change.mT @ (visible.change @ shown) @ (roots * left)
    of_modes = own + fitted
    of_plane = np.pad(l2, padded) - l2[:, :, :n_nodes] @ modes @ of_modes
    return WarpedTraces(np.hstack([of_plane, of_modes]), left - missed_of_modes @ fitted, is_own)


def _at_nodes(basis: WarpedBasis, group: CellGroup, k: int) -> Floats:
    starts = basis.corners[:, group.vertices, None]  # (3, faces, edges, 1)
    nodes = starts + lobatto(k + 1)[0][:-1] * (np.roll(starts, -1, axis=2) - starts)
    table = monomials(nodes.reshape(3, len(group.cells), -1), k).transpose(1, 2, 0)
    return table @ basis.polynomials(group.cells)[:, basis.n_flat :].mT
