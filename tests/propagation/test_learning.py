"""Learned parameters, against closed forms and the truth of simulations."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.special import expit

from sknss import AMPOnly, BPOnly, Observations, Outbreak, SpreadingSourceEstimator, serial_interval
from sknss.datasets import make_outbreak


def random_contacts(n, n_contacts, seed=0):
    random = np.random.default_rng(seed)
    contacts = pd.DataFrame(random.integers(n, size=(n_contacts, 2)), columns=["source", "target"])
    return contacts.assign(
        setting=random.choice(["home", "work"], n_contacts), time=random.integers(8, size=n_contacts)
    )


@pytest.mark.parametrize("prior", ["gaussian", "rademacher"])
def test_learning_everything_costs_little(prior):
    data = make_outbreak(6000, 600, prior=prior, transmission=0.3, observed_fraction=0.3, random_state=0)
    learned = SpreadingSourceEstimator(prior).fit(data.F, data.graph, data.observations)
    known = SpreadingSourceEstimator(**data.params).fit(data.F, data.graph, data.observations)
    assert learned.converged_
    assert learned.transmission_ == pytest.approx(0.3, abs=0.02)
    assert learned.threshold_ == pytest.approx(-1, abs=0.1)
    assert learned.background_ < 0.01
    assert learned.score(None, data.sources) > known.score(None, data.sources) - 0.01


def test_noise_is_learned():
    data = make_outbreak(6000, 200, prior="gaussian", noise=0.8, observed_fraction=0.6, random_state=0)
    model = SpreadingSourceEstimator("gaussian").fit(data.F, data.graph, data.observations)
    assert model.noise_ == pytest.approx(0.8, abs=0.15)


COURSES = {
    "SI": {},
    "dSIR": {"dynamics": "dSIR", "infectious_period": 2},
    "profile": {"infectivity": serial_interval(2.5, 1)},
    "strong profile": {"infectivity": [0, 2, 1]},
}


@pytest.mark.parametrize("course", COURSES.values(), ids=COURSES)
@pytest.mark.parametrize("timed", [False, True])
def test_learned_values_maximise_the_evidence_and_are_near_the_truth(course, timed):
    contacts = random_contacts(4000, 24_000 if timed else 6000)
    contacts = pd.concat([contacts, contacts[::3]]) if timed else contacts.drop(columns="time")
    rates, course = {"home": 0.35, "work": 0.1}, course | {"contact_type": "setting"}
    data = make_outbreak(
        F=np.ones((4000, 1)), graph=contacts, prior="flat", transmission=rates, background=0.02, horizon=8,
        observed_fraction=0.6, random_state=0, **course,
    )  # fmt: skip
    model = BPOnly(**course).fit(data.F, contacts, data.observations)
    assert model.transmission_ == pytest.approx(rates, abs=0.04)
    assert model.background_ == pytest.approx(0.02, abs=0.01)
    assert model.source_rate_ == pytest.approx(data.source_rate, abs=0.02)

    best = {
        "transmission": model.transmission_,
        "background": model.background_,
        "source_rate": model.source_rate_,
    }
    for factor in (0.95, 1.05):
        home = {"transmission": best["transmission"] | {"home": factor * best["transmission"]["home"]}}
        for moved in (home, {"background": factor**2 * best["background"]}):
            other = BPOnly(**course, **best | moved).fit(data.F, contacts, data.observations)
            assert other.free_entropy_ < model.free_entropy_


def test_a_swinging_background_and_its_covariates_are_found():
    F = np.random.default_rng(0).standard_normal((3000, 4))
    level, effects = np.tile([-1.5, -4.0], 4), np.array([0.7, -0.4, 0, 0])
    data = make_outbreak(
        F=F, prior="flat", threshold=-2, transmission=0.05, background=expit(level + (F @ effects)[:, None]),
        observed_fraction=0.7, random_state=0,
    )  # fmt: skip
    model = SpreadingSourceEstimator("gaussian", background="covariates").fit(
        F, data.graph, data.observations
    )
    assert_allclose(model.background_, expit(level), atol=0.03)
    assert (np.abs(model.background_coef_ - effects) < 3.5 * model.background_coef_std_).all()
    assert model.background_coef_std_.max() < 0.06


def test_a_steady_background_is_smoothed_and_carried_into_a_forecast():
    data = make_outbreak(
        1000,
        1,
        prior="flat",
        transmission=0,
        background=0.05,
        horizon=20,
        observed_fraction=1,
        random_state=0,
    )
    model = BPOnly(transmission=0, background="time", horizon=25).fit(None, data.graph, data.observations)
    raw = [(data.times == t).sum() / (data.times >= t).sum() for t in range(1, 21)]
    assert np.abs(model.background_[:20] - 0.05).mean() < 0.7 * np.abs(np.array(raw) - 0.05).mean()
    assert_allclose(model.background_[20:], model.background_[19])


def test_a_hidden_row_joined_later_has_the_hazard_of_its_covariates():
    """Without contacts, a node's time follows from its own prior and hazard alone."""
    F = np.random.default_rng(0).standard_normal((600, 2))
    data = make_outbreak(
        F=F, degree=0, background=expit(-2 + F[:, :1]), horizon=5, observed_fraction=1, random_state=0
    )
    model = SpreadingSourceEstimator("gaussian", background="covariates")
    model.fit(F[:500], Outbreak(data.graph, data.observations)[:500])
    level = np.log(model.background_ / (1 - model.background_))
    shift = (F[500:] - F[:500].mean(axis=0)) @ model.background_coef_
    hazard = np.column_stack([model.predict_prior(F[500:]), expit(level + shift[:, None]), np.ones(100)])
    expected = hazard * np.column_stack([np.ones(100), np.cumprod(1 - hazard[:, :-1], axis=1)])
    assert_allclose(model.predict_time_proba(F)[500:], expected, atol=1e-5)


def test_amp_only_gives_non_sources_the_observed_times(small):
    model = AMPOnly("gaussian").fit(small.F, small.graph, small.observations)
    observed = Outbreak(small.graph, small.observations).observed
    counts = np.bincount(small.times[observed], minlength=small.horizon + 2)[1:]
    later = model.predict_time_proba()[~observed, 1:]
    later = later[later.sum(axis=1) > 1e-6]
    assert np.abs(later / later.sum(axis=1, keepdims=True) - counts / counts.sum()).max() < 0.005
    edgeless = AMPOnly("gaussian").fit(small.F, sp.csr_array(small.graph.shape), small.observations)
    assert np.array_equal(model.predict_proba(), edgeless.predict_proba())


def test_amp_only_warns_when_time_zero_is_unseen(small):
    snapshot = Observations.from_snapshot(np.where(small.times <= 2, "I", "S"), 2)
    with pytest.warns(UserWarning, match="nothing of time 0"):
        AMPOnly().fit(small.F, small.graph, snapshot)


@pytest.mark.parametrize("solver", ["amp", "ep"])
def test_weak_evidence_does_not_throw_the_threshold(solver):
    """A few noisy tests pull on the threshold without stiffening it."""
    tests = {"snapshot_time": 3, "observed_fraction": 0.3, "sensitivity": 0.8, "specificity": 0.95}
    data = make_outbreak(4000, 64, random_state=0, **tests)
    model = SpreadingSourceEstimator(solver=solver, tol=1e-3).fit(data.F, data.graph, data.observations)
    assert model.source_rate_ == pytest.approx(data.source_rate, abs=0.12)


def test_learning_settles_where_the_sweeps_barely_do():
    data = make_outbreak(
        4000,
        100,
        graph="erdos_renyi",
        degree=10,
        threshold=-2,
        transmission=0.1,
        observed_fraction=0.1,
        random_state=0,
    )
    model = BPOnly().fit(None, data.graph, data.observations)
    assert model.converged_
    assert model.transmission_ == pytest.approx(0.1, abs=0.015)
