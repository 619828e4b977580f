"""From an estimator's parameters and the user's objects to fitted attributes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state
from tqdm import tqdm

from .._errors import ImpossibleObservationsError, listed, warn
from .._inputs import (
    Outbreak,
    as_step,
    compile_records,
    gather,
    is_word,
    read_background,
    read_contacts,
    read_course,
    read_matrix,
    read_rows,
    require_consistent,
)
from .._model import Contacts, Course, Likelihood, Matrix
from .._priors import ClassifierPrior, LinearRule, SourcePrior, candidates, odds_of
from .._propagation import (
    Background,
    Contradiction,
    Control,
    Histogram,
    Layout,
    Memory,
    Plan,
    Regression,
    Solution,
    Spreading,
    Transmission,
    memory_needed,
    solve,
)
from .._resources import blas_threads, require_memory, thread_count
from .._typing import Array, FloatArray, IntArray
from .posterior import Posterior
from .settings import Settings

# Later times than this are more likely clock readings than counts of steps.
TIMESTAMP = 100_000


def fit(
    parameters: dict[str, Any],
    F: Any,
    graph: Any,
    observations: Any,
    earlier: Memory | None,
    start_weights: Any,
) -> dict[str, Any]:
    """Return the fitted attributes."""
    settings = Settings(**parameters)
    has_prior, has_contacts = "prior" in parameters, "transmission" in parameters
    settings.check(has_prior, has_contacts)
    n_threads = thread_count(settings.n_threads)
    rows = None if F is None and not has_prior else read_rows(F)
    outbreak, row_nodes = gather(rows, graph, observations, uses_F=has_prior)
    index = outbreak._edges.index
    course = read_course(settings.dynamics, settings.infectious_period, settings.infectivity, index)
    contacts, types = Contacts.none(), None
    if has_contacts:
        contacts, types = read_contacts(outbreak._edges, settings.transmission, settings.contact_type, course)
    horizon = _horizon(settings, outbreak, contacts)
    layout = Layout(contacts, len(index), horizon)
    by_node = is_word(settings.background, "covariates") or np.ndim(settings.background) == 2
    _require_room(layout, course, horizon, n_threads, by_node)
    likelihood = compile_records(outbreak._records, index.labels, course, horizon)
    require_consistent(likelihood, index.labels)
    spreading = Spreading(layout, contacts, course, likelihood, n_threads)
    if not has_contacts:
        _warn_if_blind(likelihood)

    with blas_threads(1), _progress(settings) as report:
        matrix = read_matrix(F, rows, n_threads) if has_prior and rows else None
        plan = Plan(
            spreading,
            Transmission(spreading, contacts) if contacts.rate is None else None,
            _background(settings, spreading, likelihood, outbreak, matrix, row_nodes),
            _given_rate(settings, matrix),
            _priors(settings, matrix),
            row_nodes,
            Control(settings.max_iter, settings.tol, settings.fixed_damping, report),
            earlier,
            None if start_weights is None else np.asarray(start_weights, float),
        )
        try:
            solution = solve(plan)
        except Contradiction as contradiction:
            raise _impossible(index.labels[contradiction.nodes]) from None
    _warn_if_unsettled(solution, settings)

    counts_rows = rows is not None and rows.index is not None and outbreak._names_rows_of(rows)
    posterior = _posterior(plan, solution, index.labels, outbreak._all_rows, counts_rows, course)
    fitted = _attributes(settings, plan, solution, posterior, rows.n_columns if rows else 0)
    if has_contacts:
        fitted["transmission_"] = _transmission(settings, contacts, spreading.rate[1:] / course.peak, types)
    if rows is not None:
        fitted["n_features_in_"] = rows.n_columns
        if rows.names is not None:
            fitted["feature_names_in_"] = rows.names
    return fitted


def _last_seen(outbreak: Outbreak) -> int:
    return int(outbreak._records.time.max(initial=0))


def _horizon(settings: Settings, outbreak: Outbreak, contacts: Contacts) -> int:
    last_seen = _last_seen(outbreak)
    horizon = (
        max(last_seen, outbreak._study_end)
        if settings.horizon is None
        else as_step(settings.horizon, "horizon")
    )
    if horizon < last_seen:
        raise ValueError(
            f"horizon is {horizon}, but the observations reach step {last_seen}. Raise it, or leave it None."
        )
    if horizon and contacts.time is not None and len(contacts.time) and contacts.time.min() >= horizon:
        warn(
            f"Every contact is at step {contacts.time.min()} or later, too late for the horizon of {horizon}. "
            "Put contacts and observations on the same clock."
        )
    return horizon


def _require_room(layout: Layout, course: Course, horizon: int, n_threads: int, by_node: bool) -> None:
    n_nodes = len(layout.node)
    advice = "Use longer steps, or a smaller part of the graph."
    if horizon >= TIMESTAMP:
        advice = "The times look like timestamps or dates. Count steps (days, say) from the start instead."
    max_band = course.longest_band(horizon)
    needed = memory_needed(layout, horizon, max_band, n_threads) + by_node * 120.0 * n_nodes * horizon
    what = f"{n_nodes:,} nodes and {len(layout.neighbour) // 2:,} pairs in contact, over {horizon:,} steps,"
    require_memory(needed, what, advice)
    if horizon >= 2**24:
        raise ValueError(f"A horizon of {horizon:,} steps is beyond the limit of {2**24 - 1:,}. {advice}")


def _background(
    settings: Settings,
    spreading: Spreading,
    likelihood: Likelihood,
    outbreak: Outbreak,
    F: Matrix | None,
    rows: IntArray,
) -> Background | None:
    """Return the learner of the background, or set the given one."""
    choice, horizon = settings.background, spreading.horizon
    if choice is None:
        return Histogram(horizon, likelihood.informed)
    if is_word(choice, "auto"):
        return Background(horizon)
    if isinstance(choice, str):
        covariates = F if choice == "covariates" else None
        return Regression(horizon, _last_seen(outbreak), spreading.n_nodes, covariates, rows)
    spreading.set_background(read_background(choice, spreading.n_nodes, horizon))
    return None


def _given_rate(settings: Settings, F: Matrix | None) -> float | None:
    model = settings.perceptron
    if F is None or model is None or model.threshold is None or model.noise is None:
        return settings.fixed_rate
    size = np.sqrt((F.moments.variance + F.moments.mean**2).sum() + model.noise**2)
    return float(np.clip(ndtr(model.threshold / (size or 1.0)), 1e-9, 1 - 1e-9))


def _priors(settings: Settings, F: Matrix | None) -> list[Any]:
    if F is None:
        return []
    if settings.perceptron is not None:
        return candidates(F, settings.perceptron, settings.solver)
    make: Callable[[float], SourcePrior] = partial(
        ClassifierPrior, F, settings.prior, random=check_random_state(settings.random_state)
    )
    return [make]


@contextmanager
def _progress(settings: Settings) -> Iterator[Callable[[float], None]]:
    if not settings.verbose:
        yield lambda change: None
        return
    with tqdm(desc="Fitting", unit=" iterations") as bar:

        def report(change: float) -> None:
            bar.set_postfix_str(f"change {change:.1e}, done at {settings.tol:.1e}", refresh=False)
            bar.update()

        yield report


def _impossible(nodes: Array) -> ImpossibleObservationsError:
    return ImpossibleObservationsError(
        f"The observations are impossible under this model: no infection time is left for node "
        f"{listed(nodes)}, given what was seen of it and its neighbours. Allow infection from outside the graph "
        "(background='auto'), let contacts fail (transmission below 1, or 'auto'), or allow for errors with "
        "Observations.from_tests.",
        nodes.tolist(),
    )


def _warn_if_blind(likelihood: Likelihood) -> None:
    first, last, _ = likelihood.window.T
    tested = likelihood.log_rows
    tells = (last == 0) | (first == 1) | ((first > 0) & (last <= likelihood.horizon))
    if not tells.any() and np.array_equal(tested[:, 0], tested[:, 1]):
        warn(
            "The observations say nothing of time 0: none tells a source from a later case, so AMPOnly cannot "
            "learn who the sources are. SpreadingSourceEstimator can, through the graph."
        )


def _warn_if_unsettled(solution: Solution, settings: Settings) -> None:
    remedy = "Try prior='gaussian' with solver, threshold and noise on 'auto', and standardised covariates."
    if solution.given_up:
        warn(
            f"The prior diverged (solver {listed(solution.given_up)}): it predicted the observations worse than a "
            f"flat source rate. The covariates were left out of the source prior. {remedy}",
            ConvergenceWarning,
        )
    elif solution.doubted:
        warn(
            f"The prior is overconfident: it all but rules out some of what was observed. {remedy}",
            ConvergenceWarning,
        )
    if not solution.outcome.converged:
        warn(
            f"The fit did not converge in {settings.max_iter} iterations (last change "
            f"{solution.outcome.change:.1e}, tol {settings.tol:.1e}). The result is the average of the later "
            "iterations. Raise max_iter; on a graph with many short loops, read the probabilities as a ranking.",
            ConvergenceWarning,
        )


def _posterior(
    plan: Plan, solution: Solution, labels: Array, n_rows: int, counts_rows: bool, course: Course
) -> Posterior:
    spreading, background, prior = plan.spreading, plan.background, solution.prior
    hidden = np.ones(len(labels), bool)
    hidden[plan.rows] = False
    hazard_rule = background.rule if isinstance(background, Regression) else None
    hidden_outside = None if hazard_rule is None else spreading.outside[hidden]
    spreading.release_beliefs()
    memory = Memory(
        prior.rate, spreading.rate, background.level if background else None, prior.memory(), spreading
    )
    base_odds = float(np.clip(odds_of(prior.rate), 1e-13, 1e13))
    return Posterior(
        labels, n_rows, counts_rows, solution.belief, course.period, prior.rule(), hidden, base_odds, hazard_rule,
        hidden_outside, memory,
    )  # fmt: skip


def _attributes(
    settings: Settings, plan: Plan, solution: Solution, posterior: Posterior, n_features: int
) -> dict[str, Any]:
    fitted = {
        "_posterior": posterior,
        "nodes_": posterior.labels.copy(),
        "classes_": np.array([False, True]),
        "horizon_": posterior.horizon,
        "background_": plan.background.fitted
        if plan.background
        else np.array(settings.background, float)[()],
        "source_rate_": solution.prior.rate if settings.fixed_rate is None else settings.fixed_rate,
        "free_entropy_": float(solution.log_evidence / len(posterior.labels)),
        "solver_": solution.prior.name,
        "converged_": solution.outcome.converged and not solution.given_up and not solution.doubted,
        "n_iter_": solution.outcome.n_iter,
    }
    rule, model = posterior.rule, settings.perceptron
    if model is not None and isinstance(rule, LinearRule):
        fitted.update(coef_=rule.mean[:-1].copy(), coef_std_=rule.std[:-1].copy())
        fitted["threshold_"] = rule.threshold if model.threshold is None else model.threshold
        fitted["noise_"] = float(rule.noise) if model.noise is None else model.noise
    elif model is not None and solution.given_up:  # the weights keep their prior
        fitted.update(coef_=np.zeros(n_features), coef_std_=np.ones(n_features))
    if posterior.hazard_rule is not None:
        fitted["background_coef_"] = posterior.hazard_rule.weights.copy()
        fitted["background_coef_std_"] = posterior.hazard_rule.std.copy()
    return fitted


def _transmission(settings: Settings, contacts: Contacts, learned: FloatArray, types: Array | None) -> Any:
    rate = learned if contacts.rate is None else contacts.rate
    if is_word(settings.transmission, "edges"):
        return rate.copy()
    return float(rate[0]) if types is None else dict(zip(types.tolist(), rate.tolist(), strict=True))
