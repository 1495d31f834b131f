"""A matrix as the sum of small dense blocks, which is how the cells give it."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vemcore.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array


class Blocks(NamedTuple):
    unknowns: Ints  # (count, width): the rows and columns of each block
    values: Floats  # (count, width, width)


class BlockMatrix:
    def __init__(self, size: int, batches: list[Blocks]) -> None:
        self.size, self.batches = size, batches

    def __matmul__(self, x: Floats) -> Floats:
        return self.summed(np.matvec(values, x[unknowns]) for unknowns, values in self.batches)

    @cached_property
    def row_sums(self) -> Floats:
        """Of the blocks' absolute values: the size of each equation."""
        return self.summed(np.abs(values) @ np.ones(values.shape[2]) for _, values in self.batches)

    def summed(self, parts: Iterable[Floats]) -> Floats:
        """The vector with a part (count, width) from each batch."""
        total = np.zeros(self.size)
        for (unknowns, _), part in zip(self.batches, parts, strict=True):
            np.add.at(total, unknowns.ravel(), part.ravel())
        return total

    def sparse(self) -> "csc_array":
        from vemcore.algebra.sparse_sum import sparse_sum

        return sparse_sum(self.size, self.batches)

    def by_rows(self) -> "csr_array":
        """Its rows are not sorted, which spares half of the work."""
        from vemcore.algebra.sparse_sum import sum_of_rows

        return sum_of_rows(self.size, self.batches)
