"""Many neighbours, long lists of contacts and short loops."""

from importlib import import_module

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp, softmax
from sklearn.exceptions import ConvergenceWarning

from sknss import BPOnly, Observations, SpreadingSourceEstimator, serial_interval
from sknss._model import Contacts, Layout
from sknss.datasets import make_outbreak, simulate

HORIZON, SOURCE_RATE = 12, 0.01


def layout_of(graph):
    source, target = (
        np.array([(i, j) for i, j in graph.to_directed().edges if i != j], np.int32).reshape(-1, 2).T.copy()
    )
    return Layout(Contacts(source, target, np.zeros_like(source), None, None, 1, None), len(graph), 5)


def exact_hub(leaves, rate, background):
    """The log weight of each time of a star's hub. Its leaves cannot infect it, and each is seen within two times."""
    times = np.arange(HORIZON + 2)

    def logs(hazard):
        """Of each time, from the chance at each of the steps 1 to T."""
        waited = np.append(0, np.cumsum(np.log1p(-hazard)))
        return np.append(np.log(SOURCE_RATE), np.log1p(-SOURCE_RATE) + waited + np.append(np.log(hazard), 0))

    by_hub = np.array([logs(1 - (1 - background) * (1 - rate * (times[1:-1] > t))) for t in times])
    return logs(np.full(HORIZON, background)) + sum(
        logsumexp(by_hub[:, a : b + 1], axis=1) for a, b in leaves
    )


NEVER = (HORIZON + 1, HORIZON + 1)


@pytest.mark.parametrize(
    "leaves, rate, background",
    [
        ([(3, 7), (5, 9), NEVER] * 11, 0.1, 0.01),
        ([(3, 7), (5, 9), NEVER, (0, HORIZON + 1)] * 200, 0.1, 0.01),
        ([(1, 2)] * 20 + [NEVER] * 300, 0.05, 1e-3),
        # The first and the last leaves each all but rule out a hub that is a source, and those between insist on it.
        ([NEVER] * 32 + [(1, 1)] * 160 + [NEVER] * 32, 0.6, 0.01),
    ],
    ids=["just too many", "800", "early against never", "lost twice"],
)
def test_a_hub_has_its_exact_times_and_evidence(leaves, rate, background):
    graph = nx.DiGraph((0, leaf) for leaf in range(1, len(leaves) + 1))
    seen = Observations.from_intervals(dict(enumerate(leaves, 1)), HORIZON)
    model = BPOnly(transmission=rate, source_rate=SOURCE_RATE, background=background, tol=1e-6).fit(
        None, graph, seen
    )
    logs = exact_hub(leaves, rate, background)
    assert_allclose(model.predict_time_proba()[0], softmax(logs), atol=2e-4)
    assert model.free_entropy_ == pytest.approx(logsumexp(logs) / len(graph), rel=1e-5)


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnp_random_graph(200, 0.7, 0),
        nx.disjoint_union(nx.random_regular_graph(3, 9000, 0), nx.complete_graph(180)),
    ],
    ids=["dense", "a clique among many"],
)
def test_no_message_is_read_while_another_thread_may_write_it(graph):
    layout = layout_of(graph)
    n_slots = len(layout.reverse)
    chunk = np.repeat(np.arange(len(layout.chunk_start) - 1), np.diff(layout.slot_start[layout.chunk_start]))
    turn = np.repeat(np.arange(len(layout.round_start) - 1), np.diff(layout.round_start))[chunk]
    at_once = (turn == turn[layout.reverse]) & (chunk != chunk[layout.reverse])
    assert_array_equal(layout.heard >= n_slots, at_once)
    assert_array_equal(np.append(np.arange(n_slots), layout.copied)[layout.heard], layout.reverse)
    assert 0 < at_once.mean() < 0.15 and np.diff(layout.round_start).mean() > 1.9


@pytest.mark.parametrize("course", [{}, {"dynamics": "SIR", "infectious_period": 3}], ids=["SI", "SIR"])
def test_rounds_change_neither_the_fixed_point_nor_the_bits_on_other_threads(course, monkeypatch):
    data = make_outbreak(
        200, 1, degree=100, prior="flat", transmission=0.002, horizon=6, random_state=0, **course
    )

    def times(n_threads):
        model = BPOnly(**data.params, source_rate=data.source_rate, tol=1e-5, n_threads=n_threads)
        return model.fit(None, data.graph, data.observations).predict_time_proba()

    assert_array_equal(merged := times(2), times(1))
    monkeypatch.setattr("sknss._model.layout.FEWEST_ROUNDS", 10**6)
    assert 0 < np.abs(times(1) - merged).max() < 3e-4


def test_hazards_too_many_to_keep_give_the_same_answer(monkeypatch):
    random = np.random.default_rng(0)
    contacts = pd.DataFrame(random.integers(0, [60, 60, 15], (900, 3)), columns=["source", "target", "time"])
    profile = serial_interval(4, 2)
    spread = simulate(contacts, [0, 1], transmission=0.5, infectivity=profile, horizon=15, random_state=0)

    def fitted():
        model = BPOnly(infectivity=profile).fit(
            None, contacts, Observations.from_sensors(dict(enumerate(spread.times[:30])), 15)
        )
        return model._posterior.memory.spreading.hazards.table is None, model.predict_time_proba()

    kept = fitted()
    monkeypatch.setattr("sknss._propagation.hazards.SMALL_TABLE", 0)
    afresh = fitted()
    assert (kept[0], afresh[0]) == (False, True)
    assert_array_equal(kept[1], afresh[1])


@pytest.mark.parametrize("seed", range(5))
def test_parts_are_the_connected_components(seed):
    graph, among = nx.gnp_random_graph(300, 0.007, seed), np.random.default_rng(seed).random(300) < 0.8
    part = layout_of(graph).parts(among)
    found = {frozenset(np.flatnonzero(part == label).tolist()) for label in part[among]}
    assert found == set(
        map(frozenset, nx.connected_components(graph.subgraph(np.flatnonzero(among).tolist())))
    )


def test_short_loops_are_told_from_long_ones():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30))
    graphs = [
        grid,
        nx.relaxed_caveman_graph(50, 8, 0.15, 0),
        nx.random_regular_graph(6, 3000, 0),
        nx.empty_graph(3),
    ]
    assert [layout_of(graph).has_short_loops for graph in graphs] == [True, True, False, False]


def clustered(seed):
    graph = nx.random_geometric_graph(1000, 0.057, seed=seed)
    return make_outbreak(
        1000,
        10,
        graph=graph,
        prior="gaussian",
        threshold=-2.2,
        transmission=0.1,
        horizon=30,
        random_state=seed,
    )


def test_clusters_that_circle_reach_a_fixed_point(monkeypatch):
    data = clustered(0)
    model = SpreadingSourceEstimator("gaussian").fit(data.F, data.graph, data.observations)
    assert model.converged_ and model.solver_ == "ep"
    assert model._posterior.memory.spreading.sweep(0).mean < 2 * model.tol

    monkeypatch.setattr("sknss._propagation.anderson.LARGE", 0)
    with pytest.warns(ConvergenceWarning, match="has settled.*MCMCSourceEstimator"):
        circling = SpreadingSourceEstimator("gaussian").fit(data.F, data.graph, data.observations)
    assert circling.n_iter_ < circling.max_iter and not circling.converged_
    assert np.abs(circling.predict_times() - model.predict_times()).mean() < 0.3


def test_short_loops_do_not_discredit_a_prior_that_is_right(monkeypatch):
    monkeypatch.setattr(import_module("sknss._propagation.solve"), "SLACK_OF_LOOPS", -1)
    monkeypatch.setattr(import_module("sknss._propagation.solve"), "GIVE_UP", -1000)
    graph = nx.relaxed_caveman_graph(60, 8, 0.15, seed=0)
    data = make_outbreak(480, 5, graph=graph, threshold=-1.3, transmission=0.1, horizon=15, random_state=0)
    model = SpreadingSourceEstimator().fit(data.F, data.graph, data.observations)
    assert model.converged_ and (np.sign(model.coef_) == -data.weights).all()
