"""Timing side by side."""

import time

import numpy as np


def seconds(*calls, repeats=9, rest=0.0):
    """The median time of each call. The calls take turns, so a change of the machine's speed hits all alike.

    ``rest`` lets the last call's idle threads stop spinning before the next starts.
    """
    times = np.zeros((repeats + 1, len(calls)))
    for repeat in range(repeats + 1):
        for i, call in enumerate(calls):
            time.sleep(rest)
            start = time.perf_counter()
            call()
            times[repeat, i] = time.perf_counter() - start
    return np.median(times[1:], axis=0)
