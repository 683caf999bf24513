"""What the system allows this process: cores and memory."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path

from hybrid.base.errors import OutOfMemoryError

CONTROL_GROUPS = Path("/sys/fs/cgroup")
PROCESSES = Path("/proc")
_CORE_VARIABLES = "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"
# A quota of processor time and its period, in version 2 and in version 1 of Linux's control groups.
_QUOTA_FILES = ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")
# A limit, the use, and the part of that which is cache, in version 2 and in version 1 of the control groups.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ("inactive_file", "active_file")),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_inactive_file", "total_active_file")),
)
# Less than this is not worth asking about.
SLIGHT_MEMORY = 3e7


def control_groups(root: Path, controller: str) -> set[Path]:
    """The folders of this process's groups, and of those above them."""
    groups = {root, root / controller}
    with suppress(OSError, ValueError):
        for line in (PROCESSES / "self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                groups.update(root / controllers / above for above in (group, *group.parents))
    return groups


def allowed_cores() -> int:
    """By the system, the scheduler and the user's environment."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    stated = (os.environ.get(name, "").partition(",")[0].strip() for name in _CORE_VARIABLES)
    return min(
        [cores, *_quotas(CONTROL_GROUPS), *(int(text) or cores for text in stated if text.isdecimal())]
    )


@cache
def _quotas(root: Path) -> list[int]:
    """In whole cores, of this process's control groups under that root. Each solve asks, so they are kept."""
    quotas = []
    for group, names in product(control_groups(root, "cpu"), _QUOTA_FILES):
        with suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0:
                quotas.append(-(-quota // period))
    return quotas


def memory_in_use() -> float:
    """In bytes; 0 where the system does not say."""
    return _table(PROCESSES / "self/status").get("VmRSS", 0.0)


def memory_to_spare() -> float:
    """The bytes that this process may yet take, under the machine, its groups and its limits."""
    return max(min((*_free(), *_under_groups(), *_under_limits()), default=math.inf), 0.0)


def require_memory(needed: float, purpose: str) -> None:
    """Fail now and with a reason, where the system might grant the memory and kill the process later."""
    if needed > SLIGHT_MEMORY and needed > (spare := memory_to_spare()):
        raise OutOfMemoryError(
            f"{purpose} needs {size_text(needed)} more memory, and {size_text(spare)} is to be had"
        )


def size_text(size: float) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def _free() -> Iterator[float]:
    if "MemAvailable" in (figures := _table(PROCESSES / "meminfo")):
        yield figures["MemAvailable"]
    else:
        with suppress(AttributeError, OSError, ValueError):
            yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _under_groups() -> Iterator[float]:
    for group in control_groups(CONTROL_GROUPS, "memory"):
        for limit, use, caches in _MEMORY_FILES:
            with suppress(OSError, ValueError):  # no such file, or "max"
                spare, figures = (
                    int((group / limit).read_text()) - int((group / use).read_text()),
                    _table(group / "memory.stat"),
                )
                yield spare + sum(figures.get(name, 0.0) for name in caches)


def _under_limits() -> Iterator[float]:
    with suppress(ImportError):
        import resource

        figures = _table(PROCESSES / "self/status")
        for kind, use in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - figures.get(use, 0.0)


def _table(path: Path) -> dict[str, float]:
    """Of lines such as "name: 12 kB" or "name 12", in bytes."""
    try:
        lines = [line.split() for line in path.read_text().splitlines()]
    except (OSError, ValueError):
        return {}
    return {
        words[0].rstrip(":"): float(words[1]) * (1024 if words[2:] == ["kB"] else 1)
        for words in lines
        if len(words) > 1 and words[1].isdecimal()
    }
