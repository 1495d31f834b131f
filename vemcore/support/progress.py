"""Work through many items, on threads, with a progress bar."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

QUIET_SECONDS = 1
_progress_wanted = ContextVar("progress_wanted", default=False)


def each(work: Callable[[Item], Result], items: list[Item], label: str | None, threads: int = 1) -> Iterator[Result]:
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


def with_progress(items: Iterable[Item], label: str | None, total: int | None) -> Any:
    """The items, with a bar after a second, if they have a label, one is wanted and there is a terminal."""
    if not (label and _progress_wanted.get() and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, delay=QUIET_SECONDS, leave=False)


def show_beside(bar: Any, text: str) -> None:
    """Show `text` beside what `with_progress` gave, if that is a bar."""
    if hasattr(bar, "set_postfix_str"):
        bar.set_postfix_str(text, refresh=False)
