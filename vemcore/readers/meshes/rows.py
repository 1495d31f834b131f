"""Rows of numbers that are gathered line by line and converted in bulk."""

from bisect import bisect_right
from itertools import accumulate

import numpy as np

from vemcore.readers.meshes.cursor import to_numbers
from vemcore.support.arrays import Floats, Ints
from vemcore.support.errors import VemError


class Rows:
    def __init__(self, kind: type) -> None:
        self._kind = kind
        self._words: list[str] = []
        self._sizes: list[int] = []
        self._lines: list[int] = []

    def __len__(self) -> int:
        return len(self._sizes)

    def add(self, line: int, words: list[str]) -> None:
        self._words += words
        self._sizes.append(len(words))
        self._lines.append(line)

    def flat(self) -> tuple[Floats, Ints]:
        """All the numbers, and how many each row has."""

        def line_of(index: int) -> int:
            return self._lines[bisect_right(list(accumulate(self._sizes)), index)]

        return to_numbers(self._words, self._kind, line_of), np.array(self._sizes, dtype=int)

    def table(self) -> Floats:
        numbers, sizes = self.flat()
        width = sizes[0] if len(sizes) else 0
        if len(odd := np.flatnonzero(sizes != width)):
            raise VemError(
                f"line {self._lines[odd[0]]}: {sizes[odd[0]]} numbers where line {self._lines[0]} has {width}; "
                "is the file truncated?"
            )
        return numbers.reshape(len(sizes), width)
