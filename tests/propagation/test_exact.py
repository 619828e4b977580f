"""On trees, belief propagation is exact."""

import networkx as nx
import numpy as np
import pytest
from enumeration import enumerate_posterior
from numpy.testing import assert_allclose

from sknss import BPOnly, ImpossibleObservationsError, Observations

EXACT = {"tol": 1e-7, "damping": 0.0}


def random_forest(random, n, horizon):
    directed, timed = random.random(2) < 0.5
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(range(n))
    contacts = []
    for child in range(1, n):
        parent = int(random.integers(child))
        for ends in [(parent, child), (child, parent)][: 1 + directed]:
            steps = [None] * (random.random() < (0.3 if timed else 0.85))
            steps += random.integers(horizon + 2, size=random.integers(4) * timed).tolist()
            rate = random.choice([random.random(), 0.0, 1.0], p=[0.8, 0.05, 0.15])
            for step in steps:
                rate = rate if random.random() < 0.6 else random.random()
                graph.add_edge(*ends, transmission=rate, **({} if step is None else {"time": step}))
                contacts += [(*way, rate, step) for way in [ends, ends[::-1]][: 2 - directed]]
    return graph, contacts


def random_observations(random, n, last, horizon, period):
    """Observations of every kind up to step ``last``, and the likelihood that they mean."""
    times = np.arange(horizon + 2)
    observations, likelihood = Observations(), np.ones((n, horizon + 2))
    for node in random.integers(n, size=random.integers(n + 1)).tolist():
        step = int(random.integers(last + 1))
        recovered = times + period[node] <= step if period is not None else np.zeros(len(times), bool)
        states = {"S": times > step, "IR": times <= step, "I": (times <= step) & ~recovered, "R": recovered}
        state = str(random.choice(list(states)[: 3 if period is None else 4]))
        match random.integers(6):
            case 0:
                seen, chance = Observations.from_sensors({node: step}, horizon=last), times == step
            case 1:
                seen, chance = Observations.from_sensors({node: None}, horizon=last), times > last
            case 2:
                seen, chance = Observations([(node, step, state)]), states[state]
            case 3:
                seen, chance = Observations.from_snapshot({node: state}, step), states[state]
            case 4:
                first = int(random.integers(step + 1))
                seen, chance = (
                    Observations.from_intervals({node: (first, step)}),
                    (first <= times) & (times <= step),
                )
            case _:
                positive, (detects, clears) = random.random() < 0.5, random.choice([0.7, 0.9, 1.0], 2)
                seen = Observations.from_tests([(node, step, positive)], detects, clears)
                chance = np.where(states["I"], detects, 1 - clears)
                chance = chance if positive else 1 - chance
        observations += seen
        likelihood[node] *= chance
    return observations, likelihood


@pytest.mark.parametrize("seed", range(400))
def test_trees_agree_with_enumeration(seed):
    random = np.random.default_rng(seed)
    # The longer horizons span several vectors of each width.
    n, horizon = [(5, 3), (5, 2), (4, 5), (4, 6), (3, 9), (3, 14), (3, 17), (2, 40), (1, 2), (3, 0)][
        seed % 10
    ]
    graph, contacts = random_forest(random, n, horizon)
    period = random.integers(1, 5, n) if random.random() < 0.5 else None
    profile = random.random(random.integers(1, 6)) if random.random() < 0.4 else None
    if profile is not None and period is None:
        profile = np.append(np.zeros(random.integers(3)), profile)
    background = random.random([(), (), (horizon,), (n, horizon)][random.integers(4)]) * random.choice(
        [0, 0.3, 0.3]
    )
    rate = random.uniform(0.02, 0.6)
    last = horizon if random.random() < 0.7 else int(random.integers(horizon + 1))  # the rest is a forecast
    observations, likelihood = random_observations(random, n, last, horizon, period)
    marginals, log_evidence, infectors = enumerate_posterior(
        n,
        horizon,
        contacts,
        np.full(n, rate),
        np.broadcast_to(background, (n, horizon)),
        likelihood,
        period,
        profile,
    )

    model = BPOnly("SI" if period is None else "dSIR", source_rate=rate, transmission="edges", **EXACT)
    model.set_params(infectious_period=period, infectivity=profile, background=background, horizon=horizon)
    if marginals is None:
        with pytest.raises(ImpossibleObservationsError):
            model.fit(None, graph, observations)
        return
    model.fit(None, graph, observations)
    assert_allclose(model.predict_time_proba(), marginals, atol=1e-5, rtol=0)
    assert_allclose(model.free_entropy_ * n, log_evidence, atol=1e-5, rtol=0)
    assert_allclose(model.predict_infectors().toarray(), infectors, atol=1e-5, rtol=0)
    assert_allclose(model.predict_times(), marginals @ np.arange(horizon + 2), atol=1e-4)
    step = int(random.integers(horizon + 1))
    recovered = [
        0 if period is None else marginals[i, : max(step - period[i] + 1, 0)].sum() for i in range(n)
    ]
    states = model.predict_state_proba(step)
    assert_allclose(states[:, 0], marginals[:, step + 1 :].sum(axis=1), atol=1e-5)
    assert_allclose(states[:, 2], recovered, atol=1e-5)


@pytest.mark.parametrize("horizon", [100, 400, 3000])
def test_evidence_far_below_the_range_of_floats(horizon):
    """Two waits along a path add up to the horizon, and every split is as likely."""
    seen = Observations.from_sensors({0: 0, 2: horizon}) + Observations([(1, 0, "S")])
    model = BPOnly(source_rate=0.1, transmission=0.5, background=0, **EXACT).fit(None, nx.path_graph(3), seen)
    assert_allclose(model.predict_time_proba()[1, 1:horizon], 1 / (horizon - 1), rtol=1e-4)
    expected = np.log(0.1 * 0.9**2 * (horizon - 1)) - horizon * np.log(2)
    assert_allclose(3 * model.free_entropy_, expected, atol=1e-4)


def test_a_hub_agrees_with_the_closed_form():
    """Every leaf of a star is seen, so the hub's posterior is a product over them."""
    n_leaves, horizon, rate, outside, seed = 5000, 60, 0.001, 0.02, 0.01
    times = np.minimum(np.random.default_rng(0).geometric(0.0205, n_leaves), horizon + 1)
    seen = Observations.from_sensors(dict(enumerate(times, 1)), horizon)
    star = nx.DiGraph((0, leaf) for leaf in range(1, n_leaves + 1))
    model = BPOnly(source_rate=seed, transmission=rate, background=outside, **EXACT).fit(None, star, seen)

    def log_chance(hazard):
        spared = np.append(0, np.cumsum(np.log1p(-hazard)))
        return np.log1p(-seed) + spared + np.append(np.log(hazard), 0)

    steps = np.arange(1, horizon + 1)
    logs = np.append(np.log(seed), log_chance(np.full(horizon, outside)))
    for hub in range(horizon + 2):
        logs[hub] += log_chance(1 - (1 - outside) * (1 - rate * (steps > hub)))[times - 1].sum()
    total = np.logaddexp.reduce(logs)
    assert_allclose(model.predict_time_proba()[0], np.exp(logs - total), atol=2e-3)
    assert_allclose(model.free_entropy_, total / (n_leaves + 1), atol=1e-5)


@pytest.mark.parametrize("n_leaves", [3, 63, 64, 700])
def test_simultaneous_infectors_share_the_blame(n_leaves):
    seen = Observations.from_sensors({0: 1} | dict.fromkeys(range(1, n_leaves + 1), 0))
    model = BPOnly(source_rate=0.5, transmission=0.7, background=0).fit(None, nx.star_graph(n_leaves), seen)
    assert_allclose(model.predict_infectors().toarray()[0, 1:], 1 / n_leaves, rtol=1e-4)
