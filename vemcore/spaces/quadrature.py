"""Quadrature on edges and on cells."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from vemcore.mesh.structure.patches import CellGroup, Rule, bilinear_maps
from vemcore.mesh.structure.polyhedral.groups import PolyhedralGroup
from vemcore.mesh.structure.polyhedral.hexahedra import mapped_hexahedra
from vemcore.support.arrays import Floats, cross_in_3d

Batch = CellGroup | PolyhedralGroup


@cache
def gauss(count: int) -> tuple[Floats, Floats]:
    """Points and weights on [0, 1], exact to degree 2·count − 1."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def composite_gauss(count: int, panels: int) -> Rule:
    """Gauss's rule on each of `panels` equal parts of [0, 1]."""
    points, weights = gauss(count)
    return np.add.outer(np.arange(panels), points).ravel() / panels, np.tile(weights, panels) / panels


@cache
def lobatto(count: int) -> tuple[Floats, Floats]:
    """Points, both ends among them, and weights on [0, 1], exact to degree 2·count − 3."""
    highest = legendre.Legendre.basis(count - 1)
    points = np.concatenate([[-1], np.sort(highest.deriv().roots()), [1]])
    points = (points - points[::-1]) / 2
    return (points + 1) / 2, 1 / (count * (count - 1) * highest(points) ** 2)


@cache
def inset_lobatto(count: int) -> Rule:
    """Lobatto's points drawn a thousandth away from the ends, with the weights that are exact for those."""
    points = 0.998 * (2 * lobatto(count)[0] - 1)
    return (points + 1) / 2, np.linalg.solve(legendre.legvander(points, count - 1).T, np.eye(count)[0])


def _gauss_for_triangles(count: int) -> tuple[Floats, Floats]:
    """A rule on [0, 1] that is exact for (1 − t) times a polynomial of degree 2·count − 1 (Radau's)."""
    last_two = legendre.Legendre.basis(count + 1) - legendre.Legendre.basis(count)
    points = np.sort(last_two.roots().real)[:-1]
    return (points + 1) / 2, (1 + points) / (2 * (count + 1) ** 2 * legendre.Legendre.basis(count)(points) ** 2)


@cache
def _gauss_for_cones(count: int) -> Rule:
    """A rule for ∫ t² p(t) on [0, 1], exact for p of degree 2·count − 1."""
    from scipy.special import roots_sh_jacobi

    return roots_sh_jacobi(count, 3, 3)


@cache
def _patch_maps(count: int, corners: int) -> Floats:
    """The maps of a quadrilateral, or of a triangle as one whose side t = 1 has shrunk to a point."""
    if corners == 4:
        return bilinear_maps(gauss(count), gauss(count))
    return np.add.reduceat(bilinear_maps(gauss(count), _gauss_for_triangles(count)), [0, 1, 2], axis=1)


def mapped(corners: Floats, maps: Floats) -> tuple[Floats, Floats]:
    """Points (2, patches, points) and weights (patches, points) on patches (2, patches, corners)."""
    points, (x_s, y_s), (x_t, y_t) = (corners @ part for part in maps)
    return points, x_s * y_t - x_t * y_s


class CellRule(NamedTuple):
    """Points inside each cell, measured from one of its nodes so that a far offset costs no digits."""

    origin: Floats  # (cells, axes)
    offsets: Floats  # (axes, cells, points)
    weights: Floats  # (cells, points), adding up to 1
    volume: Floats  # (cells,)

    @property
    def points(self) -> Floats:
        return self.offsets + self.origin.T[:, :, None]


def points_per_side(degree: int) -> int:
    """Of the Gauss rule on a patch or a face that is exact for `degree`, with one to spare for the patch's map."""
    return (degree + 1) // 2 + 1


def points_per_cell(group: Batch, degree: int) -> int:
    if isinstance(group, PolyhedralGroup):
        return group.cones.shape[1] * points_per_side(degree) ** 3
    return (group.quads.shape[1] + group.triangles.shape[1]) * points_per_side(degree) ** 2


def cell_rule(nodes: Floats, group: Batch, degree: int) -> CellRule:
    """A rule that is exact for polynomials of `degree`; on triangles and parallelograms, of the next odd one.

    On warped prisms an even degree is one too high. The divergence theorem for Πu Πv needs only the odd one below.
    """
    count = points_per_side(degree)
    if isinstance(group, CellGroup):
        origin, offsets, weights = _on_patches(nodes, group, count)
    else:
        origin, offsets, weights = (_on_prisms if group.has_prisms else _on_cones)(nodes, group, count)
    volume = weights @ np.ones(weights.shape[1])
    weights /= volume[:, None]
    # A flat patch lies on the cell's edge, where coefficients may jump: move its points inside.
    if weights.min() < 1e-14:
        rows, columns = np.nonzero(np.abs(weights) < 1e-14)
        offsets[:, rows, columns] = offsets[:, rows, weights.argmax(axis=1)[rows]]
    return CellRule(origin, offsets, weights, volume)


def _on_patches(nodes: Floats, group: CellGroup, count: int) -> tuple[Floats, Floats, Floats]:
    kinds = [patches for patches in (group.quads, group.triangles) if patches.size]
    origin = nodes[kinds[0][:, 0, 0]]
    all_offsets, all_weights = [], []
    for patches in kinds:
        corners = np.stack([nodes[:, axis][patches] - origin[:, axis, None, None] for axis in (0, 1)])
        size = patches.shape[2]
        offsets, weights = mapped(corners.reshape(2, -1, size), _patch_maps(count, size))
        all_offsets.append(offsets.reshape(2, len(origin), -1))
        all_weights.append(weights.reshape(len(origin), -1))
    return origin, np.concatenate(all_offsets, axis=2), np.concatenate(all_weights, axis=1)


def _on_cones(nodes: Floats, group: PolyhedralGroup, count: int) -> tuple[Floats, Floats, Floats]:
    """Each point of a rule on the base, drawn towards the apex."""
    origin, (heights, weights), maps = nodes[group.vertices[:, 0]], _gauss_for_cones(count), _patch_maps(count, 4)
    corners = np.stack([nodes[:, axis][group.cones] - origin[:, axis, None, None] for axis in range(3)]).reshape(-1, 5)
    spokes = corners[:, :4] - corners[:, 4:]
    rays, along_s, along_t = ((spokes @ part).reshape(3, len(origin), -1) for part in maps)
    volumes = (rays * cross_in_3d(along_s, along_t)).sum(axis=0)
    offsets = corners[:, 4:] + spokes @ (maps[0, :, :, None] * heights).reshape(4, -1)
    return origin, offsets.reshape(3, len(origin), -1), (volumes[:, :, None] * weights).reshape(len(origin), -1)


def _on_prisms(nodes: Floats, group: PolyhedralGroup, count: int) -> tuple[Floats, Floats, Floats]:
    origin = nodes[group.vertices[:, 0]]
    corners = (nodes[group.hexahedra] - origin[:, None, None]).reshape(-1, 8, 3).transpose(2, 0, 1)
    offsets, weights, _ = in_hexahedra(corners, gauss(max(count, 2)))
    return origin, offsets.reshape(3, len(origin), -1), weights.reshape(len(origin), -1)


def in_hexahedra(corners: Floats, rule: Rule) -> tuple[Floats, Floats, Floats]:
    """A product rule on hexahedra (3, hexahedra, 8): its points, weights, and places (3, points) in the cube."""
    places, weights = (np.reshape(np.meshgrid(part, part, part), (3, -1)) for part in rule)
    points, jacobians = mapped_hexahedra(corners, places)
    return points, jacobians * weights.prod(axis=0), places
