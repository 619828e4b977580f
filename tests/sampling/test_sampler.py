"""The sampler as an estimator: stopping, warnings, threads, hard starts, and scikit-learn's tools."""

import _thread
import pickle
import threading
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from enumeration import enumerate_posterior
from numpy.testing import assert_allclose, assert_equal
from scipy.optimize import minimize
from scipy.special import expit, ndtr
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sknss import BPOnly, ImpossibleObservationsError, MCMCSourceEstimator, Observations, Outbreak
from sknss._sampling.batches import Batch, Sums
from sknss._sampling.diagnosis import diagnose
from sknss.datasets import make_outbreak, simulate
from sknss.model_selection import ObservedKFold, compare_baselines

pytestmark = pytest.mark.filterwarnings("error")

KARATE = nx.Graph(nx.karate_club_graph().edges)
MEANINGS = [{}, {"n_sources": 2}, {"n_sources": 2, "start": "auto"}, {"start": "auto"}]


def sampler(**parameters):
    return MCMCSourceEstimator(**{"random_state": 0, "tol": 0.2} | parameters)


def snapshot(graph, sources, time, transmission=0.3):
    infected = simulate(graph, sources, transmission=transmission, horizon=time, random_state=0)
    return Observations.from_snapshot(
        dict(zip(infected.nodes.tolist(), np.where(infected.times <= time, "I", "S"), strict=True)), time
    )


@pytest.fixture(scope="module")
def club():
    return Outbreak(KARATE, snapshot(KARATE, [2], 2, 0.5))


@pytest.fixture(scope="module")
def study():
    return make_outbreak(60, 2, prior="gaussian", noise=0.3, horizon=3, observed_fraction=0.8, random_state=0)


def assert_sound(model, F=None):
    for rows in (
        model.predict_proba(F),
        model.predict_time_proba(F),
        model.predict_state_proba(model.horizon_),
    ):
        assert (rows >= 0).all()
        assert_allclose(rows.sum(axis=1), 1, atol=1e-12)
    assert model.start_proba_.sum() == pytest.approx(1)
    assert model.predict_first_case().sum() == pytest.approx(1 - model.start_proba_[-1])
    assert (model.predict_infectors().sum(axis=1) <= 1 + 1e-4).all()
    assert all(np.isfinite(draws).all() for draws in model.samples_.values())


def test_a_seed_gives_the_same_bits_on_any_threads(study):
    fits = [sampler(n_threads=n).fit(study.F, study.graph, study.observations) for n in (1, 2, 3)]
    for other in fits[1:]:
        assert_equal(other.samples_, fits[0].samples_)
        assert np.array_equal(other.predict_time_proba(), fits[0].predict_time_proba())
    another = sampler(random_state=1).fit(study.F, study.graph, study.observations)
    assert not np.array_equal(another.samples_["times"], fits[0].samples_["times"])


def test_one_source_is_the_first_case_and_its_ranking_has_no_ties(club):
    model = sampler(n_sources=1, transmission=0.3).fit(None, club)
    chance, cases = model.predict_proba()[:, 1], model.predict_time_proba()[:, -1] == 0
    assert chance.sum() == pytest.approx(1) and chance.max() < 0.9
    assert_allclose(model.predict_first_case(), chance, atol=1e-12)
    assert (
        len(np.unique(chance[cases])) == cases.sum() > 8
        and (chance[cases] > 0).all()
        and not chance[~cases].any()
    )
    assert model.samples_.keys() == {"times"} and model.samples_["times"].shape == (4, 512, 34)
    assert ((model.samples_["times"] == 0).sum(axis=2) == 1).all()
    assert_allclose(model.samples_["times"].mean(axis=(0, 1)), model.predict_times(), atol=0.15)


@pytest.mark.parametrize("n_chains", [1, 4])
def test_the_stated_error_is_the_real_one(club, n_chains):
    model = sampler(n_sources=1, transmission=0.3, n_chains=n_chains, tol=0.08)
    fits = [clone(model).set_params(random_state=seed).fit(None, club) for seed in range(8)]
    real = np.std([fit.predict_time_proba() for fit in fits], axis=0, ddof=1).max()
    assert 0.5 < real / np.mean([fit.error_ for fit in fits]) < 2


def test_a_short_run_says_so_and_still_answers(club):
    for max_iter in (1, 3, 50):
        with pytest.warns(ConvergenceWarning, match="max_iter") as caught:
            model = sampler(n_sources=1, max_iter=max_iter, tol=0.001).fit(None, club)
        assert (model.converged_, model.n_iter_, caught[0].filename) == (False, max_iter, __file__)
        assert_sound(model)


@pytest.mark.parametrize("apart", ["source", "parameter"])
def test_chains_that_are_stuck_apart_never_pass(apart):
    random = np.random.default_rng(0)

    def batch(is_odd):
        source = np.array([0.7, 0.3] if is_odd and apart == "source" else [0.3, 0.7]) * 100
        sums = Sums(
            np.zeros((2, 2)),
            None,
            np.zeros((2, 0, 2)),
            source,
            source,
            source,
            source,
            np.zeros(2),
            np.zeros(2),
            np.zeros(1),
        )
        return Batch(100, 1, sums, None, random.normal(is_odd and apart == "parameter", size=(100, 1)))

    assert diagnose([[batch(False) for _ in range(9)] for _ in range(4)]).passes(0.03)
    assert not diagnose([[batch(chain == 0) for _ in range(9)] for chain in range(4)]).agrees(0.03)


def test_an_interrupt_stops_the_chains_and_leaves_the_last_fit_whole(club):
    model = sampler().fit(None, club)
    before, n_threads = model.predict_proba(), threading.active_count()
    timer = threading.Timer(0.3, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        model.set_params(tol=0, max_iter=10**9).fit(None, club)
    timer.join()
    assert threading.active_count() == n_threads
    assert np.array_equal(model.predict_proba(), before)


def test_verbose_shows_progress(club, capsys):
    sampler().fit(None, club)
    assert capsys.readouterr() == ("", "")
    assert f"{sampler(verbose=True).fit(None, club).n_iter_} draws" in capsys.readouterr().err


@pytest.mark.parametrize("centres", [[(8, 8)], [(5, 5), (5, 13), (13, 9)]], ids=["one", "three"])
def test_the_only_sources_that_reach_every_case_are_found(centres):
    """The cases fill diamonds to the brim, which a slow spread all but never does."""
    grid = nx.grid_2d_graph(19, 19)
    model = sampler(n_sources=len(centres), transmission=0.1).fit(None, grid, snapshot(grid, centres, 5, 1))
    assert sorted(model.nodes_[model.predict_proba()[:, 1] > 0.99]) == centres


def test_a_hub_agrees_with_belief_propagation():
    """A star is a tree, and its hub has more neighbours than are weighed directly."""
    star, hazard = nx.star_graph(300), np.full((301, 12), 0.01)
    hazard[0] = np.arange(12) == 4
    times = simulate(star, [], transmission=0.02, background=hazard, random_state=0).times
    seen = Observations.from_sensors(dict(enumerate(times[1:280], 1)), 12)
    given = {"source_rate": 0.02, "transmission": 0.02, "background": 0.01}
    fits = [model.fit(None, star, seen) for model in (sampler(**given, tol=0.02), BPOnly(**given))]
    assert fits[1].predict_time_proba()[0].max() < 0.9
    assert_allclose(*(fit.predict_time_proba() for fit in fits), atol=0.02)


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("period", [None, 2])
def test_steady_contacts_agree_with_enumeration(period, counted):
    """Ten steps take more than one vector, and one rate for all takes the direct way."""
    pairs, likelihood = [(0, 1), (1, 2), (2, 0), (2, 3)], np.ones((4, 12))
    likelihood[3], likelihood[0, :3] = np.arange(12) == 5, 0
    contacts = [(*way, 0.3, None) for pair in pairs for way in (pair, pair[::-1])]
    hazard, prior, periods = (
        np.full((4, 10), 0 if counted else 0.02),
        np.full(4, 0.1),
        period and [period] * 4,
    )
    exact = enumerate_posterior(
        4, 10, contacts, prior, hazard, likelihood, periods, None, int(counted), counted
    )
    model = sampler(dynamics="dSIR" if period else "SI", infectious_period=period, transmission=0.3, tol=0.02)
    model.set_params(
        **{"n_sources": 1, "start": "auto"} if counted else {"source_rate": 0.1, "background": 0.02}
    )
    model.fit(None, pairs, Observations.from_intervals({3: (5, 5), 0: (3, None)}, 10))
    assert_allclose(model.predict_time_proba(), exact.times, atol=0.015)
    assert_allclose(model.predict_infectors().toarray(), exact.infectors, atol=0.015)


IMPOSSIBLE = {
    "node '[ac]'.*Raise n_sources.*start='auto'": ({"n_sources": 1}, {"a": 0, "c": 1}),
    "Lower n_sources": ({"n_sources": 2}, {"a": 1, "b": 1}),
    "node '[ab]'.*transmission below 1": ({"transmission": 1}, {"a": 0, "c": 5}),
    "node 'b'.*background": ({"background": 0}, {"a": 3, "b": 1, "c": 3}),
    "node 'c'": ({"background": [0, 1, 0]}, {"c": 3}),
}


@pytest.mark.parametrize(("message", "case"), IMPOSSIBLE.items(), ids=IMPOSSIBLE)
def test_impossible_observations_name_the_nodes_and_the_way_out(message, case):
    with pytest.raises(ImpossibleObservationsError, match=message):
        sampler(**case[0]).fit(None, nx.path_graph("abc"), Observations.from_sensors(case[1]))


def test_bad_parameters_are_named(club):
    for name in set(sampler().get_params()) - {"verbose", "random_state"}:
        for value in ("nonsense", np.nan, object()):
            with pytest.raises(ValueError, match=name):
                sampler(dynamics="SEIR" if name == "latent_period" else "dSIR").set_params(
                    **{name: value}
                ).fit(None, club)
    for message, parameters in {
        "only 34 nodes": {"n_sources": 35},
        "n_sources must": {"n_sources": 0},
        "start must": {"start": 3},
        "background must": {"background": "covariates"},
    }.items():
        with pytest.raises(ValueError, match=message):
            sampler(**parameters).fit(None, club)
    for name in ("background", "source_rate"):
        with pytest.warns(UserWarning, match=f"{name} is ignored"):
            sampler(n_sources=1, **{name: 0.1}).fit(None, club)


def test_work_that_would_not_fit_is_refused():
    with pytest.raises(ValueError, match=r"GB of memory.*timestamps"):
        sampler().fit(None, KARATE, [(0, 1_700_000_000, "I")])
    with pytest.raises(ValueError, match=r"GB of memory.*longer steps"):
        sampler().fit(None, sp.eye_array(10**6, k=1), [(0, 5000, "I")])
    with pytest.raises(ValueError, match="up to 2,000 covariates"):
        sampler().fit(np.zeros((34, 2001)), KARATE, [])


DEGENERATE = {
    "no edges": {"degree": 0},
    "no observations": {"observed_fraction": 0},
    "everything observed": {"observed_fraction": 1},
    "horizon 0": {"horizon": 0},
    "constant F": {"F": np.ones((12, 2))},
    "nobody infected": {"threshold": -9, "observed_fraction": 1},
}


@pytest.mark.parametrize("background", ["auto", "time", "covariates"])
@pytest.mark.parametrize("start", [0, "auto"])
@pytest.mark.parametrize("case", DEGENERATE.values(), ids=DEGENERATE)
def test_degenerate_problems_give_distributions(case, start, background):
    data = make_outbreak(**{"n_nodes": 12, "n_features": 2, "horizon": 2, "random_state": 0} | case)
    model = sampler(start=start, background=background, max_iter=40)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.fit(data.F[:10], Outbreak(data.graph, data.observations)[:10])
    assert_sound(model, data.F)
    assert np.isfinite(model.predict_prior(data.F)).all()


@pytest.mark.parametrize("meaning", MEANINGS, ids=str)
def test_a_row_joined_later_gets_the_odds_of_its_covariates(meaning):
    """Node 60 has neither contacts nor observations, so its covariates are all that speaks for it."""
    F = np.linspace(-2, 2, 60)[:, None]
    times = np.where(np.arange(60) >= (58 if "n_sources" in meaning else 45), 0, 9)
    seen = Observations.from_sensors(dict(enumerate(times[:57])), 2) + Observations([(58, 0, "I")])
    model = sampler(**meaning).fit(pd.DataFrame(F, list(range(60))), nx.empty_graph(61), seen)
    rows = [pd.DataFrame([[x]], [60]) for x in (-1.0, 2.0)]
    chances, priors = (
        [ask(row).ravel()[-1] for row in rows] for ask in (model.predict_proba, model.predict_prior)
    )
    assert model.coef_[0] > 0 and priors[1] > 3 * priors[0]
    if "n_sources" in meaning:
        odds = [p / (1 - p) for p in (*chances, *priors)]
        assert odds[1] / odds[0] == pytest.approx(odds[3] / odds[2], rel=1e-4)
    else:
        assert_allclose(chances, priors, atol=0.02)


def test_the_weights_are_near_the_likeliest_of_the_perceptron_and_of_the_hazard():
    random = np.random.default_rng(0)
    F = random.standard_normal((400, 2)) @ [[3, 1], [0, 1]] + 5
    field = (F - 5) @ [0.5, -1]
    for start, link in (0, ndtr), ("auto", expit):
        is_source = random.random(400) < link(field - 0.5)
        signed = np.where(is_source, 1, -1)[:, None] * np.column_stack([F - 5, np.ones(400)])
        best = minimize(lambda w, x, f: -np.log(f(x @ w) + 1e-300).sum(), np.zeros(3), (signed, link)).x
        seen = Observations.from_snapshot(np.where(is_source, "I", "S"), 0)
        model = sampler(start=start, n_chains=2).fit(F, nx.empty_graph(400), seen)
        assert np.abs(model.predict_prior(F) - link((F - 5) @ best[:2] + best[2])).mean() < 0.03
        assert model.coef_[0] / model.coef_[1] == pytest.approx(best[0] / best[1], abs=0.06)
    assert (np.abs(model.coef_ - best[:2]) < model.coef_std_).all()


@pytest.mark.parametrize("meaning", MEANINGS, ids=str)
def test_a_pickle_answers_as_the_fit_did(meaning):
    F = np.random.default_rng(0).standard_normal((34, 2))
    outbreak = Outbreak(KARATE, snapshot(KARATE, [2, 26], 1))
    model = sampler(**meaning).fit(F[:30], outbreak[:30])
    stored = pickle.dumps(model)
    twin = pickle.loads(stored)
    assert b"sknss._" not in stored
    for name in ("predict_proba", "predict_time_proba", "predict_first_case", "predict_prior"):
        assert_equal(getattr(twin, name)(F), getattr(model, name)(F))
    assert_equal(twin.samples_, model.samples_)
    assert (twin.predict_infectors() != model.predict_infectors()).nnz == 0


def test_pipelines_cross_validation_and_baselines(study):
    outbreak, cv = Outbreak(study.graph, study.observations), ObservedKFold(2)
    pipeline = make_pipeline(StandardScaler(), sampler())
    table = compare_baselines(pipeline, study.F, outbreak, cv=2, sources=study.sources)
    assert table.model.tolist() == ["full", "BPOnly", "AMPOnly"] and table.converged[0]
    assert table.score[0] == pytest.approx(cross_val_score(pipeline, study.F, outbreak, cv=cv).mean())
    assert table.score[0] > table.score[1]
    # The graph has few loops, so with the same rates the two engines score alike.
    given = sampler(source_rate=0.2, transmission=0.5, background=0.01, tol=0.05)
    alone = compare_baselines(given, None, outbreak, cv=2)
    assert alone.model.tolist() == ["full", "BPOnly"] and abs(alone.gain[1]) < 0.05
