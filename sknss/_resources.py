"""Threads and memory."""

import os
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import joblib
import psutil
from threadpoolctl import ThreadpoolController

from . import _kernels

_cores = cache(joblib.cpu_count)
_pools = cache(ThreadpoolController)


def thread_count(n_threads: int | None) -> int:
    """Resolve ``n_threads``: None follows OMP_NUM_THREADS and joblib's limits, and -1 takes every core."""
    if n_threads is None:
        limit = _kernels.max_threads()
        return limit if "OMP_NUM_THREADS" in os.environ else min(limit, _cores())
    # Far more threads than cores only spin against each other, and can exhaust the process.
    return max(1, _cores() + 1 + n_threads) if n_threads < 0 else min(n_threads, 4 * _cores())


def blas_threads(n_threads: int) -> AbstractContextManager[Any]:
    """Limit BLAS, whose idle threads would spin against OpenMP's."""
    return _pools().limit(limits=n_threads, user_api="blas")


def available_memory() -> int:
    available = psutil.virtual_memory().available
    with suppress(OSError, ValueError):  # a container's limit, where there is one
        available = min(available, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return available


def require_memory(n_bytes: float, what: str, advice: str) -> None:
    """Refuse work that cannot fit, before it starts."""
    if n_bytes > 2**27 and n_bytes > (available := available_memory()):
        raise ValueError(
            f"{what} would need {n_bytes / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is "
            f"available. {advice}"
        )
