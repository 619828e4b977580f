"""The simulator, against enumeration and closed forms."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from enumeration import enumerate_posterior
from numpy.testing import assert_allclose, assert_equal
from scipy.special import ndtr

from sknss import BPOnly, Outbreak, serial_interval
from sknss.datasets import make_line_list, make_outbreak, simulate


@pytest.mark.parametrize("period", [None, 2])
@pytest.mark.parametrize("profile", [None, [0.3, 1, 0.6]])
@pytest.mark.parametrize("background", [0.0, 0.1, [0.2, 0, 0.1, 0.3]])
def test_many_copies_of_a_loop_follow_the_enumerated_law(period, profile, background):
    contacts = [
        (0, 1, 0.4, None),
        (0, 2, 0.3, 0),
        (0, 2, 0.3, 0),
        (0, 2, 0.5, 2),
        (1, 2, 0.6, None),
        (2, 1, 0.5, 2),
    ]
    copies = 10_000
    graph = nx.MultiDiGraph(
        (3 * k + i, 3 * k + j, {"transmission": rate} | ({} if step is None else {"time": step}))
        for k in range(copies)
        for i, j, rate, step in contacts
    )
    run = simulate(
        graph, np.arange(0, 3 * copies, 3), dynamics="SI" if period is None else "dSIR", infectious_period=period,
        transmission="edges", infectivity=profile, background=background, horizon=4, random_state=0,
    )  # fmt: skip
    marginals, _, infectors, *_ = enumerate_posterior(
        3,
        4,
        contacts,
        [1, 0, 0],
        np.broadcast_to(background, (3, 4)),
        np.ones((3, 6)),
        period and [period] * 3,
        profile,
    )
    assert_allclose(
        [np.bincount(run.times[i::3], minlength=6) / copies for i in range(3)], marginals, atol=0.02
    )
    blamed = np.where(run.infectors < 0, 3, run.infectors % 3)
    assert_allclose(
        [np.bincount(blamed[i::3], minlength=4)[:3] / copies for i in range(3)], infectors, atol=0.02
    )


def test_certain_transmission_follows_distance():
    graph = nx.grid_2d_graph(5, 7)
    run = simulate(graph, [(0, 0)], transmission=1)
    assert run.times.tolist() == [i + j for i, j in run.nodes]
    assert run.horizon == 10


@pytest.mark.parametrize(("n", "degree"), [(1000, 3), (20, 5), (8, 7), (4, 0)])
def test_regular_graphs_are_simple_and_regular(n, degree):
    graph = make_outbreak(n, 1, degree=degree, random_state=0).graph
    assert (graph.sum(axis=1) == degree).all() and (graph.data == 1).all() and not graph.diagonal().any()


def test_erdos_renyi_degrees_are_poisson():
    degrees = make_outbreak(20_000, 1, graph="erdos_renyi", degree=4, random_state=0).graph.sum(axis=1)
    assert_allclose([degrees.mean(), degrees.var()], 4, rtol=0.04)


def test_sources_follow_their_prior():
    data = make_outbreak(5000, 50, random_state=0)
    assert_equal(data.sources, data.F @ data.weights < -1)
    assert make_outbreak(20_000, 1, prior="flat", random_state=0).sources.mean() == pytest.approx(
        ndtr(-1), abs=0.01
    )
    deep = make_outbreak(2000, 4, hidden_layer_sizes=[6], dtype=float, random_state=0)
    output = np.maximum(deep.F @ deep.weights[0], 0) @ deep.weights[1][:, 0]
    assert_equal(deep.sources, output < output.mean() - output.std())


@pytest.mark.parametrize(
    "kind", [{}, {"snapshot_time": 2}, {"time_resolution": 3}, {"sensitivity": 1.0}], ids=str
)
def test_observations_are_true_of_the_outbreak(kind):
    data = make_outbreak(
        400, 2, dynamics="dSIR", infectious_period=2, observed_fraction=0.25, random_state=0, **kind
    )
    assert Outbreak(data.graph, data.observations).observed.sum() == 100
    model = BPOnly("dSIR", infectious_period=2).fit(None, data.graph, data.observations)
    assert model.horizon_ == data.horizon
    assert (model.predict_time_proba()[np.arange(400), data.times] > 0).all()


def test_a_labelled_graph_and_frame_are_kept():
    F = pd.DataFrame(np.eye(3), list("cab"))
    data = make_outbreak(F=F, graph=nx.path_graph("abc"), random_state=0)
    assert data.F is F and data.nodes.tolist() == list("cab")


def test_a_serial_interval_has_its_mean_and_spread():
    profile = serial_interval(10.4, 2.5)
    steps = np.arange(1, len(profile) + 1)
    mean = np.average(steps, weights=profile)
    assert_allclose([mean, np.average((steps - mean) ** 2, weights=profile) ** 0.5], [10.4, 2.5], atol=0.03)
    assert profile.max() == 1


def test_a_line_list_keeps_to_its_groups_and_its_laws():
    data = make_line_list(3000, horizon=80, introductions=40, random_state=0)
    case = np.flatnonzero(data.infectors >= 0)
    home, school = (labels[case] == labels[data.infectors[case]] for labels in data.groups.values())
    assert (home | school).all()
    assert np.isnan(data.onsets[data.is_case]).mean() == pytest.approx(0.15, abs=0.04)
    assert np.nanmean((data.onsets - data.times)[data.times < 65]) == pytest.approx(4, abs=0.2)
    with pytest.raises(ValueError, match="two people"):
        make_line_list(1)
