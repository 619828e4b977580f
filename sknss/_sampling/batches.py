"""Runs of draws, and what they add up to."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._model import Layout
from .._typing import FloatArray, IntArray
from .setup import Setup

# A chain hands over at most this many draws whole, and all chains together at most this many times.
MOST_KEPT, MOST_KEPT_TIMES = 512, 2**24
# A small problem keeps more, from which the worth of a test is judged.
MOST_JOINT, MOST_JOINT_TIMES = 8192, 2**21
# The batches of a chain, between two mergers.
FEWEST_BATCHES, MOST_BATCHES = 4, 9


class Sums(NamedTuple):
    """The fields of `Tally` in _native/sampling/setup.h."""

    belief: FloatArray
    outside: FloatArray | None
    ends: FloatArray
    source: FloatArray
    struck: FloatArray
    leaning: FloatArray
    first: FloatArray
    start: FloatArray
    infector: FloatArray
    parameters: FloatArray

    @classmethod
    def total(cls, parts: Sequence["Sums"], scale: float = 1.0) -> "Sums":
        return cls._make(
            None if field[0] is None else sum(field) * scale for field in zip(*parts, strict=True)
        )


@dataclass
class Batch:
    """``size`` draws of one chain, of which one in ``every`` is kept whole."""

    size: int
    every: int
    sums: Sums
    times: IntArray  # (kept, n_cases, whether it is a source, its infection and the end of each random stage)
    parameters: FloatArray  # (kept, n_parameters)

    @classmethod
    def empty(cls, setup: Setup, n_parameters: int, size: int, every: int, with_outside: bool) -> "Batch":
        n, width, kept = len(setup.cases), setup.horizon + 2, -(-size // every)
        sums = Sums(
            belief=np.zeros((n, width)),
            outside=np.zeros((n, width)) if with_outside else None,
            ends=np.zeros((n, setup.n_stages, width)),
            source=np.zeros(n),
            struck=np.zeros(n),
            leaning=np.zeros(n),
            first=np.zeros(n),
            start=np.zeros(width),
            infector=np.zeros(len(setup.layout.neighbour)),
            parameters=np.zeros(n_parameters),
        )
        return cls(
            size,
            every,
            sums,
            np.zeros((kept, n, 2 + setup.n_stages), np.int32),
            np.zeros((kept, n_parameters)),
        )

    def followed_by(self, other: "Batch") -> "Batch":
        return Batch(
            self.size + other.size,
            2 * self.every,
            Sums.total([self.sums, other.sums]),
            np.concatenate([self.times, other.times])[::2].copy(),
            np.concatenate([self.parameters, other.parameters])[::2].copy(),
        )


def n_kept(n_nodes: int, n_chains: int) -> int:
    """How many draws each chain keeps whole: a power of two."""
    fits = max(MOST_KEPT_TIMES // (n_nodes * n_chains), 2 * FEWEST_BATCHES)
    most = max(min(fits, MOST_KEPT), min(MOST_JOINT_TIMES // (n_nodes * n_chains), MOST_JOINT))
    return int(2 ** (most.bit_length() - 1))


def memory_needed(
    layout: Layout, n_cases: int, horizon: int, n_stages: int, n_chains: int, by_node: bool
) -> float:
    """Bytes for the chains, their batches and the result. ``by_node``: whether the background differs by node."""
    n_nodes, width = len(layout.node), horizon + 2.0
    kept = n_kept(n_nodes, n_chains)
    batch = 8 * (2 * n_cases * width + len(layout.neighbour)) + 8 * n_cases * kept / FEWEST_BATCHES
    chain = (
        (MOST_BATCHES + FEWEST_BATCHES) * batch
        + n_nodes * (80 + 4 * kept + 4 * by_node * width)
        + 100 * width
    )
    return (1 + n_stages) * (n_chains * chain + 40 * n_nodes * width)
