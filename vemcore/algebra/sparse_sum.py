"""Add up small dense blocks into a sparse matrix, in the matrix's own memory."""

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.sparse import csc_array, csr_array

from vemcore.support.arrays import Floats, Ints, offsets_of


class SparseSum:
    """Every column of every block has a slot of its own in CSC storage, so threads can write at once."""

    def __init__(self, size: int, numberings: list[Ints]) -> None:
        """`numberings[i]` (blocks, width) gives the rows and columns of the i-th batch of blocks."""
        self._size, self._numberings = size, numberings
        total = sum(numbers.size * numbers.shape[1] for numbers in numberings)
        index = np.int32 if total < 2**31 else np.int64
        self._slots, self._column_starts = _slots(size, numberings, index)
        self._rows, self._values = np.empty(total, dtype=index), np.empty(total)

    def write(self, batch: int, blocks: Floats) -> None:
        numbers = self._numberings[batch]
        slots, width = self._slots[batch].reshape(numbers.shape), numbers.shape[1]
        for target, source in ((self._values, blocks.mT), (self._rows, numbers[:, None])):
            windows = as_strided(target, (len(target) - width + 1, width), 2 * target.strides)
            windows[slots] = source

    def total(self) -> csc_array:
        matrix = csc_array((self._values, self._rows, self._column_starts), shape=(self._size, self._size))
        matrix.sum_duplicates()
        return matrix


def _slots(size: int, numberings: list[Ints], index: type) -> tuple[list[Ints], Ints]:
    """Where each column of each block starts in the storage, and where each column of the matrix does."""
    columns: Ints = np.concatenate([numbers.ravel() for numbers in numberings], dtype=index)
    counts = [numbers.size for numbers in numberings]
    widths: Ints = np.repeat(np.array([numbers.shape[1] for numbers in numberings], dtype=index), counts)
    # Transposing is a counting sort, which takes linear time.
    steps: Ints = np.arange(len(columns) + 1, dtype=index)
    by_column = csr_array((widths, columns, steps), shape=(len(columns), size)).tocsc()
    starts: Ints = offsets_of(by_column.data).astype(index)
    slots: Ints = np.empty(len(columns), dtype=index)
    slots[by_column.indices] = starts[:-1]
    return np.split(slots, np.cumsum(counts)[:-1]), starts[by_column.indptr]
