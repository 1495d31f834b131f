"""How much memory there is, and the refusal of work that needs more."""

import re
import sys
from functools import cache
from pathlib import Path

import numpy as np

from vemcore.support.errors import OutOfMemory

_TRIFLE = 50e6  # bytes that are not worth asking about
_KEPT = 30_000_000  # bytes; glibc learns from blocks of up to 32 MiB
_CGROUPS, _OWN_CGROUP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_VERSION_1 = ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_")
_VERSION_2 = ("", "memory.max", "memory.current", "")


def require_memory(needed: float, work: str, advice: str) -> None:
    if needed > _TRIFLE and needed > (free := free_bytes()):
        raise OutOfMemory(f"{work} needs about {_size(needed)} of memory, and {_size(free)} is free; {advice}")


@cache
def keep_freed_memory() -> None:
    """Have the C library reuse one batch's arrays for the next, where fresh pages would take a third of an assembly.

    glibc gives freed memory back to the kernel, unless it has seen a large block freed: see M_MMAP_THRESHOLD in
    mallopt(3). The block is never touched, so elsewhere it costs nothing.
    """
    np.empty(_KEPT, np.uint8)


def total_bytes() -> int:
    """Of the machine, or of this container or cluster job."""
    import psutil

    return min([psutil.virtual_memory().total, *(limit for limit, _ in _control_groups())])


def free_bytes() -> int:
    """What this process can still take, within the machine, its container or cluster job, and `ulimit -v`."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    free = [psutil.virtual_memory().available, total_bytes() - used.rss]
    free += [limit - taken for limit, taken in _control_groups()]
    if sys.platform == "linux" and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        free.append(limit - used.vms)
    return max(min(free), 0)


def _control_groups() -> list[tuple[int, int]]:
    """The limit of each of Linux's control groups, version 2 or 1, that this process is in, and what is taken of it."""
    found = []
    for line in _OWN_CGROUP.read_text().splitlines() if _OWN_CGROUP.is_file() else []:
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        group = Path(name.lstrip("/"))
        root, limit_file, use_file, cache_prefix = _VERSION_1 if controllers else _VERSION_2
        for folder in (_CGROUPS / root / own for own in (group, *group.parents)):
            if (limit := _text(folder / limit_file)).isdecimal():
                # The cache of files is given up when memory runs short.
                cached = re.findall(rf"(?m)^{cache_prefix}(?:in)?active_file (\d+)", _text(folder / "memory.stat"))
                found.append((int(limit), int(_text(folder / use_file) or 0) - sum(map(int, cached))))
    return found


def _text(file: Path) -> str:
    try:
        return file.read_text().strip()
    except OSError:
        return ""


def _size(count: float) -> str:
    return f"{count / 2**30:.1f} GiB" if count >= 2**30 else f"{count / 2**20:.0f} MiB"
