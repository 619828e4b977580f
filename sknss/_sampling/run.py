"""The chains' schedule: find a history, tune, then draw in batches until the answer is good enough."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._kernels import Chain
from .._typing import IntArray
from .batches import FEWEST_BATCHES, MOST_BATCHES, MOST_KEPT, Batch, n_kept
from .crew import SLICE_OF_WORK, Crew, hired
from .diagnosis import Diagnosis, diagnose
from .first_history import find_first_history
from .setup import Setup

# Tuning goes through these gains, with a quarter of a batch at each.
TUNING_GAINS = (0.3, 0.1, 0.03, 0.01)
# A chain's work, in about nanoseconds: the least for a batch, how long it seeks to beat the tolerance, and
# the most without a `max_iter`.
WORK_OF_BATCH, SPARE_WORK, MOST_WORK = 4e6, 3e8, 3e10
SPARE_PRECISION = 8
FEWEST_DRAWS, MOST_DRAWS = 1024, 2**20


class NoHistory(Exception):
    """No chain found a history that obeys the model. It broke at these nodes."""

    def __init__(self, nodes: IntArray) -> None:
        self.nodes = nodes


@dataclass(frozen=True)
class Schedule:
    n_chains: int
    n_threads: int
    tol: float
    max_iter: int | None
    seed: int
    with_outside: bool  # whether to tally the arrivals from outside by time
    report: Callable[[int, float], None]  # takes the draws so far and their error


@dataclass(frozen=True)
class Draws:
    batches: list[list[Batch]]  # by chain
    n_iter: int
    diagnosis: Diagnosis


def sample(setup: Setup, schedule: Schedule) -> Draws:
    run = _Run(setup, schedule)
    with hired(min(schedule.n_threads, schedule.n_chains), run.report) as crew:
        run.start(crew)
        while not run.is_done():
            run.add_batch(crew)
    return Draws(run.batches, run.n_iter, run.diagnosis)


class _Run:
    def __init__(self, setup: Setup, schedule: Schedule) -> None:
        self.setup, self.schedule = setup, schedule
        seeds = np.random.SeedSequence(schedule.seed).spawn(schedule.n_chains)
        self.chains = [Chain(setup, seed.generate_state(4, np.uint64)) for seed in seeds]
        self.randoms = [np.random.default_rng(seed.spawn(1)[0]) for seed in seeds]
        self.batches: list[list[Batch]] = [[] for _ in seeds]
        self.most_draws = schedule.max_iter or MOST_DRAWS
        self.size = min(MOST_KEPT // FEWEST_BATCHES, -(-self.most_draws // FEWEST_BATCHES))  # of a batch
        self.n_iter, self.diagnosis = 0, Diagnosis(np.inf, np.inf, np.inf)
        self._under_way = [0] * schedule.n_chains

    def report(self) -> None:
        self.schedule.report(self.n_iter + sum(self._under_way) // len(self.chains), self.diagnosis.error)

    @property
    def work(self) -> float:
        return sum(chain.work for chain in self.chains) / len(self.chains)

    def start(self, crew: Crew) -> None:
        if len(empty := np.flatnonzero(self.setup.window[:, 0] > self.setup.window[:, 1])):
            raise NoHistory(empty)
        if (self.setup.window[:, 0] <= self.setup.last_entry).sum() < self.setup.sources.count:
            raise NoHistory(empty)
        found = crew.map(partial(find_first_history, self.setup, crew=crew), self.chains, self.randoms)
        if not any(found):
            raise NoHistory(min((chain.at_fault() for chain in self.chains), key=len))
        for chain in (chain for chain, has_one in zip(self.chains, found, strict=True) if not has_one):
            chain.start_like(self.chains[found.index(True)])
            if not chain.search(1000, 0.1):
                raise NoHistory(chain.at_fault())
        self._tune(crew, TUNING_GAINS)
        before = self.work
        self._tune(crew, TUNING_GAINS[1:])
        work_of_draw = (self.work - before) / self.size * 4 / 3
        while self.size * work_of_draw < WORK_OF_BATCH and 2 * self.size * FEWEST_BATCHES <= self.most_draws:
            self.size *= 2
        self._tune(crew, TUNING_GAINS[1:])

    def is_done(self) -> bool:
        tol = self.schedule.tol
        if len(self.batches[0]) >= FEWEST_BATCHES and self.diagnosis.passes(tol):
            return self.diagnosis.passes(tol / SPARE_PRECISION) or self.work > SPARE_WORK or self._is_spent()
        return self._is_spent()

    def _is_spent(self) -> bool:
        is_long = self.schedule.max_iter is None and self.work > MOST_WORK and self.n_iter >= FEWEST_DRAWS
        return is_long or self.n_iter >= self.most_draws

    def add_batch(self, crew: Crew) -> None:
        if len(self.batches[0]) == MOST_BATCHES:
            # The oldest batch goes, so that the warm-up grows with the run. The others pair up.
            self.batches = [list(map(Batch.followed_by, chain[1::2], chain[2::2])) for chain in self.batches]
            self._tune(crew, TUNING_GAINS[2:])
            self.size *= 2
        size = min(self.size, self.most_draws - self.n_iter)
        for chain, batch in zip(self.batches, self._draw(crew, size, 0.0), strict=True):
            chain.append(batch)
        self.n_iter += size
        if len(self.batches[0]) >= FEWEST_BATCHES or self._is_spent():
            self.diagnosis = diagnose(self.batches)
        self.report()

    def _tune(self, crew: Crew, gains: tuple[float, ...]) -> None:
        for gain in gains:
            self._draw(crew, -(-self.size // 4), gain)

    def _draw(self, crew: Crew, size: int, gain: float) -> list[Batch]:
        kept = n_kept(len(self.setup.window), len(self.chains))
        every = max(1, self.size * FEWEST_BATCHES // kept)

        def draw(k: int) -> Batch:
            chain, number = self.chains[k], 0
            batch = Batch.empty(self.setup, chain.n_parameters, size, every, self.schedule.with_outside)
            while number < size:
                crew.carry_on()
                number = chain.draw(batch, number, SLICE_OF_WORK, gain)
                self._under_way[k] = 0 if gain else number
            return batch

        batches = crew.map(draw, range(len(self.chains)))
        self._under_way = [0] * len(self.chains)
        return batches
