"""Degenerate problems, determinism, interruption and failure."""

import _thread
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning

from sknss import AMPOnly, BPOnly, ImpossibleObservationsError, Observations, SpreadingSourceEstimator
from sknss._propagation.spreading import Spreading
from sknss.datasets import make_outbreak, simulate

CASES = {
    "hub": {"graph": nx.star_graph(5000), "horizon": 60, "transmission": 0.05},
    "hub, dSIR": {"graph": nx.star_graph(5000), "horizon": 60, "dynamics": "dSIR", "infectious_period": 3},
    "certain": {"transmission": 1},
    "never": {"transmission": 0, "horizon": 4},
    "no edges": {"degree": 0, "horizon": 4},
    "no observations": {"observed_fraction": 0, "horizon": 4},
    "everything observed": {"observed_fraction": 1},
    "horizon 0": {"horizon": 0},
    "one node": {"n_nodes": 1, "degree": 0, "observed_fraction": 1, "horizon": 2},
    "no source": {"threshold": -9, "horizon": 3},
    "all sources": {"threshold": 9},
    "constant F": {"F": np.ones((200, 3))},
    "zero F": {"F": np.zeros((200, 3)), "noise": 1},
}


def assert_sound(model):
    for rows in (
        model.predict_proba(),
        model.predict_time_proba(),
        model.predict_state_proba(model.horizon_),
    ):
        assert (rows >= 0).all()
        assert_allclose(rows.sum(axis=1), 1, atol=1e-12)
    assert np.isfinite(model.predict_times()).all() and np.isfinite(model.free_entropy_)
    assert (model.predict_infectors().sum(axis=1) <= 1 + 1e-3).all()


@pytest.mark.filterwarnings("ignore:The observations say nothing", "error::RuntimeWarning")
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_degenerate_problems_give_distributions(case):
    data = make_outbreak(**{"n_nodes": 200, "n_features": 5, "random_state": 0} | case)
    models = [SpreadingSourceEstimator(**data.params), SpreadingSourceEstimator(), BPOnly(), AMPOnly()]
    if len(data.times) < 1000:
        models += [SpreadingSourceEstimator("gaussian", background="covariates"), AMPOnly(solver="amp")]
    for model in models:
        assert_sound(model.fit(data.F, data.graph, data.observations))


def test_impossible_observations_name_nodes_and_the_way_out():
    graph, seen = nx.path_graph("abc"), Observations.from_sensors({"a": 0, "c": 5})
    with pytest.raises(ImpossibleObservationsError, match=r"node '[abc]'.*background='auto'") as caught:
        BPOnly(transmission=1, background=0, damping=0.5).fit(None, graph, seen)
    assert isinstance(caught.value, ValueError) and set(caught.value.nodes) <= set("abc")
    assert_sound(BPOnly().fit(None, graph, seen))
    with pytest.raises(ImpossibleObservationsError, match=r"'a'.*contradict"):
        BPOnly().fit(None, graph, [("a", 1, "I"), ("a", 2, "S")])


@pytest.mark.parametrize("solver", ["amp", "ep"])
def test_the_same_input_gives_the_same_bits_on_any_threads(solver):
    data = make_outbreak(5000, 70, random_state=0)
    fits = [
        SpreadingSourceEstimator(solver=solver, n_threads=n).fit(data.F, data.graph, data.observations)
        for n in (2, 2, 1)
    ]
    for other in fits[1:]:
        assert np.array_equal(other.predict_time_proba(), fits[0].predict_time_proba())
        assert other.free_entropy_ == fits[0].free_entropy_


def test_every_instruction_set_gives_the_same_answer():
    program = (
        "from sknss import SpreadingSourceEstimator as S; from sknss.datasets import make_outbreak\n"
        "for kind in ({}, {'dynamics': 'dSIR', 'infectious_period': 3}):\n"
        "    d = make_outbreak(200, 70, degree=40, transmission=0.01, horizon=30, random_state=0, **kind)\n"
        "    print(*S('gaussian', solver='amp', max_iter=6, **kind).fit(d.F, d.graph, d.observations).predict_times())"
    )
    times = [
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"SKNSS_MAX_LANES": lanes}
        ).split()
        for lanes in ("4", "8", "16")
    ]
    assert np.ptp(np.array(times, float), axis=0).max() < 0.02


def test_a_fit_that_does_not_converge_says_so(small):
    with pytest.warns(ConvergenceWarning, match="max_iter") as caught:
        model = SpreadingSourceEstimator(max_iter=3).fit(small.F, small.graph, small.observations)
    assert caught[0].filename == __file__
    assert (model.converged_, model.n_iter_) == (False, 3)
    assert_sound(model)


def test_a_failed_or_interrupted_fit_leaves_the_last_one_whole(small, monkeypatch):
    model = BPOnly(warm_start=True).fit(None, small.graph, small.observations)
    before, infectors = (
        model.predict_time_proba(),
        clone(model).fit(None, small.graph, small.observations).predict_infectors(),
    )
    with pytest.raises(ImpossibleObservationsError):
        model.set_params(transmission=1, background=0).fit(None, small.graph, small.observations)

    sweep, calls = Spreading.sweep, []

    def interrupted(*args, **kwargs):
        calls.append(1)
        _thread.interrupt_main()
        return sweep(*args, **kwargs)

    monkeypatch.setattr(Spreading, "sweep", interrupted)
    with pytest.raises(KeyboardInterrupt):
        model.set_params(transmission=0.2).fit(None, small.graph, small.observations)
    assert len(calls) == 1
    assert np.array_equal(model.predict_time_proba(), before)
    assert (model.predict_infectors() != infectors).nnz == 0


@pytest.mark.parametrize(
    "model",
    [BPOnly(), SpreadingSourceEstimator("gaussian"), SpreadingSourceEstimator("gaussian", solver="amp")],
    ids=str,
)
def test_a_warm_start_is_quicker_and_forgets_old_observations(model):
    data, other = (make_outbreak(1000, 70, prior="gaussian", horizon=6, random_state=seed) for seed in (0, 1))
    model = clone(model).set_params(warm_start=True)
    cold = model.fit(data.F, data.graph, data.observations).n_iter_
    assert model.fit(data.F, data.graph, data.observations).n_iter_ < cold / 2
    changed = make_outbreak(F=data.F, graph=data.graph, prior="gaussian", horizon=6, random_state=2)
    for problem in (changed, other):
        arguments = problem.F, problem.graph, problem.observations
        assert_allclose(
            model.fit(*arguments).predict_proba(), clone(model).fit(*arguments).predict_proba(), atol=0.03
        )


def test_verbose_shows_progress(small, capsys):
    BPOnly().fit(None, small.graph, small.observations)
    assert capsys.readouterr() == ("", "")
    model = BPOnly(verbose=True).fit(None, small.graph, small.observations)
    assert f"{model.n_iter_} iterations" in capsys.readouterr().err


def test_sparse_covariates_with_many_columns_stay_sparse():
    data = make_outbreak(2000, 1, random_state=0)
    F = sp.random_array((2000, 200_000), density=1e-4, format="csr", rng=0)  # 3 GB if dense
    assert_sound(SpreadingSourceEstimator("gaussian").fit(F, data.graph, data.observations))
    with pytest.raises(ValueError, match="never made dense"):
        SpreadingSourceEstimator("gaussian", solver="ep").fit(F, data.graph, data.observations)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("source", range(3))
def test_a_cluster_with_many_loops_converges(source):
    """Damping alone circles for ever on most of these."""
    graph = nx.random_geometric_graph(500, 0.0828, seed=0)
    infected = simulate(graph, [source], transmission=0.3, horizon=4, random_state=0).times <= 4
    model = BPOnly(source_rate=1 / 500, transmission=0.3, background=0)
    model.fit(None, graph, Observations.from_snapshot(np.where(infected, "I", "S"), 4))
    assert model.converged_ and model.n_iter_ < 150
