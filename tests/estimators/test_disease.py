"""Random periods and onsets, in the simulator and in every estimator."""

import pickle

import networkx as nx
import numpy as np
import pytest
from enumeration import enumerate_posterior
from numpy.testing import assert_allclose, assert_array_equal
from problems import random_courses
from scipy import stats
from scipy.special import expit, logit

from sknss import (
    AMPOnly,
    BPOnly,
    ImpossibleObservationsError,
    MCMCSourceEstimator,
    Observations,
    Outbreak,
    SpreadingSourceEstimator,
)
from sknss.datasets import make_outbreak, simulate
from sknss.model_selection import compare_baselines

SIR = {"dynamics": "SIR", "infectious_period": 3}


@pytest.mark.parametrize("seed", range(6))
def test_the_simulator_follows_the_enumerated_law(seed):
    """Many triangles at once, each with one source."""
    horizon, copies, has_latent = 4, 20_000, seed % 2
    periods, courses, chances = random_courses(np.random.default_rng(seed), horizon, has_latent)
    pairs = [(0, 1), (1, 2), (0, 2)]
    contacts = [(*way, 0.4, None) for pair in pairs for way in (pair, pair[::-1])]
    exact = enumerate_posterior(
        3,
        horizon,
        contacts,
        np.array([1, 0, 0]),
        np.zeros((3, horizon)),
        np.tile(chances, (3, 1)),
        courses=courses,
    )
    edges = (3 * np.arange(copies)[:, None, None] + pairs).reshape(-1, 2)
    nodes = np.arange(3 * copies)
    settings = {"dynamics": "SEIR" if has_latent else "SIR", "transmission": 0.4, "horizon": horizon}
    truth = simulate(edges, nodes % 3 == 0, nodes=nodes, random_state=seed, **settings, **periods)
    passed = np.array([truth.times, truth.infectious_times, truth.recovery_times])
    for step, states in enumerate(exact.states):
        assert_allclose(
            np.eye(4)[(passed <= step).sum(axis=0)].reshape(-1, 3, 4).mean(axis=0), states, atol=0.015
        )


def test_simulated_onsets_follow_the_incubation():
    data = make_outbreak(
        20_000, 1, prior="flat", horizon=40, incubation=[0, 0.25, 0.75], asymptomatic=0.2, random_state=0
    )
    early = data.times < 30
    waits = np.where(data.onsets > 40, 3, data.onsets - data.times)[early]
    assert_allclose(np.bincount(waits) / len(waits), [0, 0.2, 0.6, 0.2], atol=0.015)


def alone(lengths, horizon, before, after):
    """Sources without contacts, each seen on both sides of the end of one stage, and that stage's exact posterior."""
    records = [(node, 0, before) for node in range(len(lengths))]
    for node, length in enumerate(lengths):
        records += [(node, min(length - 1, horizon), before)] + [(node, length, after)] * (length <= horizon)
    odds = np.linspace(-12, 12, 4001)
    ends, lasts = (
        sum(length <= horizon for length in lengths),
        sum(min(length - 1, horizon) for length in lengths),
    )
    weight = stats.norm.pdf(odds, logit(4 / horizon), 2) * expit(odds) ** ends * expit(-odds) ** lasts
    return (
        (None, nx.empty_graph(len(lengths)), Observations(records, horizon=horizon)),
        1 / expit(odds),
        weight / weight.sum(),
    )


@pytest.mark.parametrize(("name", "states"), [("infectious_period", "IR"), ("latent_period", "EI")])
def test_a_sampled_period_has_its_exact_posterior(name, states):
    arguments, means, weight = alone([1, 3, 4, 4, 7, 2, 30, 9], 12, *states)
    model = MCMCSourceEstimator("SIR" if states == "IR" else "SEIR", random_state=0, **{name: "auto"})
    draws = model.fit(*arguments).samples_[name]
    for share in (0.1, 0.5, 0.9):
        assert weight[means <= np.quantile(draws, share)].sum() == pytest.approx(share, abs=0.04)
    assert getattr(model, f"{name}_") == pytest.approx(weight @ means, rel=0.03)


def test_propagation_learns_the_likeliest_period():
    arguments, means, weight = alone(np.random.default_rng(0).geometric(0.2, 300).tolist(), 12, "I", "R")
    model = BPOnly("SIR", infectious_period="auto", tol=1e-7).fit(*arguments)
    assert model.infectious_period_ == pytest.approx(means[weight.argmax()], rel=0.01)


def test_a_period_of_one_length_is_dsir():
    data = make_outbreak(
        300, 10, prior="gaussian", dynamics="dSIR", infectious_period=3, snapshot_time=6, random_state=0
    )
    fixed = SpreadingSourceEstimator(**data.params, tol=1e-6).fit(data.F, data.graph, data.observations)
    drawn = SpreadingSourceEstimator(
        **data.params | {"dynamics": "SIR", "infectious_period": stats.randint(3, 4)}, tol=1e-6
    )
    drawn.fit(data.F, data.graph, data.observations)
    assert_allclose(drawn.predict_time_proba(), fixed.predict_time_proba(), atol=1e-4)
    assert_allclose(drawn.predict_state_proba(5), fixed.predict_state_proba(5), atol=1e-4)


@pytest.mark.parametrize("state", "SIR")
def test_the_score_of_a_state_is_its_predicted_chance(state):
    graph, seen = nx.path_graph(4), [(0, 0, "I"), (2, 5, "R")]
    model = BPOnly(**SIR, transmission=0.4, source_rate=0.1, background=0).fit(None, graph, seen)
    score = model.score(None, Outbreak(graph, [(1, 4, state)]))
    assert score == pytest.approx(np.log(model.predict_state_proba(4)[1, "SIR".index(state)]), abs=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        SpreadingSourceEstimator("gaussian", "SIR", infectious_period="auto"),
        AMPOnly("gaussian", **SIR),
        BPOnly("SIR", infectious_period=stats.gamma(3)),
        MCMCSourceEstimator("SEIR", infectious_period="auto", latent_period=stats.poisson(1), max_iter=50),
    ],
    ids=lambda model: type(model).__name__,
)
@pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning", "ignore:The observations say nothing"
)
def test_fits_survive_a_pickle(model):
    data = make_outbreak(80, 3, **SIR, snapshot_time=5, distinguish_recovered=True, random_state=0)
    states = model.fit(data.F, data.graph, data.observations).predict_state_proba(4)
    assert_allclose(states.sum(axis=1), 1, atol=1e-6)
    assert states.min() >= 0 and states[:, -1].max() > 0
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict_state_proba(4), states)


@pytest.mark.parametrize("kind", [SpreadingSourceEstimator, AMPOnly, BPOnly])
def test_only_the_sampler_has_latent_periods(kind):
    with pytest.raises(ValueError, match="MCMCSourceEstimator"):
        kind(dynamics="SEIR").fit(np.eye(3), nx.path_graph(3), [(0, 1, "I")])


def test_the_baselines_refuse_the_state_e():
    with pytest.raises(ValueError, match="no state 'E'"):
        compare_baselines(
            MCMCSourceEstimator("SEIR"), None, Outbreak(nx.path_graph(3), [(0, 1, "E"), (1, 1, "S")])
        )


@pytest.mark.parametrize(
    "period", [0.5, -1, np.nan, "long", [1, 2, 3], stats.gamma, stats.gamma(-1), stats.gamma([1, 2])]
)
def test_bad_periods(period):
    with pytest.raises(ValueError, match="infectious_period"):
        BPOnly("SIR", infectious_period=period).fit(None, nx.path_graph(3), [(0, 1, "I")])


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (({0: 3}, 5), ValueError, "incubation must be"),
        (({0: 3}, [0.5, 0.2]), ValueError, "add up to 0.7"),
        (({0: (4, 2)}, [1]), ValueError, "ends before"),
        (({0: 2.5}, [1]), ValueError, "whole"),
        (({0: 3}, [1], None, 2), ValueError, "asymptomatic"),
        (({"ann": 1}, [0, 0, 1]), ImpossibleObservationsError, "'ann'.*earlier start"),
    ],
)
def test_bad_onsets(arguments, error, message):
    with pytest.raises(error, match=message):
        Observations.from_onsets(*arguments)
