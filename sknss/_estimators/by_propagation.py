"""A fit by belief propagation, from a problem to the fitted attributes."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._priors import odds_of
from .._propagation import Contradiction, Memory, Plan, Regression, Solution, solve
from .._resources import blas_threads
from .._typing import FloatArray
from .attributes import shared_attributes
from .cautions import impossible, warn_if_unsettled
from .planning import make_plan
from .posterior import Posterior
from .problem import Problem
from .progress import progress
from .settings import Settings


def propagate(
    settings: Settings,
    problem: Problem,
    earlier: Memory | None = None,
    start_weights: FloatArray | None = None,
    quiet: bool = False,
) -> dict[str, Any]:
    """Return the fitted attributes. With ``quiet``, only ``converged_`` tells of a fit that did not settle."""
    with blas_threads(1), progress(settings) as report:
        plan = replace(make_plan(settings, problem, report), earlier=earlier, start_weights=start_weights)
        try:
            solution = solve(plan)
        except Contradiction as contradiction:
            raise impossible(problem.labels[contradiction.nodes]) from None
    if not quiet:
        warn_if_unsettled(solution, settings)
    posterior = _posterior(problem, plan, solution)
    fitted = shared_attributes(settings, problem, posterior, plan.spreading.rate[1:] / problem.course.peak)
    if solution.given_up and settings.perceptron is not None:  # the weights keep their prior
        fitted.update(coef_=np.zeros(fitted["n_features_in_"]), coef_std_=np.ones(fitted["n_features_in_"]))
    return fitted | {
        "background_": plan.background.fitted
        if plan.background
        else np.array(settings.background, float)[()],
        "source_rate_": solution.prior.rate if settings.fixed_rate is None else settings.fixed_rate,
        "free_entropy_": float(solution.log_evidence / len(problem.labels)),
        "solver_": solution.prior.name,
        "converged_": solution.outcome.converged and not solution.given_up and not solution.doubted,
        "n_iter_": solution.outcome.n_iter,
    }


def _posterior(problem: Problem, plan: Plan, solution: Solution) -> Posterior:
    spreading, background, prior = plan.spreading, plan.background, solution.prior
    hazard_rule = background.rule if isinstance(background, Regression) else None
    hidden_outside = None if hazard_rule is None else spreading.outside[problem.hidden]
    spreading.release_beliefs()
    level = background.level if background else None
    return Posterior(
        labels=problem.labels,
        n_rows=problem.outbreak._all_rows,
        index_counts_rows=problem.index_counts_rows,
        belief=solution.belief,
        period=problem.course.period,
        rule=prior.rule(),
        hidden=problem.hidden,
        base_odds=float(np.clip(odds_of(prior.rate), 1e-13, 1e13)),
        hazard_rule=hazard_rule,
        hidden_outside=hidden_outside,
        memory=Memory(prior.rate, spreading.rate, level, prior.memory(), spreading),
    )
