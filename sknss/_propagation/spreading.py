"""The spreading side: turns source priors into evidence, by belief propagation over infection times."""

from collections.abc import Callable
from copy import copy
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .. import _kernels
from .._memory import require_memory
from .._model import Contacts, Course, Layout, Likelihood
from .._typing import FloatArray, IntArray
from .hazards import Hazards

START, UPDATE, MEASURE, ATTRIBUTE = range(4)
SUMMED_CHANGE, LARGEST_CHANGE, LOG_EVIDENCE, ARRIVALS, EXPOSURE = range(5)
NEEDS_RANGE, IMPOSSIBLE = 1, 2
# Below this many message entries, waking a second thread costs more than it saves.
THREADED_SIZE = 40_000


class Contradiction(Exception):
    """No infection time is left for these nodes."""

    def __init__(self, nodes: IntArray) -> None:
        self.nodes = nodes


class Change(NamedTuple):
    mean: float
    largest: float


def padded(horizon: int) -> int:
    """The times, rounded up to whole vectors: to the widest where that wastes little."""
    lanes = 8 if horizon < 30 else 16
    return -(-(horizon + 2) // lanes) * lanes


def longest_period(course: Course, horizon: int) -> int:
    """The rows of a node's table under random recovery; 0 for any other course."""
    if course.infectious is None:
        return 0
    return (
        horizon + 1 if course.infectious.table is None else min(horizon + 1, len(course.infectious.table) - 1)
    )


def memory_needed(layout: Layout, course: Course, horizon: int, n_threads: int) -> float:
    """Bytes for the messages, the beliefs and the threads' scratch space."""
    width, longest = padded(horizon), min(longest_period(course, horizon), 2**22)
    scratch = float(_kernels.scratch_bytes(layout.max_degree, course.longest_band(horizon), 8, longest)) / 8
    by_slot, by_node = (32.0, 80.0) if longest else (8.0, 16.0)
    by_slot += 8.0 * (layout.contacts is not None and not longest)  # the hazards
    return width * (
        by_slot * (len(layout.neighbour) + len(layout.copied))
        + by_node * len(layout.node)
        + n_threads * scratch
        + 200
    )


def split(logs: FloatArray, width: int) -> tuple[FloatArray, IntArray]:
    """exp(logs) as a mantissa and a power of two, with the last axis padded by zeros."""
    shape = (*logs.shape[:-1], width)
    mantissa, exponent = np.zeros(shape, np.float32), np.zeros(shape, np.int32)
    binary = logs / np.log(2)
    whole = np.floor(np.maximum(binary, -(2.0**26)))
    mantissa[..., : logs.shape[-1]], exponent[..., : logs.shape[-1]] = np.exp2(binary - whole), whole
    return mantissa, exponent


def own_table(hazard: FloatArray, width: int) -> tuple[FloatArray, IntArray]:
    """Rows of not yet, arrives and hazard, for infection from outside at steps 1 to T."""
    logs = np.full((len(hazard), 3, hazard.shape[1] + 2), -np.inf)
    not_yet, arrives, log_hazard = logs[:, 0], logs[:, 1], logs[:, 2]
    with np.errstate(divide="ignore"):
        log_hazard[:, 1:-1] = np.log(hazard)
        not_yet[:, 0] = 0
        np.cumsum(np.log1p(-hazard), axis=1, out=not_yet[:, 1:-1])
    arrives[:, 0] = 0
    arrives[:, 1:-1] = not_yet[:, :-2] + log_hazard[:, 1:-1]
    arrives[:, -1] = not_yet[:, -2]
    not_yet[:, 0] = -np.inf
    return split(logs, width)


@cache
def tie_rules() -> tuple[IntArray, FloatArray]:
    """Quadrature on [0, 1] for a product of as many linear factors as a node has neighbours, by bit length.

    Up to degree 63 it is exact. Beyond, the product is concentrated near 1, where the panels narrow.
    """
    rules = []
    for bits in range(32):
        order = max(1, 2**bits // 2) if bits <= 6 else 10
        points, weights = np.polynomial.legendre.leggauss(order)
        edges = [0.0, 1.0] if bits <= 6 else [0.0, *(1 - 0.25 ** np.arange(1, bits // 2 + 1)), 1.0]
        panels = [
            (low + (high - low) * (points + 1) / 2, (high - low) * weights / 2)
            for low, high in pairwise(edges)
        ]
        rules.append(np.concatenate(panels, axis=1).T)
    starts = np.cumsum([0, *map(len, rules)], dtype=np.int32)
    return starts, np.ascontiguousarray(np.concatenate(rules))


class Spreading:
    """The messages and what they say. The kernel reads the attributes named in `Model` of _native/types.h."""

    def __init__(
        self, layout: Layout, contacts: Contacts, course: Course, likelihood: Likelihood, n_threads: int
    ) -> None:
        self.layout, self.horizon, self.width = layout, likelihood.horizon, padded(likelihood.horizon)
        self.n_nodes = n = len(layout.node)
        self.band, self.infectivity = course.bands(n, self.horizon)
        self.rate = np.zeros(contacts.n_kinds + 1)
        if contacts.rate is not None:
            self.rate[1:] = contacts.rate * course.peak
        self.window = likelihood.window
        top = likelihood.log_rows.max(axis=1, keepdims=True)
        self.likelihood, self._log_scale = split(likelihood.log_rows - top, self.width), float(top.sum())

        self.longest = longest_period(course, self.horizon)
        if course.infectious is not None and likelihood.stages is not None:
            self.periods = course.infectious.chances(self.horizon)
            self.stage_window, self.stage_factors = (
                likelihood.stages.window,
                np.exp(likelihood.stages.log_factors),
            )

        self.size = (len(layout.neighbour) + n) * self.width * (1 + len(self.infectivity) + self.longest)
        self.n_threads = n_threads if self.size > THREADED_SIZE else 1
        is_listed = layout.contacts is not None and not self.longest
        self.hazards = Hazards(layout, self.infectivity, self.width) if is_listed else None
        self.wide = False
        n_vectors, kind = (4, np.float64) if self.longest else (2, np.float32)
        self.messages = _kernels.aligned(
            (len(layout.neighbour) + len(layout.copied), n_vectors, self.width), kind
        )
        self.status = np.zeros(n, np.uint8)
        self.evidence = np.ones(n)
        self.summary = np.zeros((n, 2), np.float32)
        self._scratch = _kernels.aligned(
            self.n_threads
            * _kernels.scratch_bytes(layout.max_degree, len(self.infectivity), self.width, self.longest),
            np.uint8,
        )
        self._belief: FloatArray | None = None
        self._outside: FloatArray | None = None
        self._recovered: FloatArray | None = None
        self.counts_trials = contacts.rate is None
        self.trials: FloatArray | None = None  # by kind: expected transmissions and trials
        self.counts_arrivals = False
        # The expected arrivals from outside, and the steps at which they could have come.
        self.arrivals = self.exposure = 0.0
        self.set_priors(np.ones(n))
        self.set_background(np.zeros((1, self.horizon)))

    @property
    def padded_belief(self) -> FloatArray:
        assert self._belief is not None
        return self._belief

    @property
    def belief(self) -> FloatArray:
        """Each node's time distribution at the last pass that recorded it."""
        return self.padded_belief[:, : self.horizon + 2]

    @property
    def outside(self) -> FloatArray:
        """The chance that each node was reached from outside at steps 1 to T, while still susceptible."""
        assert self._outside is not None
        return self._outside[:, 1 : self.horizon + 1]

    @property
    def marginals(self) -> list[FloatArray]:
        """`belief`, and under random recovery the distribution of each node's first step in state R."""
        return (
            [self.belief]
            if self._recovered is None
            else [self.belief, self._recovered[:, : self.horizon + 2]]
        )

    def set_priors(self, odds: FloatArray) -> None:
        # No prior is certain: only the observations and the dynamics may rule a history out.
        self.prior_odds = odds.clip(1e-13, 1e13)

    def set_background(self, hazard: FloatArray) -> None:
        self._own, self.has_background = own_table(hazard, self.width), bool(hazard.any())

    def record_beliefs(self, outside: bool = False) -> None:
        """Keep `marginals`, and perhaps `outside`, from the next pass on."""
        if self._belief is None:
            self._belief = _kernels.aligned((self.n_nodes, self.width), np.float32)
        if self.longest and self._recovered is None:
            self._recovered = _kernels.aligned((self.n_nodes, self.width), np.float32)
        if outside and self._outside is None:
            self._outside = _kernels.aligned((self.n_nodes, self.width), np.float32)

    def start(self, earlier: "Spreading | None" = None) -> None:
        """Set every message to its node's observations, with all times alike; or resume an earlier fit's."""
        uniform = own_table(1 / (self.horizon + 2 - np.arange(1, self.horizon + 1))[None], self.width)
        self._visit(START, uniform)
        alike = earlier is not None and not earlier.wide and earlier.messages.shape == self.messages.shape
        if earlier and alike and self.layout.matches(earlier.layout):
            # A trace of the fresh messages revives what the earlier observations had ruled out.
            self.messages *= 1e-6
            self.messages += earlier.messages
            self.summary[:] = earlier.summary

    def sweep(self, damping: float) -> Change:
        def attempt() -> FloatArray:
            shape = (len(self.layout.chunk_start) - 1, len(self.rate), 2)
            trials = np.zeros(shape) if self.counts_trials else None
            totals = self._visit(UPDATE, self._own, damping=damping, trials=trials)
            self.trials = None if trials is None else trials.sum(axis=0)[1:]
            return totals

        totals = self._in_range(attempt)
        self.arrivals, self.exposure = totals[:, ARRIVALS].sum(), totals[:, EXPOSURE].sum()
        return Change(totals[:, SUMMED_CHANGE].sum() / self.n_nodes, totals[:, LARGEST_CHANGE].max())

    def measure(self) -> float:
        """Return the Bethe log evidence of the messages as they stand."""
        return (
            self._in_range(lambda: self._visit(MEASURE, self._own))[:, LOG_EVIDENCE].sum() + self._log_scale
        )

    def release_beliefs(self) -> None:
        self._belief = self._outside = self._recovered = None

    def infectors(self) -> sp.csr_array:
        """[i, j] is the chance that j infected i."""
        chance = np.zeros(len(self.layout.neighbour), np.float32)
        # Any thread may ask, so the pass shares only what it does not write to.
        private = copy(self)
        private.status, private.evidence = self.status.copy(), self.evidence.copy()
        private.summary = self.summary.copy()
        private._scratch = _kernels.aligned(len(self._scratch), np.uint8)
        private._visit(ATTRIBUTE, self._own, infector=chance, rules=tie_rules())
        return self.layout.by_pair(chance)

    def _visit(self, task: int, own: tuple[FloatArray, IntArray], **outputs: Any) -> FloatArray:
        return _kernels.sweep(
            self, task, own, self.prior_odds, self._scratch, self.n_threads,
            belief=self._belief, outside=self._outside, recovered=self._recovered, **outputs,
        )  # fmt: skip

    def _in_range(self, attempt: Callable[[], FloatArray]) -> FloatArray:
        """Make a pass. If floats cannot hold the messages, start again with exponents beside them."""
        totals = attempt()
        if self.status.any() and not self.wide and not self.longest:
            require_memory(
                2 * self.messages.nbytes,
                "The observations are all but impossible under this model, and messages of the range to tell",
                "Set background='auto' and transmission='auto'.",
            )
            self.wide, self.status[:] = True, 0
            self.messages = _kernels.aligned((len(self.messages), 4, self.width), np.float32)
            self.start()
            totals = attempt()
        if self.status.any():
            raise Contradiction(np.flatnonzero(self.status))
        return totals
