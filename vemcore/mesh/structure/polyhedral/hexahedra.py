"""The trilinear map from the unit cube to a hexahedron. Its corners may coincide, as those of a wedge or a cone do."""

import numpy as np

from vemcore.support.arrays import Floats, cross_in_3d, length

CUBE = np.array([[*corner, height] for height in (0, 1) for corner in ([0, 0], [1, 0], [1, 1], [0, 1])])
_NEWTON_STEPS = 12
_INSET = 1e-10  # from the cube's sides, on which the map of a wedge or a cone is singular


def corner_shares(places: Floats) -> Floats:
    """(corners, ...): the share of each corner in the position, at places (3, ...) of the cube."""
    s, t, r = places
    square = [(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]
    return np.array([share * height for height in (1 - r, r) for share in square])


def trilinear_maps(places: Floats) -> Floats:
    """From the corners to the position and its three derivatives, at places (3, points): (4, corners, points)."""
    factors, signs = np.where(CUBE[:, :, None], places, 1 - places), 2 * CUBE[:, :, None] - 1
    slopes = [signs[:, axis] * np.delete(factors, axis, axis=1).prod(axis=1) for axis in range(3)]
    return np.array([corner_shares(places), *slopes])


def mapped_hexahedra(corners: Floats, places: Floats) -> tuple[Floats, Floats]:
    """Points (3, hexahedra, points) and Jacobians (hexahedra, points), from corners (3, hexahedra, 8)."""
    points, first, second, third = (corners @ part for part in trilinear_maps(places))
    return points, (cross_in_3d(first, second) * third).sum(axis=0)


def distances_to_hexahedra(corners: Floats, points: Floats) -> Floats:
    """(count,): zero for each point (count, 3) in its hexahedron (count, 8, 3), and at least its distance otherwise."""
    spokes, places = corners - points[:, None], np.full((3, len(points)), 0.5)
    for _ in range(_NEWTON_STEPS):
        miss, *slopes = np.einsum("acp,pci->aip", trilinear_maps(places.clip(_INSET, 1 - _INSET)), spokes)
        cofactors = np.array([cross_in_3d(slopes[axis - 2], slopes[axis - 1]) for axis in range(3)])
        jacobian = (cofactors[0] * slopes[0]).sum(axis=0)
        step = np.divide((cofactors * miss).sum(axis=1), jacobian, out=np.zeros_like(places), where=jacobian > 0)
        places = (places.clip(_INSET, 1 - _INSET) - step).clip(0, 1)
    return length(np.einsum("cp,pci->pi", corner_shares(places), spokes))
