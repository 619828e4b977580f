"""From a problem and an estimator's parameters to a plan for belief propagation."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr
from sklearn.utils import check_random_state

from .._inputs import is_word, read_background
from .._model import Layout, Likelihood, Matrix
from .._priors import ClassifierPrior, SourcePrior, candidates
from .._propagation import (
    Background,
    Control,
    Histogram,
    Plan,
    Recovery,
    Regression,
    Spreading,
    Transmission,
    memory_needed,
)
from .._threads import thread_count
from .cautions import warn_if_blind
from .problem import Problem
from .settings import PropagationSettings


def make_plan(settings: PropagationSettings, problem: Problem, report: Callable[[float], None]) -> Plan:
    n_threads, n_nodes, horizon = thread_count(settings.n_threads), len(problem.labels), problem.horizon
    layout = Layout(problem.contacts, n_nodes, horizon)
    by_node = is_word(settings.background, "covariates") or np.ndim(settings.background) == 2
    needed = memory_needed(layout, problem.course, horizon, n_threads)
    problem.require_room(needed + by_node * 120.0 * n_nodes * horizon, len(layout.neighbour) // 2)
    likelihood = problem.likelihood()
    if not settings.uses_contacts:
        warn_if_blind(likelihood)
    spreading = Spreading(layout, problem.contacts, problem.course, likelihood, n_threads)
    F = problem.matrix(n_threads)
    return Plan(
        spreading,
        Transmission(spreading, problem.contacts, problem.course) if problem.contacts.rate is None else None,
        _background(settings, problem, spreading, likelihood, F),
        Recovery(spreading) if problem.course.infectious and problem.course.infectious.is_learned else None,
        _given_rate(settings, F),
        _priors(settings, F),
        problem.row_nodes,
        problem.outbreak.unlisted.number,
        Control(settings.max_iter, settings.tol, settings.fixed_damping, report),
    )


def _background(
    settings: PropagationSettings,
    problem: Problem,
    spreading: Spreading,
    likelihood: Likelihood,
    F: Matrix | None,
) -> Background | None:
    """Return the learner of the background, or set the given one."""
    choice, horizon, unlisted = settings.background, spreading.horizon, problem.outbreak.unlisted
    if choice is None:
        return Histogram(horizon, unlisted, likelihood.informed)
    if is_word(choice, "auto"):
        return Background(horizon, unlisted)
    if isinstance(choice, str):
        covariates = F if choice == "covariates" else None
        return Regression(
            horizon, unlisted, problem.outbreak.last_seen, spreading.n_nodes, covariates, problem.row_nodes
        )
    spreading.set_background(read_background(choice, spreading.n_nodes, horizon))
    return None


def _given_rate(settings: PropagationSettings, F: Matrix | None) -> float | None:
    model = settings.perceptron
    if F is None or model is None or model.threshold is None or model.noise is None:
        return settings.fixed_rate
    size = np.sqrt((F.moments.variance + F.moments.mean**2).sum() + model.noise**2)
    return float(np.clip(ndtr(model.threshold / (size or 1.0)), 1e-9, 1 - 1e-9))


def _priors(settings: PropagationSettings, F: Matrix | None) -> list[Any]:
    if F is None:
        return []
    if settings.perceptron is not None:
        return candidates(F, settings.perceptron, settings.solver)
    make: Callable[[float], SourcePrior] = partial(
        ClassifierPrior, F, settings.prior, random=check_random_state(settings.random_state)
    )
    return [make]
