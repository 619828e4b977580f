"""The one loop: sweeps turn priors into evidence, and the prior side turns evidence into priors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._priors import SourcePrior
from .._typing import FloatArray
from .anderson import Anderson
from .pace import Pace
from .spreading import Spreading
from .sweeps import ExtrapolatedSweeps, Learner, RepeatedSweeps, Sweeps


@dataclass(frozen=True)
class Control:
    max_iter: int
    tol: float
    damping: float | None
    report: Callable[[float], None]


class Outcome(NamedTuple):
    n_iter: int
    change: float
    converged: bool
    average: list[FloatArray] | None  # of the later marginals, where they never settled


def iterate(
    spreading: Spreading,
    prior: SourcePrior,
    learners: Sequence[Learner],
    control: Control,
    average: bool = True,
) -> Outcome:
    """Run until the probabilities settle."""
    pace = Pace(control.damping)
    later = LaterAverage(spreading, after=control.max_iter // 2 if average else control.max_iter)
    sweeps: Sweeps = RepeatedSweeps(spreading, prior, learners, pace, control.tol)
    spreading.set_priors(prior.odds)
    change = prior_change = 0.0
    for n_iter in range(1, control.max_iter + 1):
        later.prepare(n_iter)
        before, model_pace = spreading.summary.copy(), sweeps.model_pace
        change = max(prior_change, sweeps.run())
        control.report(change)
        # The first sweep has nothing to be compared with, and AMP's first step only echoes its start.
        if change <= control.tol and n_iter > 1 + prior.learns:
            return Outcome(n_iter, change, True, None)
        later.add(n_iter)
        if not sweeps.caught_up:
            continue
        slowed = pace.observe(spreading.summary, float(np.abs(spreading.summary - before).mean()))
        if slowed and Anderson.suits(spreading):
            sweeps = ExtrapolatedSweeps(sweeps)
        if prior.learns and n_iter < control.max_iter:
            prior_change = _update_prior(spreading, prior, model_pace)
    return Outcome(control.max_iter, change, False, later.mean)


class LaterAverage:
    """The mean of the beliefs ``after`` some iteration: the answer of a fit that never settles."""

    def __init__(self, spreading: Spreading, after: int) -> None:
        self._spreading, self._after = spreading, after
        self._totals: list[FloatArray] = []
        self._count = 0

    def prepare(self, n_iter: int) -> None:
        if n_iter > self._after:
            self._spreading.record_beliefs()

    def add(self, n_iter: int) -> None:
        if n_iter > self._after:
            marginals = self._spreading.marginals
            self._totals = self._totals or [np.zeros_like(marginal) for marginal in marginals]
            for total, marginal in zip(self._totals, marginals, strict=True):
                total += marginal
            self._count += 1

    @property
    def mean(self) -> list[FloatArray] | None:
        return [total / self._count for total in self._totals] or None


def _update_prior(spreading: Spreading, prior: SourcePrior, pace: float) -> float:
    before = 1 / (1 + spreading.prior_odds)
    prior.update(spreading.evidence, pace)
    spreading.set_priors(prior.odds)
    return float(np.abs(1 / (1 + spreading.prior_odds) - before).mean()) / pace
