"""How far to trust a fit on graphs with many short loops: one source, λ = 0.3, a full snapshot at step 4."""

import argparse
import time
import warnings

import networkx as nx
import numpy as np
import pandas as pd

from sknss import BPOnly, MCMCSourceEstimator, Observations
from sknss.datasets import simulate

TRANSMISSION, SNAPSHOT = 0.3, 4


def graphs():
    yield "karate club", nx.karate_club_graph()
    yield "30 x 30 grid", nx.grid_2d_graph(30, 30)
    yield "geometric", nx.random_geometric_graph(500, 0.0828, seed=0)  # mean degree about 10


def centre_hits(distance, infected, source):
    """The Jordan centre, the infected node nearest to the farthest case, as a baseline. Ties share the hit."""
    reach = np.where(infected, distance[:, infected].max(axis=1), np.inf)
    return (reach[source] == reach.min()) / (reach == reach.min()).sum()


def fit(model, adjacency, seen):
    """Return the source probabilities, whether the fit warned, and its time."""
    start = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model.fit(None, adjacency, seen)
    return model.predict_proba()[:, 1], bool(caught), time.perf_counter() - start


def measure(model, adjacency, seen, source, run):
    is_sampled = isinstance(model, MCMCSourceEstimator)
    chance, warned, seconds = fit(model.set_params(random_state=2 * run), adjacency, seen)
    again = fit(model.set_params(random_state=2 * run + 1), adjacency, seen)[0] if is_sampled else chance
    first, apart = chance >= chance.max() - 1e-6, np.abs(chance - again).sum() / 2
    return {
        "first": first[source] / first.sum(),
        "claimed": chance.max(),
        "top 5": (chance >= chance[source]).sum() <= 5,
        "log p": np.log(max(chance[source], 1e-12)),
        "sources": chance.sum(),
        "warned": warned,
        "seeds apart": apart,
        "far, unwarned": apart > 0.25 and not warned,
        "seconds": seconds,
    }


def check(table):
    """The sampler is calibrated and repeatable, and beats belief propagation where that is wrong."""
    for (graph, name), runs in table.groupby(["graph", "model"], sort=False):
        if name.startswith("sampler"):
            miss = runs["first"] - runs["claimed"]
            print(f"{graph}, {name}: right minus claimed is {miss.mean() / miss.sem():+.1f} standard errors")
            assert abs(miss.mean()) <= 3 * miss.sem()
            assert runs["seeds apart"].mean() <= 0.05 and not runs["far, unwarned"].any()
    logs = table[table["graph"] == "geometric"].groupby("model")["log p"].mean()
    assert logs["sampler, true"] >= logs["BPOnly, true"] + 0.7


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--learned", action="store_true", help="also let both engines learn the rates")
    args = parser.parse_args()
    results = []
    for name, graph in graphs():
        adjacency = nx.to_scipy_sparse_array(graph, weight=None)
        distance, n = nx.floyd_warshall_numpy(graph, weight=None), len(graph)
        models = {
            "sampler, true": MCMCSourceEstimator(n_sources=1, transmission=TRANSMISSION),
            "BPOnly, true": BPOnly(source_rate=1 / n, transmission=TRANSMISSION, background=0),
        }
        if args.learned:
            models |= {"sampler, learned": MCMCSourceEstimator(n_sources=1), "BPOnly, learned": BPOnly()}
        for run in range(args.runs):
            random = np.random.default_rng(run)
            source = int(random.integers(n))
            truth = simulate(
                adjacency, [source], transmission=TRANSMISSION, horizon=SNAPSHOT, random_state=random
            )
            infected = truth.times <= SNAPSHOT
            seen = Observations.from_snapshot(np.where(infected, "I", "S"), SNAPSHOT)
            rows = {label: measure(model, adjacency, seen, source, run) for label, model in models.items()}
            rows["Jordan centre"] = {"first": centre_hits(distance, infected, source)}
            results += [{"graph": name, "model": label, **row} for label, row in rows.items()]
    table = pd.DataFrame(results).set_index(["graph", "model"]).astype(float).reset_index()
    print(f"Means over {args.runs} outbreaks. 'claimed' is the probability given to the first node.\n")
    print(table.groupby(["graph", "model"], sort=False).mean().round(3).to_string(na_rep=""), end="\n\n")
    check(table)


if __name__ == "__main__":
    main()
