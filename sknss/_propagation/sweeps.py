"""The spreading side's share of an iteration: sweeps, and the learning of rates from them."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from .._priors import SourcePrior
from .anderson import Anderson
from .pace import Pace
from .spreading import Spreading

# No single node may still move by more than this many times the tolerance on the mean.
LARGEST_TO_MEAN = 30
# Under extrapolation: the sweeps of an iteration, the share of each that is taken, and how long the model may wait.
N_SWEEPS, SHARE, LONGEST_WAIT = 3, 0.4, 6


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

    def _sweep(self, share: float) -> float:
        moved = self.spreading.sweep(1 - share)
        return max(moved.mean, moved.largest / LARGEST_TO_MEAN) / share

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
            change = max(self._sweep(self.pace.value), self._learn())
            largest = max(largest, change)
            if change < self.tol:
                break
        return largest


class ExtrapolatedSweeps(Sweeps):
    """A few sweeps with Anderson's extrapolation. The model holds still until the messages have caught up."""

    def __init__(self, last: Sweeps) -> None:
        super().__init__(last.spreading, last.prior, last.learners, last.pace, last.tol)
        self.learned_change = last.learned_change
        self._anderson = Anderson(last.spreading)
        self._n_waited, self._goal = 0, 0.0

    @property
    def model_pace(self) -> float:
        return 0.6 * self.pace.value

    def run(self) -> float:
        change = [self._sweep(SHARE) for _ in range(N_SWEEPS)][-1]
        if not self.spreading.wide:
            change = max(change, self._anderson.extrapolate() / (N_SWEEPS * SHARE * LARGEST_TO_MEAN))
        if not self._n_waited:
            self._goal = max(change / 4, self.tol)
        self.caught_up = change <= self._goal or self._n_waited == LONGEST_WAIT
        self._n_waited = 0 if self.caught_up else self._n_waited + 1
        if self.caught_up and (self.learners or self.prior.learns):
            self._learn()
            self._anderson.forget_last()
        return max(change, self.learned_change)
