"""How much memory this process may still take."""

import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

PROCESS = Path("/proc/self")
# By type of mount: a control group's files for its limits and its use, and the prefix of its totals.
CGROUP_FILES = {
    "cgroup2": ("memory.max", "memory.current", ""),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


def require_memory(n_bytes: float, what: str, advice: str) -> None:
    """Refuse work that cannot fit, before it starts."""
    if n_bytes > 2**27 and n_bytes > (available := available_memory()):
        raise ValueError(
            f"{what} would need {n_bytes / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is "
            f"available. {advice}"
        )


def available_memory() -> int:
    """The least room under the machine's limit, ``ulimit -v``, and those of a container, SLURM or systemd."""
    room = [psutil.virtual_memory().available]
    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        room.append(limit - psutil.Process().memory_info().vms)
    with suppress(OSError, ValueError):  # only Linux has control groups
        for folder, kind in _control_groups():
            with suppress(OSError, ValueError):  # this one has no limit
                room.append(_room_in(folder, *CGROUP_FILES[kind]))
    return max(min(room), 0)


def _control_groups() -> Iterator[tuple[Path, str]]:
    """The folders of the process's groups and of all their ancestors, whose limits bind it too."""
    groups = {}
    for line in (PROCESS / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (PROCESS / "mountinfo").read_text().splitlines():
        place, _, system = line.partition(" - ")
        (root, mount), (kind, *_, options) = place.split()[3:5], system.split()
        if kind in groups and (kind == "cgroup2" or "memory" in options.split(",")):
            # A container may be shown only its own group, as the root.
            below = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else PurePosixPath()
            yield from ((Path(mount, part), kind) for part in (below, *below.parents))


def _room_in(folder: Path, limit: str, usage: str, prefix: str) -> int:
    room = int((folder / limit).read_text())
    with suppress(OSError):
        room -= int((folder / usage).read_text())
        # Cached files count as used, but give way.
        totals = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        room += sum(int(totals.get(prefix + cache, 0)) for cache in ("active_file", "inactive_file"))
    return room
