"""The one loop: sweeps turn priors into evidence, and the prior side turns evidence into priors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._priors import SourcePrior
from .._typing import FloatArray
from .anderson import Anderson
from .average import LaterAverage
from .pace import Pace
from .spreading import Spreading
from .sweeps import ExtrapolatedSweeps, Learner, RepeatedSweeps, Sweeps

# Below this many entries a sweep costs less than the calls of a prior's update.
LARGE_SWEEP = 2**23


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
    later = LaterAverage(spreading, control.max_iter, control.tol)
    sweeps: Sweeps = RepeatedSweeps(spreading, prior, learners, pace, control.tol)
    spreading.set_priors(prior.odds)
    change = prior_change = 0.0
    for n_iter in range(1, control.max_iter + 1):
        if average:
            later.prepare(n_iter)
        before, model_pace = spreading.summary.copy(), sweeps.model_pace
        change = max(prior_change, sweeps.run())
        control.report(change)
        # The first sweep has nothing to be compared with, and AMP's first step only echoes its start.
        if change <= control.tol and n_iter > 1 + prior.learns:
            return Outcome(n_iter, change, True, None)
        later.add(change)
        if later.has_settled:
            break
        if not sweeps.caught_up:
            continue
        slowed = pace.observe(spreading.summary, float(np.abs(spreading.summary - before).mean()))
        if slowed and Anderson.suits(spreading):
            sweeps = ExtrapolatedSweeps(sweeps)
        if prior.learns and n_iter < control.max_iter:
            prior_change = _update_prior(spreading, prior, model_pace)
    return Outcome(n_iter, change, False, later.mean)


def _update_prior(spreading: Spreading, prior: SourcePrior, pace: float) -> float:
    before = 1 / (1 + spreading.prior_odds)
    is_cheap = spreading.size > max(prior.work, LARGE_SWEEP) and pace == 1
    for _ in range(prior.most_updates if is_cheap else 1):
        prior.update(spreading.evidence, pace)
    spreading.set_priors(prior.odds)
    return float(np.abs(1 / (1 + spreading.prior_odds) - before).mean()) / pace
