"""The spreading side of a problem, as arrays over nodes 0 to N - 1."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._typing import FloatArray, IntArray
from .duration import Duration
from .weak_priors import USUAL_OFFSPRING


@dataclass(frozen=True)
class Contacts:
    """Directed chances to transmit. Contacts of one kind share a rate."""

    source: IntArray
    target: IntArray
    kind: IntArray
    time: IntArray | None  # the step of the contact, or -1 for every step
    count: IntArray | None  # independent chances within a step
    n_kinds: int
    rate: FloatArray | None  # by kind; None where it is to be learned

    @classmethod
    def none(cls) -> "Contacts":
        empty = np.empty(0, np.int32)
        return cls(empty, empty, empty, None, None, 1, np.zeros(1))


@dataclass(frozen=True)
class Course:
    """How an infection runs in one node."""

    period: IntArray | None  # steps in state I, by node; None where they are endless or random
    profile: FloatArray | None  # factors on the rate by steps since infection
    infectious: Duration | None = None  # in state I, where that is random
    latent: Duration | None = None  # in state E

    @property
    def durations(self) -> dict[str, Duration]:
        """The random stages in their order, by the name of their parameter."""
        stages = {"latent_period": self.latent, "infectious_period": self.infectious}
        return {name: duration for name, duration in stages.items() if duration is not None}

    def infectious_steps(self, horizon: int) -> float:
        """The factors on the rate, summed over a case's life; 0 for an endless one."""
        if self.infectious is not None and self.profile is None:
            return self.infectious.expected(horizon)
        factors = self.bands(1, horizon)[1]
        if self.infectious is not None:
            factors = factors * self.infectious.chances(len(factors))[1, 1:-1]
        return float(factors.sum())

    @property
    def peak(self) -> float:
        """What the profile must be divided by to stay within 1."""
        return 1.0 if self.profile is None else max(1.0, float(self.profile.max()))

    def longest_band(self, horizon: int) -> int:
        if self.profile is not None:
            return min(len(self.profile), max(horizon, 1))
        return 0 if self.period is None else int(self.period.max(initial=0, where=self.period < horizon))

    def bands(self, n_nodes: int, horizon: int) -> tuple[IntArray | None, FloatArray]:
        """Each node's infectious steps (0 for all that are modelled), and the factors by step, within 1."""
        if self.profile is not None:
            factors = np.trim_zeros(self.profile, "b")[: max(horizon, 1)] / self.peak
            band = (
                np.full(n_nodes, len(factors)) if self.period is None else self.period.clip(max=len(factors))
            )
            return band.astype(np.int32), factors
        if self.period is None:
            return None, np.ones(0)
        band = np.where(self.period < horizon, self.period, 0)
        return band.astype(np.int32), np.ones(band.max())


class Unlisted(NamedTuple):
    """People who are no nodes. They have no contacts, and nothing has infected them up to the step ``until``."""

    number: int = 0
    until: int = 0


class Stages(NamedTuple):
    """What was seen of when each node became infectious and when it recovered, where those times are random."""

    window: IntArray  # by node: the first and last possible step of each, and a row of `log_factors` or -1
    log_factors: FloatArray  # by step, for being in state I then


@dataclass(frozen=True)
class Likelihood:
    """The chance of each node's observations: a function of its infection time, times that of its ``stages``."""

    window: IntArray  # by node: the first and last possible time, and a row of `log_rows` or -1
    log_rows: FloatArray
    horizon: int
    stages: Stages | None = None

    def of(self, nodes: IntArray) -> FloatArray:
        """The logarithms for these nodes, shape (len(nodes), horizon + 2)."""
        first, last, row = self.window[nodes].T
        times = np.arange(self.horizon + 2)
        logs = np.where((times >= first[:, None]) & (times <= last[:, None]), 0.0, -np.inf)
        logs[row >= 0] = self.log_rows[row[row >= 0]]
        return logs

    def of_stages(
        self, nodes: IntArray, course: Course, weights: list[FloatArray] | None = None
    ) -> FloatArray:
        """By infection time, the mean likelihood of these nodes' stages. ``weights`` tilt the end of each."""
        assert self.stages is not None and course.infectious is not None
        window, times = self.stages.window[nodes], np.arange(self.horizon + 2)
        infectious, recovered = (
            (times >= window[:, k, None]) & (times <= window[:, k + 1, None]) for k in (0, 2)
        )
        factors, tested = np.ones((len(nodes), self.horizon + 1)), window[:, 4] >= 0
        factors[tested] = np.exp(self.stages.log_factors[window[tested, 4]])
        total = infectious * course.infectious.averaged(
            recovered * (weights[-1] if weights else 1.0), factors
        )
        return (
            total
            if course.latent is None
            else course.latent.averaged(total * (weights[0] if weights else 1.0))
        )

    @property
    def informed(self) -> IntArray:
        """The nodes of which something is known."""
        first, last, row = self.window.T
        return np.flatnonzero((first > 0) | (last <= self.horizon) | (row >= 0))


def usual_rate(contacts: Contacts, course: Course, n_nodes: int, horizon: int) -> float:
    """The centre of the prior on transmission."""
    steps = course.infectious_steps(horizon) or np.inf
    horizon, per_step = max(horizon, 1), float(len(contacts.source))
    if contacts.time is not None and contacts.count is not None:
        timed = contacts.count[(contacts.time >= 0) & (contacts.time < horizon)].sum()
        per_step = (contacts.time < 0).sum() + timed / horizon
    # The average case has half the horizon before it.
    steps = min(steps, horizon / 2)
    return USUAL_OFFSPRING / max(steps * per_step / n_nodes, 10)
