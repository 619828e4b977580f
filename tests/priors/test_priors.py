"""The prior side, against exact posteriors, closed forms and the truth of simulations."""

from itertools import product

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.special import log_ndtr, logsumexp, ndtr
from sklearn.datasets import load_breast_cancer
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, scale
from sklearn.svm import LinearSVC

from sknss import AMPOnly, BPOnly, Observations, SpreadingSourceEstimator
from sknss._priors import ep
from sknss._priors.weights import LAWS
from sknss.datasets import make_outbreak, simulate
from sknss.metrics import rescaled_mean_overlap, rescaled_overlap


def fit(data, F=None, **params):
    return SpreadingSourceEstimator(**params).fit(data.F if F is None else F, data.graph, data.observations)


def overlap_of(model, data):
    return rescaled_overlap(data.sources, model.predict_sources())


def correlated(n, m, seed=0):
    mixing = np.linalg.cholesky(0.9 ** np.abs(np.subtract.outer(np.arange(m), np.arange(m))))
    return np.random.default_rng(seed).standard_normal((n, m)) @ mixing.T / np.sqrt(m)


@pytest.mark.parametrize("law", LAWS.values())
def test_weights_have_the_moments_of_their_log_partition(law):
    precision, field, scale = np.linspace(0, 3, 9), np.linspace(-2, 2, 9), 1.3
    below, at, above = (law.log_partition(precision, field + shift, scale) for shift in (-1e-4, 0, 1e-4))
    assert_allclose(
        law.moments(precision, field, scale),
        [(above - below) / 2e-4, (above + below - 2 * at) / 1e-8],
        atol=1e-6,
    )
    smaller, larger = (
        law.log_partition(precision, field, scale * np.exp(h / 2)).sum() for h in (-1e-5, 1e-5)
    )
    assert law.scale_slope(precision, field, scale)[0] == pytest.approx((larger - smaller) / 2e-5)


@pytest.mark.parametrize("prior", ["gaussian", "rademacher"])
def test_ep_is_close_to_the_exact_posterior_of_a_perceptron(prior):
    random = np.random.default_rng(0)
    grid = np.linspace(-5, 5, 33) if prior == "gaussian" else [-1, 1]
    weights = np.array(list(product(grid, repeat=3 if prior == "gaussian" else 10)), float)
    log_prior = -(weights**2).sum(axis=1) / 2
    F = random.standard_normal((50, weights.shape[1])) / np.sqrt(weights.shape[1])
    sources = F @ np.ones(F.shape[1]) + 0.8 * random.standard_normal(50) < -0.5
    margin = (-0.5 - weights @ F.T) / 0.8
    logs = log_prior - logsumexp(log_prior) + log_ndtr(margin * np.where(sources, 1, -1))[:, :30].sum(axis=1)
    posterior = np.exp(logs - logsumexp(logs))

    seen = Observations.from_snapshot(dict(enumerate(np.where(sources[:30], "I", "S"))), 0)
    model = AMPOnly(prior, threshold=-0.5, noise=0.8, solver="ep").fit(F, sp.csr_array((50, 50)), seen)
    # EP takes each field for Gaussian, which a sum of ten signs is only roughly.
    tolerance = 0.01 if prior == "gaussian" else 0.1
    assert_allclose(model.predict_proba()[30:, 1], posterior @ ndtr(margin[:, 30:]), atol=tolerance)
    assert_allclose(model.predict_prior(F[30:]), model.predict_proba()[30:, 1], atol=1e-5)
    assert_allclose(model.coef_, -posterior @ weights, atol=2 * tolerance)
    assert_allclose(
        model.coef_std_, np.sqrt(posterior @ weights**2 - (posterior @ weights) ** 2), atol=2 * tolerance
    )
    assert 50 * model.free_entropy_ == pytest.approx(logsumexp(logs), abs=2 * tolerance)


@pytest.mark.parametrize("prior", ["gaussian", "rademacher"])
def test_amp_and_ep_agree_on_independent_covariates(prior):
    data = make_outbreak(800, 250, prior=prior, observed_fraction=0.3, random_state=0)
    amp, full = (fit(data, **data.params, solver=solver) for solver in ("amp", "ep"))
    assert np.abs(amp.predict_proba() - full.predict_proba()).mean() < 0.03
    assert amp.free_entropy_ == pytest.approx(full.free_entropy_, abs=0.003)


@pytest.mark.parametrize("prior", ["gaussian", "rademacher"])
def test_ep_in_the_span_of_the_rows_equals_ep_over_the_weights(prior, monkeypatch):
    data = make_outbreak(60, 300, prior=prior, observed_fraction=0.6, random_state=0)
    by_row = fit(data, prior=prior, solver="ep")
    monkeypatch.setattr(ep, "is_wide", lambda F: False)
    by_weight = fit(data, prior=prior, solver="ep")
    assert_allclose(by_row.predict_proba(), by_weight.predict_proba(), atol=1e-3)
    assert_allclose([by_row.coef_, by_row.coef_std_], [by_weight.coef_, by_weight.coef_std_], atol=1e-3)
    assert by_row.free_entropy_ == pytest.approx(by_weight.free_entropy_, abs=1e-4)


def test_the_overlap_is_the_papers_and_the_fit_knows_it():
    """Figure 3 of the paper has 0.62 at α = 4, κ = -1, λ = 1 and ρ = 0.2."""
    data = make_outbreak(12_000, 3000, prior="gaussian", transmission=1, random_state=0)
    model = fit(data, **data.params)
    assert model.solver_ == "amp"
    assert overlap_of(model, data) == pytest.approx(0.62, abs=0.04)
    assert rescaled_mean_overlap(model.predict_proba()) == pytest.approx(overlap_of(model, data), abs=0.04)


@pytest.mark.parametrize(("solver", "n_features"), [("amp", 200), ("ep", 200), ("ep", 20), ("ep", 4)])
@pytest.mark.parametrize("seed", range(3))
def test_perfect_recovery_costs_one_bit_for_each_weight(solver, n_features, seed):
    data = make_outbreak(1500, n_features, transmission=1, observed_fraction=0.4, random_state=seed)
    model = fit(data, **data.params, solver=solver)
    assert model.converged_
    assert model.score(None, data.sources) == 1
    assert_allclose(model.coef_, -data.weights, atol=1e-3)
    assert model.free_entropy_ == pytest.approx(-np.log(2) * n_features / 1500, abs=2e-3)


@pytest.mark.parametrize("solver", ["amp", "ep"])
def test_learned_fits_ignore_the_shift_and_scale_of_F(solver):
    data = make_outbreak(
        1000, 80, prior="gaussian", noise=0.4, observed_fraction=0.4, dtype=float, random_state=0
    )
    moved = 250 * data.F + 1e4 * np.arange(80)
    plain, other = (fit(data, F, prior="gaussian", solver=solver) for F in (data.F, moved))
    assert_allclose(other.predict_proba(), plain.predict_proba(), atol=1e-4)
    assert_allclose(other.predict_prior(moved[:9]), plain.predict_prior(data.F[:9]), atol=1e-4)
    assert other.noise_ == pytest.approx(250 * plain.noise_, rel=1e-3)


@pytest.mark.parametrize("solver", ["amp", "ep"])
def test_a_given_threshold_is_in_the_units_of_F(solver):
    F = 3 * np.random.default_rng(0).standard_normal((2000, 100)) + 1
    data = make_outbreak(F=F, prior="gaussian", threshold=-20, noise=5, observed_fraction=0.4, random_state=0)
    model = fit(data, **data.params, solver=solver)
    assert (model.threshold_, model.noise_) == (-20, 5)
    assert np.polyfit(model.coef_, -data.weights, 1)[0] == pytest.approx(1, abs=0.15)
    assert overlap_of(model, data) > 0.7


@pytest.mark.parametrize(("n", "m", "solver"), [(1500, 40, "ep"), (5000, 500, "amp")])
def test_correlated_covariates_give_a_calibrated_gain(n, m, solver):
    data = make_outbreak(F=correlated(n, m), prior="gaussian", random_state=0)
    model = fit(data, prior="gaussian")
    assert model.solver_ == solver
    assert (
        overlap_of(model, data) > overlap_of(BPOnly().fit(None, data.graph, data.observations), data) + 0.35
    )
    assert rescaled_mean_overlap(model.predict_proba()) == pytest.approx(overlap_of(model, data), abs=0.07)


def test_a_diverging_solver_is_never_returned():
    data = make_outbreak(
        F=correlated(1000, 50) + correlated(1000, 1, seed=1), prior="gaussian", random_state=0
    )
    with pytest.warns(ConvergenceWarning, match="diverged"):
        model = fit(data, **data.params, solver="amp")
    flat = BPOnly(transmission=0.5, background=0).fit(None, data.graph, data.observations)
    assert not model.converged_
    assert_allclose(model.predict_proba(), flat.predict_proba(), atol=0.01)


@pytest.mark.parametrize("prior", ["gaussian", "rademacher", LogisticRegression()], ids=str)
def test_useless_covariates_cost_little(prior):
    data = make_outbreak(2000, 30, prior="flat", random_state=0)
    models = fit(data, prior=prior, random_state=0), BPOnly().fit(None, data.graph, data.observations)
    full, flat = (log_loss(data.sources, model.predict_proba()) for model in models)
    assert full < 1.03 * flat


@pytest.fixture(scope="module")
def ring():
    """Sources lie outside a circle, which no linear prior can see."""
    data = make_outbreak(1500, 2, prior="gaussian", random_state=0)
    data.sources = (data.F**2).sum(axis=1) > 1.8
    truth = simulate(data.graph, data.sources, random_state=0)
    data.observations = Observations.from_sensors(dict(enumerate(truth.times[:400])), truth.horizon)
    return data


@pytest.mark.parametrize(
    "classifier",
    [
        KNeighborsClassifier(15),
        *(make_pipeline(PolynomialFeatures(), last) for last in (LogisticRegression(), LinearSVC())),
    ],
    ids=["neighbours", "logistic", "svm"],
)
def test_a_classifier_learns_what_a_linear_prior_cannot(ring, classifier):
    model = fit(ring, prior=classifier, random_state=0)
    assert overlap_of(model, ring) > overlap_of(fit(ring, prior="gaussian"), ring) + 0.3
    inside, outside = model.predict_prior([[0, 0], [1.6, -1.6]])
    assert inside < 0.1 and outside > 0.7
    assert np.array_equal(model.predict_proba(), fit(ring, prior=classifier, random_state=0).predict_proba())


def test_a_classifier_that_memorises_does_not_hear_its_own_labels():
    data = make_outbreak(1000, 5, prior="flat", random_state=0)
    model = fit(data, prior=KNeighborsClassifier(1), random_state=0)
    flat = BPOnly().fit(None, data.graph, data.observations)
    assert log_loss(data.sources, model.predict_proba()) < 1.03 * log_loss(data.sources, flat.predict_proba())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [4, 14, 25])
def test_learning_holds_on_strongly_correlated_real_covariates(seed):
    """With few sources, the noise and the weights' size must not grow together."""
    data = make_outbreak(
        F=scale(load_breast_cancer().data[1:]) / np.sqrt(30), prior="gaussian", random_state=seed
    )
    assert overlap_of(fit(data, prior="gaussian"), data) > 0.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("known", [True, False])
def test_very_many_rows_to_a_weight_do_not_lock_in_the_first_step(known):
    data = make_outbreak(30_000, 3, prior="gaussian", threshold=-0.8, horizon=4, random_state=0)
    assert overlap_of(fit(data, **(data.params if known else {"prior": "gaussian"})), data) > 0.995
