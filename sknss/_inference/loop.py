"""The one loop: sweeps turn priors into evidence, and the prior side turns evidence into priors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._typing import FloatArray
from .background import Background
from .pace import Pace
from .priors import SourcePrior
from .spreading import Spreading
from .transmission import Transmission

# No single node may still move by more than this many times the tolerance on the mean.
LARGEST_TO_MEAN = 30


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
    transmission: Transmission | None,
    background: Background | None,
    control: Control,
    average: bool = True,
) -> Outcome:
    """Run until the probabilities settle. ``transmission`` and ``background`` are None unless learned."""
    pace = Pace(control.damping)
    # Sweeps are repeated for as long as they cost little beside a step of the prior.
    n_sweeps = int(np.clip(prior.work / (4 * spreading.size), 1, prior.most_sweeps))
    if background:
        spreading.record_beliefs(outside=True)
    spreading.set_priors(prior.odds)
    total: FloatArray | None = None
    n_summed, prior_change, change = 0, np.inf if prior.learns else 0.0, np.inf
    for n_iter in range(1, control.max_iter + 1):
        summing = average and n_iter > control.max_iter // 2
        if summing:
            spreading.record_beliefs()
        before, change = spreading.summary[:, 0].copy(), prior_change
        for _ in range(n_sweeps):
            moved = spreading.sweep(1 - pace.value, count_trials=transmission is not None)
            sweep_change = max(moved.mean, moved.largest / LARGEST_TO_MEAN) / pace.value
            if transmission:
                sweep_change = max(sweep_change, transmission.update(spreading, pace.value))
            if background:
                sweep_change = max(sweep_change, background.update(spreading, pace.value))
            change = max(change, sweep_change)
            if sweep_change < control.tol:
                break
        control.report(change)
        # The first sweep has nothing to be compared with, and AMP's first step only echoes its start.
        if change <= control.tol and n_iter > 1 + prior.learns:
            return Outcome(n_iter, change, True, None)
        if summing:
            total = spreading.belief.copy() if total is None else np.add(total, spreading.belief, out=total)
            n_summed += 1
        pace.observe(spreading.summary[:, 0], float(np.abs(spreading.summary[:, 0] - before).mean()))
        if prior.learns and n_iter < control.max_iter:
            chance = 1 / (1 + spreading.prior_odds)
            prior.update(spreading.evidence, pace.value)
            spreading.set_priors(prior.odds)
            prior_change = float(np.abs(1 / (1 + spreading.prior_odds) - chance).mean()) / pace.value
    return Outcome(control.max_iter, change, False, None if total is None else total / n_summed)
