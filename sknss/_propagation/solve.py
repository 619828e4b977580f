"""One fit, from a checked problem to its posterior."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtr

from .._model import USUAL_PROBIT
from .._priors import Diverged, FlatPrior, LinearPrior, PartialPrior, SourcePrior, surprise
from .._threads import blas_threads
from .._typing import FloatArray, IntArray
from .background import Background
from .loop import Control, Outcome, iterate
from .recovery import Recovery
from .spreading import Spreading
from .transmission import Transmission

# A prior is given up if a flat rate predicts the evidence e**20 times better, and doubted if it does so a
# thousand times better on average over the rows. A right prior does either less than once in a thousand.
GIVE_UP, DOUBT = 20, 1000
# The same test is put to the whole log evidence, allowing this much for each node for its approximation.
SLACK = 0.01
# Short loops count a cluster's evidence once for each of its nodes, and the warm-up's has not settled. There only
# the first test holds, with this allowance for each row. A prior that fails it may still beat a settled flat fit.
SLACK_OF_LOOPS = 0.05
# The covariates come in once the spread alone has roughly settled.
WARM_UP_STEPS, WARM_UP_TOL = 12, 2e-3


@dataclass(frozen=True)
class Memory:
    """What a warm start takes over."""

    source_rate: float
    rate: FloatArray
    background_level: FloatArray | None
    prior: dict[str, Any] = field(default_factory=dict)
    spreading: Spreading | None = None
    recovery: float | None = None  # the learned chance for each step


@dataclass(frozen=True)
class Plan:
    spreading: Spreading
    transmission: Transmission | None
    background: Background | None
    recovery: Recovery | None
    source_rate: float | None  # given, or implied by a given threshold and noise
    priors: list[Callable[[float], SourcePrior]]  # in order of preference; none for a flat prior
    rows: IntArray  # the node of each row of F
    n_unlisted: int
    control: Control
    earlier: Memory | None = None
    start_weights: FloatArray | None = None


@dataclass(frozen=True)
class Solution:
    marginals: list[FloatArray]  # as `Spreading.marginals`
    log_evidence: float
    prior: SourcePrior
    outcome: Outcome
    given_up: Sequence[str] = ()  # solvers that diverged, where none held
    doubted: bool = False


def solve(plan: Plan) -> Solution:
    spreading, n_threads = plan.spreading, plan.spreading.n_threads
    rate = plan.source_rate if plan.source_rate is not None else float(ndtr(USUAL_PROBIT))
    if plan.earlier and plan.source_rate is None:
        rate = plan.earlier.source_rate
    flat = FlatPrior(spreading.n_nodes, rate, learns=plan.source_rate is None, n_unlisted=plan.n_unlisted)
    if plan.earlier:
        _resume_parameters(plan, plan.earlier)
    if plan.background:
        plan.background.prepare(spreading)
    learners = [learner for learner in (plan.transmission, plan.background, plan.recovery) if learner]
    spreading.set_priors(flat.odds)
    spreading.start(plan.earlier.spreading if plan.earlier else None)

    def run(prior: SourcePrior, control: Control = plan.control, average: bool = True) -> Outcome:
        # BLAS and OpenMP threads spin against each other, so the side with more to do gets them.
        in_blas = prior.blas_threads > 1 and prior.work > 4 * spreading.size
        spreading.n_threads = 1 if in_blas else n_threads
        with blas_threads(prior.blas_threads if in_blas else 1):
            return iterate(spreading, prior, learners, control, average)

    def run_flat() -> Solution:
        return replace(_finish(spreading, flat, run(flat)), given_up=given_up)

    given_up: list[str] = []
    appeal: Solution | None = None  # one that converged, and that short loops may have wronged
    warm = plan.earlier is not None
    for make in plan.priors:
        to_beat = -np.inf
        if not warm:
            run(
                flat,
                replace(plan.control, max_iter=WARM_UP_STEPS, tol=WARM_UP_TOL, report=lambda _: None),
                False,
            )
            to_beat = spreading.measure() - GIVE_UP - SLACK * spreading.n_nodes
        prior = _make_prior(plan, make, flat.rate, warm)
        with suppress(Diverged):
            solution = _finish(spreading, prior, run(prior))
            ratios = surprise(spreading.prior_odds[plan.rows], spreading.evidence[plan.rows])
            # An informed start may rightly end at a fixed point of lower evidence.
            beaten = (
                solution.outcome.converged and plan.start_weights is None and solution.log_evidence < to_beat
            )
            loss = np.log(ratios).sum() - GIVE_UP
            if not (beaten or loss > 0) or (
                loss < SLACK_OF_LOOPS * len(ratios) and spreading.layout.has_short_loops
            ):
                return replace(solution, doubted=bool(ratios.mean() > DOUBT))
            if solution.outcome.converged and ratios.mean() <= DOUBT and spreading.layout.has_short_loops:
                appeal = solution
        given_up.append(prior.name)
        flat, warm = FlatPrior(spreading.n_nodes, flat.rate, learns=True, n_unlisted=plan.n_unlisted), False
        spreading.set_priors(flat.odds)
        spreading.start()
    solution = run_flat()
    if appeal is None or not solution.outcome.converged or appeal.log_evidence < solution.log_evidence:
        return solution
    with suppress(Diverged):
        return _finish(spreading, appeal.prior, run(appeal.prior))
    return run_flat()


def _make_prior(plan: Plan, make: Callable[[float], SourcePrior], rate: float, warm: bool) -> SourcePrior:
    prior, n_nodes = make(float(np.clip(rate, 1e-9, 1 - 1e-9))), plan.spreading.n_nodes
    if isinstance(prior, LinearPrior):
        if plan.start_weights is not None:
            prior.start_at(plan.start_weights)
        elif warm and plan.earlier:
            prior.resume(plan.earlier.prior)
    return prior if np.array_equal(plan.rows, np.arange(n_nodes)) else PartialPrior(prior, plan.rows, n_nodes)


def _resume_parameters(plan: Plan, earlier: Memory) -> None:
    if plan.transmission and earlier.rate.shape == plan.spreading.rate.shape:
        plan.spreading.rate[1:] = earlier.rate[1:].clip(1e-6, 1 - 1e-6)
    if plan.recovery and earlier.recovery:
        plan.recovery.set(plan.spreading, earlier.recovery)
    level = earlier.background_level
    if plan.background and level is not None and level.shape == plan.background.level.shape:
        plan.background.level = level.copy()


def _finish(spreading: Spreading, prior: SourcePrior, outcome: Outcome) -> Solution:
    log_evidence = prior.log_evidence()  # before the beliefs take their memory
    spreading.record_beliefs(outside=spreading.has_background)
    log_evidence += spreading.measure()
    return Solution(outcome.average or spreading.marginals, log_evidence, prior, outcome)
