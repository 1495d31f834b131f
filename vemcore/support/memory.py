"""How much memory there is, and the refusal of work that needs more."""

import sys
from pathlib import Path

from vemcore.support.errors import OutOfMemory

_TRIFLE = 50e6  # bytes that are not worth asking about
_CGROUPS, _OWN_CGROUP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def require_memory(needed: float, work: str, advice: str) -> None:
    if needed > _TRIFLE and needed > (free := free_bytes()):
        raise OutOfMemory(f"{work} needs about {_size(needed)} of memory, and {_size(free)} is free; {advice}")


def total_bytes() -> int:
    """Of the machine, or of this container or cluster job."""
    import psutil

    return min([psutil.virtual_memory().total, *_group_limits()])


def free_bytes() -> int:
    """What this process can still take, within the machine, its container or cluster job, and `ulimit -v`."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    free = [psutil.virtual_memory().available, total_bytes() - used.rss]
    if sys.platform == "linux" and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        free.append(limit - used.vms)
    return max(min(free), 0)


def _group_limits() -> list[int]:
    """Those of Linux's control groups, version 2 or 1, that this process is in."""
    files = []
    for line in _OWN_CGROUP.read_text().splitlines() if _OWN_CGROUP.is_file() else []:
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            if not controllers:
                files.append(_CGROUPS / folder / "memory.max")
            elif "memory" in controllers.split(","):
                files.append(_CGROUPS / "memory" / folder / "memory.limit_in_bytes")
    texts = [file.read_text().strip() for file in files if file.is_file()]
    return [int(text) for text in texts if text.isdecimal()]


def _size(count: float) -> str:
    return f"{count / 2**30:.1f} GiB" if count >= 2**30 else f"{count / 2**20:.0f} MiB"
