"""Statistical checks of random recovery and of onsets that are too long for the tests. Each asserts what it prints."""

import argparse
import time

import numpy as np
import pandas as pd
from scipy import stats

from sknss import BPOnly, MCMCSourceEstimator, Observations
from sknss.datasets import make_outbreak

SPREAD = {"n_features": 1, "prior": "flat", "threshold": -2}


def recoveries(data):
    """The states on either side of each sensor's recovery."""
    records = []
    for node in data.observations.nodes[data.times[data.observations.nodes] <= data.horizon].tolist():
        end = int(data.recovery_times[node])
        records += [(node, end - 1, "I")] + [(node, end, "R")] * (end <= data.horizon)
    return Observations(records)


def learning():
    """3-regular, N = 10,000, λ = 0.3, a mean period of 4, 25 steps; 30% show their infection and their recovery."""
    rows = []
    for seed in range(3):
        truth = {"dynamics": "SIR", "transmission": 0.3, "infectious_period": 4}
        data = make_outbreak(10_000, **SPREAD, **truth, horizon=25, observed_fraction=0.3, random_state=seed)
        seen = data.observations + recoveries(data)
        sampler = MCMCSourceEstimator(
            "SIR", infectious_period="auto", n_chains=2, max_iter=200, random_state=seed
        )
        for model in (BPOnly("SIR", infectious_period="auto"), sampler):
            start = time.perf_counter()
            model.fit(None, data.graph, seen)
            seconds = time.perf_counter() - start
            rows.append((type(model).__name__, model.transmission_, model.infectious_period_, seconds))
    table = pd.DataFrame(rows, columns=["model", "λ", "period", "seconds"])
    print(table.round(3).to_string())
    assert np.allclose(table[["λ", "period"]], [0.3, 4], rtol=0.1, atol=0)


def describe(model, data):
    """Among all cases: how many the 90% intervals cover, their width, and the log chance of the true infector."""
    cases = np.flatnonzero(data.times <= data.horizon)
    so_far = model.predict_time_proba()[cases, :-1].cumsum(axis=1)
    low, high = ((so_far >= share * so_far[:, -1:]).argmax(axis=1) for share in (0.05, 0.95))
    infected = np.flatnonzero(data.infectors >= 0)
    chance = model.predict_infectors()[infected, data.infectors[infected]]
    covered = (low <= data.times[cases]) & (data.times[cases] <= high)
    return covered.mean(), (high - low + 1).mean(), np.log(np.maximum(chance, 1e-3)).mean()


def onsets():
    """An incubation of 5 ± 2 steps: 3-regular, N = 2,000, λ = 0.2, 25 steps, 60% report onsets, rates learned."""
    incubation, rows = stats.gamma(6.25, scale=0.8), []
    for seed in range(5):
        data = make_outbreak(
            2000,
            **SPREAD,
            transmission=0.2,
            horizon=25,
            observed_fraction=0.6,
            incubation=incubation,
            random_state=seed,
        )
        seen = {node: data.onsets[node] for node in data.observations.nodes.tolist()}
        earlier = {node: max(step - 5, 0) for node, step in seen.items() if step <= 25}
        readings = {
            "from_onsets": data.observations,
            "onsets as infections": Observations.from_sensors(seen, 25),
            "onsets less 5 steps": Observations.from_sensors(earlier, 25)
            + Observations([(node, 20, "S") for node in seen.keys() - earlier.keys()]),
        }
        for name, observations in readings.items():
            rows.append((name, *describe(BPOnly().fit(None, data.graph, observations), data)))
    table = (
        pd.DataFrame(rows, columns=["reading", "covered", "steps wide", "log p"]).groupby("reading").mean()
    )
    print(table.round(3).to_string())
    assert table["covered"]["from_onsets"] >= 0.87 and table["log p"].idxmax() == "from_onsets"


if __name__ == "__main__":
    checks = {check.__name__: check for check in (learning, onsets)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", help=f"of {', '.join(checks)}; all by default")
    for name in parser.parse_args().checks or checks:
        print(f"\n{checks[name].__doc__}\n", flush=True)
        checks[name]()
