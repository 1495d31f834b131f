"""Work through a mesh in cache-sized batches of like cells, on threads, with a progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from vemcore.arrays import Bools, slices
from vemcore.mesh.mesh import Mesh
from vemcore.mesh.patches import CellGroup
from vemcore.polynomials import dimension
from vemcore.quadrature import points_per_cell

Item = TypeVar("Item")
Result = TypeVar("Result")

BATCH_ENTRIES = 2**17  # of a batch's table of basis values; this bounds the working memory
_QUIET_SECONDS = 1
_progress_wanted = ContextVar("progress_wanted", default=False)


def batches(mesh: Mesh, k: int, degree: int, among: Bools | None = None) -> list[CellGroup]:
    """All cells, or those `among` a mask, for work at order k with a rule of `degree`."""
    result = []
    groups = mesh._groups if among is None else [group.part(among[group.cells]) for group in mesh._groups]
    for group in (group for group in groups if len(group.cells)):
        per_cell = max(dimension(k) * points_per_cell(group, degree), (k * group.corners.shape[1]) ** 2)
        count = -(-len(group.cells) * per_cell // BATCH_ENTRIES)
        result += [group.part(rows) for rows in slices(len(group.cells), -(-len(group.cells) // count))]
    return result


def each(work: Callable[[Item], Result], items: list[Item], label: str, threads: int = 1) -> Iterator[Result]:
    """`work` on every item, in order."""
    if threads == 1:
        yield from with_progress(map(work, items), label, len(items))
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        yield from with_progress(pool.map(work, items), label, len(items))


@contextmanager
def showing_progress(wanted: bool) -> Iterator[None]:
    token = _progress_wanted.set(wanted)
    try:
        yield
    finally:
        _progress_wanted.reset(token)


def with_progress(items: Iterable[Item], label: str, total: int | None) -> Any:
    """The items, with a bar once they have taken a second, if one is wanted and there is a terminal."""
    if not (_progress_wanted.get() and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, delay=_QUIET_SECONDS, leave=False)
