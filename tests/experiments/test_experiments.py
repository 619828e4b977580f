from functools import partial
from pathlib import Path

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

from sknss.experiments import _thresholds, find_thresholds, run_trial, sweep

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT.parent / "shared" / "reference" / "paper_results.csv"
BINARY = {"n_nodes": 3000, "alpha": 6, "prior": "rademacher", "transmission": 1.0}


def test_only_the_informed_start_recovers_below_the_transition():
    blind, informed = (
        run_trial(**BINARY, observed_fraction=0.09, start=start) for start in ("random", "informed")
    )
    assert blind["rescaled_overlap"] < 0.6
    assert blind["weight_sign_error"] > 0.1
    assert informed["rescaled_overlap"] == 1
    assert informed["weight_sign_error"] == 0
    assert informed["weight_overlap"] == pytest.approx(1, abs=1e-3)
    assert informed["informed_free_entropy"] == pytest.approx(-np.log(2) / 6)
    assert informed["free_entropy"] == pytest.approx(-np.log(2) / 6, abs=0.002)


@pytest.mark.parametrize("dynamics", ["SI", "dSIR"])
def test_informed_free_entropy_is_that_of_perfect_recovery(dynamics):
    run = run_trial(**BINARY | {"transmission": 0.5}, dynamics=dynamics, observed_fraction=0.6)
    assert run["rescaled_overlap"] == 1
    assert run["informed_free_entropy"] < -np.log(2) / 6 - 0.1
    assert run["informed_free_entropy"] == pytest.approx(run["free_entropy"], abs=0.002)


@pytest.mark.parametrize("model", ["full", "BPOnly"])
def test_measures_meet_their_own_expectation(model):
    grid = {"n_nodes": 3000, "alpha": 10, "prior": "gaussian", "model": model, "observed_fraction": 0.3}
    table = sweep(grid, 4, verbose=False)
    assert table["converged"].all()
    for name in "overlap", "squared_error":
        assert table[name].mean() == pytest.approx(table[f"mean_{name}"].mean(), rel=0.06)
        assert table[f"rescaled_{name}"].mean() == pytest.approx(
            table[f"rescaled_mean_{name}"].mean(), abs=0.03
        )


def test_largest_component_leaves_no_isolated_node():
    # With no sensors, only a small component may stay clear until the horizon.
    setting = {"graph": "erdos_renyi", "degree": 2, "threshold": 0.0, "transmission": 1.0, "horizon": 30}
    setting |= {"model": "BPOnly", "prior": "flat", "observed_fraction": 0}
    assert run_trial(**setting)["mean_squared_error"] > 20
    assert run_trial(**setting, largest_component=True)["mean_squared_error"] < 1


@pytest.mark.filterwarnings("error")
def test_estimator_parameters_pass_through_and_a_short_fit_is_recorded():
    run = run_trial(**BINARY, model__max_iter=2)
    assert (run["n_iter"], run["converged"]) == (2, False)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"model": "BP"}, "model must be one of"),
        ({"start": "warm"}, "start must be"),
        ({"start": "informed", "model": "BPOnly"}, "informed start needs"),
        ({"alpha": 2}, "give n_nodes"),
        ({"alpha": 0, "n_nodes": 100}, "alpha must be positive"),
        ({"random_state": 1}, "Give seed"),
        ({"model__horizon": 90}, "one horizon"),
    ],
)
def test_a_bad_trial_is_named(setting, message):
    with pytest.raises(ValueError, match=message):
        run_trial(**setting)


def planted(seed, observed_fraction, rho_it, rho_c):
    """Stand in for a system whose thresholds are known, and grow by 1% with each seed."""
    rho = observed_fraction / (1 + seed / 100)
    return {
        "weight_sign_error": 0.0 if rho >= rho_c else 0.2,
        "free_entropy": -1.0 if rho >= rho_c else -1 + rho_it - rho,
        "informed_free_entropy": -1.0,
        "converged": rho_c < 100,
    }


@pytest.fixture
def search(monkeypatch):
    monkeypatch.setattr(_thresholds, "sweep", partial(sweep, trial=planted))
    return lambda rho_it, rho_c: find_thresholds(
        {"rho_it": rho_it, "rho_c": rho_c}, 3, rtol=0.002, verbose=False
    )


def test_search_finds_planted_thresholds(search):
    found = search(0.02, 0.03)
    growth = np.array([1, 1.01, 1.02])
    np.testing.assert_allclose(found.rho_it_by_seed, 0.02 * growth)
    np.testing.assert_allclose(found.rho_c_by_seed, 0.03 * growth, rtol=0.001)
    assert found.hard_phase == pytest.approx((0.0202, 0.0303), rel=0.001)
    assert found.rho_it_se == pytest.approx(1.2533 * 0.0002 / np.sqrt(3), rel=0.001)
    rho = found.runs["observed_fraction"] / growth[found.runs["seed"]]
    expected = np.array(["impossible", "hard", "easy"])[np.digitize(rho, [0.02, 0.03])]
    np.testing.assert_array_equal(found.runs["phase"], expected)


@pytest.mark.parametrize(
    ("planted_ends", "ends", "hard_phase"),
    [
        ((0.5, 2), (0.505, np.inf), (0.505, 1)),
        ((2, 3), (np.inf, np.inf), None),
        ((1e-5, 1e-4), (-np.inf, -np.inf), None),
        ((0.3, 0.1), (0.101, 0.101), None),
    ],
)
def test_search_invents_no_threshold(search, planted_ends, ends, hard_phase):
    found = search(*planted_ends)
    assert (found.rho_it, found.rho_c) == pytest.approx(ends, rel=0.002)
    assert found.hard_phase == pytest.approx(hard_phase)


def test_search_warns_of_runs_that_did_not_converge(search):
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        search(0.5, 100)


@pytest.mark.filterwarnings("ignore:.*runs did not converge")
def test_search_on_the_perceptron_alone_finds_its_known_thresholds():
    setting = BINARY | {"model": "AMPOnly", "horizon": 0, "threshold": 0.0, "n_nodes": 2000, "alpha": 2}
    found = find_thresholds(setting, 3, bounds=(0.4, 1), rtol=0.05, verbose=False)
    assert (2 * found.rho_it, 2 * found.rho_c) == pytest.approx((1.245, 1.493), rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"setting": {"prior": "gaussian", "n_nodes": 200}}, "no perfect recovery"),
        ({"setting": {"model": "AMPOnly", "n_nodes": 200}}, "horizon=0"),
        ({"setting": {"threshold": [0, 1]}}, "one value for each name"),
        ({"setting": {"observed_fraction": 0.1}}, "no observed_fraction"),
        ({"bounds": (0, 1)}, "bounds must be"),
        ({"rtol": 0}, "rtol must be"),
    ],
)
def test_a_bad_search_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        find_thresholds(**{"setting": BINARY, "seeds": 1, "verbose": False} | arguments)


@pytest.mark.skipif(not REFERENCE.exists(), reason="needs the authors' results in ../shared/reference")
def test_a_curve_is_drawn_beside_the_authors_points(tmp_path, monkeypatch):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    monkeypatch.syspath_prepend(ROOT / "examples" / "paper")
    import figures

    assert sorted(figures.FIGURES) == list(range(2, 14))
    study = figures.Study(False, tmp_path / "runs.sqlite", 1, figures.read_reference(REFERENCE))
    ax = figure.add_subplot()
    study.curve(ax, {"prior": "gaussian", "alpha": 10, "n_nodes": 2000}, "observed_fraction", [0.2, 0.4])
    rings = np.asarray(ax.collections[-1].get_offsets())
    np.testing.assert_allclose(rings[:, 0], [0.2, 0.25, 0.3, 0.35, 0.4])
    np.testing.assert_allclose(ax.lines[0].get_xydata(), rings[[0, -1]], atol=0.05)
    figures.save(figure, tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
