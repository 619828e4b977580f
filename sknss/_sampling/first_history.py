"""Finding a history that fits the observations, from which a chain can start.

A chain first anneals from a random one. That can freeze with too many introductions, far apart, so it then
tries histories that are built to fit: the quickest spread from sources that can reach every case in time.
"""

import numpy as np

from .._kernels import Chain
from .._typing import BoolArray, IntArray
from .crew import SLICE_OF_WORK, Crew
from .setup import Setup

# Each attempt anneals with this gain, which bars all straying after some hundreds of sweeps.
GAINS, MOST_SOURCE_CHOICES = (0.3, 0.3, 0.1, 0.1, 0.03, 0.03), 30
ANNEALING_LENGTH = 150


def find_first_history(setup: Setup, chain: Chain, random: np.random.Generator, crew: Crew) -> bool:
    """Return whether the chain now holds one."""
    for attempt, gain in enumerate(GAINS):
        is_built = attempt % 2 == 1
        chain.start_from(_built(setup, random, crew) if is_built else _random_times(setup, random), is_built)
        end, n_sweeps = chain.n_sweeps + ANNEALING_LENGTH / gain, 1
        while chain.n_sweeps < end:
            crew.carry_on()
            if chain.search(n_sweeps, gain):
                return True
            n_sweeps = int(np.clip(SLICE_OF_WORK * chain.n_sweeps / chain.work, 1, 100))
    return False


def _random_times(setup: Setup, random: np.random.Generator) -> IntArray:
    """Nobody is infected without need, and the others at any time that their observations allow."""
    times = np.full(len(setup.window), setup.horizon + 1, np.int32)
    seen = np.flatnonzero((setup.window[:, 1] <= setup.horizon) | (setup.window[:, 2] >= 0))
    logs = setup.log_weights(seen)
    times[seen] = (logs + random.gumbel(size=logs.shape)).argmax(axis=1)
    return times


def _built(setup: Setup, random: np.random.Generator, crew: Crew) -> IntArray:
    """Choose sources that reach the cases missed so far, until the spread from them misses none."""
    reach = _Reach(setup, crew)
    reached_by: list[BoolArray] = []
    for _ in range(MOST_SOURCE_CHOICES):
        times = reach.forward(_entries(setup, reach.possible, reached_by, random))
        missed = np.flatnonzero((times > setup.horizon) & ~reach.possible[:, -1])
        if not len(missed) or not setup.sources.count:
            break
        reached_by.append(reach.backward(random.choice(missed)))
    times[missed] = _random_times(setup, random)[missed]
    return times


def _entries(
    setup: Setup, possible: BoolArray, reached_by: list[BoolArray], random: np.random.Generator
) -> BoolArray:
    """The nodes and steps at which the infection comes in, shape (n_nodes, horizon + 1)."""
    sources = setup.sources
    entries = possible[:, :-1].copy()
    if not sources.count:
        from_outside = (setup.outside.hazard > 0) | bool(setup.outside.n_levels)
        from_outside[:, 0] |= sources.are_drawn
        return entries & from_outside
    entries[:, 1:] &= sources.start_floats
    # Greedy cover, in which chance breaks the ties and now and then overrules a small lead.
    free, chosen = entries.any(axis=1), np.zeros(len(entries), bool)
    uncovered = np.array(reached_by, bool).reshape(len(reached_by), len(entries))
    for _ in range(sources.count):
        covers = uncovered.sum(axis=0)
        merit = covers + (covers == len(uncovered)) + 1.3 * random.random(len(entries))
        node = np.where(free & ~chosen, merit, -1).argmax()
        chosen[node], uncovered = True, uncovered[~uncovered[:, node]]
    return entries & chosen[:, None]


class _Reach:
    """Where the infection can go if every contact with a chance transmits."""

    def __init__(self, setup: Setup, crew: Crew) -> None:
        contacts, self._crew, self._horizon = setup.contacts, crew, setup.horizon
        self.possible = np.isfinite(setup.log_weights(np.arange(len(setup.window))))
        live = setup.rate[contacts.kind + 1] > 0
        self._source, self._target = contacts.source[live], contacts.target[live]
        self._step = np.full(live.sum(), -1) if contacts.time is None else contacts.time[live]
        self._period = np.full(len(setup.window), setup.horizon)
        if setup.band is not None:
            self._period[setup.band > 0] = setup.band[setup.band > 0]
        self._infectious = np.ones(setup.horizon + 2, bool)  # by age
        if setup.infectivity is not None:
            self._infectious[1 : len(setup.infectivity) + 1] = setup.infectivity > 0
        latent = setup.course.latent
        self._infectious[: 1 if latent is None else 1 + np.argmax(latent.chances(setup.horizon)[0] > 0)] = (
            False
        )

    def _contacts_at(self, t: int) -> tuple[IntArray, IntArray]:
        self._crew.carry_on()
        acts = (self._step < 0) | (self._step == t - 1)
        return self._source[acts], self._target[acts]

    def forward(self, entries: BoolArray) -> IntArray:
        """Each node's earliest time."""
        times = np.full(len(entries), self._horizon + 1, np.int32)
        for t in range(self._horizon + 1):
            age = (t - times).clip(min=0)
            source, target = self._contacts_at(t)
            reached = entries[:, t].copy()
            reached[target[(self._infectious[age] & (age <= self._period))[source]]] = True
            times[reached & self.possible[:, t] & (times > t)] = t
        return times

    def backward(self, case: int) -> BoolArray:
        """The nodes from which this case can be reached in time, were nobody to recover."""
        delay = int(self._infectious.argmax())
        in_time = np.full(len(self.possible), -1)  # the last time of infection that would serve
        in_time[case] = self._horizon
        for t in range(self._horizon, 0, -1):
            source, target = self._contacts_at(t)
            np.maximum.at(in_time, source[((in_time >= t) & self.possible[:, t])[target]], t - delay)
        return self.possible.argmax(axis=1) <= in_time
