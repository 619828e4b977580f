"""A fit by the sampler, from a problem to the fitted attributes."""

from typing import Any

import numpy as np
from scipy import linalg
from scipy.special import expit, logit, ndtri
from sklearn.utils import check_random_state

from .._inputs import is_word, read_background
from .._model import PRIOR_NODES, Layout
from .._priors import FlatRule, LinearRule, Rule, odds_of
from .._propagation import HazardRule
from .._sampling import (
    Design,
    NoHistory,
    Outside,
    Parameters,
    Schedule,
    Setup,
    Sources,
    Summary,
    memory_needed,
    sample,
    summarise,
)
from .._threads import blas_threads, thread_count
from .._typing import FloatArray
from .attributes import shared_attributes
from .cautions import no_history, warn_if_imprecise
from .posterior import Posterior
from .problem import Problem
from .progress import progress
from .settings import SamplingSettings
from .stages import later_stages

ENDS = {"latent_period": "infectious_times", "infectious_period": "recovery_times"}


def draw_posterior(settings: SamplingSettings, problem: Problem) -> dict[str, Any]:
    """Return the fitted attributes."""
    seed = int(check_random_state(settings.random_state).randint(2**32, dtype=np.uint32))
    with blas_threads(1), progress(settings, "draws", "error") as report:
        setup = make_setup(settings, problem)
        joins_later = problem.F is not None and bool(problem.hidden.any())
        with_outside = joins_later or (settings.start_floats and not settings.n_sources)
        n_threads = thread_count(settings.n_threads)
        schedule = Schedule(
            settings.n_chains, n_threads, settings.tol, settings.max_iter, seed, with_outside, report
        )
        try:
            draws = sample(setup, schedule)
        except NoHistory as failure:
            raise no_history(problem.labels[failure.nodes], settings) from None
        fitted = _attributes(settings, problem, setup, summarise(setup, draws))
    warn_if_imprecise(draws.diagnosis, draws.n_iter, settings.tol)
    return fitted | {
        "solver_": "mcmc",
        "error_": min(draws.diagnosis.error, 1.0),
        "converged_": draws.diagnosis.passes(settings.tol),
        "n_iter_": draws.n_iter,
    }


def make_setup(settings: SamplingSettings, problem: Problem) -> Setup:
    n_nodes, horizon, count = len(problem.labels), problem.horizon, int(settings.n_sources or 0)
    if count > n_nodes:
        raise ValueError(f"n_sources is {count}, but there are only {n_nodes} nodes.")
    layout = Layout(problem.contacts, n_nodes, horizon)
    by_node = problem.F is not None or np.ndim(settings.background) == 2
    needed = memory_needed(
        layout, problem.n_possible_cases, horizon, len(problem.course.durations), settings.n_chains, by_node
    )
    problem.require_room(needed, len(layout.neighbour) // 2)
    likelihood, F = problem.likelihood(), problem.matrix(1)
    design = Design.none() if F is None else Design.of(F, problem.row_nodes)

    outside = Outside(np.zeros((1, horizon + 1))) if count else _outside(settings, problem, design)
    if count:
        sources = Sources(count, settings.start_floats, learns_probit=F is not None, design=design)
    elif settings.start_floats:
        sources = Sources(0, True)
    elif settings.fixed_rate is None:
        sources = Sources(0, False, learns_probit=True, design=design)
    else:
        sources = Sources(0, False, float(ndtri(settings.fixed_rate)), design=design)
    return Setup(
        layout, problem.contacts, problem.course, likelihood, sources, outside, problem.outbreak.unlisted
    )


def _outside(settings: SamplingSettings, problem: Problem, design: Design) -> Outside:
    choice, horizon = settings.background, problem.horizon
    # Where the outside is the only source, that is what the covariates act on.
    design = design if settings.start_floats or is_word(choice, "covariates") else Design.none()
    hazard, n_steps = np.zeros((1, horizon + 1)), horizon + settings.start_floats
    if not isinstance(choice, str):
        given = read_background(choice, len(problem.labels), max(horizon, 1))
        hazard = np.column_stack([given[:, 0] * settings.start_floats, given[:, :horizon]])
        return Outside(np.ascontiguousarray(hazard), design=design)
    if choice == "auto":
        return Outside(hazard, min(n_steps, 1), PRIOR_NODES * n_steps, design)
    return Outside(hazard, min(max(problem.outbreak.last_seen, 1), n_steps), design=design)


def _attributes(
    settings: SamplingSettings, problem: Problem, setup: Setup, summary: Summary
) -> dict[str, Any]:
    samples, means = (_learned(settings, problem, setup, values) for values in (summary.kept, summary.mean))
    source_rate = _source_rate(settings, problem, summary)
    background = means.get("background", 0.0 if settings.n_sources else settings.background)
    if isinstance(background, str):  # there is no step at which it could act
        background = np.zeros(() if background == "auto" else 0)
    posterior = Posterior(
        labels=problem.labels,
        n_rows=problem.outbreak.n_rows,
        index_counts_rows=problem.index_counts_rows,
        belief=summary.belief,
        period=problem.course.period,
        rule=_source_rule(setup.sources.design, summary) if "coef" in samples else FlatRule(source_rate),
        hidden=problem.hidden,
        base_odds=float(np.clip(odds_of(source_rate), 1e-13, 1e13)),
        hazard_rule=_hazard_rule(setup, background, means, samples) if "background_coef" in samples else None,
        hidden_outside=None
        if summary.outside is None or problem.F is None
        else summary.outside[problem.hidden, :-1],
        memory=None,
        known_infectors=summary.infectors,
        first_case=summary.first_case,
        late_source=summary.source if settings.start_floats else None,
        joint=summary.joint,
        stages=later_stages(problem.course, summary.ends, summary.mean.periods.tolist()),
    )
    if problem.F is not None and "coef" not in samples:
        samples["coef"], means["coef"] = samples["background_coef"], means["background_coef"]
    fitted = shared_attributes(settings, problem, posterior, summary.mean.rate / problem.course.peak)
    if problem.F is not None:
        fitted.update(coef_=means["coef"], coef_std_=samples["coef"].std(axis=(0, 1)))
    names = ["times", *(ENDS[name] for name in problem.course.durations)]
    return fitted | {
        "background_": np.array(background, float)[()],
        "source_rate_": source_rate,
        "start_proba_": summary.start,
        "samples_": samples | dict(zip(names, np.moveaxis(summary.times, -1, 0).copy(), strict=True)),
    }


def _learned(
    settings: SamplingSettings, problem: Problem, setup: Setup, values: Parameters
) -> dict[str, FloatArray]:
    """The parameters in the user's terms, by the names of ``samples_``."""
    learned, sources, outside = {}, setup.sources, setup.outside
    if setup.learns_rate:
        rate = values.rate / problem.course.peak
        learned["transmission"] = rate[..., 0] if problem.types is None else rate
    names = [name for name, duration in problem.course.durations.items() if duration.is_learned]
    learned |= {name: values.periods[..., stage] for stage, name in enumerate(names)}
    if outside.n_levels:
        steps = np.arange(max(problem.horizon, 1)).clip(max=outside.n_levels - 1)
        learned["background"] = values.hazard[..., 0 if settings.background == "auto" else steps]
    if sources.are_drawn and sources.learns_probit:
        learned["source_rate"] = values.source_rate[..., 0]
    if sources.design.n_columns:
        learned["coef"] = values.weights @ sources.design.axes.T
    if outside.design.n_columns:
        learned["background_coef"] = values.effects @ outside.design.axes.T / outside.design.unit
    return learned


def _source_rate(settings: SamplingSettings, problem: Problem, summary: Summary) -> float:
    if settings.n_sources or settings.start_floats:
        return float(summary.source.mean())
    return settings.fixed_rate or float(summary.mean.source_rate[0])


def _source_rule(design: Design, summary: Summary) -> Rule:
    """A Gaussian through the draws, in the units where signal and noise add up to 1: there they have no long tail."""
    kept = summary.kept
    signal = expit(kept.log_signal)
    draws = np.concatenate(
        [np.sqrt(signal) * kept.weights @ design.axes.T / design.unit, kept.probit], axis=-1
    )
    draws = draws.reshape(-1, design.n_columns + 1)
    covariance = np.cov(draws.T, bias=True)
    covariance += np.diag(1e-9 * covariance.diagonal() + 1e-200)
    root = linalg.cholesky(covariance[::-1, ::-1])[::-1, ::-1]
    return LinearRule(
        design.centre, draws.mean(axis=0), root.copy(), draws.std(axis=0), float(np.sqrt(1 - signal.mean()))
    )


def _hazard_rule(
    setup: Setup, background: Any, means: dict[str, FloatArray], samples: dict[str, FloatArray]
) -> HazardRule:
    by_step = np.atleast_2d(background).mean(axis=0)[: max(setup.horizon, 1)]
    level = logit(np.resize(by_step, max(setup.horizon, 1)).clip(1e-13, 1 - 1e-7))
    spread = samples["background_coef"].std(axis=(0, 1))
    return HazardRule(level, setup.outside.design.centre, means["background_coef"], spread)
