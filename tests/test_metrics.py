import itertools

import numpy as np
import pytest
from sklearn import metrics as sklearn_metrics

from sknss import metrics


@pytest.mark.parametrize("rate", [0.2, 0.8])
def test_overlap_is_accuracy_and_the_majority_guess_scores_zero(rate):
    rng = np.random.default_rng(0)
    truth = rng.random(200) < rate
    guess = truth ^ (rng.random(200) < 0.1)
    majority = np.full(200, rate > 0.5)
    accuracy = sklearn_metrics.accuracy_score(truth, guess)
    baseline = sklearn_metrics.accuracy_score(truth, majority)

    assert metrics.overlap(truth, guess) == pytest.approx(accuracy)
    assert metrics.rescaled_overlap(truth, guess) == pytest.approx((accuracy - baseline) / (1 - baseline))
    assert metrics.rescaled_overlap(truth, majority) == pytest.approx(0, abs=1e-12)
    assert metrics.rescaled_overlap(truth, truth) == 1
    assert metrics.rescaled_overlap(truth, ~truth) < 0


def test_squared_errors_match_scikit_learn():
    rng = np.random.default_rng(1)
    truth = rng.integers(0, 9, 100).astype(np.uint8)
    guess = rng.integers(0, 30, 100).astype(np.uint8)
    floats = truth.astype(float), guess.astype(float)
    assert metrics.squared_error(truth, guess) == pytest.approx(sklearn_metrics.mean_squared_error(*floats))
    assert metrics.rescaled_squared_error(truth, guess) == pytest.approx(sklearn_metrics.r2_score(*floats))


def expectation(proba, measure):
    """Average `measure` over every joint outcome of independent rows."""
    rows = np.arange(len(proba))
    outcomes = map(np.array, itertools.product(range(proba.shape[1]), repeat=len(proba)))
    return sum(proba[rows, outcome].prod() * measure(outcome) for outcome in outcomes)


def test_mean_overlaps_are_expectations_under_the_posterior():
    source = np.array([0.9, 0.3, 0.05, 0.6, 0.0])
    proba = np.column_stack([1 - source, source])
    best = expectation(proba, lambda truth: np.mean(truth == (source > 0.5)))
    baseline = expectation(proba, lambda truth: np.mean(truth == 0))
    for given in source, proba:
        assert metrics.mean_overlap(given) == pytest.approx(best)
        assert metrics.rescaled_mean_overlap(given) == pytest.approx((best - baseline) / (1 - baseline))


def test_mean_squared_errors_are_expectations_under_the_posterior():
    proba = np.random.default_rng(2).dirichlet(np.ones(4), size=4)
    means = proba @ np.arange(4)
    best = expectation(proba, lambda truth: np.mean((truth - means) ** 2))
    baseline = expectation(proba, lambda truth: np.mean((truth - means.mean()) ** 2))
    assert metrics.mean_squared_error(proba) == pytest.approx(best)
    assert metrics.rescaled_mean_squared_error(proba) == pytest.approx(1 - best / baseline)


@pytest.mark.parametrize(
    ("measure", "arguments", "expected"),
    [
        (metrics.rescaled_overlap, ([0, 0], [0, 0]), 1),
        (metrics.rescaled_overlap, ([1, 1], [1, 0]), 0),
        (metrics.rescaled_mean_overlap, ([0.0, 0.0],), 1),
        (metrics.rescaled_squared_error, ([3, 3], [3, 3]), 1),
        (metrics.rescaled_squared_error, ([0.1] * 3, [3, 2, 1]), 0),
        (metrics.rescaled_mean_squared_error, ([[0, 1, 0]] * 3,), 1),
    ],
)
def test_a_faultless_baseline_gives_a_finite_score(measure, arguments, expected):
    assert measure(*arguments) == expected


@pytest.mark.parametrize(
    ("measure", "arguments", "message"),
    [
        (metrics.overlap, ([0, 1], [0.2, 0.9]), "predicted_sources must be True or False"),
        (metrics.overlap, ([-1, 1], [0, 1]), "true_sources must be True or False"),
        (metrics.overlap, ([0, 1], [1]), "has 2 nodes"),
        (metrics.overlap, ([], []), "one row for each node"),
        (metrics.overlap, (["a"], ["a"]), "array of numbers"),
        (metrics.squared_error, ([0, np.nan], [0, 1]), "NaN"),
        (metrics.squared_error, ([0, 1], [[0], [1]]), "1-dimensional"),
        (metrics.mean_overlap, ([0.5, 1.5],), "between 0 and 1"),
        (metrics.mean_overlap, ([[0.2, 0.3, 0.5]],), "two columns"),
        (metrics.mean_squared_error, ([[0.2, 0.3]],), "sum to 1"),
        (metrics.mean_squared_error, ([1.0, 2.0],), "2-dimensional"),
    ],
)
def test_bad_input_is_named(measure, arguments, message):
    with pytest.raises(ValueError, match=message):
        measure(*arguments)
