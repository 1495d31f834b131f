"""The plan of a multifrontal factorisation: which unknowns each front holds, and where each block is added to it.

A front is the dense matrix of one part of the mesh. Its own unknowns are used by no cell outside that part, and are
eliminated. What is left, on its border, is a block of the next larger part's front. The fronts of one level of the
tree lie end to end in one array, in batches that are padded to one size.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vemcore.algebra.ordering import Dissection, leaves_of
from vemcore.support.arrays import Bools, Ints, offsets_of

BATCH_ENTRIES = 2**18
LEAST_OWN = 16  # unknowns of a typical front: fewer are not worth a level

NodeBlocks = list[tuple[Ints, Ints]]  # for each batch, the nodes (count,) and the unknowns (count, size) of its blocks


class Places(NamedTuple):
    """Entry (i, j) of each block of a batch is added at start + width · slots[i] + slots[j] of a level's array."""

    start: Ints  # (count, 1)
    width: Ints  # (count, 1)
    slots: Ints  # (count, size)


class Fronts(NamedTuple):
    """A batch. It is padded with a spare unknown, which comes after the last."""

    start: int  # in the level's array
    own: Ints  # (count, own unknowns)
    border: Ints  # (count, border unknowns)

    @property
    def factor_entries(self) -> int:
        return self.own.size * (self.own.shape[1] + 2 * self.border.shape[1])

    @property
    def products(self) -> float:
        """The multiplications that eliminate its own unknowns."""
        own, border = self.own.shape[1], self.border.shape[1]
        return self.own.size * (own**2 / 3 + own * border + border**2)


class Level(NamedTuple):
    entries: int  # of its array
    places: list[Places]  # for each batch of the level below, or of the cells
    batches: list[Fronts]

    @property
    def factor_entries(self) -> int:
        return sum(batch.factor_entries for batch in self.batches)

    @property
    def products(self) -> float:
        return sum(batch.products for batch in self.batches)


def plan_fronts(tree: Dissection, cell_blocks: list[tuple[Ints, Ints]]) -> list[Level]:
    """From the cells and the unknowns (count, size) of each batch of the matrix's blocks."""
    blocks = [(leaves_of(tree.leaf, cells), unknowns) for cells, unknowns in cell_blocks]
    levels, below = [], 0
    for height in _heights(tree):
        in_ancestors = [(nodes // 2 ** (height - below), unknowns) for nodes, unknowns in blocks]
        level, blocks = _level(in_ancestors, 2 ** (tree.levels - height), is_inside=tree.height <= height)
        levels.append(level)
        below = height
    return levels


def _heights(tree: Dissection) -> Iterator[int]:
    """Those at which fronts are made."""
    waiting = 0
    for height, count in enumerate(np.bincount(tree.height, minlength=tree.levels + 1)):
        waiting += count
        if height == tree.levels or waiting >= LEAST_OWN * 2 ** (tree.levels - height):
            waiting = 0
            yield height


def _level(blocks: NodeBlocks, n_nodes: int, is_inside: Bools) -> tuple[Level, NodeBlocks]:
    """The fronts that take these blocks, and the blocks that they leave."""
    spare = len(is_inside)
    pairs = np.concatenate([(nodes[:, None] * (spare + 1) + unknowns).ravel() for nodes, unknowns in blocks])
    pairs, pair_of_entry = np.unique(pairs, return_inverse=True)
    # Each node's unknowns are now in the order of elimination: its own, then its border, then the spare.
    node, unknown = np.divmod(pairs, spare + 1)
    is_real, is_own = unknown < spare, np.append(is_inside, False)[unknown]
    n_own, n_border = (np.bincount(node[which], minlength=n_nodes) for which in (is_own, is_real & ~is_own))

    groups = _like_sizes(n_own, n_border)
    own_width, width, start, first_row = np.empty((4, n_nodes), dtype=np.int64)
    for nodes in groups:
        own_width[nodes], width[nodes] = n_own[nodes].max(), n_own[nodes].max() + n_border[nodes].max()
    in_turn = np.concatenate(groups)
    start[in_turn], first_row[in_turn] = offsets_of(width[in_turn] ** 2)[:-1], offsets_of(width[in_turn])[:-1]

    # The border comes after the padding of the own unknowns. The spare's entries are zeros, and may go anywhere.
    rank = np.arange(len(pairs)) - offsets_of(np.bincount(node))[node]
    slot = is_real * np.where(is_own, rank, rank + (own_width - n_own)[node])
    slots = np.split(slot.astype(np.int32)[pair_of_entry], np.cumsum([unknowns.size for _, unknowns in blocks]))
    places = [
        Places(start[nodes, None], width[nodes, None], flat.reshape(unknowns.shape))
        for (nodes, unknowns), flat in zip(blocks, slots, strict=False)
    ]

    unknown_of_row = np.full(width.sum(), spare)
    unknown_of_row[(first_row[node] + slot)[is_real]] = unknown[is_real]
    batches = []
    for nodes in groups:
        first = nodes[0]
        unknowns = unknown_of_row[first_row[nodes, None] + np.arange(width[first])]
        own, border = unknowns[:, : own_width[first]], unknowns[:, own_width[first] :]
        batches.append(Fronts(start[first], own.copy(), border.copy()))
    left = [(nodes, fronts.border) for nodes, fronts in zip(groups, batches, strict=True)]
    return Level(int(width @ width), places, batches), left


def _like_sizes(n_own: Ints, n_border: Ints) -> list[Ints]:
    """The nodes in cache-sized batches: cut into slabs by one size, and each slab by the other."""
    entries = (n_own + n_border) ** 2
    n_slabs = min(round(math.sqrt(entries.sum() / BATCH_ENTRIES)) or 1, len(n_own))
    groups = []
    for slab in np.array_split(np.argsort(n_own), n_slabs):
        n_batches = min(math.ceil(entries[slab].sum() / BATCH_ENTRIES) or 1, len(slab))
        groups += np.array_split(slab[np.argsort(n_border[slab])], n_batches)
    return groups
