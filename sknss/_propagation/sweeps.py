"""The spreading side's share of an iteration: sweeps, and the learning of rates from them."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from .._priors import SourcePrior
from .anderson import Anderson
from .pace import Pace
from .spreading import Change, Spreading

# No single node may still move by more than this many times the tolerance on the mean.
LARGEST_TO_MEAN = 30
LONGEST_WAIT = 10


class Learner(Protocol):
    def update(self, spreading: Spreading, pace: float) -> float:
        """Move a parameter of the spread after a sweep, and return the change on the scale of probabilities."""


class Sweeps:
    learned_change = 0.0  # of the rates, when they last moved
    caught_up = True  # whether the messages have caught up with the model, so that it may move again

    def __init__(
        self, spreading: Spreading, prior: SourcePrior, learners: Sequence[Learner], pace: Pace, tol: float
    ) -> None:
        self.spreading, self.prior, self.learners, self.pace, self.tol = spreading, prior, learners, pace, tol

    @property
    def model_pace(self) -> float:
        """The share of their updates that priors and parameters take."""
        raise NotImplementedError

    def run(self) -> float:
        """Return the most that the probabilities or the rates changed."""
        raise NotImplementedError

    def _size_of(self, moved: Change) -> float:
        return max(moved.mean, moved.largest / LARGEST_TO_MEAN) / self.pace.value

    def _learn(self) -> float:
        changes = [learner.update(self.spreading, self.model_pace) for learner in self.learners]
        self.learned_change = max(changes, default=0)
        return self.learned_change


class RepeatedSweeps(Sweeps):
    """Sweeps are repeated for as long as they cost little beside a step of the prior."""

    @property
    def model_pace(self) -> float:
        return self.pace.of_model

    def run(self) -> float:
        largest = 0.0
        for _ in range(int(np.clip(self.prior.work / (4 * self.spreading.size), 1, self.prior.most_sweeps))):
            change = max(self._size_of(self.spreading.sweep(1 - self.pace.value)), self._learn())
            largest = max(largest, change)
            if change < self.tol:
                break
        return largest


class ExtrapolatedSweeps(Sweeps):
    """One sweep with Anderson's extrapolation. The model holds still until the messages have caught up."""

    def __init__(self, last: Sweeps) -> None:
        super().__init__(last.spreading, last.prior, last.learners, last.pace, last.tol)
        self.learned_change = last.learned_change
        self._anderson = Anderson(last.spreading.messages)
        self._n_waited, self._goal = 0, 0.0

    @property
    def model_pace(self) -> float:
        return self.pace.value

    def run(self) -> float:
        moved = self.spreading.sweep(1 - self.pace.value)
        if not self.spreading.wide:
            moved = Change(moved.mean, max(moved.largest, self._anderson.extrapolate()))
        change = self._size_of(moved)
        if not self._n_waited:
            self._goal = max(change / 4, self.tol)
        self.caught_up = change <= self._goal or self._n_waited == LONGEST_WAIT
        self._n_waited = 0 if self.caught_up else self._n_waited + 1
        if self.caught_up and (self.learners or self.prior.learns):
            self._learn()
            self._anderson.forget_last()
        return max(change, self.learned_change)
