"""Masks, later edits and settings that do not apply never change a result in silence."""

import cProfile
import pickle
import pstats

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_equal
from sklearn.linear_model import LogisticRegression

from sknss import AMPOnly, BPOnly, Observations, Outbreak, SpreadingSourceEstimator, metrics
from sknss.datasets import make_outbreak, simulate

pytestmark = pytest.mark.filterwarnings("error")

PATH, SEEN = nx.path_graph(3), [(0, 0, "I"), (2, 1, "S")]


def masked(values, dtype=None):
    """The second entry is masked."""
    values = np.array(values, dtype)
    return np.ma.array(values, mask=np.arange(values.size) == 1)


@pytest.mark.parametrize("form", [np.ma.copy, list], ids=["array", "list"])
@pytest.mark.parametrize("dtype", [int, bool, np.float32, object])
def test_a_masked_covariate_is_missing(dtype, form):
    with pytest.raises(ValueError, match=r"masked.*column 1"):
        SpreadingSourceEstimator().fit(form(masked(np.eye(3), dtype)), PATH, SEEN)


@pytest.mark.parametrize("form", [np.ma.copy, list], ids=["array", "list"])
def test_a_masked_person_is_not_observed(form):
    sensors = Observations.from_sensors(form(masked([2, 0, 0])))
    assert sensors == Observations.from_intervals([(2, 2), (None, None), (0, 0)])
    assert Observations.from_snapshot(form(masked(list("III"))), 1).nodes.tolist() == [0, 2]
    intervals = Observations.from_intervals(form(masked([(2, 0), (1, 3)])))
    assert intervals == Observations.from_intervals([(2, None), (1, 3)])


MASKED = {
    "contact": lambda: BPOnly().fit(None, masked([(0, 1), (1, 2)]), SEEN),
    "nodes": lambda: Outbreak(PATH, SEEN, masked([0, 1, 2])),
    "record": lambda: Observations.from_tests(masked([(0, 1, 1)])),
    "background": lambda: BPOnly(background=masked([0.1, 0.1]), horizon=2).fit(None, PATH, SEEN),
    "truth": lambda: BPOnly().fit(None, PATH, SEEN).score(None, masked([True, False, False])),
    "metric": lambda: metrics.squared_error(masked([0, 0]), [0, 0]),
    "sources": lambda: simulate(PATH, masked([True, True, False])),
}


@pytest.mark.parametrize("call", MASKED.values(), ids=MASKED)
def test_a_masked_entry_that_is_needed_is_refused(call):
    with pytest.raises(ValueError, match=r"missing|masked|nan"):
        call()


def edit_networkx(graph):
    graph.add_edge(0, 2, transmission=0.9)
    graph.edges[0, 1]["transmission"] = 0.9


def edit_matrix(graph):
    graph.data[:], graph.indices[0] = 0.9, 2


def edit_frame(graph):
    graph.loc[0, ["target", "transmission"]] = 2, 0.9


@pytest.mark.parametrize("form", ["networkx", "matrix", "frame"])
def test_an_outbreak_keeps_the_contacts_that_it_was_made_with(form):
    frame = pd.DataFrame({"source": [0, 1], "target": [1, 2], "transmission": [0.25, 0.5]})
    graph, edit = {
        "networkx": (nx.from_pandas_edgelist(frame, edge_attr=True), edit_networkx),
        "matrix": (sp.csr_array([[0, 0.25, 0], [0, 0, 0.5], [0, 0, 0]]), edit_matrix),
        "frame": (frame, edit_frame),
    }[form]
    nodes = np.arange(3)
    outbreak = Outbreak(graph, Observations.from_snapshot(list("ISS"), 0), nodes)
    edit(graph)
    nodes[:] = 2, 1, 0
    model = BPOnly(transmission="edges", background=0, horizon=2)
    for twin in (outbreak, pickle.loads(pickle.dumps(outbreak))):
        assert_allclose(
            model.fit(None, twin).predict_time_proba()[1:, 1:3], [[1 / 4, 3 / 16], [0, 1 / 8]], atol=1e-5
        )
        assert_equal(twin.nodes, [0, 1, 2])


IGNORED = {
    "infectious_period": lambda: BPOnly(infectious_period=2).fit(None, PATH, SEEN),
    "infectious_period.*dSIR": lambda: simulate(PATH, [0], infectious_period={0: 1, 1: 2, 2: 3}),
    "threshold": lambda: AMPOnly(LogisticRegression(), threshold=0).fit(np.eye(3), PATH, SEEN),
    "time_resolution": lambda: make_outbreak(20, 2, snapshot_time=2, time_resolution=3),
    "distinguish_recovered": lambda: make_outbreak(20, 2, distinguish_recovered=False),
    "hidden_layer_sizes": lambda: make_outbreak(20, 2, prior="flat", hidden_layer_sizes=[2]),
}


@pytest.mark.parametrize(("name", "call"), IGNORED.items(), ids=IGNORED)
def test_a_setting_that_does_not_apply_is_warned_of(name, call):
    with pytest.warns(UserWarning, match=name) as caught:
        call()
    assert "is ignored" in str(caught[0].message)


@pytest.mark.parametrize("dtype", [bool, "boolean"])
def test_dummies_beside_numbers_are_not_converted_cell_by_cell(dtype):
    random = np.random.default_rng(0)
    people = pd.DataFrame({"age": random.random(4000), "town": random.integers(50, size=4000)})
    frame = pd.get_dummies(people, columns=["town"], dtype=dtype)
    model = AMPOnly("gaussian", solver="amp", tol=1).fit(frame[:3], PATH, SEEN)
    with cProfile.Profile() as profile:
        chances = model.predict_prior(frame)
    assert_allclose(chances, model.predict_prior(frame.to_numpy(float)))
    assert pstats.Stats(profile).total_calls < frame.size / 4
