"""Where the flow crosses the boundary, as against where it only seems to because of facets or noise."""

from typing import NamedTuple

import numpy as np

from vemcore.mesh.structure.links import Links
from vemcore.problem.coefficients import ProblemOnMesh
from vemcore.support.arrays import Bools, Floats, Ints, dot
from vemcore.support.graphs import components

LEAST_FLOW = 1e-3  # β·n over |β|; with less, a face runs along the flow
_SMOOTH = np.cos(np.radians(50))  # two faces that meet at a smaller angle are facets of one surface
_LEAST_SHARE = 0.02  # of a computed flux through a face, for the face to count as crossed in that sense
_NOISE = 0.1  # |β·n| over |β|, on a wall beside which the velocity is known only at samples


class Crossings(NamedTuple):
    """For each boundary face."""

    seems_to_enter: Bools  # somewhere on the face, for whatever reason
    inflow: Bools  # the flow truly enters, if only through a part of the face
    outflow: Bools  # the others through which it truly leaves


def crossings(data: ProblemOnMesh, beta: Floats, normals: Floats) -> Crossings:
    """From β (faces, points, axes) on the boundary faces, and their normals (faces, axes)."""
    outflow, speed = np.matvec(beta, normals), np.linalg.norm(beta, axis=2).max(axis=1)
    if data.equation.flow.is_computed:  # its fluxes are exact, however small: a wall has none
        least = _LEAST_SHARE * np.abs(outflow).mean(axis=1) + 1e-9 * speed + 1e-14 * speed.max()
        enters, leaves = (np.maximum(sense * outflow, 0).mean(axis=1) > least for sense in (-1, 1))
        return Crossings(enters, enters, leaves & ~enters)

    least = LEAST_FLOW * speed + 1e-9 * speed.max()
    pairs = _facets_that_touch(data.mesh.topology, normals)
    inflow, leaving = (_through_facets(sense * beta, normals, least, pairs) for sense in (-1, 1))
    if data.equation.flow.is_data:
        is_open = ~_is_noisy_wall(outflow, speed, pairs)
        inflow, leaving = inflow & is_open, leaving & is_open
    return Crossings(outflow.min(axis=1) < -least, inflow, leaving & ~inflow)


def _facets_that_touch(topology: Links, normals: Floats) -> tuple[Ints, Ints]:
    first, second = topology.faces_that_touch(topology.boundary_faces)
    is_smooth = dot(normals[first], normals[second]) > _SMOOTH
    return first[is_smooth], second[is_smooth]


def _through_facets(beta: Floats, normals: Floats, least: Floats, pairs: tuple[Ints, Ints]) -> Bools:
    """The faces through which β leaves, and would also leave the smooth surface that they stand for.

    The normal of that surface lies among those of the facets around and, for the rim of the surface, their mirror
    images. So a crossing is sure if none of those normals reverses it. A crossing that is not sure still counts if it
    is within two faces of a sure one.
    """
    own, other = pairs
    leaves = np.matvec(beta, normals) > least[:, None]
    is_reversed = np.zeros_like(leaves)
    mirrored = 2 * dot(normals[own], normals[other])[:, None] * normals[own] - normals[other]
    for nearby in (normals[other], mirrored):
        np.logical_or.at(is_reversed, own, np.matvec(beta[own], nearby) < -least[own, None])
    found = (leaves & ~is_reversed).any(axis=1)
    for _ in range(2):
        found = leaves.any(axis=1) & (np.bincount(own, found[other], len(found)) > 0)
    return found


def _is_noisy_wall(outflow: Floats, speed: Floats, pairs: tuple[Ints, Ints]) -> Bools:
    """The faces of each smooth surface that the flow grazes, now in and now out."""
    surface = components(len(speed), *pairs)
    net, gross = np.bincount(surface, outflow.mean(axis=1)), np.bincount(surface, np.abs(outflow).mean(axis=1))
    return ((gross < _NOISE * np.bincount(surface, speed)) & (np.abs(net) < 0.9 * gross))[surface]
