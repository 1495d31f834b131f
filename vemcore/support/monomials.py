"""Monomials, ordered by degree: 1, ξ, η, ξ², ξη, η², ... or 1, ξ, η, ζ, ξ², ξη, ξζ, η², ..."""

from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from vemcore.support.arrays import Floats, Ints


def n_monomials(degree: int, axes: int) -> int:
    return comb(degree + axes, axes) if degree >= 0 else 0


def degree_of(count: int, axes: int) -> int:
    return next(degree for degree in range(count) if n_monomials(degree, axes) >= count)


@cache
def powers(degree: int, axes: int) -> Ints:
    """(monomials, axes)."""
    factors = (chosen for total in range(degree + 1) for chosen in combinations_with_replacement(range(axes), total))
    return np.array([[chosen.count(axis) for axis in range(axes)] for chosen in factors])


def monomials(coordinates: Floats, degree: int) -> Floats:
    """(monomials, ...) from coordinates (axes, ...)."""
    axes = len(coordinates)
    table = np.empty((n_monomials(degree, axes), *coordinates.shape[1:]))
    table[0], filled = 1, 1
    for lower in range(degree):
        end = filled
        for axis, coordinate in enumerate(coordinates):
            count = n_monomials(lower, axes - axis - 1)  # the last of that degree, which have no earlier axis
            np.multiply(table[end - count : end], coordinate, out=table[filled : filled + count])
            filled += count
    return table


@cache
def monomial_derivatives(degree: int, axes: int) -> Floats:
    """(axes, lower monomials, monomials): column a holds the derivatives of monomial a."""
    own = powers(degree, axes)
    lower, steps = own[: n_monomials(degree - 1, axes)], np.eye(axes, dtype=int)
    return 1.0 * (lower[:, None] + steps[:, None, None] == own).all(axis=3) * own.T[:, None]
