"""People who are not listed count as nodes without contacts who stayed well."""

import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sknss import AMPOnly, BPOnly, MCMCSourceEstimator, Observations, Outbreak, SpreadingSourceEstimator

TIMES = {0: 0, 1: 2, 2: 3, 3: 3, 4: 7, 5: 4, 6: 6, 7: 8}
LINKS = [(0, 1), (1, 2), (1, 3), (3, 4), (5, 6)]


def outbreak(n_nodes=8, **population):
    graph = nx.empty_graph(n_nodes)
    graph.add_edges_from(LINKS)
    seen = Observations.from_sensors({node: TIMES.get(node) for node in graph}, 8)
    return Outbreak(graph, seen, **population)


@pytest.mark.parametrize(
    "model, tolerance",
    [
        (BPOnly(tol=1e-8, max_iter=5000), 1e-3),
        (BPOnly(background="time", tol=1e-8, max_iter=5000), 1e-3),
        (BPOnly(background="time", horizon=12, tol=1e-8, max_iter=5000), 1e-3),
        (MCMCSourceEstimator(random_state=0), 0.1),
        (MCMCSourceEstimator(start="auto", background="time", random_state=0), 0.1),
    ],
    ids=str,
)
def test_a_population_is_as_if_everybody_were_a_node(model, tolerance):
    def learned(data):
        model.fit(None, data)
        return np.hstack([model.background_, model.transmission_, model.predict_infectors().sum(axis=1)[:8]])

    assert_allclose(learned(outbreak(population=60)), learned(outbreak(60)), rtol=tolerance)
    assert learned(outbreak())[0] > 4 * learned(outbreak(population=60))[0]


@pytest.mark.parametrize("model", [BPOnly(tol=1e-7), MCMCSourceEstimator(random_state=0)], ids=str)
def test_the_source_rate_is_that_of_the_population(model):
    rates = [model.fit(None, data).source_rate_ for data in (outbreak(population=60), outbreak(60))]
    assert rates[0] == pytest.approx(rates[1], rel=0.05)


def test_the_rate_from_outside_has_its_closed_form():
    """Without contacts it is a beta: the prior is a tenth of a case among ten people, over all eight steps."""
    data = Outbreak(nx.empty_graph(8), Observations.from_sensors(TIMES, 8), population=1008)
    cases, steps = 7 + 0.1, sum(TIMES.values()) + (1000 + 10) * 8
    assert BPOnly(tol=1e-8).fit(None, data).background_ == pytest.approx(cases / steps, rel=1e-4)
    draws = MCMCSourceEstimator(random_state=0).fit(None, data).samples_["background"]
    assert_allclose(
        np.quantile(draws, [0.1, 0.5, 0.9]), stats.beta(cases, steps - cases).ppf([0.1, 0.5, 0.9]), rtol=0.08
    )
    assert AMPOnly().fit(np.eye(8), data).background_.max() < 0.01


@pytest.mark.parametrize(
    "model",
    [
        SpreadingSourceEstimator("gaussian", background="covariates"),
        MCMCSourceEstimator(start="auto", tol=0.1, random_state=0),
    ],
    ids=str,
)
def test_the_unlisted_lend_no_effect_to_an_idle_covariate(model):
    random = np.random.default_rng(0)
    seen = Observations.from_sensors(random.integers(0, 6, 100))
    model.fit(random.standard_normal((100, 3)), Outbreak(nx.empty_graph(100), seen, population=2100))
    assert np.abs(model.background_coef_).max() < 0.2
    assert np.mean(model.background_) == pytest.approx(100 / 6 / 2050, rel=0.3)


def test_it_outlives_a_split_and_a_pickle():
    assert pickle.loads(pickle.dumps(outbreak(population=60)[[1, 2]])).population == 60
    assert outbreak().population == 8


@pytest.mark.parametrize("population", [7, 10.5, "many", 10**11])
def test_a_wrong_population_is_refused(population):
    with pytest.raises(ValueError, match="whole number from the 8 nodes"):
        outbreak(population=population)
