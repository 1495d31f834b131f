"""Files that are compressed by gzip, bzip2 or xz."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vemcore.support.errors import VemError

SUFFIXES = (".gz", ".bz2", ".xz")
_OPENERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}  # by how the file starts


def without_packing(path: Path) -> Path:
    """The name that the file would have if it were unpacked."""
    return path.with_suffix("") if path.suffix.lower() in SUFFIXES else path


def first_bytes(path: Path, count: int) -> bytes:
    """Of the unpacked file."""
    with path.open("rb") as file:
        start = file.read(count)
    if (opener := _opener_for(start)) is None:
        return start
    with _damage_refused(), opener(path) as file:
        return file.read(count)


def unpacked(data: bytes, limit: int) -> bytes:
    """Data that are not compressed stay as they are."""
    if (opener := _opener_for(data)) is None:
        return data
    pieces, size = [], 0
    with _damage_refused(), opener(io.BytesIO(data)) as file:
        while size <= limit and (piece := file.read(2**24)):
            pieces.append(piece)
            size += len(piece)
    if size > limit:
        raise VemError(f"the file unpacks to more than the limit of {limit / 2**20:g} MiB")
    return b"".join(pieces)


def _opener_for(data: bytes) -> Any:
    return next((opener for start, opener in _OPENERS.items() if data.startswith(start)), None)


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise VemError("the compressed file is truncated or damaged") from None
