"""The contacts, arranged for the sweeps of both engines. The fields are those of `Network` in _native/types.h."""

from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from .. import _kernels
from .._typing import BoolArray, FloatArray, IntArray
from .spread import Contacts

# A chunk has about this many nodes plus slots: enough to hide the cost of handing it to a thread.
CHUNK_WORK = 1024
# Colours with fewer chunks leave threads idle. They are merged into rounds, which stay a small share of a sweep.
CHUNKS_OF_NARROW_COLOUR, FEWEST_ROUNDS, MOST_CHUNKS_OF_ROUND = 4, 8, 32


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
        """Each colour is a round, since no two of its nodes are neighbours. Dense graphs have too many for that."""
        work = self.slot_start + np.arange(len(self.slot_start))
        is_narrow = np.diff(work[colour_start]) < CHUNKS_OF_NARROW_COLOUR * CHUNK_WORK
        # Greedy colours shrink, so the narrow ones come last.
        n_wide = np.flatnonzero(~is_narrow).max(initial=-1) + 1
        begin, end = work[colour_start[[n_wide, -1]]].tolist()
        n_rounds = max(FEWEST_ROUNDS, (end - begin) // (MOST_CHUNKS_OF_ROUND * CHUNK_WORK))
        is_merged = end - begin >= 2 * FEWEST_ROUNDS * CHUNK_WORK and len(is_narrow) - n_wide > n_rounds
        rounds = colour_start
        if is_merged:
            rounds = np.unique(
                [
                    *colour_start[:n_wide],
                    *np.searchsorted(work, np.linspace(begin, end, n_rounds + 1).round()),
                ]
            )
        cuts = [rounds]
        for turn, (begin, end) in enumerate(pairwise(work[rounds].tolist())):
            n_chunks = (end - begin) // CHUNK_WORK
            # A short round needs small chunks, to end on all threads at once.
            if is_merged and turn >= n_wide:
                n_chunks = min(4 * n_chunks, MOST_CHUNKS_OF_ROUND)
            if n_chunks > 1:
                cuts.append(np.searchsorted(work, begin + np.arange(n_chunks) * (end - begin) // n_chunks))
        self.chunk_start = np.unique(np.concatenate(cuts)).astype(np.int32)
        self.round_start = np.searchsorted(self.chunk_start, rounds).astype(np.int32)
        self.heard, self.copied = self.reverse, np.empty(0, np.int32)
        if is_merged:
            self._copy_within_rounds(self.slot_start[colour_start[n_wide]])

    def _copy_within_rounds(self, first_slot: int) -> None:
        slots = np.arange(first_slot, len(self.reverse))
        chunks = np.searchsorted(self.slot_start[self.chunk_start], [slots, self.reverse[slots]], "right") - 1
        rounds = np.searchsorted(self.round_start, chunks, "right")
        slots = slots[(rounds[0] == rounds[1]) & (chunks[0] != chunks[1])]
        self.heard, self.copied = self.reverse.copy(), self.reverse[slots]
        self.heard[slots] = len(self.reverse) + np.arange(len(slots))

    @property
    def position(self) -> IntArray:
        """The place of each node in ``node``."""
        position = np.empty_like(self.node)
        position[self.node] = np.arange(len(self.node))
        return position

    @property
    def owner(self) -> IntArray:
        """The node of each slot."""
        return np.repeat(self.node, np.diff(self.slot_start))

    @cached_property
    def has_short_loops(self) -> bool:
        """Whether walks of up to two steps from a node often meet, as they do in households and on a grid."""
        position, n_walks, n_ends = self.position, 0, 0

        def neighbours(node: int) -> IntArray:
            return self.neighbour[self.slot_start[position[node]] : self.slot_start[position[node] + 1]]

        for node in range(0, len(position), -(-len(position) // 64)):
            ends = np.concatenate([near := neighbours(node), *map(neighbours, near[:32])])
            n_walks, n_ends = n_walks + (ends != node).sum(), n_ends + len(np.unique(ends[ends != node]))
        return bool(n_ends < 0.95 * n_walks)

    def by_pair(self, by_slot: FloatArray) -> sp.csr_array:
        """The matrix whose [node, neighbour] is the value of that slot."""
        matrix = sp.csr_array((by_slot.astype(float), (self.owner, self.neighbour)), (len(self.node),) * 2)
        matrix.eliminate_zeros()
        return matrix

    def parts(self, among: BoolArray | None = None) -> IntArray:
        """The connected part of the graph that each node is in, if only those ``among`` have contacts."""
        among = np.ones(len(self.node), bool) if among is None else among
        return _kernels.join_parts(self.node, self.slot_start, self.neighbour, among)

    def matches(self, other: "Layout") -> bool:
        return all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("node", "slot_start", "neighbour")
        )
