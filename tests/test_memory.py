"""The memory guard, on the files of made-up machines."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from sknss.datasets import make_outbreak

GB = 10**9
V2 = "30 1 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"
V1 = "31 1 0:27 {} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
V1 += "32 1 0:28 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
MACHINES = {
    "a container that is partly full": (
        ("0::/", V2),
        {
            "memory.max": 8 * GB,
            "memory.current": 7 * GB,
            "memory.stat": f"active_file {GB}\ninactive_file {GB}",
        },
        3,
    ),
    "systemd, with the limit on an ancestor": (
        ("0::/user.slice/job/step", V2),
        {
            "user.slice/job/step/memory.max": "max",
            "user.slice/job/memory.max": 9 * GB,
            "user.slice/memory.max": 4 * GB,
            "user.slice/memory.current": 2 * GB,
        },
        2,
    ),
    "SLURM, version 1": (
        ("5:cpu:/other\n4:memory:/slurm/job_7/step_0\n0::/", V1.format("/")),
        {
            "memory/slurm/job_7/step_0/memory.limit_in_bytes": 2**63 - 4096,
            "memory/slurm/job_7/memory.limit_in_bytes": 6 * GB,
            "memory/slurm/job_7/memory.usage_in_bytes": 3 * GB,
            "memory/slurm/job_7/memory.stat": f"inactive_file 0\ntotal_inactive_file {GB}",
            "memory/other/memory.limit_in_bytes": GB,
        },
        4,
    ),
    "a container, version 1": (
        ("4:memory:/docker/abc", V1.format("/docker/abc")),
        {"memory/memory.limit_in_bytes": 5 * GB},
        5,
    ),
    "no limit": (("0::/", V2), {"memory.max": "max"}, 50),
    "not Linux": ((), {}, 50),
}


@pytest.mark.parametrize(("process", "groups", "room"), MACHINES.values(), ids=MACHINES)
def test_the_tightest_limit_counts(process, groups, room, monkeypatch):
    files = dict(zip(("/proc/self/cgroup", "/proc/self/mountinfo"), process, strict=False))
    files |= {f"/sys/fs/cgroup/{name}": f"{content}\n" for name, content in groups.items()}

    def read_text(path):
        if str(path) not in files:
            raise FileNotFoundError(path)
        return files[str(path)]

    with monkeypatch.context() as patch, pytest.raises(ValueError) as refusal:
        patch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=50 * GB))
        patch.setattr(Path, "read_text", read_text)
        make_outbreak(1000, 10**9)
    refusal.match(rf"and {room}\.0 GB is available")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a limit on the address space")
def test_ulimit_counts():
    program = (
        "import psutil, resource; from sknss.datasets import make_outbreak\n"
        "resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 5 * 10**8, -1))\n"
        "make_outbreak(1000, 250_000)"
    )
    error = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert "would need 1.0 GB of memory, and 0.5 GB is available" in error
