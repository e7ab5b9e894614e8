"""The cores and the memory that this process may use, within a container's limits."""

import ctypes
import math
import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
_MEMORY_LIMITS = ("memory.max", "memory.limit_in_bytes")
_MALLOC_PARAMETERS = {-3: 4 << 20, -1: 16 << 20, -8: 1}
"""glibc's ``M_MMAP_THRESHOLD``, ``M_TRIM_THRESHOLD`` and ``M_ARENA_MAX``."""


def core_count() -> int:
    """Return how many cores this process may use. A container's CPU quota is rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, cpu_quota() or math.inf))


def memory_bytes() -> int:
    """Return the machine's memory, or its container's if that is less."""
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(machine, memory_limit() or machine)


@cache
def usable_memory() -> float:
    """Return the bytes that one piece of work may take, beside Redis and the other processes."""
    limits = (resource.getrlimit(each)[0] for each in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    most = min(memory_bytes(), *(each if each > 0 else math.inf for each in limits))
    return max(most / 3, 0.85 * most - 600e6)


def free_memory(root: Path = _ROOT) -> float:
    """Return the bytes that this process could still take. Cached files count as free."""
    free = [1024 * _named_numbers(root / "proc/meminfo").get("MemAvailable:", math.inf)]
    for folder in _groups(root, "memory"):
        used = _named_numbers(folder / "memory.stat")
        held = sum(used.get(name, 0) for name in ("anon", "total_rss"))
        held += used.get("total_shmem", used.get("shmem", 0))
        free += [limit - held for name in _MEMORY_LIMITS for limit in _numbers(folder / name)]
    return min(free)


def reuse_small_blocks() -> None:
    """Have the C library keep freed blocks of up to a few megabytes for reuse, and no others.

    Left to itself it takes new pages for each piece of a download, or else keeps large arrays,
    which then add to the process's peak.
    """
    with suppress(AttributeError):  # only some C libraries have this
        for parameter, value in _MALLOC_PARAMETERS.items():
            ctypes.CDLL(None).mallopt(parameter, value)


def give_memory_back() -> None:
    """Have the C library return what has been freed, which it would keep for this process."""
    with suppress(AttributeError):  # only glibc has this
        ctypes.CDLL(None).malloc_trim(0)


@cache
def cpu_quota(root: Path = _ROOT) -> float | None:
    """Return how many cores' worth of time this process may use, or None for no limit."""
    quotas = []
    for folder in _groups(root, "cpu"):
        version_1 = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        match _numbers(folder / "cpu.max") or version_1:
            case [quota, period] if quota > 0 and period > 0:
                quotas.append(quota / period)
    return min(quotas, default=None)


def memory_limit(root: Path = _ROOT) -> int | None:
    """Return how many bytes this process's group may use. No limit is None, or a huge number."""
    files = [folder / name for folder in _groups(root, "memory") for name in _MEMORY_LIMITS]
    return min((limit for file in files for limit in _numbers(file)), default=None)


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of this process's groups and of all above them, in cgroup v1 and v2.

    A container may have its own group mounted as the top one, so not all of them exist.
    """
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(errors="replace").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                mount = root / "sys/fs/cgroup" / (controller if controllers else "")
                own = PurePosixPath(path.lstrip("/"))
                yield from (mount / group for group in (own, *own.parents))


def _numbers(file: Path) -> list[int]:
    """Return the numbers in a file, or none if it is missing or says ``max``."""
    try:
        return [int(word) for word in file.read_text().split()]
    except (OSError, ValueError):
        return []


def _named_numbers(file: Path) -> dict[str, int]:
    """Return the lines of a file that each have a name and a number, or none if it is missing."""
    try:
        return {words[0]: int(words[1]) for words in map(str.split, file.read_text().splitlines())}
    except (OSError, ValueError, IndexError):
        return {}
