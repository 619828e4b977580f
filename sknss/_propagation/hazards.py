"""The table of what listed contacts transmit. The fields are those of `Hazards` in _native/types.h."""

import numpy as np

from .. import _kernels
from .._model import Layout
from .._typing import FloatArray, IntArray

# Under a profile the table has a row for each age. It is kept if it is no larger than the messages, or than this.
SMALL_TABLE = 2**24


class Hazards:
    """Slots with the same list of contacts share their rows, which are filled only when the rates change."""

    def __init__(self, layout: Layout, infectivity: FloatArray, width: int) -> None:
        self.n_rows = len(infectivity) if (infectivity != 1).any() else 1
        self.example, self.outward = _patterns(layout)
        self.inward = self.outward[layout.reverse]
        shape = len(self.example), self.n_rows, 2, width
        fits = len(self.example) * self.n_rows <= max(len(self.outward), SMALL_TABLE // (2 * width))
        self.table = _kernels.aligned(shape, np.float32) if fits else None
        self._rate: FloatArray | None = None

    def is_stale(self, rate: FloatArray) -> bool:
        """Whether the table must be filled for these rates, as the caller then does."""
        if self.table is None or (self._rate is not None and np.array_equal(rate, self._rate)):
            return False
        self._rate = rate.copy()
        return True


def _patterns(layout: Layout) -> tuple[IntArray, IntArray]:
    """The first slot with each list, and each slot's list. Lists are told apart by a sum of 64-bit hashes."""
    assert layout.contacts is not None and layout.contact_start is not None
    hashes = np.zeros(len(layout.contacts), np.uint64)
    for column in layout.contacts.T:
        hashes += column.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            hashes = (hashes ^ (hashes >> np.uint64(shift))) * np.uint64(factor)
    sums = np.diff(np.append(np.uint64(0), hashes.cumsum())[layout.contact_start])
    _, first, pattern = np.unique(sums, return_index=True, return_inverse=True)
    order = np.argsort(first)  # so that a sweep reads the table from front to back
    return first[order].astype(np.int32), np.argsort(order).astype(np.int32)[pattern]
