import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial

import joblib
import numpy as np
import pytest

from sknss.experiments import read_sweep, run_trial, sweep

GRID = {"n_nodes": 400, "alpha": 8, "prior": ["gaussian", "rademacher"], "observed_fraction": [0.1, 0.4]}

# Dies without any clean-up on entering its seventh run.
KILLED = """
import os, sys
from sknss import experiments

def run_trial(calls=[], **setting):
    calls.append(setting)
    if len(calls) == 7:
        os.kill(os.getpid(), 9)
    return experiments.run_trial(**setting)

experiments.sweep({grid}, 3, path=sys.argv[1], trial=run_trial)
"""


def add(seed, x=0, y=0, **_):
    return {"total": seed + x + y}


@pytest.fixture(scope="module")
def unbroken():
    return sweep(GRID, 3, verbose=False)


def assert_same_table(first, second):
    assert list(first) == list(second)
    for name in first:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name, strict=True)


def test_rows_follow_the_grid_and_are_single_trials(unbroken):
    assert unbroken["prior"].tolist() == ["gaussian"] * 6 + ["rademacher"] * 6
    assert unbroken["seed"].tolist() == [0, 1, 2] * 4
    alone = run_trial(seed=2, n_nodes=400, alpha=8, prior="rademacher", observed_fraction=0.1)
    assert {name: unbroken[name][8] for name in alone} == pytest.approx(alone)


def test_a_killed_sweep_resumes_with_nothing_lost_or_repeated(unbroken, tmp_path):
    path = tmp_path / "runs.sqlite"
    child = subprocess.run([sys.executable, "-c", KILLED.format(grid=GRID), path], capture_output=True)
    assert child.returncode != 0
    assert len(read_sweep(path)["seed"]) == 6, child.stderr
    calls = []

    def counted(**setting):
        calls.append(setting["prior"])
        return run_trial(**setting)

    counted.__name__ = "run_trial"
    assert_same_table(sweep(GRID, 3, path=path, trial=counted, verbose=False), unbroken)
    assert calls == ["rademacher"] * 6


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_do_not_change_the_table(unbroken, backend):
    with joblib.parallel_config(backend=backend):
        assert_same_table(sweep(GRID, 3, n_jobs=2, verbose=False), unbroken)


def test_a_dask_cluster_gives_the_same_table(unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(local_directory=tmp_path, **options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        table = sweep(GRID, 3, path=tmp_path / "runs.sqlite", verbose=False)
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert_same_table(table, unbroken)
    assert sum(executed.values()) >= 12


def test_a_grid_may_grow_and_be_spelt_differently(tmp_path):
    path = tmp_path / "new" / "runs.sqlite"
    sweep({"x": [1, 2], "y": 10}, 1, path=path, trial=add, verbose=False)
    table = sweep({"y": np.float64(10), "x": np.arange(1.0, 4.0)}, 1, path=path, trial=add, verbose=False)
    assert table["total"].tolist() == [11, 12, 13]
    assert len(read_sweep(path)["total"]) == 3


def test_blocks_with_different_keys_share_one_table():
    grid = [{"x": 1, "seed": [7, 8]}, {"y": 2, "layers": [(3, 4)], "name": "b"}, {"x": 1, "seed": 7}]
    table = sweep(grid, [100], trial=add, verbose=False)
    assert table["total"].tolist() == [8, 9, 102]
    np.testing.assert_array_equal(table["x"], [1, 1, np.nan])
    assert table["layers"].tolist() == [None, None, [3, 4]]
    assert table["name"].tolist() == [None, None, "b"]


def test_a_failed_run_names_its_setting_and_keeps_the_rest(tmp_path):
    with pytest.raises(TypeError) as failure:
        sweep({"x": [1, 2, "three"]}, 1, path=tmp_path / "runs", trial=add, verbose=False)
    assert "'x': 'three'" in failure.value.__notes__[0]
    assert read_sweep(tmp_path / "runs")["total"].tolist() == [1, 2]


def test_progress_counts_the_saved_runs(tmp_path, capsys):
    sweep({"x": [1, 2]}, 1, path=tmp_path / "runs", trial=add, verbose=False)
    assert not capsys.readouterr().err
    sweep({"x": [1, 2, 3]}, 1, path=tmp_path / "runs", trial=add)
    assert "2/3" in capsys.readouterr().err


def test_the_file_states_its_version_and_its_trial(tmp_path):
    path = tmp_path / "runs.sqlite"
    sweep({"x": 1}, 1, path=path, trial=add, verbose=False)
    with pytest.raises(ValueError, match="holds runs of add, not of run_trial"):
        sweep({"x": 1}, 1, path=path)
    with closing(sqlite3.connect(path)) as connection, connection:
        assert connection.execute("SELECT format, version FROM sweep").fetchall() == [("sknss sweep", 1)]
        connection.execute("UPDATE sweep SET version = 2")
    with pytest.raises(ValueError, match="format version 2"):
        read_sweep(path)


def test_other_files_are_left_whole(tmp_path):
    text, database = tmp_path / "notes.csv", tmp_path / "other.sqlite"
    text.write_text("a,b\n1,2\n")
    with closing(sqlite3.connect(database)) as connection:
        connection.execute("CREATE TABLE people (name TEXT)")
    for path, error in (text, OSError), (database, ValueError):
        before = path.read_bytes()
        with pytest.raises(error, match="Give another path"):
            sweep({"x": 1}, path=path, trial=add)
        assert path.read_bytes() == before
    with pytest.raises(FileNotFoundError, match="no saved sweep"):
        read_sweep(tmp_path / "absent")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"grid": {"x": []}}, ValueError, "no value for x"),
        ({"grid": []}, ValueError, "empty list"),
        ({"grid": [1]}, TypeError, "list of dicts"),
        ({"grid": {"x": object()}}, TypeError, "x is of type object"),
        ({"seeds": 0}, ValueError, "no value for seed"),
        ({"seeds": [None]}, ValueError, "whole numbers"),
        ({"trial": partial(add, y=1)}, ValueError, "define it with def"),
    ],
)
def test_bad_input_is_named(arguments, error, message, tmp_path):
    with pytest.raises(error, match=message):
        sweep(**{"grid": {"x": 1}, "trial": add, "path": tmp_path / "runs"} | arguments)
