import numpy as np
import pytest
from scipy import stats

from sknss.experiments import perceptron_thresholds, state_evolution, sweep


@pytest.mark.parametrize(
    ("threshold", "alpha_it", "alpha_c"),
    [(0, 1.245, 1.493), (-1, 2.025, 2.43), (1, 2.025, 2.43), (-2, 8.8, 10.6)],
)
def test_thresholds_are_the_published_ones(threshold, alpha_it, alpha_c):
    found = perceptron_thresholds(threshold)
    assert (found.alpha_it, found.alpha_c) == pytest.approx((alpha_it, alpha_c), rel=0.005)


def test_gaussian_weights_have_no_transition():
    assert perceptron_thresholds(prior="gaussian") == {"alpha_it": np.inf, "alpha_c": np.inf}


def test_error_falls_as_the_classic_power_law():
    # The Bayes error of the spherical perceptron tends to 0.442 / α.
    assert (
        1 - state_evolution(2e4, 0.5, prior="gaussian", threshold=0).overlap
    ) / 0.5 * 1e4 == pytest.approx(0.442, rel=0.003)


@pytest.mark.parametrize("prior", ["gaussian", "rademacher"])
def test_unbiased_error_is_the_angle_between_the_weights(prior):
    found = state_evolution(2, [0.1, 0.4, 0.7], prior=prior, threshold=0)
    error = np.arccos(np.sqrt(found.weight_overlap)) / np.pi
    np.testing.assert_allclose(found.overlap, 1 - np.array([0.9, 0.6, 0.3]) * error, rtol=1e-6)


@pytest.mark.parametrize("prior", ["gaussian", "rademacher"])
def test_a_further_label_costs_its_entropy(prior):
    load, step = 1.5, 1e-4
    found = state_evolution([load - step, load, load + step], 1, prior=prior, threshold=-1)
    slope = (found.free_entropy[2] * (load + step) - found.free_entropy[0] * (load - step)) / (2 * step)
    q = found.weight_overlap[1]
    label = stats.norm.cdf(
        (-1 - np.sqrt(q) * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)) / np.sqrt(1 - q)
    )
    assert slope == pytest.approx(-stats.bernoulli(label).entropy().mean(), rel=1e-3)


def test_no_labels_say_nothing_and_enough_say_everything():
    alpha_c = perceptron_thresholds(-1).alpha_c
    found = state_evolution(5, [0, 0.999 * alpha_c / 5, 1.001 * alpha_c / 5])
    np.testing.assert_allclose(found.rescaled_overlap[[0, 2]], [0, 1], atol=1e-9)
    np.testing.assert_allclose(found.free_entropy[[0, 2]], [0, -np.log(2) / 5], atol=1e-9)
    assert found.weight_overlap[1] < 0.95


@pytest.mark.parametrize("prior", ["gaussian", "rademacher"])
def test_amp_only_follows_state_evolution(prior):
    fractions = [0.1, 0.3, 0.8]
    grid = {"model": "AMPOnly", "prior": prior, "n_nodes": 4000, "alpha": 5, "horizon": 0}
    table = sweep(grid | {"observed_fraction": fractions}, seeds=4, verbose=False)
    theory = state_evolution(5, fractions, prior=prior)
    for name, tolerance in ("overlap", 0.01), ("weight_overlap", 0.05), ("free_entropy", 0.006):
        np.testing.assert_allclose(table[name].reshape(3, 4).mean(axis=1), theory[name], atol=tolerance)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha": 0}, "alpha must be positive"),
        ({"alpha": np.nan}, "alpha must be positive"),
        ({"observed_fraction": 1.5}, "between 0 and 1"),
        ({"prior": "flat"}, "prior must be"),
        ({"threshold": np.nan}, "threshold must lie"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        state_evolution(**{"alpha": 2, "observed_fraction": 0.5} | arguments)
