"""Threads that run the chains, and stop soon when the caller is interrupted."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

# A call into a chain does about this much work, in nanoseconds.
SLICE_OF_WORK = 3e7


class Stopped(Exception):
    """The caller no longer waits for this chain."""


class Crew:
    def __init__(self, pool: ThreadPoolExecutor, stopping: threading.Event, tick: Callable[[], None]) -> None:
        self._pool, self._stopping, self._tick = pool, stopping, tick

    def carry_on(self) -> None:
        """A task calls this between slices of its work."""
        if self._stopping.is_set():
            raise Stopped

    def map(self, task: Callable[..., T], *arguments: Iterable[Any]) -> list[T]:
        futures = [self._pool.submit(task, *each) for each in zip(*arguments, strict=True)]
        while True:
            done, pending = wait(futures, timeout=0.1, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
            self._tick()
            if not pending:
                return [future.result() for future in futures]


@contextmanager
def hired(n_threads: int, tick: Callable[[], None]) -> Iterator[Crew]:
    """``tick`` is called on this thread, about ten times a second."""
    pool, stopping = ThreadPoolExecutor(n_threads, "sknss"), threading.Event()
    try:
        yield Crew(pool, stopping, tick)
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
