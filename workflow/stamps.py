"""How Snakemake, which goes by dates, is made to go by content; and one run at a time in an output folder."""

import fcntl
import os
import sys
from functools import cache
from pathlib import Path

from vemcore import VemError
from vemcore.toolkit.jobs import write_text


def stamp(path: Path, key: str) -> None:
    """Write the key if it has changed, which makes the file newer than what was made under the old key."""
    if not path.is_file() or path.read_bytes() != key.encode():
        write_text(path, key)


@cache  # a process that reads its Snakefile twice must not lock itself out
def lock(output: Path) -> None:
    """Hold the folder until this process ends, however it ends: the kernel then frees it."""
    try:
        output.mkdir(parents=True, exist_ok=True)
        file = os.open(output / ".lock", os.O_CREAT | os.O_WRONLY, 0o666)
    except OSError as error:
        raise VemError(f"{output}: cannot write to the output folder: {error.strerror}") from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise VemError(f"another run is using {output}; wait for it, or give this one another `output`") from None
    except OSError:
        print(f"warning: the file system of {output} has no locks; start no second run on it", file=sys.stderr)
