"""The one loop: sweeps turn priors into evidence, and the prior side turns evidence into priors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from .._priors import SourcePrior
from .._typing import FloatArray
from .anderson import MAX_ENTRIES, Anderson
from .pace import Pace
from .spreading import Spreading

# No single node may still move by more than this many times the tolerance on the mean.
LARGEST_TO_MEAN = 30
LONGEST_WAIT = 10


class Learner(Protocol):
    def update(self, spreading: Spreading, pace: float) -> float:
        """Move a parameter of the spread after a sweep, and return the change on the scale of probabilities."""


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
    average: FloatArray | None  # of the later beliefs, where they never settled


def iterate(
    spreading: Spreading,
    prior: SourcePrior,
    learners: Sequence[Learner],
    control: Control,
    average: bool = True,
) -> Outcome:
    """Run until the probabilities settle."""
    pace, anderson = Pace(control.damping), None
    # Sweeps are repeated for as long as they cost little beside a step of the prior.
    n_sweeps = int(np.clip(prior.work / (4 * spreading.size), 1, prior.most_sweeps))
    spreading.set_priors(prior.odds)
    total: FloatArray | None = None
    n_summed = n_waited = 0
    change = prior_change = learned_change = goal = 0.0
    for n_iter in range(1, control.max_iter + 1):
        if summing := average and n_iter > control.max_iter // 2:
            spreading.record_beliefs()
        before, change, ready = spreading.summary.copy(), prior_change, True
        model_pace = pace.value if anderson else pace.of_model
        for _ in range(1 if anderson else n_sweeps):
            moved = spreading.sweep(1 - pace.value)
            if anderson and not spreading.wide:
                moved = moved._replace(largest=max(moved.largest, anderson.extrapolate()))
            sweep_change = max(moved.mean, moved.largest / LARGEST_TO_MEAN) / pace.value
            if anderson:
                # The model holds still until the messages have caught up with it.
                goal = goal if n_waited else max(sweep_change / 4, control.tol)
                ready = sweep_change <= goal or n_waited == LONGEST_WAIT
                n_waited = 0 if ready else n_waited + 1
            if ready:
                learned_change = max(
                    (learner.update(spreading, model_pace) for learner in learners), default=0
                )
            change = max(change, sweep_change, learned_change)
            if max(sweep_change, learned_change) < control.tol:
                break
        control.report(change)
        # The first sweep has nothing to be compared with, and AMP's first step only echoes its start.
        if change <= control.tol and n_iter > 1 + prior.learns:
            return Outcome(n_iter, change, True, None)
        if summing:
            total = spreading.belief.copy() if total is None else np.add(total, spreading.belief, out=total)
            n_summed += 1
        if not ready:
            continue
        slowed = pace.observe(spreading.summary, float(np.abs(spreading.summary - before).mean()))
        if slowed and spreading.messages.size <= MAX_ENTRIES and not spreading.wide:
            anderson = Anderson(spreading.messages)
        elif anderson and (learners or prior.learns):
            anderson.forget_last()
        if prior.learns and n_iter < control.max_iter:
            prior_change = _update_prior(spreading, prior, model_pace)
    return Outcome(control.max_iter, change, False, None if total is None else total / n_summed)


def _update_prior(spreading: Spreading, prior: SourcePrior, pace: float) -> float:
    before = 1 / (1 + spreading.prior_odds)
    prior.update(spreading.evidence, pace)
    spreading.set_priors(prior.odds)
    return float(np.abs(1 / (1 + spreading.prior_odds) - before).mean()) / pace
