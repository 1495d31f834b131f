"""Array types, and small operations that NumPy lacks."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]

_FEW_MATRICES = 50
_FEW_PRODUCTS = 100  # take less time than the call to BLAS that `matmul` makes for each matrix


def cross(a: Floats, b: Floats) -> Floats:
    """The cross product of plane vectors that lie along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def cross_in_3d(a: Floats, b: Floats) -> Floats:
    """Of vectors that lie along the first axis, which is several times quicker than NumPy's."""
    return np.array([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])


def dot(a: Floats, b: Floats) -> Floats:
    """Of vectors of two or three components that lie along the last axis."""
    in_plane = a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]
    return in_plane if a.shape[-1] == 2 else in_plane + a[..., 2] * b[..., 2]


def length(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def offsets_of(sizes: Ints) -> Ints:
    """Where each run starts, and where the last ends, if runs of these sizes lie end to end."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def runs(offsets: Ints, chosen: Ints) -> Ints:
    """The positions in each of the chosen runs, end to end."""
    sizes = offsets[chosen + 1] - offsets[chosen]
    return np.arange(sizes.sum()) + np.repeat(offsets[chosen] - offsets_of(sizes)[:-1], sizes)


def padded_runs(offsets: Ints, chosen: Ints) -> tuple[Ints, Bools, Ints]:
    """The same for each row of `chosen` (rows, columns), with the runs of a column made as long as its longest.

    Gives the positions (rows, places), which of them are no repeats of a run's last, and each column's length.
    """
    starts = offsets[chosen]
    sizes = offsets[chosen + 1] - starts
    longest = sizes.max(axis=0, initial=1)
    ranks = np.arange(longest.sum()) - np.repeat(offsets_of(longest)[:-1], longest)
    starts, sizes = np.repeat(starts, longest, axis=1), np.repeat(sizes, longest, axis=1)
    return starts + np.minimum(ranks, sizes - 1), ranks < sizes, longest


def slices(count: int, step: int) -> list[slice]:
    step = max(step, 1)
    return [slice(start, min(start + step, count)) for start in range(0, count, step)]


def rounded_up(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)


def point_text(point: Any) -> str:
    return f"({', '.join(f'{coordinate:.9g}' for coordinate in point)})"


def inverse_cholesky(matrices: Floats) -> Floats:
    """L⁻¹ for each symmetric positive definite L Lᵀ of (count, n, n).

    For many matrices, a loop that has them along the fast axis is several times quicker than a LAPACK call for each.
    It is also the one that gives NaN where rounding has spoilt a matrix.
    """
    if len(matrices) <= _FEW_MATRICES:
        with suppress(np.linalg.LinAlgError):  # Lᵀ is inverted without pivoting, so its zeros stay exact
            return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(matrices).mT).mT)
    a = np.ascontiguousarray(matrices.transpose(1, 2, 0))
    inverse = np.zeros_like(a)
    for i in range(len(a)):
        row = np.einsum("jkc,kc->jc", inverse[:i, :i], a[i, :i])  # row i of L, without its diagonal
        inverse[i, i] = 1 / np.sqrt(a[i, i] - np.einsum("jc,jc->c", row, row))
        inverse[i, :i] = np.einsum("jc,jkc->kc", row * -inverse[i, i], inverse[:i, :i])
    return np.ascontiguousarray(inverse.transpose(2, 0, 1))


def transformed(matrices: Floats, vectors: Floats) -> Floats:
    """M v as (axes, count, points), for M (count, axes, axes) and v (axes, count, points)."""
    axes, count, n_points = vectors.shape
    if axes * axes * n_points > _FEW_PRODUCTS:
        result = np.empty(vectors.shape)
        np.matmul(matrices, vectors.swapaxes(0, 1), out=result.swapaxes(0, 1))
        return result
    columns = np.repeat(matrices.T, n_points, axis=2).reshape(axes, axes, count, n_points)
    result = columns[0] * vectors[0]
    for axis in range(1, axes):
        result += columns[axis] * vectors[axis]
    return result


def squared_lengths(vectors: Floats) -> Floats:
    """Of vectors that lie along the first axis."""
    return np.einsum("a...,a...->...", vectors, vectors)


def quadratic_form(tensors: Floats, directions: Floats) -> Floats:
    """(count, points): n·Kn, for K (count, axes, axes) and n (axes, count, points)."""
    return np.einsum("acp,acp->cp", directions, transformed(tensors, directions))


def largest_eigenvalue(matrices: Floats) -> Floats:
    """Of each symmetric matrix of (count, n, n)."""
    if matrices.shape[1] == 2:  # far quicker than a LAPACK call for each
        half_gap = (matrices[:, 0, 0] - matrices[:, 1, 1]) / 2
        return matrices[:, 1, 1] + half_gap + np.hypot(half_gap, matrices[:, 0, 1])
    return matrices[:, 0, 0] if matrices.shape[1] == 1 else np.linalg.eigvalsh(matrices)[:, -1]


def largest_eigenvalue_of_parts(K: list[list[Floats]]) -> Floats:
    """Of symmetric matrices, two or three wide, whose entries are arrays or scalars. Good to about 1e-8."""
    if len(K) == 2:
        half_gap = (K[0][0] - K[1][1]) / 2
        return K[1][1] + half_gap + np.sqrt(half_gap**2 + K[0][1] ** 2)
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = K
    if not (np.any(xy) or np.any(xz) or np.any(yz)):
        return np.maximum(np.maximum(xx, yy), zz)
    # Viète's root of the cubic, for the matrix with its mean taken out and scaled to a unit size.
    mean = (xx + yy + zz) / 3
    parts = np.array(np.broadcast_arrays(xx - mean, yy - mean, zz - mean, xy, xz, yz))
    size = np.sqrt(((parts**2).sum(axis=0) + (parts[3:] ** 2).sum(axis=0)) / 6)
    xx, yy, zz, xy, xz, yz = parts / np.where(size > 0, size, 1)
    determinant = xx * yy * zz + 2 * xy * xz * yz - xx * yz**2 - yy * xz**2 - zz * xy**2
    return mean + 2 * size * np.cos(np.arccos(np.clip(determinant / 2, -1, 1)) / 3)
