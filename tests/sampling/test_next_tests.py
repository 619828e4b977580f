"""Whom to test next, and the band of a forecast."""

import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import entr
from test_sampler_exact import random_case, random_course_case

from sknss import AMPOnly, BPOnly, MCMCSourceEstimator, Observations, SpreadingSourceEstimator


def exact_bits(joint, tested, about, sensitivity, specificity):
    """The mutual information between the results and the sources, or everybody's state."""
    results = np.ones((len(joint), 1))
    for node in tested:
        positive = np.where(np.arange(len(joint)) >> node & 1, sensitivity, 1 - specificity)[:, None]
        results = np.hstack([results * positive, results * (1 - positive)])
    table = joint @ results if about == "sources" else joint.sum(axis=0)[:, None] * results
    return (entr(table.sum(axis=0)).sum() + entr(table.sum(axis=1)).sum() - entr(table).sum()) / np.log(2)


@pytest.mark.filterwarnings("ignore:Every contact is at step")
@pytest.mark.parametrize(
    "make, seed", [*((random_case, k) for k in range(12)), *((random_course_case, k) for k in range(8))]
)
def test_the_bits_agree_with_enumeration(make, seed):
    model, arguments, exact = next(case for case in map(make, range(seed, 999, 56)) if case[2] is not None)
    joint, n = exact.joint(), len(model.fit(*arguments).nodes_)
    for about in ("sources", "cases"):
        for accuracy in ((1, 1), (0.8, 0.95)):
            nodes, bits = model.suggest_tests(3, about, sensitivity=accuracy[0], specificity=accuracy[1])
            for k in range(3):
                before = exact_bits(joint, nodes[:k], about, *accuracy)
                gains = {
                    i: exact_bits(joint, [*nodes[:k], i], about, *accuracy) - before
                    for i in set(range(n)) - set(nodes[:k])
                }
                assert bits[k] == pytest.approx(gains[nodes[k]], abs=0.02)
                assert gains[nodes[k]] > max(gains.values()) - 0.02


@pytest.fixture(scope="module")
def homes():
    """Twelve households of four. In each the head may be a source, and then all but surely infects the rest."""
    graph = nx.DiGraph((f"{home}a", f"{home}{k}") for home in range(12) for k in "bcd")
    background = np.array([[0.5 * node.endswith("a"), 0, 0] for node in graph])
    model = MCMCSourceEstimator(
        transmission=0.9, source_rate=1e-9, background=background, horizon=3, random_state=0
    )
    return model.fit(None, graph, [])


def test_a_batch_does_not_ask_one_household_twice(homes):
    nodes, bits = homes.suggest_tests(14, about="cases")
    assert len({node[:-1] for node in nodes[:12]}) == 12 and len(set(nodes)) == 14
    assert_allclose(bits[:12], 1, atol=0.03)
    assert bits[12:].max() < 0.15


def test_among_limits_the_candidates(homes):
    nodes, bits = homes.suggest_tests(3, "cases", among={"3b", "3c", "7d"})
    assert "7d" in nodes[:2] and sorted(nodes) == ["3b", "3c", "7d"] and bits[2] < 0.15 < bits[1]
    assert homes.suggest_tests(0)[0].shape == (0,)


def test_a_test_that_tells_nothing_has_no_bits(homes):
    assert_allclose(homes.suggest_tests(2, "cases", sensitivity=0.3, specificity=0.7)[1], 0, atol=1e-4)
    assert_allclose(homes.suggest_tests(2, "sources")[1], 0, atol=1e-4)  # nobody is one at step 0
    known = MCMCSourceEstimator(random_state=0).fit(None, [(0, 1)], Observations.from_sensors([0, None], 2))
    assert known.suggest_tests(2)[1].tolist() == [0, 0]


def test_many_candidates_and_many_sources():
    """Of 400 people without contacts, 390 were seen well. Each of the others is a source with chance one half."""
    seen = [(node, 1, "S") for node in range(390)]
    model = MCMCSourceEstimator(source_rate=0.5, background=0, random_state=0)
    nodes, bits = model.fit(None, nx.empty_graph(400), seen).suggest_tests(3)
    assert nodes.min() >= 390 and bits == pytest.approx([1] * 3, abs=0.05)
    assert model.fit(None, nx.empty_graph(400), [(0, 1, "S")]).suggest_tests(3)[1] == pytest.approx(
        [1] * 3, abs=0.05
    )


def test_a_pickle_suggests_the_same(homes):
    assert_array_equal(
        pickle.loads(pickle.dumps(homes)).suggest_tests(4, "cases")[0], homes.suggest_tests(4, "cases")[0]
    )


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"n": 49}, "up to the 48 candidates"),
        ({"n": 1.5}, "whole number"),
        ({"about": "times"}, "'sources' or 'cases'"),
        ({"sensitivity": 2}, "sensitivity"),
        ({"specificity": [0.9, 1]}, "one number"),
        ({"among": ["nobody"]}, "'nobody'"),
        ({"among": np.ones(48, bool)}, "For a mask"),
    ],
)
def test_refusals(homes, arguments, message):
    with pytest.raises(ValueError, match=message):
        homes.suggest_tests(**{"n": 1} | arguments)


@pytest.mark.parametrize("model", [SpreadingSourceEstimator(), BPOnly(), AMPOnly()], ids=str)
def test_the_other_estimators_name_the_sampler(model):
    with pytest.raises(ValueError, match="MCMCSourceEstimator"):
        model.suggest_tests(1)


def test_the_band_includes_the_uncertainty_of_the_rate():
    """Without contacts, the next step's cases are beta-binomial: 5 of 205 came from outside, and 200 are left."""
    seen = Observations.from_sensors([1] * 5 + [None] * 200, 1)
    model = MCMCSourceEstimator(source_rate=1e-9, horizon=2, tol=0.002, random_state=0).fit(
        None, nx.empty_graph(205), seen
    )
    law = stats.betabinom(200, 5 + 0.1, 200 + 20 - 0.1)
    new, total = model.predict_curve(), model.predict_curve(cumulative=True)
    assert new.mean == pytest.approx([0, 5, law.mean()], abs=0.3)
    assert [new.low[2], new.high[2]] == pytest.approx(law.ppf([0.05, 0.95]), abs=1)
    assert new.high[2] > stats.binom(200, model.background_).ppf(0.95)
    assert_array_equal([total.low, total.high], np.cumsum([new.low, new.high], axis=1))
    with pytest.raises(ValueError, match="credible"):
        model.predict_curve(90)
