"""A fit by belief propagation, from a problem to the fitted attributes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn.utils import Bunch

from .._priors import LinearRule, odds_of
from .._propagation import Contradiction, Memory, Plan, Regression, Solution, solve
from .._threads import blas_threads
from .._typing import FloatArray
from .attributes import shared_attributes
from .base import BaseSourceEstimator
from .cautions import impossible, warn_if_cases_lack_a_source, warn_if_unsettled
from .planning import make_plan
from .posterior import Posterior
from .problem import Problem, read_problem
from .progress import progress
from .settings import PropagationSettings
from .stages import later_stages


class PropagatingEstimator(BaseSourceEstimator):
    _uses_contacts = True

    def _settings(self) -> PropagationSettings:
        return PropagationSettings(
            uses_covariates=not self._ignores_covariates,
            uses_contacts=self._uses_contacts,
            **self.get_params(deep=False),
        )

    def _infer(self, F: Any, graph: Any, observations: Any) -> dict[str, Any]:
        settings = self._settings()
        earlier = self._posterior.memory if settings.warm_start and hasattr(self, "_posterior") else None
        return propagate(settings, read_problem(settings, F, graph, observations), earlier)


def fit_in_trial(
    estimator: PropagatingEstimator, data: Bunch, start_weights: FloatArray | None = None
) -> None:
    """Fit a simulated outbreak, perhaps from its true weights. Only ``converged_`` tells of a failure to settle."""
    settings = estimator._settings()
    problem = read_problem(settings, data.F, data.graph, data.observations)
    estimator._keep(propagate(settings, problem, start_weights=start_weights, quiet=True))


def propagate(
    settings: PropagationSettings,
    problem: Problem,
    earlier: Memory | None = None,
    start_weights: FloatArray | None = None,
    quiet: bool = False,
) -> dict[str, Any]:
    """Return the fitted attributes. With ``quiet``, a doubtful answer gives no warning."""
    with blas_threads(1), progress(settings, "iterations", "change") as report:
        plan = make_plan(settings, problem, partial(report, None))
        plan = replace(plan, earlier=earlier, start_weights=start_weights)
        try:
            solution = solve(plan)
        except Contradiction as contradiction:
            raise impossible(problem.labels[contradiction.nodes]) from None
    if not quiet:
        warn_if_unsettled(solution, settings)
        warn_if_cases_lack_a_source(plan.spreading, solution.marginals[0], problem.labels)
    posterior = _posterior(problem, plan, solution)
    fitted = shared_attributes(settings, problem, posterior, plan.spreading.rate[1:] / problem.course.peak)
    rule, model = posterior.rule, settings.perceptron
    if model is not None and isinstance(rule, LinearRule):
        fitted.update(coef_=rule.mean[:-1].copy(), coef_std_=rule.std[:-1].copy())
        fitted["threshold_"] = rule.threshold if model.threshold is None else model.threshold
        fitted["noise_"] = float(rule.noise) if model.noise is None else model.noise
    elif model is not None and solution.given_up:  # the weights keep their prior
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
    recovery = plan.recovery.chance if plan.recovery else None
    return Posterior(
        labels=problem.labels,
        n_rows=problem.outbreak.n_rows,
        index_counts_rows=problem.index_counts_rows,
        belief=solution.marginals[0],
        period=problem.course.period,
        rule=prior.rule(),
        hidden=problem.hidden,
        base_odds=float(np.clip(odds_of(prior.rate), 1e-13, 1e13)),
        hazard_rule=hazard_rule,
        hidden_outside=hidden_outside,
        memory=Memory(prior.rate, spreading.rate, level, prior.memory(), spreading, recovery),
        stages=later_stages(problem.course, solution.marginals[1:], [1 / recovery] if recovery else []),
    )
