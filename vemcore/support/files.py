"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vemcore.support.errors import VemError

PathLike = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def relative_path(text: str, folder: Path) -> Path:
    """A path as typed in a file in `folder`, perhaps on Windows."""
    path = folder / Path(text).expanduser() if text.startswith("~/") else folder / text
    return path if "\\" not in text or path.exists() else folder / text.replace("\\", "/")


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The content of a regular file of at most `limit` bytes."""
    file = Path(path)
    try:
        if not file.is_file():
            raise VemError("this is not a file" if file.exists() else "no such file")
        if file.stat().st_size > limit:
            raise VemError(f"the file is larger than the limit of {limit / 2**20:g} MiB")
        return file.read_bytes()
    except OSError as error:
        raise VemError(f"cannot read the file: {error.strerror}") from None


def decode(data: bytes) -> str:
    """Text with plain newlines, from UTF-8, -16 or -32. Bytes of another code page become U+FFFD."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and len(data) >= 4:
        if data[1] == data[3] == 0 and data[0] != 0:
            encoding = "utf-16-le"
        elif data[0] == data[2] == 0 and data[1] != 0:
            encoding = "utf-16-be"
    text = data.decode(encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A scratch path with the same suffix, which replaces `path` once the block has succeeded."""
    target = Path(path)
    scratch = target.with_name(f".{target.stem}.{os.getpid()}.partial{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise VemError(f"{target}: cannot write the file: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
