"""Add up small dense blocks into a sparse matrix, in the matrix's own memory."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.sparse import csc_array, csr_array

from vemcore.support.arrays import Floats, Ints, offsets_of


def sparse_sum(size: int, batches: Sequence[tuple[Ints, Floats]]) -> csc_array:
    """From the numbers (blocks, width) of the rows and columns of each batch, and its blocks."""
    total = sum(blocks.size for _, blocks in batches)
    index = np.int32 if total < 2**31 else np.int64
    # Every column of every block has a slot of its own in CSC storage.
    all_slots, column_starts = _slots(size, [numbers for numbers, _ in batches], index)
    rows, values = np.empty(total, dtype=index), np.empty(total)
    for (numbers, blocks), slots in zip(batches, all_slots, strict=True):
        width = numbers.shape[1]
        for target, source in ((values, blocks.mT), (rows, numbers[:, None])):
            windows = as_strided(target, (len(target) - width + 1, width), 2 * target.strides)
            windows[slots.reshape(numbers.shape)] = source
    matrix = csc_array((values, rows, column_starts), shape=(size, size))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def sum_of_rows(size: int, batches: Sequence[tuple[Ints, Floats]]) -> csr_array:
    """The same matrix, as a product: all rows of all blocks are stacked, and then each is sent to its own."""
    index = np.int32 if sum(blocks.size for _, blocks in batches) < 2**31 else np.int64
    rows: Ints = np.concatenate([numbers.ravel() for numbers, _ in batches], dtype=index)
    widths = np.repeat([numbers.shape[1] for numbers, _ in batches], [numbers.size for numbers, _ in batches])
    columns = np.concatenate([np.tile(numbers.astype(index), numbers.shape[1]).ravel() for numbers, _ in batches])
    values = np.concatenate([blocks.ravel() for _, blocks in batches])
    stacked = csr_array((values, columns, offsets_of(widths).astype(index)), shape=(len(rows), size))
    sending = csc_array((np.ones(len(rows)), rows, np.arange(len(rows) + 1, dtype=index)), shape=(size, len(rows)))
    return sending.tocsr() @ stacked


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
