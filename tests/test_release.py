"""All that a release offered or stored keeps working. Its files in data/ must never change."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import surface
from numpy.testing import assert_allclose

from sknss.experiments import read_sweep, sweep

RELEASE = Path(__file__).parent / "data" / "release-0.1.0"
OFFERED = json.loads((RELEASE / "surface.json").read_text())
GRID = {"n_nodes": 200, "alpha": 10, "prior": "gaussian", "model": ["full", "BPOnly"]}


def takes_every_old_call(old, new):
    """Old parameters keep their place, kind and default, though they may gain one. New ones are optional."""
    by_name = {name: (kind, default) for name, kind, default in new}
    for place, (name, kind, default) in enumerate(old):
        if name not in by_name or default not in (None, by_name[name][1]):
            return False
        if kind != "KEYWORD_ONLY" and (by_name[name][0] != kind or new[place][0] != name):
            return False
    added = [entry for entry in new if entry[0] not in {name for name, _, _ in old}]
    return all(default is not None or kind.startswith("VAR") for _, kind, default in added)


def test_released_signatures():
    today = surface.signatures()
    released = {name: old for name, old in OFFERED.items() if name.startswith("sknss.")}
    assert not released.keys() - today.keys()
    assert not [name for name, old in released.items() if not takes_every_old_call(old, today[name])]


@pytest.mark.parametrize(
    "changed",
    [lambda a, c=1: 0, lambda b, a=1: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0],
    ids=["renamed", "swapped", "another default", "keyword only", "newly required"],
)
def test_a_broken_signature_would_be_seen(changed):
    old = surface.parameters(lambda a, b=1: 0)
    assert takes_every_old_call(old, surface.parameters(lambda a=0, b=1, c=2: 0))
    assert not takes_every_old_call(old, surface.parameters(changed))


def test_released_flags():
    today = surface.flags()
    for name, old in OFFERED.items():
        if not name.startswith("sknss."):
            assert (today[name]["values"], today[name]["default"]) == (old["values"], old["default"]), name
            assert set(today[name]["choices"]) >= set(old["choices"]), name
    assert all(OFFERED[name]["required"] for name, flag in today.items() if flag["required"])


def test_a_stored_sweep_opens_and_grows(tmp_path):
    path = shutil.copy(RELEASE / "sweep.sqlite", tmp_path)
    stored = pd.DataFrame(read_sweep(path)).set_index(["model", "seed"])
    assert stored.loc["full", "overlap"].tolist() == [0.93, 0.95]
    assert_allclose(stored.loc["BPOnly", "free_entropy"], [-0.33453767, -0.33322623], atol=1e-8)
    grown = pd.DataFrame(sweep(GRID, 3, path=path, verbose=False)).set_index(["model", "seed"])
    pd.testing.assert_frame_equal(grown.loc[stored.index, stored.columns], stored)
    assert len(read_sweep(path)["seed"]) == 6


def keys(tree, path=()):
    if not isinstance(tree, dict):
        return {path}
    return {path}.union(*(keys(value, (*path, key)) for key, value in tree.items()))


def test_stored_folders_are_recognised_and_keep_their_columns_and_keys(tmp_path):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    for words in (
        "infer --contacts simulation/edges.csv --nodes simulation/nodes.csv --observations "
        "simulation/events.csv --start 2025-03-03 --end 2025-03-09 --folds 2 --out results",
        "simulate --people 40 --covariates 2 --steps 6 --observed 0.6 --source-rate 0.15 --seed 1 --out simulation",
    ):
        subprocess.run([sys.executable, "-m", "sknss", *words.split()], cwd=tmp_path, check=True)
    for name in ("results/summary.json", "simulation/simulation.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (RELEASE, tmp_path))
        assert keys(old) <= keys(new)
    for table in RELEASE.glob("*/*.csv"):
        old, new = pd.read_csv(table), pd.read_csv(tmp_path / table.relative_to(RELEASE))
        pd.testing.assert_frame_equal(new[old.columns], old, atol=2e-3, check_dtype=False)
