"""scikit-learn's own tools, unmodified."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sklearn
from numpy.testing import assert_allclose, assert_equal
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.model_selection import (
    GridSearchCV,
    cross_val_predict,
    cross_val_score,
    cross_validate,
    learning_curve,
    train_test_split,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from sknss import AMPOnly, BPOnly, Observations, Outbreak, SpreadingSourceEstimator
from sknss.datasets import make_outbreak
from sknss.model_selection import ObservedKFold, compare_baselines

MODELS = [SpreadingSourceEstimator("gaussian"), BPOnly(), AMPOnly("gaussian")]


@pytest.fixture(scope="module")
def labelled(small):
    names = [f"n{i}" for i in range(300)]
    graph = nx.relabel_nodes(nx.Graph(small.graph), dict(enumerate(names)))
    seen = Observations.from_sensors(
        {names[i]: small.times[i] for i in small.observations.nodes}, small.horizon
    )
    return pd.DataFrame(small.F, names, list("abcd")), Outbreak(graph, seen, nodes=names)


def encoded(model):
    encoder = make_column_transformer(
        (StandardScaler(), list("abc")), (OneHotEncoder(sparse_output=False), ["d"])
    )
    return make_pipeline(encoder, clone(model))


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_model_selection(labelled, model, piped, routing):
    F, outbreak = labelled
    if piped:
        F, model = F.assign(d=np.where(F["d"] > 0, "high", "low")), encoded(model)
    cv = ObservedKFold(2)
    with sklearn.config_context(enable_metadata_routing=routing):
        by_hand = [
            clone(model).fit(F.iloc[train], outbreak[train]).score(F.iloc[test], outbreak[test])
            for train, test in cv.split(F, outbreak)
        ]
        assert -3 < min(by_hand) <= max(by_hand) < 0
        assert_allclose(cross_val_score(model, F, outbreak, cv=cv), by_hand)
        assert_allclose(cross_validate(model, F, outbreak, cv=cv, n_jobs=2)["test_score"], by_hand)

        name = f"{model.steps[-1][0]}__dynamics" if piped else "dynamics"
        search = GridSearchCV(model, {name: ["SI", "dSIR"]}, cv=cv, error_score="raise").fit(F, outbreak)
        assert search.cv_results_["mean_test_score"][0] == pytest.approx(np.mean(by_hand))
        assert search.predict_proba(F).shape == (300, 2)

        keeping_index = clone(model).set_output(transform="pandas") if piped else model
        first = clone(keeping_index).fit(F[150:], outbreak[150:]).predict(F[:150])
        assert_equal(cross_val_predict(keeping_index, F, outbreak, cv=2)[:150], first)

        _, seen, unseen = learning_curve(
            model, F, outbreak, cv=cv, train_sizes=[0.5, 1.0], error_score="raise"
        )
        assert_allclose(seen, 0, atol=1e-6)
        assert_allclose(unseen[-1], by_hand)

        F_train, F_test, train, test = train_test_split(F, outbreak, random_state=0)
        assert test.nodes.tolist() == F_test.index.tolist()
        assert -3 < clone(model).fit(F_train, train).score(F_test, test) < 0


@pytest.mark.parametrize("routing", [False, True])
def test_observations_and_weights_as_fit_parameters(small, routing):
    with sklearn.config_context(enable_metadata_routing=routing):
        model = SpreadingSourceEstimator("gaussian")
        name = "observations" if routing else "spreadingsourceestimator__observations"
        if routing:
            model.set_fit_request(observations=True).set_score_request(sample_weight=True)
        pipeline = make_pipeline(StandardScaler(with_std=False), model)
        pipeline.fit(small.F, small.graph, **{name: small.observations})
        right = clone(model).fit(small.F, small.graph, small.observations).predict() == small.sources
        assert pipeline.score(small.F, small.sources) == right.mean()
        assert model.score(None, small.sources, sample_weight=right) == 1


@pytest.mark.parametrize(
    "model", [*MODELS, SpreadingSourceEstimator("gaussian", background="covariates")], ids=str
)
def test_nothing_of_the_test_rows_reaches_the_fit(small, model):
    train, test = np.arange(200), np.arange(200, 300)
    times, F = small.times.copy(), small.F.copy()
    fits = []
    for _ in range(2):
        outbreak = Outbreak(small.graph, Observations.from_sensors(times))
        fits.append(make_pipeline(StandardScaler(), clone(model)).fit(F[train], outbreak[train])[-1])
        times[test], F[test] = times[test][::-1] + 30, 7 - F[test]
    for name in (name for name in vars(fits[0]) if name.endswith("_")):
        assert_equal(getattr(fits[0], name), getattr(fits[1], name))
    assert_equal(fits[0].predict_time_proba(), fits[1].predict_time_proba())


def test_the_held_out_score_is_the_ratio_of_evidences():
    """On a tree, a node's predictive probability is the evidence with it over the evidence without."""
    graph, seen = nx.balanced_tree(2, 2), Observations.from_sensors({1: 1, 6: 3}, 4)
    model = BPOnly("dSIR", source_rate=0.2, transmission=0.6, infectious_period=2, background=0.05, tol=1e-7)
    extras = [Observations.from_tests([(0, 1, True), (0, 3, False)], 0.8, 0.9), Observations([(2, 4, "R")])]
    evidence = [7 * clone(model).fit(None, graph, seen + extra).free_entropy_ for extra in extras]
    ratios = np.array(evidence) - 7 * model.fit(None, graph, seen).free_entropy_
    assert model.score(None, extras[0] + extras[1]) == pytest.approx(ratios.mean(), abs=1e-5)
    weighted = model.score(None, extras[0] + extras[1], sample_weight=[3, 9, 1, 9, 9, 9, 9])
    assert weighted == pytest.approx(ratios @ [0.75, 0.25], abs=1e-5)


def test_held_out_covariates_are_joined_to_what_the_graph_says(small):
    outbreak = Outbreak(small.graph, small.observations)
    model = SpreadingSourceEstimator("gaussian").fit(small.F[:250], outbreak[:250])
    alone, prior = model.predict_proba()[250:], model.predict_prior(small.F[250:])
    odds = alone[:, 1] / alone[:, 0] * prior / (1 - prior) * (1 - model.source_rate_) / model.source_rate_
    assert_allclose(model.predict_proba(small.F)[250:, 1], odds / (1 + odds), atol=1e-5)
    seen = np.flatnonzero(outbreak.observed[250:]) + 250
    chances = model.predict_time_proba(small.F)[seen, small.times[seen]]
    assert model.score(small.F[250:], outbreak[250:]) == pytest.approx(np.log(chances).mean())


def test_observed_k_fold(small):
    outbreak = Outbreak(small.graph, small.observations)
    folds = list(ObservedKFold(4).split(small.F, outbreak))
    assert_equal(np.sort(np.concatenate([test for _, test in folds])), np.flatnonzero(outbreak.observed))
    assert all(sorted([*train, *test]) == list(range(300)) for train, test in folds)
    with pytest.raises(ValueError, match="needs an Outbreak"):
        next(ObservedKFold().split(small.F, small.sources))
    with pytest.raises(ValueError, match="there are 1"):
        next(ObservedKFold().split(None, Outbreak(sp.csr_array((3, 3)), [(0, 0, "I")])))


@pytest.mark.parametrize(("dynamics", "transmission"), [("SI", 0.1), ("dSIR", 0.3), ("SI", 0.9)])
def test_a_grid_search_finds_the_truth(dynamics, transmission):
    truth = {"dynamics": dynamics, "transmission": transmission}
    data = make_outbreak(1500, 5, prior="gaussian", horizon=6, observed_fraction=0.5, random_state=0, **truth)
    grid = {"dynamics": ["SI", "dSIR"], "transmission": [0.1, 0.3, 0.9]}
    search = GridSearchCV(SpreadingSourceEstimator("gaussian"), grid, cv=ObservedKFold(3), refit=False)
    assert search.fit(data.F, Outbreak(data.graph, data.observations)).best_params_ == truth


def test_compare_baselines():
    data = make_outbreak(1500, 10, prior="gaussian", observed_fraction=0.4, random_state=0)
    outbreak = Outbreak(data.graph, data.observations)
    model = make_pipeline(
        StandardScaler(), SpreadingSourceEstimator("gaussian", transmission=0.4, background="covariates")
    )
    table = pd.DataFrame(compare_baselines(model, data.F, outbreak, cv=3, sources=data.sources)).set_index(
        "model"
    )
    baseline = cross_val_score(
        BPOnly(transmission=0.4, background="time"), data.F, outbreak, cv=ObservedKFold(3)
    )
    assert table.loc["BPOnly", "score"] == pytest.approx(baseline.mean())
    assert table.loc["BPOnly", "score_se"] == pytest.approx(baseline.std(ddof=1) / np.sqrt(3))
    assert (table["gain"] > 2 * table["gain_se"])[1:].all()
    assert table["overlap"].idxmax() == "full"
    assert not hasattr(model[-1], "nodes_")
