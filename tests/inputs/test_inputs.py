"""Every form of input gives the same fit, and bad input an error that names its cause."""

import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn.exceptions import NotFittedError

from sknss import AMPOnly, BPOnly, Observations, Outbreak, SpreadingSourceEstimator, _kernels
from sknss.datasets import make_outbreak

pytestmark = pytest.mark.filterwarnings("error")


def proba(F, graph, observations=None, **params):
    model = SpreadingSourceEstimator(**{"prior": "gaussian", "tol": 1e-6} | params)
    return model.fit(F, graph, observations).predict_proba()[:, 1]


def pairs(data):
    return np.column_stack(sp.triu(data.graph).nonzero())


def sensors(data, labels):
    seen = data.observations.nodes
    return Observations.from_sensors({labels[i]: data.times[i] for i in seen}, data.horizon)


@pytest.fixture(scope="module")
def expected(small):
    return proba(small.F, small.graph, small.observations)


GRAPHS = {
    "array": lambda e: e,
    "floats": lambda e: e.astype(float),
    "list": lambda e: e.tolist(),
    "shuffled, repeated and looped": lambda e: np.random.default_rng(0).permutation(
        np.vstack([e, e[::2, ::-1], [[5, 5]]])
    ),
    "networkx out of order": lambda e: nx.Graph(e[::-1].tolist()),
    "digraph": lambda e: nx.DiGraph(nx.Graph(e.tolist())),
    "multigraph": lambda e: nx.MultiGraph(2 * e.tolist()),
    "pandas": lambda e: pd.DataFrame(e, columns=["source", "target"]),
    "polars": lambda e: pl.DataFrame(e, ["source", "target"]),
    "coo matrix": lambda e: sp.coo_matrix((np.ones(2 * len(e), bool), np.vstack([e, e[:, ::-1]]).T)),
}


@pytest.mark.parametrize("form", GRAPHS.values(), ids=GRAPHS)
def test_forms_of_graph(small, expected, form):
    assert_allclose(proba(small.F, form(pairs(small)), small.observations), expected, atol=1e-4)


def read_only(F):
    F = F.copy()
    F.flags.writeable = False
    return F


MATRICES = {
    "float32": lambda F: F.astype(np.float32),
    "fortran": np.asfortranarray,
    "strided": lambda F: np.repeat(F, 2, axis=1)[:, ::2],
    "big-endian": lambda F: F.astype(">f8"),
    "read-only": read_only,
    "int": lambda F: F.astype(int),
    "bool": lambda F: F.astype(bool),
    "object": lambda F: F.astype(object),
    "list": np.ndarray.tolist,
    "csr": sp.csr_array,
    "csc of bool": lambda F: sp.csc_matrix(F.astype(bool)),
    "pandas": pd.DataFrame,
    "nullable pandas": lambda F: pd.DataFrame(F).astype({0: "Int64", 1: "boolean"}),
    "sparse pandas": lambda F: pd.DataFrame(F).astype(pd.SparseDtype(float, 0)),
    "polars": pl.DataFrame,
}


@pytest.fixture(scope="module")
def binary():
    data = make_outbreak(400, 70, prior="gaussian", observed_fraction=0.5, random_state=0)
    data.F = (data.F > 0).astype(float)
    data.expected = {s: proba(data.F, data.graph, data.observations, solver=s) for s in ("amp", "ep")}
    return data


@pytest.mark.parametrize("solver", ["amp", "ep"])
@pytest.mark.parametrize("form", MATRICES.values(), ids=MATRICES)
def test_forms_of_covariates(binary, form, solver):
    chance = proba(form(binary.F), binary.graph, binary.observations, solver=solver, tol=1e-5)
    assert_allclose(chance, binary.expected[solver], atol=3e-3)


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_mapped_file_is_not_copied(tmp_path, order):
    data = make_outbreak(3000, 3000, prior="gaussian", horizon=4, random_state=0)
    np.save(tmp_path / "F.npy", np.asarray(data.F, order=order))
    expected = proba(data.F, data.graph, data.observations, tol=1e-4)
    tracemalloc.start()
    chance = proba(np.load(tmp_path / "F.npy", mmap_mode="r"), data.graph, data.observations, tol=1e-4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(chance, expected, atol=3e-3)
    assert peak < data.F.nbytes / 2


LABELS = {
    "strings": lambda i: f"n{i}",
    "tuples": lambda i: (i // 7, i % 7),
    "mixed": lambda i: [i, str(i), (i, "x")][i % 3],
    "reversed": lambda i: 299 - i,
    "sparse integers": lambda i: 1000 + 7 * i,
}


@pytest.mark.parametrize("name", LABELS.values(), ids=LABELS)
def test_labels_and_the_order_of_rows_do_not_matter(small, expected, name):
    labels, order = [name(i) for i in range(300)], np.random.default_rng(0).permutation(300)
    graph, seen = nx.Graph((labels[i], labels[j]) for i, j in pairs(small)), sensors(small, labels)
    nodes = [labels[i] for i in order]
    frame = pd.DataFrame(small.F[order], pd.Index(nodes, tupleize_cols=False))
    assert_allclose(proba(frame, graph, seen), expected[order], atol=1e-4)
    assert_allclose(proba(frame, Outbreak(graph, seen)), expected[order], atol=1e-4)
    assert_allclose(proba(frame, Outbreak(graph, seen, labels)), expected[order], atol=1e-4)
    assert_allclose(
        proba(small.F[order], Outbreak(list(graph.edges), seen, nodes)), expected[order], atol=1e-4
    )
    assert_allclose(proba(small.F[order], Outbreak(graph, seen, labels)[order]), expected[order], atol=1e-4)

    model = SpreadingSourceEstimator("gaussian", tol=1e-6).fit(frame, graph, seen)
    assert model.nodes_.tolist() == nodes
    assert_allclose(model.predict_proba(frame.iloc[[9, 2]])[:, 1], expected[order[[9, 2]]], atol=1e-4)


def test_nodes_names_the_rows_of_a_frame_that_only_counts_them(small, expected):
    labels = [299 - i for i in range(300)]
    outbreak = Outbreak(299 - pairs(small), sensors(small, labels), nodes=labels)
    model = SpreadingSourceEstimator("gaussian", tol=1e-6).fit(pd.DataFrame(small.F), outbreak)
    assert_allclose(model.predict_proba(pd.DataFrame(small.F)[5:9])[:, 1], expected[5:9], atol=1e-4)


def test_a_guessed_order_of_rows_is_warned_of(small):
    with pytest.warns(UserWarning, match="nodes="):
        proba(small.F, pairs(small) + 1000, [])
    with pytest.warns(UserWarning, match="default 0, 1, 2"):
        proba(pd.DataFrame(small.F), pairs(small) + 1, [])


def test_nodes_in_only_one_of_graph_and_covariates(small):
    frame = pd.DataFrame(small.F, index=np.arange(1, 301))  # node 0 has no row, and node 300 no contact
    model = SpreadingSourceEstimator("gaussian").fit(frame, small.graph, small.observations)
    assert model.nodes_.tolist() == [*range(1, 301), 0]
    assert model.predict_proba(frame[-1:])[0, 1] == pytest.approx(
        model.predict_prior(frame[-1:])[0], abs=1e-5
    )
    lonely = SpreadingSourceEstimator("gaussian").fit(frame, nx.empty_graph(301), [(1, 0, "I"), (2, 0, "S")])
    assert lonely.predict_proba()[-1, 1] == pytest.approx(lonely.source_rate_, abs=1e-6)


def test_a_matrix_is_directed_and_can_hold_the_rates():
    graph = sp.csr_array([[0, 0.3], [0, 0]])
    model = BPOnly(source_rate=0.5, transmission="edges", background=0)
    assert model.fit(None, graph, [(0, 0, "I"), (1, 0, "S"), (0, 1, "I")]).predict_time_proba()[
        1, 1
    ] == pytest.approx(0.3)
    assert model.fit(None, graph, [(1, 0, "I"), (0, 0, "S"), (1, 1, "I")]).predict_time_proba()[0, 1] == 0


def test_forms_of_observations(small):
    states = np.where(small.times <= 2, "I", "S")
    table = {"node": range(300), "time": [2] * 300, "state": states.tolist()}
    forms = [
        list(zip(*table.values(), strict=True)),
        pd.DataFrame(table),
        pl.DataFrame(table),
        Observations.from_snapshot(states, 2),
        Observations.from_snapshot(pd.Series(states)[::-1], 2),
        Observations.from_tests(pd.DataFrame(table).assign(positive=states == "I")),
        Observations.from_intervals([(None, 2) if state == "I" else (3, None) for state in states], 2),
    ]
    fits = [
        BPOnly(transmission=0.5, background=0).fit(None, small.graph, form).predict_proba() for form in forms
    ]
    assert np.ptp(fits, axis=0).max() == 0


@pytest.mark.parametrize("never", [None, np.nan, pd.NA, 4, np.inf])
def test_ways_to_say_not_by_the_horizon(never):
    assert Observations.from_sensors({"a": never}, horizon=3) == Observations([("a", 3, "S")])


PATH, F3, SEEN = nx.path_graph(3), np.eye(3), [(0, 1, "I")]
BAD = {
    "Unknown node 9": lambda: proba(F3, PATH, [(9, 1, "I")]),
    "'1' would match the int 1": lambda: proba(F3, PATH, [("1", 1, "I")]),
    "'0' would match the int 0": lambda: proba(pd.DataFrame(F3, list("012")), PATH, SEEN),
    "not those of the graph": lambda: proba(pd.DataFrame(F3), nx.path_graph("abc"), []),
    "2 rows, but there are 3 nodes": lambda: proba(F3[:2], PATH, SEEN),
    "4 rows, but there are 3 nodes": lambda: proba(np.eye(4), PATH, SEEN),
    "NaN.*column 1": lambda: proba(np.diag([1, np.nan, 1]), PATH, SEEN),
    "NaN.*column 2": lambda: proba(sp.csr_array(np.diag([1, 1, np.inf])), PATH, SEEN),
    "NaN.*column 'age'": lambda: proba(pl.DataFrame({"age": [1, None, 2]}), PATH, SEEN),
    "text.*'sex'": lambda: proba(pd.DataFrame({"sex": list("fmf")}), PATH, SEEN),
    "holds text": lambda: proba(F3.astype(str), PATH, SEEN),
    "repeats the label 1": lambda: proba(pd.DataFrame(F3, [0, 1, 1]), PATH, SEEN),
    "nodes repeats": lambda: Outbreak(PATH, SEEN, [0, 0, 1]),
    "use BPOnly": lambda: proba(None, PATH, SEEN),
    "Reshape": lambda: proba(F3[0], PATH, SEEN),
    r"transmission must be a probability.*1.5": lambda: proba(F3, PATH, SEEN, transmission=1.5),
    r"edge's transmission must be a probability": lambda: proba(
        F3, 2 * sp.eye_array(3, k=1), SEEN, transmission="edges"
    ),
    "attribute or column 'transmission'": lambda: proba(F3, PATH, SEEN, transmission="edges"),
    "attribute or column 'kind'": lambda: proba(F3, PATH, SEEN, contact_type="kind"),
    "two values of transmission": lambda: proba(
        F3,
        pd.DataFrame({"source": [0, 1], "target": [1, 0], "transmission": [0.1, 0.2]}),
        SEEN,
        transmission="edges",
    ),
    "no probability": lambda: proba(F3, PATH, SEEN, transmission=0.6, infectivity=[2]),
    "Unknown state 'E'": lambda: proba(F3, PATH, [(0, 1, "E")]),
    "'R'.*dynamics='dSIR'": lambda: proba(F3, PATH, [(0, 1, "R")]),
    "negative": lambda: proba(F3, PATH, [(0, -1, "I")]),
    "fractional": lambda: Observations.from_sensors({0: 1.5}),
    "not dates": lambda: Observations([(0, pd.Timestamp("2021-03-04"), "I")]),
    "contacts' times.*fractional": lambda: proba(F3, nx.Graph([(0, 1, {"time": 0.5})]), SEEN),
    "GB of memory.*timestamps": lambda: proba(F3, PATH, [(0, 1_700_000_000, "I")]),
    "GB of memory.*longer steps": lambda: BPOnly().fit(None, sp.eye_array(10**6, k=1), [(0, 90_000, "I")]),
    "observations reach step 1": lambda: proba(F3, PATH, SEEN, horizon=0),
    "each of 2 rows": lambda: proba(F3, PATH, Observations.from_snapshot(["S", "I"], 1)),
    "from_sensors": lambda: proba(F3, PATH, {0: 1}),
    "needs observations": lambda: proba(F3, PATH),
    "Pass them once": lambda: proba(F3, Outbreak(PATH, SEEN), SEEN),
    "csr_array": lambda: proba(F3, F3, SEEN),
    "square": lambda: proba(F3, sp.csr_array((3, 2)), SEEN),
    "lacks 'target'": lambda: proba(F3, pd.DataFrame({"source": [0], "to": [1]}), SEEN),
    "is missing": lambda: proba(F3, np.array([[0, np.nan]]), SEEN),
    "ends before it starts": lambda: Observations.from_intervals({0: (3, 1)}),
    "True or False": lambda: Observations.from_tests([(0, 1, "no")]),
    "sensitivity must": lambda: Observations.from_tests([(0, 1, True)], sensitivity=80),
    "background must.*'auto', 'time'": lambda: BPOnly(background="covariates").fit(None, PATH, SEEN),
    "background must.*steps 1 to 5": lambda: proba(F3, PATH, SEEN, background=[0.1, 0.1], horizon=5),
    "infectious_period must": lambda: proba(F3, PATH, SEEN, dynamics="dSIR", infectious_period=[1, 2]),
    "nobody could transmit": lambda: proba(F3, PATH, SEEN, dynamics="dSIR", infectivity=[0, 1]),
}


@pytest.mark.parametrize(("cause", "call"), BAD.items(), ids=BAD)
def test_bad_input_is_refused_before_any_sweep(cause, call, monkeypatch):
    monkeypatch.delattr(_kernels, "sweep")
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("kind", [SpreadingSourceEstimator, BPOnly, AMPOnly])
@pytest.mark.parametrize("value", ["nonsense", np.nan, object(), {}], ids=["text", "nan", "object", "dict"])
def test_a_bad_parameter_is_named(kind, value):
    for name in set(kind().get_params()) - {"verbose", "random_state"}:
        with pytest.raises(ValueError, match=name):
            kind(dynamics="dSIR").set_params(**{name: value}).fit(F3, PATH, SEEN)


def test_bad_questions(small):
    model = SpreadingSourceEstimator("gaussian")
    with pytest.raises(NotFittedError):
        model.predict_proba()
    model.fit(pd.DataFrame(small.F, columns=list("abcd")), small.graph, small.observations)
    for cause, call in {
        "predict_prior": lambda: model.predict_proba(small.F[:10]),
        "Unknown node 'x'": lambda: model.predict(pd.DataFrame(small.F[:1], ["x"], list("abcd"))),
        "feature names": lambda: model.predict_prior(pd.DataFrame(small.F, columns=list("abdc"))),
        "expecting 4 features": lambda: model.predict_prior(small.F[:, :2]),
        "horizon=99": lambda: model.predict_state_proba(99),
        "True or False": lambda: model.score(None, small.times),
        "ObservedKFold": lambda: model.score(None, Observations()),
    }.items():
        with pytest.raises(ValueError, match=cause):
            call()
