"""The spreading side of a problem, as arrays over nodes 0 to N - 1."""

from dataclasses import dataclass

import numpy as np

from .._typing import FloatArray, IntArray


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

    period: IntArray | None  # steps in state I, by node; None for ever
    profile: FloatArray | None  # factors on the rate by steps since infection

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


@dataclass(frozen=True)
class Likelihood:
    """The chance of each node's observations, as a function of its infection time."""

    window: IntArray  # by node: the first and last possible time, and a row of `log_rows` or -1
    log_rows: FloatArray
    horizon: int

    def of(self, nodes: IntArray) -> FloatArray:
        """The logarithms for these nodes, shape (len(nodes), horizon + 2)."""
        first, last, row = self.window[nodes].T
        times = np.arange(self.horizon + 2)
        logs = np.where((times >= first[:, None]) & (times <= last[:, None]), 0.0, -np.inf)
        logs[row >= 0] = self.log_rows[row[row >= 0]]
        return logs

    @property
    def informed(self) -> IntArray:
        """The nodes of which something is known."""
        first, last, row = self.window.T
        return np.flatnonzero((first > 0) | (last <= self.horizon) | (row >= 0))
