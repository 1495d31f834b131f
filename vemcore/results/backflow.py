"""Take the false backflow out of a computed flux on the boundary.

In rough ground, the flux through an outlet may point inwards on a part of a face, or even on a whole face. A tracer
would enter there with no data. Such a flux is mended here, and the total that enters and leaves is kept.
"""

import numpy as np

from vemcore.forms.discretisation import Discretisation
from vemcore.mesh.structure.balancing import balancing_fluxes
from vemcore.support.arrays import Bools, Floats, Ints

_DOUBTFUL = 3  # a flux that is less than this many times its difference from the cell's own may be noise
_SMALL = 0.1  # of the flux through the faces around
_TRICKLE = 1e-3  # of its size: what a reversed flux becomes
_SAMPLES = {2: 16, 3: 6}  # along a face, for each degree


def without_backflow(
    scheme: Discretisation, outflows: Floats, own_outflows: Floats, least_source: float, greatest_source: float
) -> Floats:
    """`outflows` (half-faces, basis) are the moments of the flux, and `own_outflows` that of each cell's own vector."""
    mesh, boundary = scheme.mesh, scheme.boundary
    faces, outflows = mesh.topology.boundary_faces, outflows.copy()
    half_faces = 2 * faces + (mesh.topology.face_cells[faces, 0] < 0)
    is_given = np.isin(faces, boundary.faces_with_given_flux()) | ~boundary.is_outer[faces]  # or periodic
    # Where the data are zero, the residual that gave the flux is rounding.
    outflows[half_faces[np.isin(faces, boundary.closed_walls())]] = 0

    sizes = mesh.geometry.flat_sizes(faces)
    net, touching = outflows[half_faces, 0] * sizes, mesh.topology.faces_that_touch(faces)
    senses = _by_maximum_principle(scheme, net, least_source, greatest_source)
    is_stray = (senses == 0) & ~is_given & _is_stray(net, np.abs(net - own_outflows[half_faces]), touching)
    is_reversed = (senses * net < 0) | is_stray
    if is_reversed.any():
        mended = _turned_round(net, is_reversed, ~is_given)
        outflows[half_faces] *= np.divide(mended, net, out=np.ones_like(net), where=net != 0)[:, None]
        _carry_inside(scheme, outflows, np.bincount(mesh.topology.boundary_cells, net - mended, mesh.n_cells))
        net = mended

    # The flux may truly change its sign on a face only if it has the other sign on a face nearby.
    own, other = touching
    has_one_sense = (senses != 0) | (np.bincount(own, net[own] * net[other] < 0, len(faces)) == 0)
    if len(rows := np.flatnonzero(has_one_sense & ~is_given & (net != 0))):
        outflows[half_faces[rows], 1:] *= _room_for_variation(scheme, faces[rows], outflows[half_faces[rows]])[:, None]
    return outflows


def _by_maximum_principle(scheme: Discretisation, net: Floats, least_source: float, greatest_source: float) -> Ints:
    """(boundary faces,): 1 where water can only leave, −1 where it can only enter, and 0 where that is not known.

    With no sinks, u is least on the Dirichlet boundary, and no water enters there. With no sources it is the reverse.
    """
    topology, parts = scheme.mesh.topology, scheme.boundary.dirichlet.parts
    if not parts:
        return np.zeros(len(net), dtype=int)
    lowest, highest = np.full((2, topology.n_faces), np.nan)
    for part in parts:
        lowest[part.faces], highest[part.faces] = part.value.min(axis=1), part.value.max(axis=1)
    faces = topology.boundary_faces
    others = net[np.isnan(lowest[faces]) & scheme.boundary.is_outer[faces]]
    leaves = (highest[faces] == np.nanmin(lowest)) & (least_source >= 0 and (others <= 0).all())
    enters = (lowest[faces] == np.nanmax(highest)) & (greatest_source <= 0 and (others >= 0).all())
    return leaves.astype(int) - enters


def _is_stray(net: Floats, uncertainty: Floats, touching: tuple[Ints, Ints]) -> Bools:
    """The faces whose flux is small, uncertain, and against that of all faces around."""
    own, other = touching
    with_it = np.bincount(own, (own != other) & (net[own] * net[other] > 0), len(net))
    against = np.bincount(own, np.abs(net[other]) * (net[own] * net[other] < 0), len(net))
    return (with_it == 0) & (np.abs(net) < _SMALL * against) & (np.abs(net) < _DOUBTFUL * uncertainty)


def _turned_round(net: Floats, is_reversed: Bools, is_free: Bools) -> Floats:
    """The fluxes with those faces turned. The others of the same sense give up as much as that adds."""
    mended = np.where(is_reversed, -_TRICKLE * net, net)
    for sense in (-1, 1):
        turned, others = is_reversed & (sense * net < 0), is_free & ~is_reversed & (sense * net > 0)
        added, rest = (mended - net)[turned].sum(), net[others].sum()
        if abs(added) < abs(rest):
            mended[others] *= 1 - added / rest
        else:
            mended[turned] = net[turned]
    return mended


def _carry_inside(scheme: Discretisation, outflows: Floats, excess: Floats) -> None:
    """Change the mean fluxes through the inner faces so that they carry the `excess` out of each cell."""
    topology = scheme.mesh.topology
    sizes = scheme.mesh.geometry.flat_sizes(np.arange(topology.n_faces))
    strengths = np.linalg.norm(outflows[::2], axis=1)
    weights = sizes * (strengths + 1e-12 * strengths.max()) * ~topology.is_outer
    means = np.divide(balancing_fluxes(topology, weights, excess), sizes, out=np.zeros_like(sizes), where=sizes > 0)
    outflows[:, 0] += np.outer(means, [1, -1]).ravel()


def _room_for_variation(scheme: Discretisation, faces: Ints, moments: Floats) -> Floats:
    """(faces,): the largest share, up to 1, of a flux's departure from its mean that leaves it with one sign."""
    positions = np.linspace(0, 1, _SAMPLES[scheme.mesh.dimension] * scheme.space.k + 1)
    over_mean = np.vecmat(moments, scheme.space.face_traces(faces, positions)) / moments[:, :1]
    return 1 / np.maximum(1 - over_mean.min(axis=1), 1)
