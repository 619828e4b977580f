"""How many threads the kernels and BLAS get."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

from . import _kernels

_cores = cache(joblib.cpu_count)
_blas_owner = threading.RLock()


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy brings a BLAS of its own, which must be loaded to be found)

    return ThreadpoolController().select(user_api="blas")


def thread_count(n_threads: int | None) -> int:
    """Resolve ``n_threads``: None follows OMP_NUM_THREADS and joblib's limits, and -1 takes every core."""
    if n_threads is None:
        limit = _kernels.max_threads()
        return limit if "OMP_NUM_THREADS" in os.environ else min(limit, _cores())
    # Far more threads than cores only spin against each other, and can exhaust the process.
    return max(1, _cores() + 1 + n_threads) if n_threads < 0 else min(n_threads, 4 * _cores())


@contextmanager
def blas_threads(n_threads: int) -> Iterator[None]:
    """Limit BLAS, whose idle threads would spin against OpenMP's.

    The limit holds for the whole process, so one thread at a time sets it. Two would restore each other's.
    """
    with ExitStack() as stack:
        if _blas_owner.acquire(blocking=False):
            stack.callback(_blas_owner.release)
            stack.enter_context(_blas().limit(limits=n_threads))
        yield


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS and OpenMP to one thread. OpenMP has a limit for each calling thread."""
    with blas_threads(1), ThreadpoolController().select(user_api="openmp").limit(limits=1):
        yield


# A forked child has none of OpenMP's threads, and would wait for them for ever. So they end before a fork,
# and each side starts new ones when it needs them.
os.register_at_fork(before=_kernels.end_threads)
