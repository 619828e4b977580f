"""How many threads the kernels and BLAS get."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

from . import _kernels

_cores = cache(joblib.cpu_count)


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


class _BlasLimits:
    """BLAS has one limit for the whole process. Fits on several threads share it, and the last one lifts it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.wanted: dict[object, int] = {}
        self._original: Any = None

    @contextmanager
    def __call__(self, n_threads: int) -> Iterator[None]:
        """Limit BLAS, whose idle threads would spin against OpenMP's."""
        holder = object()
        try:
            with self.lock:
                limit = _blas().limit(limits=n_threads)
                self._original = self._original if self.wanted else limit
                self.wanted[holder] = n_threads
            yield
        finally:
            with self.lock:
                self.wanted.pop(holder, None)
                if self.wanted:
                    _blas().limit(limits=next(reversed(self.wanted.values())))
                elif self._original:
                    self._original.restore_original_limits()


blas_threads = _BlasLimits()


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep BLAS and OpenMP to one thread. OpenMP has a limit for each calling thread."""
    with blas_threads(1), ThreadpoolController().select(user_api="openmp").limit(limits=1):
        yield


# A forked child has none of OpenMP's threads, and would wait for them for ever. So they end before a fork,
# and each side starts new ones when it needs them. Nor may the child inherit a lock that is held.
os.register_at_fork(before=_kernels.end_threads)
os.register_at_fork(
    before=blas_threads.lock.acquire,
    after_in_parent=blas_threads.lock.release,
    after_in_child=blas_threads.lock.release,
)
