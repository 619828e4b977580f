"""The contacts, arranged for the sweep. The fields are those of `Network` in _native/types.h."""

from itertools import pairwise

import numpy as np

from .. import _kernels
from .._model import Contacts
from .._typing import IntArray

# A chunk has about this many nodes plus slots: enough to hide the cost of handing it to a thread.
CHUNK_WORK = 1024


class Layout:
    kind_in: IntArray | None = None
    kind_out: IntArray | None = None
    contact_start: IntArray | None = None
    contacts: IntArray | None = None

    def __init__(self, contacts: Contacts, n_nodes: int, horizon: int) -> None:
        keep = slice(None) if contacts.time is None else contacts.time < min(horizon, 2**31 - 2)
        colour_start, self.node, self.slot_start, self.neighbour, self.reverse, slot = _kernels.lay_out(
            n_nodes, contacts.source[keep], contacts.target[keep]
        )
        self.max_degree = int(np.diff(self.slot_start).max())
        self._cut_into_chunks(colour_start)

        kind = contacts.kind[keep] + 1  # kind 0 stands for no contact
        self.kind_out = np.zeros(len(self.neighbour), np.int32)
        self.kind_out[slot] = kind
        if contacts.time is None and np.count_nonzero(self.kind_out) == len(kind):
            self.kind_in = self.kind_out.take(self.reverse)
            return
        self.kind_out = None
        self.contacts = np.column_stack([kind, np.full_like(kind, -1), np.ones_like(kind)])
        if contacts.time is not None:
            self.contacts[:, 1] = np.where(contacts.time[keep] < 0, -1, contacts.time[keep] + 1)
        if contacts.count is not None:
            self.contacts[:, 2] = contacts.count[keep]
        self.contacts = self.contacts[np.argsort(slot, kind="stable")]
        self.contact_start = np.cumsum(
            np.bincount(slot + 1, minlength=len(self.neighbour) + 1), dtype=np.int32
        )

    def _cut_into_chunks(self, colour_start: IntArray) -> None:
        work = self.slot_start + np.arange(len(self.slot_start))
        cuts = [colour_start]
        for begin, end in pairwise(work[colour_start].tolist()):
            if (n_chunks := (end - begin) // CHUNK_WORK) > 1:
                cuts.append(np.searchsorted(work, begin + np.arange(n_chunks) * (end - begin) // n_chunks))
        self.chunk_start = np.unique(np.concatenate(cuts)).astype(np.int32)
        self.colour_start = np.searchsorted(self.chunk_start, colour_start).astype(np.int32)

    @property
    def owner(self) -> IntArray:
        """The node of each slot."""
        return np.repeat(self.node, np.diff(self.slot_start))

    def matches(self, other: "Layout") -> bool:
        return all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("node", "slot_start", "neighbour")
        )
