"""The plots draw the numbers that they claim to."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from sknss import BPOnly, MCMCSourceEstimator, SpreadingSourceEstimator, plotting


@pytest.fixture(scope="module")
def model(small):
    return SpreadingSourceEstimator("gaussian").fit(small.F, small.graph, small.observations)


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


def test_sources(model, small, ax):
    positions = dict(enumerate(small.F[:, :2]))
    assert plotting.plot_sources(model, small.graph, pos=positions, ax=ax) is ax
    dots = ax.collections[1]
    drawn = dict(zip(map(tuple, dots.get_offsets().tolist()), dots.get_array(), strict=True))
    assert_allclose([drawn[tuple(xy)] for xy in small.F[:, :2].tolist()], model.predict_proba()[:, 1])


def test_a_large_graph_is_cut_to_the_likeliest_sources(model, small, ax):
    chance = plotting.plot_sources(model, small.graph, max_nodes=40, ax=ax).collections[1].get_array()
    assert len(chance) == 40 and chance.max() > 0.999 and "40 of 300" in ax.get_title()


def test_epidemic_curve(model, small, ax):
    plotting.plot_epidemic_curve(model, times=small.times, ax=ax)
    assert_allclose([bar.get_height() for bar in ax.patches], model.predict_time_proba().sum(axis=0)[:-1])
    assert_allclose(ax.lines[0].get_ydata(), np.bincount(small.times))


def test_reliability(ax):
    plotting.plot_reliability([0, 0, 0, 1, 1], [0.21, 0.23, 0.25, 0.27, 1.0], ax=ax)
    assert_allclose(ax.lines[1].get_xydata(), [[0.24, 0.25], [1, 1]])


def test_coefficients(model, small, ax):
    plotting.plot_coefficients(model, names=["a", "b", r"$\oops$", "d"], ax=ax)
    assert_allclose(ax.lines[0].get_xydata()[:, 0], np.sort(model.coef_))
    with pytest.raises(ValueError, match="no coefficients"):
        plotting.plot_coefficients(BPOnly().fit(None, small.graph, small.observations))


def test_comparison(ax):
    plotting.plot_comparison({"model": ["full", "BPOnly"], "score": [-1, -2], "score_se": [0.1, 0.1]}, ax=ax)
    drawn = zip(ax.get_yticklabels(), ax.lines[0].get_xydata()[:, 0], strict=True)
    assert {label.get_text(): score for label, score in drawn} == {"full": -1, "BPOnly": -2}


def test_the_plots_take_the_sampler(ax):
    ring, seen = [(0, 1), (1, 2), (2, 0), (2, 3)], [(0, 2, "S"), (0, 4, "I"), (3, 4, "S")]
    model = MCMCSourceEstimator(n_sources=1, start="auto", tol=0.2, random_state=0).fit(
        np.eye(4, 2), ring, seen
    )
    plotting.plot_epidemic_curve(model, ax=ax)
    heights = [bar.get_height() for bar in ax.patches]
    assert_allclose(heights, [*model.predict_time_proba().sum(axis=0)[:-1], *model.start_proba_[:-1]])
    dots = plotting.plot_sources(model, ring, ax=Figure().subplots()).collections[1]
    assert_allclose(dots.get_array(), np.sort(model.predict_proba()[:, 1]))
    assert_allclose(
        plotting.plot_coefficients(model, ax=Figure().subplots()).lines[0].get_xdata(), np.sort(model.coef_)
    )
