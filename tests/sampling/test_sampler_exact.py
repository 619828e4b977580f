"""On small graphs with loops, the sampler agrees with enumeration."""

from itertools import combinations

import numpy as np
import pytest
from enumeration import enumerate_posterior
from numpy.testing import assert_allclose
from problems import random_disease, random_graph, random_observations

from sknss import ImpossibleObservationsError, MCMCSourceEstimator

CLOSE = {"atol": 0.015, "rtol": 0}
MEANINGS = [(False, 0), (True, 0), (True, "auto"), (False, "auto")]


def assert_agrees(model, exact):
    assert model.converged_
    assert_allclose(model.predict_time_proba(), exact.times, **CLOSE)
    assert_allclose(model.predict_infectors().toarray(), exact.infectors, **CLOSE)
    assert_allclose(model.predict_first_case(), exact.first_case, **CLOSE)
    assert_allclose(model.start_proba_, exact.start, **CLOSE)
    from_outside = 1 - exact.times[:, -1] - exact.infectors.sum(axis=1)
    assert_allclose(model.predict_proba()[:, 1], from_outside if model.start else exact.times[:, 0], **CLOSE)


def ring_with_chords(random, n, horizon):
    pairs = [(i, j) for i, j in combinations(range(n), 2) if j - i in (1, n - 1) or random.random() < 0.5]
    return random_graph(random, n, horizon, pairs)


def choose_sources(random, model, n, meaning):
    """Set what a source means, and return that as enumeration takes it."""
    (counted, model.start), steps = meaning, max(model.horizon, 1)
    background = random.random([(), (steps,), (n, steps)][random.integers(3)]) * random.choice([0, 0.3, 0.3])
    hazard = np.broadcast_to(background, (n, steps))
    if counted:
        prior, hazard, model.n_sources = np.ones(n), 0 * hazard, int(random.choice([1, 1, 2, 3]))
    elif model.start:
        prior, model.background = hazard[:, 0], background
    else:
        model.set_params(source_rate=random.uniform(0.02, 0.6), background=background)
        prior = np.full(n, model.source_rate)
    return {
        "source_prior": prior,
        "hazard": hazard,
        "n_sources": model.n_sources,
        "any_step": bool(model.start),
    }


def random_case(seed):
    """A model, what it is fitted to, and the exact answer."""
    random = np.random.default_rng(seed)
    n, horizon = [(5, 3), (5, 2), (4, 5), (4, 4), (3, 9), (3, 17), (3, 0)][seed % 7]
    graph, contacts = ring_with_chords(random, n, horizon)
    period = random.integers(1, 5, n) if random.random() < 0.5 else None
    profile = random.random(random.integers(1, 6)) if random.random() < 0.4 else None
    if profile is not None and period is None:
        profile = np.append(np.zeros(random.integers(3)), profile)
    last = horizon if random.random() < 0.7 else int(random.integers(horizon + 1))  # the rest is a forecast
    observations, likelihood = random_observations(random, n, last, horizon, period)
    model = MCMCSourceEstimator("SI" if period is None else "dSIR", transmission="edges", horizon=horizon)
    model.set_params(infectious_period=period, infectivity=profile, random_state=seed)
    sources = choose_sources(random, model, n, MEANINGS[seed % 4])
    exact = enumerate_posterior(
        n, horizon, contacts, likelihood=likelihood, period=period, profile=profile, **sources
    )
    return model, (None, graph, observations), exact


@pytest.mark.filterwarnings("ignore:Every contact is at step")
@pytest.mark.parametrize("seed", range(112))
def test_loops_agree_with_enumeration(seed):
    model, arguments, exact = random_case(seed)
    if exact is None:
        with pytest.raises(ImpossibleObservationsError):
            model.fit(*arguments)
    else:
        assert_agrees(model.fit(*arguments), exact)


def random_course_case(seed):
    random, has_latent = np.random.default_rng(seed), seed % 8 >= 4
    n, horizon = ([(4, 2), (3, 3), (3, 4)] if has_latent else [(5, 2), (4, 3), (3, 7)])[seed % 3]
    graph, contacts = ring_with_chords(random, n, horizon)
    periods, observations, courses, likelihood = random_disease(random, n, horizon, has_latent)
    profile = random.random(random.integers(1, 6)) if random.random() < 0.3 else None
    model = MCMCSourceEstimator(
        "SEIR" if has_latent else "SIR", transmission="edges", horizon=horizon, **periods
    )
    model.set_params(infectivity=profile, random_state=seed)
    sources = choose_sources(random, model, n, MEANINGS[seed % 4])
    exact = enumerate_posterior(
        n, horizon, contacts, likelihood=likelihood, profile=profile, courses=courses, **sources
    )
    return model, (None, graph, observations), exact


@pytest.mark.filterwarnings("ignore:Every contact is at step")
@pytest.mark.parametrize("seed", range(72))
def test_random_periods_agree_with_enumeration(seed):
    model, arguments, exact = random_course_case(seed)
    if exact is None:
        with pytest.raises(ImpossibleObservationsError):
            model.fit(*arguments)
        return
    assert_agrees(model.fit(*arguments), exact)
    for step, states in enumerate(exact.states):
        wanted = states if model.dynamics == "SEIR" else states[:, [0, 2, 3]]
        assert_allclose(model.predict_state_proba(step), wanted, **CLOSE)
